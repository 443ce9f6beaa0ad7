//! Picks the sets of a measure, one after another, by what they do in trials.
//!
//! A set is taken if it grows on none of the ways that are left, and shrinks on some. Those are then
//! done with. This is the usual greedy search for a lexicographic measure (Bradley, Manna and Sipma, CAV 2005).

use std::rc::Rc;

use super::trials::{Change, Trial, change, is_true};
use crate::derive::Context;
use crate::kernel::{Gauge, Station, Tally, Way};
use crate::logic::{Action, Formula, Fresh, Measure};
use crate::model::State;

/// The most ways into which those of one station are opened.
const MAX_WAYS: usize = 48;

/// The most combinations of one set for each procedure that are tried.
const MAX_COMBINATIONS: usize = 200;

/// A station whose measure is sought.
#[derive(Clone)]
pub struct Site {
    /// What holds there.
    pub invariant: Formula,
    /// What excuses a way, if it holds at the end.
    pub escape: Formula,
    /// Whether the last turn of its loop is left out.
    pub looks_ahead: bool,
    /// The ways that leave it.
    pub ways: Vec<Way>,
    /// Some states in which it may be reached.
    pub starts: Vec<State>,
    /// The sets to try, in order.
    pub candidates: Vec<(Measure, Gauge)>,
}

/// A trial on which the measure does not go down.
#[derive(Clone)]
pub struct Obstacle {
    /// The way that it is a run of.
    pub way: Way,
    /// The place of its station.
    pub site: usize,
    /// Its first state.
    pub start: State,
    /// The last set that was tried on it, with the sizes before and after if they are known.
    pub sizes: Option<(Measure, usize, usize)>,
}

/// A way, and what is known of it.
#[derive(Clone)]
struct Entry {
    way: Way,
    trials: Rc<Vec<Trial>>,
    tallies: Vec<Tally>,
}

impl Entry {
    /// Whether it has runs on which no set has gone down yet.
    fn is_open(&self) -> bool {
        !self.trials.is_empty() && !self.tallies.iter().any(Tally::is_strict)
    }
}

/// The ways of one station so far.
#[derive(Clone, Default)]
struct Ledger {
    entries: Vec<Entry>,
    openings: Vec<(usize, usize)>,
    /// The places among the candidates of the sets of its measure.
    chosen: Vec<usize>,
}

/// The search for the measures of the stations whose places are `active`. Their ways lead to each other.
pub struct Ranking<'a> {
    /// The surroundings.
    pub context: Context<'a>,
    /// All the stations.
    pub sites: &'a [Site],
    /// Those of one recursion, or one phase of a loop.
    pub active: &'a [usize],
    /// Whether the candidates are a tuple that has to be taken as it stands.
    pub is_prescribed: bool,
}

/// A station with the measures that its sets stand for.
pub type Ranked = (Station, Vec<Measure>);

