//! The rules of calls, recursion, `break` and `return`.
//!
//! The depth of a run is that of its deepest call. A theorem that assumes triples says, for every n:
//! if its guarded assumptions hold of all runs of a depth below n, and its other ones of all runs
//! up to depth n, then it holds of all runs up to depth n. A run that faults or ends has some depth,
//! and so has the part of any run up to one of its steps.

use super::Assumption;
use super::Theorem;
use super::refusal::{Refusal, require, require_premises};
use super::{live, steps};
use crate::budget::Budget;
use crate::logic::{
    Action, Entailment, Formula, Judgement, Program, Substitution, Term, Termination, Triple, Var,
};

/// A way to put the program of a goal in other words. Each also holds with the same clauses on
/// both sides, but for the last two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rewording {
    /// ```text
    ///  {F} T {G}    T has the runs of S, and no break or return
    /// ----------------------------------------------------------
    ///                         {F} S {G}
    /// ```
    Structure,
    /// ```text
    ///  {F} S[x := s; B; u := a] {G}    x, a and the other variables of B are new
    /// ---------------------------------------------------------------------------
    ///                           {F} S[u := p(s)] {G}
    /// ```
    ///
    /// for `proc p(x) returns a do B end`, and the calls at these places, counted from 0.
    Inline(Vec<usize>),
    /// ```text
    ///  {F} x := s; B {G[a/u]}    x, a and the other variables of B are new
    /// ---------------------------------------------------------------------
    ///             {F} u := p(s) {G}, with all assumptions guarded
    /// ```
    ///
    /// With `throughout {I}` it also takes `F |= I`. Before the call a run has depth 0, so a premise
    /// that assumes triples says nothing of its start. If the goal is live and speaks of every step,
    /// it takes that goal with no action and the postcondition `true`.
    Enter,
    /// ```text
    ///  {F} T {G}      {F} assert I; T, with assert I after each step {G}
    /// -----------    ----------------------------------------------------
    ///  {F} S {G}                  {F} S {G} throughout {I}
    /// ```
    ///
    /// where T is S with the bodies of its `atomic` blocks in their place. The first also holds with
    /// `preserves`. In the second, S has no jump, and no call outside those blocks. Neither is live.
    Plain,
    /// ```text
    ///  {F} T {G}    G feels no firing
    /// --------------------------------
    ///          live {F} S {G}
    /// ```
    ///
    /// T is S with conditions that pass, and assertions that fail, if they could in any states. A
    /// `throughout` and the rules feel no firing either.
    Still,
}

/// `goal`, from its [`reworded`] form.
pub fn reword(
    goal: &Judgement,
    rewording: &Rewording,
    premises: &[&Judgement],
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    let mut wanted = vec![reworded(goal, rewording, budget)?];
    wanted.extend(start_condition(goal, rewording));
    require_premises(premises, &wanted)?;
    Ok(goal.clone())
}

/// The second premise from which `rewording` concludes `goal`, if it takes one.
pub fn start_condition(goal: &Judgement, rewording: &Rewording) -> Option<Judgement> {
    (*rewording == Rewording::Enter && goal.is_stepwise()).then_some(())?;
    let mut start = goal.with_program(Program::default());
    if let Judgement::Triple(triple) | Judgement::Preserves(triple, _) = &mut start
        && triple.live.is_some()
    {
        triple.post = Formula::constant(true);
        return Some(start);
    }
    Some(Entailment::new(goal.hypothesis().clone(), goal.throughout()?.clone()).into())
}

/// The premise from which `rewording` concludes `goal`.
pub fn reworded(
    goal: &Judgement,
    rewording: &Rewording,
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    let mut premise = goal.clone();
    let (Judgement::Triple(triple) | Judgement::Preserves(triple, _)) = &mut premise else {
        return Err(Refusal::new("the goal has no program"));
    };
    match rewording {
        Rewording::Structure => triple.program = triple.program.structured(budget)?,
        Rewording::Inline(places) => {
            triple.program = triple.program.inlined(places, &mut goal.fresh(), budget)?
        }
        Rewording::Still => return live::still(goal, budget),
        Rewording::Enter => *triple = entered(triple, budget)?,
        Rewording::Plain => {
            require(
                matches!(goal, Judgement::Triple(_)) || !goal.is_stepwise(),
                "the goal speaks of every step, and has rules too",
            )?;
            *triple = steps::plain(triple)?
        }
    }
    Ok(premise)
}

