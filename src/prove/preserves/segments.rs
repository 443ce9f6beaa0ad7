//! Long programs, cut wherever all rules hold again.
//!
//! The weakest precondition of a whole program grows with each action, and doubles with each `if`.
//! A segment needs only the cells that it touches, and segments that differ in names share one proof.

use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

use super::{breach, rules_in, straight};
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Formula, Fresh, Program, Substitution, SymbolicHeap, Triple, Var, VarSet};
use crate::prove::forward;
use crate::prove::merge_branches::after_joining;
use crate::prove::operations::{STEPS_PER_OPERATION, is_long};

/// `{pre} S {R}` for `goal`, whose precondition is `(F * true) && R`, if short segments of S each keep R.
/// A refutation is that of a segment.
pub fn keeping_all(context: Context<'_>, goal: &Triple) -> Attempt {
    // Its variables would have to be numbered with those of each segment.
    let is_closed = goal.throughout.as_ref().is_none_or(Formula::is_of_rules);
    let mut owned = straight::local_part(&goal.pre)
        .filter(|_| is_closed)
        .ok_or_else(no_cut)?;
    let mut cutter = Cutter {
        context,
        rules: Formula::and(rules_in(&goal.pre)),
        always: goal.throughout.clone(),
        known: FxHashMap::default(),
    };
    let (mut rest, mut proofs) = (goal.program.clone(), Vec::new());
    while !rest.actions().is_empty() {
        let splits = (1..=rest.actions().len()).map(|length| rest.split_at(length));
        let splits: Vec<_> = splits.take_while(|(it, _)| !is_long(it)).collect();
        let Some((kept, (segment, later))) =
            (splits.iter()).find_map(|split| Some((cutter.kept(&owned, &split.0)?, split.clone())))
        else {
            // A run that breaks the rules here is a good guess at one for the whole program.
            let (longest, _) = splits.last().ok_or_else(no_cut)?;
            let here = Triple::new(cutter.in_system(&owned), longest.clone(), cutter.rules)
                .during(cutter.always);
            return Err(breach::find(context, &here).map_or_else(no_cut, Failure::from));
        };
        let ahead = Triple::new(owned.clone(), rest, cutter.rules.clone());
        let reached = after_joining(context, &ahead, segment.actions().len())?;
        let local = Triple::new(owned.clone(), segment, reached.clone());
        let local = forward::triple(context, &local)?;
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
    Failure::inconclusive("the rules are not shown to hold again every few actions")
}

struct Cutter<'a> {
    context: Context<'a>,
    rules: Formula,
    /// What has to hold after every step.
    always: Option<Formula>,
    /// What came of each segment so far, with its variables numbered.
    known: FxHashMap<Triple, Option<Theorem>>,
}

impl Cutter<'_> {
    fn in_system(&self, owned: &Formula) -> Formula {
        let larger = Formula::star([owned.clone(), Formula::constant(true)]);
        Formula::and([larger, self.rules.clone()])
    }

    /// That `segment` keeps the rules, from as much of `owned` as is near it.
    fn kept(&mut self, owned: &Formula, segment: &Program) -> Option<Theorem> {
        let context = self.context;
        let mut vars: Vec<Var> = Vec::new();
        segment.each_var(&mut |var| vars.push(var.clone()));
        let pre = self.in_system(&near(owned, vars.iter().cloned().collect()));
        pre.each_free_term(&mut |term| vars.extend(term.variable().cloned()));
        let steps = 4 * (owned.size() + vars.len() as u64);
        context.budget().spend(steps).ok()?;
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
        )
        .during(self.always.clone());
        let prove = || straight::prove(context, &general).ok();
        let bounded = || context.budget().at_most(STEPS_PER_OPERATION, prove);
        let known = self.known.entry(general.clone());
        let proof = known.or_insert_with(bounded).clone()?;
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
