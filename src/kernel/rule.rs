//! The rules as plain data, so that a derivation can be stored, shown and replayed.

use std::sync::Arc;

use super::check::{Evidence, first_order};
use super::execution::Freed;
use super::{Rewording, Settling, Station};
use crate::logic::{
    Action, Annotation, ComponentType, Entailment, Formula, Guard, Judgement, Name, Predicate,
    Proc, Program, Rules, Term, Termination, Triple, Types, Var,
};

/// A rule with all that it needs beside its premises. Each is stated in full where it is checked.
#[derive(Clone, Debug)]
pub enum Rule {
    /// Any judgement, marked for ever as admitted.
    Admit(Judgement),
    /// The premise, recorded as the lemma of this name.
    Name(Name),
    /// An entailment, with the evidence that a procedure found for it.
    Check(Entailment, Arc<Evidence>),

    /// `F && G |= F`. It includes `F |= F` and `F |= true`.
    Project(Entailment),
    /// `F |= F || G`. It includes `false |= F`.
    Inject(Entailment),
    /// A formula entails the disjunction of its symbolic heaps.
    Normalize(Formula),
    /// `F |= F && C || F && !C`
    Cases(Formula, Formula),
    /// `F[t/x] |= exists x. F`, given the quantified formula.
    Witness(Formula, Vec<Term>),
    /// `forall x. F |= F[t/x]`, given the quantified formula.
    Instance(Formula, Vec<Term>),
    /// Uses the given `F -> G`, `F -* G` or `!F` on `F`.
    Eliminate(Formula),
    /// Concludes the given entailment, whose right side is `F -> G`, `F -* G` or `!F`.
    Introduce(Entailment),
    /// Concludes the given entailment, whose left side is `<F>`, from one about F.
    Closure(Entailment),
    /// Some operand of the given `*` satisfies the given `alloc_m` or `alloc_a`, if the whole does.
    Locate(Formula, Formula),
    /// Chains two judgements, at least one of them an entailment.
    Consequence,
    /// Joins the hypotheses of the premises by `||`.
    Disjunction,
    /// Joins the conclusions of the premises by `&&`.
    Conjunction,
    /// Binds variables of the hypothesis.
    Existential(Vec<Var>),
    /// Binds variables of the conclusion.
    Universal(Vec<Var>),
    /// Replaces free variables.
    Substitute(Vec<(Var, Term)>),
    /// Adds `* F` to both sides. The side conditions follow the premise.
    Frame(Formula),
    /// Adds `&& F` to both sides, for an F that the program cannot change.
    Constancy(Formula),

    /// A formula entails itself with the calls at these places, counted from 0, unfolded.
    Unfold(Formula, Vec<usize>),
    /// The converse of [`Rule::Unfold`].
    Fold(Formula, Vec<usize>),
    /// An induction hypothesis, which stays an assumption until [`Rule::Induct`] discharges it,
    /// or for a triple [`Rule::Recurse`].
    Assume(Judgement),
    /// Discharges the assumption of the premise itself.
    Induct,
    /// A predicate entails an invariant of its cases; one invariant for each member of its group.
    FixedPoint(Predicate, Vec<Formula>),

    /// The local axiom of an atomic action, with terms for the old values.
    Axiom(Action, Vec<Term>),
    /// The local axiom of an action on the architecture, with old values, the atoms of its footprint,
    /// and the types whose states it is to tell.
    Rewire(Action, Vec<Term>, Vec<Formula>, Vec<Arc<ComponentType>>),
    /// Concludes the given triple from the one in which the paths of its first action are loads.
    Expand(Triple),
    /// The given triple, with first-order evidence. A premise may show that no run faults.
    Runs(Triple, Arc<first_order::Evidence>),
    /// The given triple, whose precondition is `false`.
    Impossible(Triple),
    /// Runs one program after another.
    Sequence,
    /// Concludes the given triple, whose program starts with `if`.
    Conditional(Triple),
    /// Makes a loop of its body, given the guard and the invariant that the program text shows.
    Loop(Guard, Annotation),
    /// The premise about this program, which differs from its own in the annotations alone.
    Annotate(Program),
    /// Concludes the given triple from the obligations of its paths.
    Execute(Triple, Freed),
    /// Concludes the given judgement from the one whose program is put in other words.
    Reword(Judgement, Rewording),
    /// The premise, which is about one call, for these targets and arguments.
    Call(Vec<Var>, Vec<Term>),
    /// The first premise, without the assumptions that the others prove.
    Recurse,
    /// Joins a triple and its preservation of these rules.
    Preserve(Rules),
    /// The triple of a judgement with `preserves` or `maintains`.
    LocalPart,
    /// The triple that those clauses add.
    PreservedPart,
    /// Weakens the `throughout` of a triple by an entailment, or with none drops it.
    Throughout,
    /// Firings lead from a formula into a stable one. The premises are about its facts.
    Stable(Settling),
    /// Puts one step between what firings do before it, and the rest of a live triple.
    Interleave,
    /// The live premise with more types that fire, or with no firing.
    Amid(Option<Types>),
    /// The first premise with this claim of termination. The others may say that each step has a way on.
    Conclude(Termination),
    /// A [`Rule::Loop`] whose turns bring a measure down, in each of these phases.
    FiniteLoop(Guard, Annotation, Arc<Vec<Station>>),
    /// A [`Rule::Recurse`] with so many claims, whose calls bring down the measures of these procedures.
    FiniteRecursion(usize, Arc<Vec<(Proc, Station)>>),
    /// `{wp(S, G)} S {G}`
    Backward(Program, Formula),
    /// From `{F} S {G}`, `F |= wp(S, G)`.
    Weakest,
}