fn entered(goal: &Triple, budget: &Budget) -> Result<Triple, Refusal> {
    let [Action::Call(targets, callee, arguments)] = goal.program.actions() else {
        return Err(not_one_call());
    };
    // The targets get their values at the very end, so until then their names are free for use.
    let at_end = Formula::exists(targets.clone(), goal.post.clone());
    let kept = Formula::and(std::iter::once(at_end).chain(goal.throughout.clone()));
    let mut fresh = Triple::new(goal.pre.clone(), Program::default(), kept.clone()).fresh();
    (arguments.iter().filter_map(Term::variable)).for_each(|var| fresh.avoid(var));
    let is_spare = |var: &Var| !kept.mentions(|used| used == var);
    let activation = (callee.activation(arguments, &is_spare, &mut fresh, budget)?)
        .ok_or_else(|| Refusal::new(format_args!("`{callee}` has no body")))?;
    let post = renamed(&goal.post, targets, &activation.results);
    Ok(goal.like(goal.pre.clone(), activation.program, post))
}

/// ```text
///  {F} u := p(s) {G}    G has no v that is not a u
/// -------------------------------------------------
///        {F && t = s} v := p(t) {G[v/u]}
/// ```
///
/// An equality between a term and itself is left out.
pub fn call(new: &[Var], given: &[Term], premise: &Triple) -> Result<Judgement, Refusal> {
    let [Action::Call(old, callee, arguments)] = premise.program.actions() else {
        return Err(not_one_call());
    };
    require(
        !(premise.post).mentions(|var| new.contains(var) && !old.contains(var)),
        "the postcondition speaks of the old value of a variable that gets a result",
    )?;
    let differing = given.iter().zip(arguments).filter(|(one, two)| one != two);
    let ties = differing.map(|(one, two)| Formula::equal(one.clone(), two.clone()));
    let pre = Formula::and(std::iter::once(premise.pre.clone()).chain(ties));
    let call = Action::Call(new.to_vec(), callee.clone(), given.to_vec());
    Ok(premise
        .like(pre, call.into(), renamed(&premise.post, old, new))
        .into())
}

/// ```text
///  J    K1 ... Kn, in each of which the assumptions K1 ... Kn are guarded or absent
/// ----------------------------------------------------------------------------------
///                       J, without the assumptions K1 ... Kn
/// ```
///
/// This takes those out of `all`, the assumptions of the premises. The K are about programs, and claim
/// just this `termination`: without a measure, recursion shows none.
pub fn discharge(
    proofs: &[Theorem],
    termination: Termination,
    all: &mut Vec<Assumption>,
) -> Result<(), Refusal> {
    let is_proved = |assumption: &Assumption| {
        let claim = assumption.claim.clone();
        let stronger = claim.termination().max(termination);
        let claim = claim.claiming(stronger);
        (proofs.iter()).any(|proof| proof.judgement().alpha_eq(&claim))
    };
    for proof in proofs {
        require(
            proof.judgement().program().is_some(),
            "recursion proves triples, and no entailment",
        )?;
        require(
            proof.judgement().termination() == termination,
            "a recursion is shown to be finite only by a measure",
        )?;
        require(
            (proof.assumptions().iter()).all(|it| it.is_guarded || !is_proved(it)),
            "what is being proved of a procedure may be assumed only of the calls in its body",
        )?;
    }
    all.retain(|assumption| !is_proved(assumption));
    Ok(())
}

fn renamed(formula: &Formula, old: &[Var], new: &[Var]) -> Formula {
    let pairs = old.iter().cloned().zip(new.iter().map(Var::term));
    pairs.collect::<Substitution>().formula(formula)
}

fn not_one_call() -> Refusal {
    Refusal::new("the program has to be one call, with no path among its arguments")
}
