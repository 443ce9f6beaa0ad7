//! What the user wrote, with spans, before names are resolved.

use super::behaviour::{ComponentType, SafetyClaim, System};
use super::{Diagnostic, Span, TacticCall, lexer};
use crate::logic::{Layer, Name, PortMode};

/// How deep formulas and programs may nest. A list joined by `*`, `&&`, `||` or `;` is one level.
pub const MAX_NESTING: usize = 2_000;

/// A name at a place.
#[derive(Clone, Debug)]
pub struct Ident {
    /// The name, with its accents composed.
    pub name: Name,
    /// Where it stands.
    pub span: Span,
}

impl Ident {
    /// The name that `span` covers in `text`.
    pub fn at(text: &str, span: Span) -> Ident {
        Ident {
            name: lexer::name(span.of(text)),
            span,
        }
    }
}

/// The value of a number token. One too large for the machine is the largest that it has.
pub fn number(text: &str, span: Span) -> usize {
    span.of(text).parse().unwrap_or(usize::MAX)
}

/// The K of a count. One more than it has to fit the machine too.
pub fn numeral(text: &str, span: Span) -> Result<u64, Diagnostic> {
    let count = span.of(text).parse().ok().filter(|count| *count < u64::MAX);
    count.ok_or_else(|| Diagnostic::new(span, format!("a count is at most {}", u64::MAX - 1)))
}

/// The contents of a string token.
pub fn unquoted(text: &str, span: Span) -> String {
    let mut letters = span.of(text).chars();
    letters.next();
    letters.next_back();
    letters.as_str().to_owned()
}

/// `x`, `f(x, ...)` or `x.f.g`: a variable, `nil`, `_`, a port, the call of a predicate, or a path.
#[derive(Clone, Debug)]
pub struct Term {
    /// The name in front.
    pub head: Ident,
    /// What stands in parentheses, if there are any.
    pub arguments: Option<Vec<Term>>,
    /// The links of a path, each a name or a number.
    pub links: Vec<Ident>,
    /// The whole term.
    pub span: Span,
}

impl From<Ident> for Term {
    fn from(head: Ident) -> Term {
        Term::path(head, Vec::new())
    }
}

impl Term {
    /// `head`, followed by `links`.
    pub fn path(head: Ident, links: Vec<Ident>) -> Term {
        Term {
            span: head.span.to(links.last().unwrap_or(&head).span),
            head,
            arguments: None,
            links,
        }
    }

    /// An error if it is a path, for a place that takes none.
    pub fn refuse_path(&self) -> Result<(), Diagnostic> {
        if self.links.is_empty() {
            return Ok(());
        }
        let message = "a path stands only in an action or a condition, outside quantifiers";
        Err(Diagnostic::new(self.span, message)
            .with_help("in an assertion, name the link with a cell, as in `a |-> b`"))
    }

    /// Whether the term is this word alone.
    pub fn is(&self, word: &str) -> bool {
        self.arguments.is_none() && self.links.is_empty() && self.head.name == word
    }
}

/// A part of the tree that can nest. It knows its depth, so no tree deeper than the limit is built.
#[derive(Clone, Debug)]
pub struct Node<S> {
    /// What it is.
    pub shape: Box<S>,
    /// Where it stands.
    pub span: Span,
    depth: usize,
}

/// The top of a [`Node`].
pub trait Nests {
    /// The depth of its deepest part.
    fn inner_depth(&self) -> usize;
}

impl<S: Nests> Node<S> {
    /// `shape` at `span`.
    pub fn new(shape: S, span: Span) -> Result<Self, Diagnostic> {
        let depth = shape.inner_depth();
        let shape = Box::new(shape);
        Node { shape, span, depth }.grouped(span)
    }