impl Ranking<'_> {
    /// The active stations in order, or a trial that is in the way.
    pub fn ranked(&self) -> Result<Vec<Ranked>, Box<Obstacle>> {
        let mut ledgers = vec![Ledger::default(); self.sites.len()];
        for &site in self.active {
            let entries = self.sites[site]
                .ways
                .iter()
                .map(|it| self.entry(site, it.clone()));
            ledgers[site].entries = entries.collect();
        }
        let mut combinations = vec![Vec::new()];
        for &site in self.active {
            let longer = |short: Vec<usize>| {
                (0..self.sites[site].candidates.len()).map(move |it| [&short[..], &[it]].concat())
            };
            combinations = combinations.into_iter().flat_map(longer).collect();
            crate::order::OrderBy::order_by(&mut combinations[..], |it| it.iter().sum::<usize>());
            combinations.truncate(MAX_COMBINATIONS);
        }
        loop {
            let mut obstacle = match self.ranks(&ledgers) {
                Ok(ranks) => {
                    return Ok(self
                        .active
                        .iter()
                        .map(|&it| self.station(it, &ledgers[it], ranks[it]))
                        .collect());
                }
                Err(obstacle) => obstacle,
            };
            let mut best = None;
            for (place, combination) in combinations.iter().enumerate() {
                let mut next = ledgers.clone();
                let (has_gained, is_bounded) = self.extend(&mut next, combination, &mut obstacle);
                let is_complete = is_bounded && self.ranks(&next).is_ok();
                if is_complete || is_bounded && (has_gained || self.is_prescribed) && best.is_none()
                {
                    best = Some((place, next));
                }
                if is_complete || self.is_prescribed || self.context.budget().stop().is_some() {
                    break;
                }
            }
            let Some((place, next)) = best else {
                return Err(obstacle);
            };
            if self.is_prescribed && combinations.len() == 1 && self.ranks(&next).is_err() {
                return Err(obstacle);
            }
            combinations.remove(place);
            ledgers = next;
        }
    }

    fn entry(&self, site: usize, way: Way) -> Entry {
        let (context, Site { starts, escape, .. }) = (self.context, &self.sites[site]);
        let trials = starts
            .iter()
            .flat_map(|start| Trial::all(context, &way.program, start));
        Entry {
            trials: Rc::new(
                trials
                    .filter(|it| !is_true(context, escape, &it.end))
                    .collect(),
            ),
            way,
            tallies: Vec::new(),
        }
    }

    /// Ranks that go down along each way that is open, unless those have a cycle.
    fn ranks(&self, ledgers: &[Ledger]) -> Result<Vec<usize>, Box<Obstacle>> {
        let mut ranks = vec![0; ledgers.len()];
        loop {
            let open = self
                .active
                .iter()
                .flat_map(|&site| ledgers[site].entries.iter().map(move |it| (site, it)));
            let mut open =
                open.filter(|(site, it)| it.is_open() && ranks[it.way.target] >= ranks[*site]);
            let Some((site, entry)) = open.next() else {
                return Ok(ranks);
            };
            ranks[site] = ranks[entry.way.target] + 1;
            if ranks[site] > self.active.len() {
                return Err(Box::new(Obstacle {
                    way: entry.way.clone(),
                    site,
                    start: entry.trials[0].start.clone(),
                    sizes: None,
                }));
            }
        }
    }

    /// Adds one set to each measure. Says whether a way is then done with, and whether it grows on none.
    fn extend(
        &self,
        ledgers: &mut [Ledger],
        combination: &[usize],
        obstacle: &mut Obstacle,
    ) -> (bool, bool) {
        (self.active.iter().zip(combination))
            .for_each(|(&site, &it)| ledgers[site].chosen.push(it));
        let mut has_gained = false;
        for &site in self.active {
            let mut place = 0;
            while let Some(entry) = ledgers[site].entries.get(place) {
                if !entry.is_open() {
                    place += 1;
                    continue;
                }
                let (tallies, is_promising, trouble) = self.assessed(ledgers, site, entry);
                let is_done = tallies
                    .as_ref()
                    .is_some_and(|it| it.iter().any(Tally::is_strict));
                let opened = (!is_done && is_promising)
                    .then(|| self.opened(ledgers, site, entry))
                    .flatten();
                let ledger = &mut ledgers[site];
                if let Some((action, entries)) = opened {
                    ledger.openings.push((place, action));
                    ledger.entries.splice(place..=place, entries);
                    continue;
                }
                if let Some(trouble) = trouble.filter(|_| !is_done) {
                    *obstacle = trouble;
                }
                let Some(tallies) = tallies else {
                    return (false, false);
                };
                ledger.entries[place].tallies = tallies;
                has_gained |= is_done;
                place += 1;
            }
        }
        (has_gained, true)
    }

    /// The tallies of `entry` up to the first that is strict, unless a set grows or has no account. Also
    /// whether a look inside its actions may give a better one, and a trial that is in the way.
    fn assessed(
        &self,
        ledgers: &[Ledger],
        site: usize,
        entry: &Entry,
    ) -> (Option<Vec<Tally>>, bool, Option<Obstacle>) {
        let (mut tallies, mut is_promising, mut trouble) = (entry.tallies.clone(), false, None);
        let candidate =
            |site: usize, number: usize| &self.sites[site].candidates[ledgers[site].chosen[number]];
        while tallies.len() < ledgers[site].chosen.len() && !tallies.iter().any(Tally::is_strict) {
            let [before, after] = [site, entry.way.target].map(|it| candidate(it, tallies.len()));
            let obstacle = |trial: usize, sizes: Option<(usize, usize)>| Obstacle {
                way: entry.way.clone(),
                site,
                start: entry.trials[trial].start.clone(),
                sizes: sizes.map(|(old, new)| (before.0.clone(), old, new)),
            };
            let sorts = |it: &Gauge| Vec::from_iter(it.element().into_iter().map(|var| var.sort));
            if sorts(&before.1) != sorts(&after.1) {
                return (None, false, None);
            }
            match change(
                self.context,
                &entry.way,
                &entry.trials,
                [&before.1, &after.1],
            ) {
                Change::Grows(trial, sizes) => return (None, false, Some(obstacle(trial, sizes))),
                Change::Bounded {
                    tally,
                    shrinks,
                    stalls,
                } => {
                    trouble = stalls.map(|(trial, size)| obstacle(trial, Some((size, size))));
                    is_promising = shrinks || tally.is_none();
                    let Some(tally) = tally else {
                        return (None, true, trouble);
                    };
                    tallies.push(tally);
                }
            }
        }
        (Some(tallies), is_promising, trouble)
    }

    /// The place of an action of `entry` to open, and the entries that this gives. One that is then done with goes first.
    fn opened(
        &self,
        ledgers: &[Ledger],
        site: usize,
        entry: &Entry,
    ) -> Option<(usize, Vec<Entry>)> {
        (ledgers[site].entries.len() < MAX_WAYS).then_some(())?;
        let names = Fresh::avoiding(self.sites.iter().map(|it| &it.invariant));
        let has_inside = |action: &Action| match action.callee() {
            Some(callee) => !callee.is_recursive(),
            None => matches!(
                action,
                Action::If(..) | Action::AtomicBlock(_) | Action::Reading(..)
            ),
        };
        let actions = entry.way.program.actions().iter().enumerate();
        let mut places = Vec::from_iter(actions.filter(|it| has_inside(it.1)));
        crate::order::OrderBy::order_by(&mut places[..], |it| {
            it.1.callee().is_none() && it.1.is_simple()
        });
        let mut first = None;
        for (place, _) in places {
            let ways = entry
                .way
                .opened(place, &names, self.context.budget())
                .ok()?;
            let entries = Vec::from_iter(ways.into_iter().map(|it| self.entry(site, it)));
            let is_done = |it: &Entry| {
                !it.trials.is_empty()
                    && self
                        .assessed(ledgers, site, it)
                        .0
                        .is_some_and(|it| it.iter().any(Tally::is_strict))
            };
            if entries.iter().any(is_done) {
                return Some((place, entries));
            }
            first.get_or_insert((place, entries));
        }
        first
    }

    fn station(&self, site: usize, ledger: &Ledger, rank: usize) -> Ranked {
        let site = &self.sites[site];
        let (measures, gauges) = ledger
            .chosen
            .iter()
            .map(|it| site.candidates[*it].clone())
            .unzip();
        let account = |it: &Entry| (!it.trials.is_empty()).then(|| it.tallies.clone());
        let station = Station {
            invariant: site.invariant.clone(),
            gauges,
            rank,
            looks_ahead: site.looks_ahead,
            openings: ledger.openings.clone(),
            accounts: ledger.entries.iter().map(account).collect(),
        };
        (station, measures)
    }
}
