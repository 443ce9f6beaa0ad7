//! Long programs, cut wherever all rules hold again.
//!
//! The weakest precondition of a whole program grows with each action, and doubles with each `if`.
//! A segment needs only the cells that it touches, and segments that differ in names share one proof.

use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

use super::{rules_in, straight};
use crate::decide::Unknown;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Program, Substitution, SymbolicHeap, Triple, Var, VarSet,
};
use crate::prove::forward;
use crate::prove::merge_branches::after_joining;

/// The most actions, and the most `if`s among them, for which the rules may stay broken.
const MAX_ACTIONS: usize = 24;
const MAX_CONDITIONALS: usize = 3;

/// The steps that the proof of one segment may take.
const STEPS_PER_SEGMENT: u64 = 3_000_000;

/// Whether `program` is more than one segment can be.
pub fn is_long(program: &Program) -> bool {
    let is_conditional = |action: &&Action| matches!(action, Action::If(..));
    program.actions().len() > MAX_ACTIONS
        || program.actions().iter().filter(is_conditional).count() > MAX_CONDITIONALS
}

/// `{pre} S {R}` for `goal`, whose precondition is `(F * true) && R`, if short segments of S each keep R.
pub fn keeping_all(context: Context<'_>, goal: &Triple) -> Attempt {
    let mut owned = straight::local_part(&goal.pre).ok_or_else(no_cut)?;
    let mut cutter = Cutter {
        context,
        rules: Formula::and(rules_in(&goal.pre)),
        known: FxHashMap::default(),
    };
    let (mut rest, mut proofs) = (goal.program.clone(), Vec::new());
    while !rest.actions().is_empty() {
        let splits = (1..=rest.actions().len()).map(|length| rest.split_at(length));
        let (kept, segment, later) = (splits.take_while(|(segment, _)| !is_long(segment)))
            .find_map(|(segment, later)| Some((cutter.kept(&owned, &segment)?, segment, later)))
            .ok_or_else(no_cut)?;
        let reached = after_joining(context, &owned, &segment)?;
        let local = forward::triple(
            context,
            &Triple::new(owned.clone(), segment, reached.clone()),
        )?;
        let framed = context.infer(Rule::Frame(Formula::constant(true)), [local])?;
        let start = cutter.in_system(&owned);
        let both = [
            context.starting_at(&start, framed)?,
            context.starting_at(&start, kept)?,
        ];
        proofs.push(context.infer(Rule::Conjunction, both)?);
        (owned, rest) = (reached, later);
    }
    let last = context.ending_at(proofs.pop().ok_or_else(no_cut)?, &cutter.rules)?;
    let sequence = |later, first| context.infer(Rule::Sequence, [first, later]);
    Ok(context.starting_at(&goal.pre, proofs.into_iter().try_rfold(last, sequence)?)?)
}

fn no_cut() -> Failure {
    Unknown::Inconclusive("the rules are not shown to hold again every few actions".into()).into()
}

struct Cutter<'a> {
    context: Context<'a>,
    rules: Formula,
    /// What came of each segment so far, by its text with the variables numbered.
    known: FxHashMap<String, Option<Theorem>>,
}

impl Cutter<'_> {
    fn in_system(&self, owned: &Formula) -> Formula {
        Formula::and([
            Formula::star([owned.clone(), Formula::constant(true)]),
            self.rules.clone(),
        ])
    }

    /// That `segment` keeps the rules, from as much of `owned` as is near it.
    fn kept(&mut self, owned: &Formula, segment: &Program) -> Option<Theorem> {
        let context = self.context;
        let mut vars: Vec<Var> = Vec::new();
        segment.each_var(&mut |var| vars.push(var.clone()));
        let pre = self.in_system(&near(owned, vars.iter().cloned().collect()));
        pre.each_free_term(&mut |term| vars.extend(term.variable().cloned()));
        context
            .budget()
            .spend(4 * (owned.size() + vars.len() as u64))
            .ok()?;
        let (mut numbering, mut back) = (Substitution::default(), Vec::new());
        for var in vars {
            if numbering.get(&var).is_none() {
                let number = Var::new(format_smolstr!("{}{}", var.sort, back.len()), var.sort);
                numbering.insert(var.clone(), number.term());
                back.push((number, var.term()));
            }
        }
        let general = Triple::new(
            numbering.formula(&pre),
            segment.substituted(&numbering),
            self.rules.clone(),
        );
        let prove = || {
            context.budget().at_most(STEPS_PER_SEGMENT, || {
                straight::prove(context, &general).ok()
            })
        };
        let text = Judgement::from(general.clone()).to_string();
        let proof = self.known.entry(text).or_insert_with(prove).clone()?;
        context.infer(Rule::Substitute(back), [proof]).ok()
    }
}

/// What `owned` says of `vars` and of their neighbours, which is a consequence of it under `* true`.
fn near(owned: &Formula, mut vars: VarSet) -> Formula {
    let mut fresh = Fresh::avoiding([owned]);
    vars.iter().for_each(|var| fresh.avoid(var));
    let mut heap = SymbolicHeap::of(owned, &mut fresh).localized();
    for _ in 0..2 {
        let touching = heap
            .parts()
            .filter(|part| part.mentions(|var| vars.contains(var)));
        let further: Vec<Var> = touching.flat_map(Formula::free_vars).collect();
        vars.extend(further);
    }
    for parts in [&mut heap.chunks, &mut heap.pure] {
        parts.retain(|part| !part.mentions(|var| !vars.contains(var)));
    }
    heap.bound.retain(|var| vars.contains(var));
    heap.formula()
}