    /// The same node, one level deeper and at `span`.
    pub fn grouped(self, span: Span) -> Result<Self, Diagnostic> {
        if self.depth >= MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::new(span, message));
        }
        let depth = self.depth + 1;
        Ok(Node {
            span,
            depth,
            ..self
        })
    }

    /// The only one of `parts`, or else all of them under `connective`.
    pub fn joining(
        mut parts: Vec<Self>,
        connective: fn(Vec<Self>) -> S,
    ) -> Result<Self, Diagnostic> {
        let span = match &parts[..] {
            [_] => return Ok(parts.swap_remove(0)),
            [first, .., last] => first.span.to(last.span),
            [] => Span::default(),
        };
        Node::new(connective(parts), span)
    }
}

fn deepest<S>(nodes: &[Node<S>]) -> usize {
    nodes.iter().map(|node| node.depth).max().unwrap_or(0)
}

/// A boolean term over ports.
pub type PortTerm = Node<PortShape>;

/// The top of a [`PortTerm`].
#[derive(Clone, Debug)]
pub enum PortShape {
    /// `p`
    Port(Term),
    /// `!b`
    Not(PortTerm),
    /// `b & c & ...`
    And(Vec<PortTerm>),
    /// `b + c + ...`
    Or(Vec<PortTerm>),
}

impl Nests for PortShape {
    fn inner_depth(&self) -> usize {
        match self {
            PortShape::Port(_) => 0,
            PortShape::Not(inner) => inner.depth,
            PortShape::And(parts) | PortShape::Or(parts) => deepest(parts),
        }
    }
}

/// A quantifier, and the layer in which its variables are allocated if it has a suffix.
#[derive(Clone, Copy, Debug)]
pub enum Quantifier {
    /// `exists`, `exists_m`, `exists_a`
    Exists(Option<Layer>),
    /// `forall`, `forall_m`, `forall_a`
    Forall(Option<Layer>),
}

/// Which way a count bounds.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// `at_least`
    AtLeast,
    /// `at_most`
    AtMost,
}

/// A formula.
pub type Formula = Node<Shape>;

/// The top of a [`Formula`].
#[derive(Clone, Debug)]
pub enum Shape {
    /// `true`, `emp`, `alloc_m(n)`, a rule's name, `P(x, y)` and the like.
    Atom(Term),
    /// `s = t`
    Equal(Term, Term),
    /// `s != t`
    Distinct(Term, Term),
    /// `i ~> n`
    Deployed(Term, Term),
    /// `Station.holding(x)`: a type, and the atom of one of its states.
    Qualified(Ident, Term),
    /// `n |-> (m, ...)`
    Cell(Term, Vec<Term>),
    /// `p -o b` and its relatives.
    Port(Term, PortMode, PortTerm),
    /// `<F>`
    Closure(Formula),
    /// `!F`
    Not(Formula),
    /// `F * G * ...`
    Star(Vec<Formula>),
    /// `F && G && ...`
    And(Vec<Formula>),
    /// `F || G || ...`
    Or(Vec<Formula>),
    /// `F -> G`
    Implies(Formula, Formula),
    /// `F -* G`
    Wand(Formula, Formula),
    /// `exists x, y. F`
    Quantified(Quantifier, Vec<Ident>, Formula),
    /// `at_least K x. F`, or `at_most`.
    Counted(Bound, u64, Ident, Formula),
}

impl Shape {
    /// The immediate subformulas.
    pub fn children(&self) -> impl Iterator<Item = &Formula> {
        let (first, last): (&[Formula], _) = match self {
            Shape::Star(parts) | Shape::And(parts) | Shape::Or(parts) => (parts, None),
            Shape::Implies(one, two) | Shape::Wand(one, two) => {
                (std::slice::from_ref(one), Some(two))
            }
            Shape::Closure(inner)
            | Shape::Not(inner)
            | Shape::Quantified(_, _, inner)
            | Shape::Counted(.., inner) => (&[], Some(inner)),
            _ => (&[], None),
        };
        first.iter().chain(last)
    }
}

impl Nests for Shape {
    fn inner_depth(&self) -> usize {
        match self {
            Shape::Port(_, _, ports) => ports.depth,
            _ => self.children().map(|child| child.depth).max().unwrap_or(0),
        }
    }
}

/// An action of a program.
pub type Action = Node<ActionShape>;

