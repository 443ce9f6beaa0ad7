//! The stored form. Users keep these files, so no name or field here may change. Each version only adds
//! to the one before, so one reader takes all.
//!
//! Rows refer to earlier rows by number, from 0, so nothing nests and nothing can be circular.

use serde::ser::SerializeTupleStruct;
use serde::{Deserialize, Serialize, Serializer};

use super::safety::{Machine, Safety};
use crate::kernel::check::{
    Procedure, first_order, layers, lists, maps, matching, sil, stability, summaries,
};
use crate::kernel::execution::Freed;

/// The latest version.
pub const VERSION: u32 = 5;

/// The number of a row.
pub type Row = usize;

/// What every version starts with.
#[derive(Deserialize)]
pub struct Header {
    pub version: u32,
}

/// A whole file.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub version: u32,
    pub scripts: Vec<Script>,
}

/// The tables of one script.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Script {
    pub source: String,
    pub links: usize,
    pub theorems: Vec<Claim>,
    /// The component types that formulas and triples speak of. Since version 4.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<Machine>,
    pub definitions: Vec<Vec<Member>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub procs: Vec<Vec<ProcMember>>,
    pub formulas: Vec<Formula>,
    pub programs: Vec<Vec<Action>>,
    /// Each rule with the steps that are its premises.
    pub steps: Vec<(Rule, Vec<Row>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub safety: Vec<Safety>,
}

/// A statement, and the step that proves it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub name: String,
    pub statement: Judgement,
    pub step: Row,
}

/// One predicate of a definition.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member {
    pub name: String,
    pub is_rule: bool,
    pub parameters: Vec<Term>,
    pub map: bool,
    pub architecture: bool,
    pub cases: Vec<Row>,
}

/// A definition's row, and a member's place in it.
pub type Predicate = (Row, usize);

/// One procedure of a `proc`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProcMember {
    pub name: String,
    pub parameters: Vec<Term>,
    pub results: Vec<Term>,
    pub body: Row,
}

/// A `proc`'s row, and a member's place in it.
pub type Proc = (Row, usize);

/// A term; the three after `Nil` are variables.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Term {
    Nil,
    Node(String),
    Component(String),
    PortVariable(String),
    Port(String),
    PortOf(String, String),
}

/// One item of a boolean term in postfix order. `And` and `Or` say how many operands they take.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Postfix {
    Has(Term),
    Not,
    And(usize),
    Or(usize),
}

/// The top of a core formula, with no implicit padding.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Formula {
    True,
    False,
    Equal(Term, Term),
    Deployed(Term, Term),
    Cell(Term, Vec<Term>),
    EmptyMap,
    EmptyArchitecture,
    AllocNode(Term),
    AllocComponent(Term),
    EveryInteraction(Term, Vec<Postfix>),
    SomeInteraction(Term, Vec<Postfix>),
    EveryMinimal(Term, Vec<Postfix>),
    SomeMinimal(Term, Vec<Postfix>),
    ExactlyMinimal(Term, Vec<Postfix>),
    Call(Predicate, Vec<Term>),
    /// A call inside the predicate's own definition.
    Recur(Predicate, Vec<Term>),
    Closure(Row),
    Not(Row),
    And(Vec<Row>),
    Or(Vec<Row>),
    Star(Vec<Row>),
    Implies(Row, Row),
    Wand(Row, Row),
    Exists(Vec<Term>, Row),
    Forall(Vec<Term>, Row),
    Has(Term),
    Wired(Vec<Term>),
    AtLeast(u64, Term, Row),
    /// A type, one of its states or any, and the component. Since version 4.
    InState(Row, Option<usize>, Option<Term>),
}

/// An action. Links are numbered from 0.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Action {
    Skip,
    New(Term),
    Free(Term),
    Store(Term, usize, Term),
    Load(Term, Term, usize),
    Assign(Term, Term),
    Deploy(Term, Term),
    /// A formula and two programs.
    If(Row, Row, Row),
    /// Two formulas and a program.
    While(Row, Row, Row),
    Evacuate(Term, Term),
    Spawn(Term, Vec<String>),
    Retire(Term),
    Connect(Vec<Term>),
    Disconnect(Vec<Term>),
    Partner(Term, Term, String),
    /// Variables and a formula.
    Choose(Vec<Term>, Row),
    /// Paths, and a program of the one action that reads them.
    Reading(Vec<Path>, Row),
    /// An `If` with any guard.
    Branch(Guard, Row, Row),
    /// A `While` with any guard, and any annotation.
    Repeat(Guard, Annotation, Row),
    /// Targets, a procedure and arguments.
    Call(Vec<Term>, Proc, Vec<Term>),
    /// A call inside the procedure's own `proc`.
    Recur(Vec<Term>, Proc, Vec<Term>),
    Break,
    Return,
    /// A formula.
    Assert(Row),
    /// A program.
    AtomicBlock(Row),
}

/// The invariant of a loop, what it says of the whole system, and since version 5 its measures.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]

pub struct Annotation(
    pub Option<Row>,
    pub Option<Row>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] pub Vec<(Counted, Guard)>,
);

/// What a measure counts.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Counted {
    Part,
    Within(Predicate),
    Owners(String),
    Values,
}

/// What a triple claims of the runs that do not reach its end.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Termination {
    #[default]
    Unclaimed,
    Finite,
    Total,
}

/// The head of a loop or the start of a procedure, which `kernel::Station` describes.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Station {
    pub invariant: Row,
    pub gauges: Vec<Gauge>,
    pub rank: usize,
    pub looks_ahead: bool,
    pub openings: Vec<(usize, usize)>,
    pub accounts: Vec<Option<Vec<Tally>>>,
}

