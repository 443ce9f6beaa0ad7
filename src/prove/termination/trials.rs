//! Runs the ways of a station from small states, to see what they do to a set. All of it is guesswork.

use crate::decide::countermodel::{each_model, each_plain_model};
use crate::derive::Context;
use crate::kernel::{Element, Gauge, Tally, Way};
use crate::logic::{Formula, Fresh, Program, Sort, Var, VarSet};
use crate::model::{Ending, State, Value, holds, runs, tuples};
use crate::order::{TreeMap, TreeSet};

/// How many unfoldings of one case of an invariant are tried, and how many further states.
const SAMPLES: [usize; 2] = [10, 6];

/// The steps for listing either kind.
const SAMPLING_STEPS: u64 = 150_000;

/// How many runs from one state are followed, and how many runs of one action are looked through for them.
const MAX_RUNS: (usize, usize) = (6, 16);

/// The steps for those of one action.
const STEPS_PER_ACTION: u64 = 10_000;

/// The most elements that a way may bring to a set.
const MAX_NEWCOMERS: usize = 3;

/// Some small states of `formula`, which give values to all of `vars`. They vary in what `program` tests.
pub fn samples(
    context: Context<'_>,
    formula: &Formula,
    program: &Program,
    vars: &VarSet,
) -> Vec<State> {
    let (links, budget, mut found) = (context.kernel.links, context.budget(), Vec::new());
    let mut tests = Vec::new();
    program.each_action(&mut |action| {
        let is_plain = |it: &&Formula| !it.mentions(|var| !vars.contains(var));
        tests.extend(action.conditions().filter(is_plain).cloned());
    });
    let observed = Formula::and(tests);
    for (is_plain, count) in [true, false].into_iter().zip(SAMPLES) {
        let most = found.len() + count;
        let visit = |state: &State| {
            found.extend((!found.contains(state)).then(|| state.clone()));
            (found.len() >= most).then_some(())
        };
        let list = || match is_plain {
            true => each_plain_model(formula, vars, links, budget, visit),
            false => each_model(formula, &observed, vars, links, budget, visit),
        };
        _ = budget.judging(|| budget.at_most(SAMPLING_STEPS, list), |_| true);
    }
    found
}

/// Whether `formula` is seen to hold in `state`.
pub fn is_true(context: Context<'_>, formula: &Formula, state: &State) -> bool {
    holds(formula, state, context.kernel.links, context.budget()) == Some(true)
}

/// One run of a way to its end.
#[derive(Clone)]
pub struct Trial {
    /// Its first state.
    pub start: State,
    /// The store before each action, and last that at the end.
    stores: Vec<TreeMap<Var, Value>>,
    /// Its last state.
    pub end: State,
}

impl Trial {
    /// Some runs of `program` from `start`.
    pub fn all(context: Context<'_>, program: &Program, start: &State) -> Vec<Trial> {
        let (links, budget) = (context.kernel.links, context.budget());
        let mut all = vec![Trial {
            start: start.clone(),
            stores: vec![start.store.clone()],
            end: start.clone(),
        }];
        for action in program.actions() {
            let (action, mut longer) = (Program::from(action.clone()), Vec::new());
            for trial in &all {
                let ends = || {
                    let runs = runs(&action, &trial.end, links, budget).take(MAX_RUNS.1);
                    Vec::from_iter(runs.flatten().filter(|run| run.ending == Ending::Finished))
                };
                let ends = budget.judging(|| budget.at_most(STEPS_PER_ACTION, ends), |_| true);
                longer.extend(ends.into_iter().enumerate().map(|(place, run)| {
                    let (mut trial, store) = (trial.clone(), run.state.store.clone());
                    trial.stores.push(store);
                    trial.end = run.state;
                    (place, trial)
                }));
            }
            // Each earlier choice is followed before any gets a second run.
            crate::order::OrderBy::order_by(&mut longer[..], |it| it.0);
            all = longer.into_iter().map(|it| it.1).take(MAX_RUNS.0).collect();
        }
        all
    }

    fn value(&self, (place, vars): &Element) -> Option<Vec<Value>> {
        vars.iter()
            .map(|var| self.stores[*place].get(var).cloned())
            .collect()
    }
}

type Set = TreeSet<Vec<Value>>;

/// What the trials of a way do to a set.
pub enum Change {
    /// In this one it grows from the first size to the second, or cannot be evaluated.
    Grows(usize, Option<(usize, usize)>),
    /// It grows in none.
    Bounded {
        /// An account of them all, which is strict if it can be, unless no variable holds what that takes.
        tally: Option<Tally>,
        /// Whether it shrinks in some.
        shrinks: bool,
        /// One in which it does not, with its size.
        stalls: Option<(usize, usize)>,
    },
}