/// The top of an [`Action`]. A link is a name or a number.
#[derive(Clone, Debug)]
pub enum ActionShape {
    /// `skip`
    Skip,
    /// `break`
    Break,
    /// `return`
    Return,
    /// `free(n)`, `deploy(i, n)` and the like, or a call with no target or several.
    Call(Vec<Ident>, Ident, Vec<Term>),
    /// `x := t`, `n := m.link`, `n := new`, `u := p(s)` and the like.
    Assign(Ident, Term),
    /// `n.link := t`, where n may be a path.
    Store(Term, Ident, Term),
    /// `choose x, y where C`, or with no variable `assume C`.
    Choose(Vec<Ident>, Option<Formula>),
    /// `assert C`
    Assert(Formula),
    /// `atomic S end`
    AtomicBlock(Vec<Action>),
    /// `if C then S else T end`, with no C for `*`.
    If(Option<Formula>, Vec<Action>, Vec<Action>),
    /// `while C ... do S end`, with no C for `*`.
    While(Option<Formula>, Annotation, Vec<Action>),
}

/// `invariant {F} preserves {G} decreases {M}, ...`, each of which may be left out.
#[derive(Clone, Debug)]
pub struct Annotation {
    /// F
    pub invariant: Option<Formula>,
    /// G
    pub system: Option<Formula>,
    /// The M.
    pub measures: Vec<Measure>,
}

/// What a loop or a recursion brings down.
#[derive(Clone, Debug)]
pub enum Measure {
    /// `{F}` or `{P in F}`
    Part(Option<Ident>, Formula),
    /// `{x, y where C}`, as `exists x, y. C`.
    Values(Formula),
}

impl Measure {
    /// Its formula.
    pub fn formula(&self) -> &Formula {
        let (Measure::Part(_, formula) | Measure::Values(formula)) = self;
        formula
    }
}

impl ActionShape {
    /// `node.links := value`
    pub fn store(node: Ident, mut links: Vec<Ident>, value: Term) -> ActionShape {
        let last = links.pop().unwrap_or_else(|| node.clone());
        ActionShape::Store(Term::path(node, links), last, value)
    }
}

impl Nests for ActionShape {
    fn inner_depth(&self) -> usize {
        let depth = |formula: &Option<Formula>| deepest(formula.as_slice());
        match self {
            ActionShape::Choose(_, test) => depth(test),
            ActionShape::Assert(test) => test.depth,
            ActionShape::AtomicBlock(body) => deepest(body),
            ActionShape::If(guard, then, otherwise) => {
                depth(guard).max(deepest(then)).max(deepest(otherwise))
            }
            ActionShape::While(guard, annotation, body) => (annotation.measures.iter())
                .map(|it| it.formula().depth)
                .chain([guard, &annotation.invariant, &annotation.system].map(depth))
                .fold(deepest(body), usize::max),
            _ => 0,
        }
    }
}

/// A claim.
#[derive(Clone, Debug)]
pub enum Judgement {
    /// `F |= G`
    Entails(Formula, Formula),
    /// `safe SYSTEM: PROPERTY ...`, which only a theorem states so.
    Safety(Box<SafetyClaim>),
    /// `{pre} program {post}`, and its clauses, each with the place of its word.
    Triple {
        is_live: bool,
        pre: Formula,
        program: Vec<Action>,
        post: Formula,
        promises: Vec<(Span, Promise)>,
    },
}

/// A clause after the postcondition of a triple.
#[derive(Clone, Debug)]
pub enum Promise {
    /// `throughout {I}`
    Throughout(Formula),
    /// `preserves r, ...`
    Preserves(Vec<Ident>),
    /// `maintains r, ...`
    Maintains(Vec<Ident>),
    /// `terminates` or `finite`
    Ends(crate::logic::Termination),
}

/// What `decide` and `expect` ask.
#[derive(Clone, Debug)]
pub enum Question {
    /// Whether a judgement is valid.
    Valid(Judgement),
    /// Whether a formula has a model.
    Satisfiable(Formula),
}

