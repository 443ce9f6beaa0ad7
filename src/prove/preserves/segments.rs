//! Long programs, cut wherever all rules hold again.
//!
//! The weakest precondition of a whole program grows with each action, and doubles with each `if`.
//! A segment needs only the cells that it touches, and segments that differ in names share one proof.
//! So that it does not carry the whole state either, each quarter of a program frames what it cannot reach.

use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

use super::nearby::{near, own_cells, parted};
use super::{breach, rules_in, straight};
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Access, Action, Atomic, Effect, Formula, Program, Substitution, Triple, Var};
use crate::prove::forward;
use crate::prove::merge_branches::after_joining;
use crate::prove::operations::{MAX_ACTIONS, STEPS_PER_OPERATION, is_long};

/// `{pre} S {R}` for `goal`, whose precondition is `(F * true) && R`, if short segments of S each keep R.
/// A refutation is that of a segment.
pub fn keeping_all(context: Context<'_>, goal: &Triple) -> Attempt {
    // Its variables would have to be numbered with those of each segment.
    let is_closed = goal.throughout.as_ref().is_none_or(Formula::is_of_rules);
    let owned = straight::local_part(&goal.pre)
        .filter(|_| is_closed)
        .ok_or_else(no_cut)?;
    let mut cutter = Cutter {
        context,
        rules: Formula::and(rules_in(&goal.pre)),
        always: goal.throughout.clone(),
        known: FxHashMap::default(),
    };
    let covered = cutter.cover(&owned, &goal.program, goal.program.actions().len());
    let (_, rest) = (goal.program).split_at(covered.as_ref().map_or(0, Stretch::length));
    match covered {
        Some(all) if rest.actions().is_empty() => Ok(context.starting_at(&goal.pre, all.kept)?),
        _ => {
            // A run that breaks the rules here is a good guess at one for the whole program.
            let reached = covered.as_ref().map_or(&owned, Stretch::reached);
            let longest = segments(&rest).last().ok_or_else(no_cut)?;
            let here =
                Triple::new(cutter.in_system(reached), longest, cutter.rules).during(cutter.always);
            Err(breach::find(context, &here).map_or_else(no_cut, Failure::from))
        }
    }
}

/// The beginnings of `program` that may be one segment, the shortest first.
fn segments(program: &Program) -> impl Iterator<Item = Program> {
    let beginnings = (1..=program.actions().len()).map(|length| program.split_at(length).0);
    beginnings.take_while(|it| !is_long(it))
}

/// If `program` starts by making a node: how many actions come before it is linked to or freed, if that
/// is soon. A cut among them would forget that no link leads to it.
fn while_unlinked(program: &Program) -> usize {
    let [Action::Atomic(Atomic::New(node)), ..] = program.actions() else {
        return 0;
    };
    let ends_that = |action: &Action| match action.sole_effect() {
        Some(Effect::Cell(_, Access::Write(_, it)) | Effect::Cell(it, Access::Remove)) => {
            *it == node.term()
        }
        _ => false,
    };
    (program
        .actions()
        .iter()
        .take(MAX_ACTIONS)
        .position(ends_that))
    .unwrap_or(0)
}

/// What is shown of some actions in a row.
struct Stretch {
    /// `{F} S {G}`, about the part that the program owns.
    local: Theorem,
    /// `{(F * true) && R} S {R}`
    kept: Theorem,
}

impl Stretch {
    fn reached(&self) -> &Formula {
        self.local.judgement().conclusion()
    }

    fn length(&self) -> usize {
        (self.local.judgement().program()).map_or(0, |it| it.actions().len())
    }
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

    /// A beginning of `program` that keeps the rules. It has `count` actions and the rest of a segment, or as many as it can.
    fn cover(&mut self, owned: &Formula, program: &Program, count: usize) -> Option<Stretch> {
        let (mut done, mut found) = (0, Vec::new());
        while done < count {
            let state = found.last().map_or(owned, Stretch::reached);
            let (rest, quarter) = (program.split_at(done).1, (count / 4).min(count - done));
            let Some(next) =
                (self.framed(state, &rest, quarter)).or_else(|| self.segment(state, &rest))
            else {
                break;
            };
            done += next.length();
            found.push(next);
        }
        let last = found.pop()?;
        (found.into_iter()).try_rfold(last, |later, first| self.then(first, later).ok())
    }

    /// The same if `count` actions are many, with what they cannot reach of `owned` set aside.
    fn framed(&mut self, owned: &Formula, program: &Program, count: usize) -> Option<Stretch> {
        let context = self.context;
        (count > MAX_ACTIONS).then_some(())?;
        let (within, _) = program.split_at(program.actions().len().min(count + MAX_ACTIONS));
        let Some((part, aside)) = parted(context, owned, &within) else {
            return self.cover(owned, program, count);
        };
        let inner = self.cover(&part, program, count)?;
        let local = context.infer(Rule::Frame(aside), [inner.local]).ok()?;
        self.stretch(owned, local, inner.kept)
    }

    /// A short beginning of `program` after which the rules hold again.
    fn segment(&mut self, owned: &Formula, program: &Program) -> Option<Stretch> {
        let context = self.context;
        let shorter = while_unlinked(program);
        let mut tried = (segments(program).skip(shorter)).chain(segments(program).take(shorter));
        let (kept, segment) = tried.find_map(|it| Some((self.kept(owned, &it)?, it)))?;
        let ahead = Triple::new(owned.clone(), program.clone(), self.rules.clone());
        let reached = after_joining(context, &ahead, segment.actions().len()).ok()?;
        let local = forward::triple(context, &Triple::new(owned.clone(), segment, reached)).ok()?;
        self.stretch(owned, local, kept)
    }

    /// Both theorems, made to start at `owned`.
    fn stretch(&self, owned: &Formula, local: Theorem, kept: Theorem) -> Option<Stretch> {
        Some(Stretch {
            local: self.context.starting_at(owned, local).ok()?,
            kept: self
                .context
                .starting_at(&self.in_system(owned), kept)
                .ok()?,
        })
    }

    fn then(&self, first: Stretch, later: Stretch) -> Attempt<Stretch> {
        let context = self.context;
        let framed = context.infer(Rule::Frame(Formula::constant(true)), [first.local.clone()])?;
        let framed = context.starting_at(first.kept.judgement().hypothesis(), framed)?;
        let both = context.infer(Rule::Conjunction, [framed, first.kept])?;
        Ok(Stretch {
            local: context.infer(Rule::Sequence, [first.local, later.local])?,
            kept: context.infer(Rule::Sequence, [both, later.kept])?,
        })
    }

    /// That `segment` keeps the rules: from its own cells, which many segments have in common, or else with their neighbours.
    fn kept(&mut self, owned: &Formula, segment: &Program) -> Option<Theorem> {
        let mut vars: Vec<Var> = Vec::new();
        segment.each_var(&mut |var| vars.push(var.clone()));
        let steps = 4 * (owned.size() + vars.len() as u64);
        [own_cells, near].into_iter().find_map(|part| {
            self.context.budget().spend(steps).ok()?;
            let part = part(owned, vars.iter().cloned().collect());
            self.kept_from(&part, segment, vars.clone())
        })
    }

    /// That `segment`, whose variables are `vars`, keeps the rules in any system that has `part`.
    fn kept_from(
        &mut self,
        part: &Formula,
        segment: &Program,
        mut vars: Vec<Var>,
    ) -> Option<Theorem> {
        let (context, pre) = (self.context, self.in_system(part));
        pre.each_free_term(&mut |term| vars.extend(term.variable().cloned()));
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