/// The elements that are gone from a set, and those that have come.
pub type Tally = (Vec<Element>, Vec<Element>);

/// A number of actions, and the variables that then hold an element.
pub type Element = (usize, Vec<Term>);

/// A set: a formula, or a formula with the places of some pieces, and what is counted of them.
#[derive(Serialize, Deserialize)]
pub enum Gauge {
    Values(Row),
    Nodes(Row, Vec<usize>, Option<Predicate>),
    Components(Row, Vec<usize>, Option<Predicate>),
    /// The components that have a port with this function.
    Owners(Row, Vec<usize>, String),
}

/// The variable that stands for a path, where it starts, and its links.
pub type Path = (Term, Term, Vec<usize>);

/// A formula with the paths that it reads, or none for `*`.
pub type Guard = Option<(Vec<Path>, Row)>;

/// Two formulas.
pub type Entailment = (Row, Row);

/// A formula, a program, a formula, and the formula of its `throughout` if it has one.
#[derive(Deserialize)]
pub struct Triple(
    pub Row,
    pub Row,
    pub Row,
    #[serde(default)] pub Option<Row>,
    /// The types that fire, if it is live. Since version 4.
    #[serde(default)]
    pub Option<Vec<Row>>,
    /// Since version 5.
    #[serde(default)]
    pub Termination,
);

impl Serialize for Triple {
    /// It leaves out the last parts if they say nothing, as earlier versions lack them.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Triple(pre, program, post, throughout, live, termination) = self;
        let further = if *termination != Termination::Unclaimed {
            3
        } else if live.is_some() {
            2
        } else {
            usize::from(throughout.is_some())
        };
        let mut parts = serializer.serialize_tuple_struct("Triple", 3 + further)?;
        [pre, program, post]
            .into_iter()
            .try_for_each(|row| parts.serialize_field(row))?;
        if further > 0 {
            parts.serialize_field(throughout)?;
        }
        if further > 1 {
            parts.serialize_field(live)?;
        }
        if further > 2 {
            parts.serialize_field(termination)?;
        }
        parts.end()
    }
}

/// A claim.
#[derive(Serialize, Deserialize)]
pub enum Judgement {
    Entails(Entailment),
    Triple(Triple),
    Preserves(Triple, Vec<Predicate>),
    /// The rules that it preserves, and those that it maintains.
    Maintains(Triple, Vec<Predicate>, Vec<Predicate>),
}

/// The evidence of a procedure, which `kernel::check` describes.
#[derive(Serialize, Deserialize)]
pub enum Evidence {
    Matching(Vec<matching::Match<Term>>),
    Sil(sil::Evidence),
    Lists(lists::Evidence),
    Summaries(summaries::Evidence),
    Maps(maps::Evidence),
    FirstOrder(first_order::Evidence),
    Layers(layers::Evidence),
    /// Since version 4.
    Focus(Vec<stability::Witness>),
}

/// A kernel rule. A lone row is a formula, but for the program that `Backward` has first.
#[derive(Serialize, Deserialize)]
pub enum Rule {
    Admit(Judgement),
    Name(String),
    /// A `Check` whose evidence this procedure has to find again.
    Decide(Procedure, Entailment),
    Project(Entailment),
    Inject(Entailment),
    Normalize(Row),
    Cases(Row, Row),
    Witness(Row, Vec<Term>),
    Instance(Row, Vec<Term>),
    Eliminate(Row),
    Introduce(Entailment),
    Closure(Entailment),
    Locate(Row, Row),
    Consequence,
    Disjunction,
    Conjunction,
    Existential(Vec<Term>),
    Universal(Vec<Term>),
    Substitute(Vec<(Term, Term)>),
    Frame(Row),
    Constancy(Row),
    Unfold(Row, Vec<usize>),
    Fold(Row, Vec<usize>),
    Assume(Entailment),
    Induct,
    FixedPoint(Predicate, Vec<Row>),
    Axiom(Action, Vec<Term>),
    Impossible(Triple),
    Sequence,
    Conditional(Triple),
    Loop(Row, Row),
    Execute(Triple, Freed),
    Preserve(Vec<Predicate>),
    LocalPart,
    PreservedPart,
    Backward(Row, Row),
    Weakest,
    Rewire(Action, Vec<Term>, Vec<Row>),
    Expand(Triple),
    Check(Entailment, Evidence),
    Runs(Triple, first_order::Evidence),
    /// A `Loop` with any guard, and any annotation.
    Repeat(Guard, Annotation),
    /// A program.
    Annotate(Row),
    /// An `Assume` of any judgement.
    Suppose(Judgement),
    Structure(Judgement),
    Inline(Judgement, Vec<usize>),
    Enter(Judgement),
    Call(Vec<Term>, Vec<Term>),
    Recurse,
    /// A `Preserve` with rules that are maintained too.
    Maintain(Vec<Predicate>, Vec<Predicate>),
    Throughout,
    Plain(Judgement),
    /// `Rewire`, with the types whose states it tells. This and the next four are there since version 4.
    Restate(Action, Vec<Term>, Vec<Row>, Vec<Row>),
    /// The formula at the start, the stable shape, its facts, and the types.
    Stable(Row, Row, Row, Vec<Row>),
    Interleave,
    Amid(Option<Vec<Row>>),
    Still(Judgement),
    /// This and the rest are there since version 5.
    Conclude(Termination),
    FiniteLoop(Guard, Annotation, Vec<Station>),
    FiniteRecursion(usize, Vec<(Proc, Station)>),
}