/// `P(x, y) <- F <- G`
#[derive(Clone, Debug)]
pub struct Definition {
    /// The predicate.
    pub name: Ident,
    /// Its parameters.
    pub parameters: Vec<Ident>,
    /// What follows each `<-`.
    pub cases: Vec<Formula>,
}

/// `p(x, y) returns a, b do S end`
#[derive(Clone, Debug)]
pub struct ProcDefinition {
    /// The procedure.
    pub name: Ident,
    /// Its parameters.
    pub parameters: Vec<Ident>,
    /// What follows `returns`.
    pub results: Vec<Ident>,
    /// Its body.
    pub body: Vec<Action>,
}

/// What an import names.
#[derive(Clone, Debug)]
pub enum Theory {
    /// `import lists;`
    BuiltIn(Ident),
    /// `import "path";`
    File(String, Span),
}

/// `import theory with in = recv, ...;`
#[derive(Clone, Debug)]
pub struct Import {
    /// The theory.
    pub theory: Theory,
    /// Ports of the theory, each with the name that it takes.
    pub renaming: Vec<(Ident, Ident)>,
}

/// One sentence of a script. A proof is a theorem's sentence, one for each tactic, and `qed`.
#[derive(Clone, Debug)]
pub enum Statement {
    /// `import ...;`
    Import(Import),
    /// `links next, prev;`
    Links(Vec<Ident>),
    /// `ports p, in(_);`
    Ports(Vec<Term>),
    /// `def ... and ...;`
    Define(Vec<Definition>),
    /// `proc ... and ...;`
    Procs(Vec<ProcDefinition>),
    /// `rule name: F;`
    Rule(Ident, Formula),
    /// `theorem name: J by TACTIC;`, or with no tactic the start of a proof.
    Theorem(Ident, Judgement, Option<TacticCall>),
    /// One step of a proof.
    Tactic(TacticCall),
    /// `qed;`
    Qed,
    /// `decide J;` or `decide sat F;`
    Decide(Question),
    /// `expect VERDICT ...;`
    Expect(Ident, Question),
    /// `wp PROGRAM {G};`
    WeakestPrecondition(Vec<Action>, Formula),
    /// `sp {F} PROGRAM;`
    StrongestPostcondition(Formula, Vec<Action>),
    /// `infer PROGRAM;` or `infer {F} PROGRAM;`
    InferAssertions(Option<Formula>, Vec<Action>),
    /// `infer {F} PROGRAM {G};`
    InferInvariants(Judgement),
    /// `plan "FROM" "TO" maintains r, ...;`, with each path and its place.
    Plan([(String, Span); 2], Vec<Ident>),
    /// `component NAME: ...;`
    Component(ComponentType),
    /// `system NAME: ...;`
    System(System),
    /// `decide safe SYSTEM: PROPERTY ...;`
    DecideSafety(SafetyClaim),
    /// `expect safe SYSTEM: PROPERTY ...;`, or `unsafe`.
    ExpectSafety(SafetyClaim),
}

impl Statement {
    /// Whether it brings names into scope and claims nothing.
    pub fn is_declaration(&self) -> bool {
        use Statement::{Component, Define, Import, Links, Ports, Procs, Rule, System};
        matches!(
            self,
            Import(_)
                | Links(_)
                | Ports(_)
                | Define(_)
                | Procs(_)
                | Rule(..)
                | Component(_)
                | System(_)
        )
    }

    /// Whether it has no place inside a proof.
    pub fn interrupts_proof(&self) -> bool {
        self.is_declaration() || matches!(self, Statement::Theorem(..))
    }

    /// Whether it asks something and declares nothing, so that it may stand inside a proof.
    pub fn is_question(&self) -> bool {
        !self.interrupts_proof() && !matches!(self, Statement::Tactic(_) | Statement::Qed)
    }
}

/// Whatever the parser was asked for.
pub enum Phrase {
    /// A sentence.
    Statement(Box<Statement>),
    /// A formula alone.
    Formula(Formula),
    /// A program alone.
    Program(Vec<Action>),
}