/// What `trials`, which are runs of `way`, do to the set that is `before` at its start and `after` at its target.
pub fn change(
    context: Context<'_>,
    way: &Way,
    trials: &[Trial],
    [before, after]: [&Gauge; 2],
) -> Change {
    // No user can type these names.
    let mut fresh = Fresh::default();
    let element = Vec::from_iter(
        before
            .element()
            .iter()
            .map(|it| fresh.var(&Var::new("#", it.sort))),
    );
    let lacks = [before.lacks(&element), way.at_end(&after.lacks(&element))];
    let is_part = matches!(before, Gauge::Part { .. });
    let mut sets: Vec<(Set, Set)> = Vec::new();
    for (place, trial) in trials.iter().enumerate() {
        let old = match (place.checked_sub(1), sets.last()) {
            (Some(last), Some((old, _))) if trials[last].start == trial.start => Some(old.clone()),
            _ => members(context, &lacks[0], &element, &trial.start, is_part),
        };
        match old.zip(members(context, &lacks[1], &element, &trial.end, is_part)) {
            Some((old, new)) if new.len() <= old.len() => sets.push((old, new)),
            other => return Change::Grows(place, other.map(|(old, new)| (old.len(), new.len()))),
        }
    }

    let tests = way
        .program
        .actions()
        .iter()
        .take_while(|it| it.is_assumption())
        .count();
    let stalls = sets.iter().position(|(old, new)| old.len() == new.len());
    Change::Bounded {
        tally: tally(context, trials, &sets, (&element, tests), stalls.is_none()),
        shrinks: sets.iter().any(|(old, new)| new.len() < old.len()),
        stalls: stalls.map(|place| (place, sets[place].0.len())),
    }
}

/// The values of `element` for which `lacks` is false in `state`. Those of a part are in its layers.
fn members(
    context: Context<'_>,
    lacks: &Formula,
    element: &[Var],
    state: &State,
    is_part: bool,
) -> Option<Set> {
    let values: TreeSet<Value> = match (is_part, element.first()?.sort) {
        (true, Sort::Node) => state.map.keys().copied().map(Value::Node).collect(),
        (true, _) => state.architecture.owners().map(Value::Component).collect(),
        (false, _) => state.values(),
    };
    let is_wanted = |it: &Value| element.iter().any(|var| var.sort == it.sort());
    let (mut set, mut state) = (Set::new(), state.clone());
    for tuple in tuples(
        values.into_iter().filter(is_wanted).collect(),
        element.len(),
    ) {
        context.budget().spend(1).ok()?;
        if tuple
            .iter()
            .zip(element)
            .all(|(value, var)| value.sort() == var.sort)
        {
            (state.store).extend(element.iter().cloned().zip(tuple.iter().cloned()));
            if !holds(lacks, &state, context.kernel.links, context.budget())? {
                set.insert(tuple);
            }
        }
    }
    Some(set)
}

/// The variables that hold, in each of `trials`, what comes to its set and as much that goes, and one more if that `may_be_strict`.
/// They are `like` these, and are read after the first few `tests`, which can then join the precondition.
fn tally(
    context: Context<'_>,
    trials: &[Trial],
    sets: &[(Set, Set)],
    (like, tests): (&[Var], usize),
    may_be_strict: bool,
) -> Option<Tally> {
    let mut elements: Vec<(Element, Vec<Vec<Value>>)> = Vec::new();
    for (place, store) in trials
        .first()
        .iter()
        .flat_map(|it| it.stores.iter().enumerate().skip(tests))
    {
        let has_sort = |var: &Var| like.iter().any(|it| it.sort == var.sort);
        for vars in tuples(
            store.keys().filter(|it| has_sort(it)).cloned().collect(),
            like.len(),
        ) {
            context
                .budget()
                .spend((trials.len() + elements.len()) as u64)
                .ok()?;
            let element = (place, vars);
            let values: Option<Vec<_>> = trials.iter().map(|it| it.value(&element)).collect();
            if let Some(values) = values.filter(|own| elements.iter().all(|it| it.1 != *own)) {
                elements.push((element, values));
            }
        }
    }
    let mut come: Vec<&(Element, Vec<Vec<Value>>)> = Vec::new();
    for (trial, (old, new)) in sets.iter().enumerate() {
        for value in new.difference(old) {
            if come.iter().all(|it| it.1[trial] != *value) {
                // A variable is given a new node last, so that is where it is surest to hold it.
                let holders = elements.iter().filter(|it| it.1[trial] == *value);
                let count = |it: &&(Element, Vec<Vec<Value>>)| {
                    sets.iter()
                        .zip(&it.1)
                        .filter(|(set, own)| set.1.contains(*own) && !set.0.contains(*own))
                        .count()
                };
                come.push(
                    holders
                        .max_by_key(count)
                        .filter(|_| come.len() < MAX_NEWCOMERS)?,
                );
            }
        }
    }
    let mut gone: Vec<&(Element, Vec<Vec<Value>>)> = Vec::new();
    for candidate in &elements {
        let is_gone = |(trial, (old, new)): (usize, &(Set, Set))| {
            let own = &candidate.1[trial];
            old.contains(own)
                && (!new.contains(own) || come.iter().any(|it| it.1[trial] == *own))
                && gone.iter().all(|it| it.1[trial] != *own)
        };
        if gone.len() < come.len() + usize::from(may_be_strict)
            && sets.iter().enumerate().all(is_gone)
        {
            gone.push(candidate);
        }
    }
    let [gone, come] =
        [gone, come].map(|all| Vec::from_iter(all.into_iter().map(|it| it.0.clone())));
    (gone.len() >= come.len()).then_some(Tally { gone, come })
}
