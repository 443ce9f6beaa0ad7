//! Finds the stations of a loop or a recursion, and their measures.
//!
//! Trials suggest a measure, and the kernel lists its duties. One that is false gives a further state to
//! try from, and one that is not proved rules its set out.

use super::duties::{Unmet, met};
use super::lifting::Opener;
use super::measures::Layout;
use super::ranking::{Obstacle, Ranked, Ranking, Site};
use super::trials::{Trial, is_true, samples};
use crate::derive::{Attempt, Context, Counterexample, Failure, Grounds, subject};
use crate::kernel::{Duty, Gauge, Purpose, Station, Theorem, Way, of_loop, of_recursion};
use crate::logic::{
    Action, Formula, Fresh, Guard, Judgement, Layers, Measure, Proc, Program, Substitution,
    SymbolicHeap, Triple, Var, VarSet, joined,
};
use crate::model::State;
use crate::wording::abridged;

/// How many measures are put to the prover.
const MAX_ROUNDS: usize = 8;

/// The most characters of a way that a message quotes.
const LONGEST_WAY: usize = 160;

/// Why a loop or a recursion comes to an end.
#[derive(Clone)]
pub struct Descent {
    /// Its stations.
    pub stations: Vec<Station>,
    /// The theorems of their duties.
    pub proofs: Vec<Theorem>,
    /// Its measure, as a user would write it.
    pub measures: Vec<Measure>,
}

/// The search for one descent.
pub struct Search<'a> {
    context: Context<'a>,
    /// The measure to take, unless it is empty.
    written: &'a [Measure],
    /// What leaves the duties to the user.
    open: Option<Opener<'a>>,
    /// The states from which a duty was seen to fail.
    leads: Vec<State>,
    /// The sets of which a duty was not proved.
    banned: Vec<Gauge>,
}

/// Stations that pass their trials, or else what is in the way, with the invariant of its station.
type Plan = Result<Vec<Ranked>, (Formula, Box<Obstacle>)>;

impl<'a> Search<'a> {
    /// For the `written` measure, or any if that is empty.
    pub fn new(
        context: Context<'a>,
        written: &'a [Measure],
        open: Option<Opener<'a>>,
    ) -> Search<'a> {
        Search {
            context,
            written,
            open,
            leads: Vec::new(),
            banned: Vec::new(),
        }
    }

    /// For `the_loop`, with which the program of `claim` starts.
    pub fn for_loop(&mut self, claim: &Judgement, the_loop: &Action) -> Attempt<Descent> {
        let Action::While(guard, _, body) = the_loop else {
            return Err(Failure::inapplicable(
                "the program does not start with a loop",
            ));
        };
        let (context, invariant) = (self.context, claim.hypothesis());
        let turn = Way::of_turn(guard, body, 0, false).program;
        let layout = Layout::new(context, invariant, &turn);
        let vars = Judgement::from(Triple::new(
            invariant.clone(),
            turn.clone(),
            invariant.clone(),
        ))
        .free_vars();
        let entered = |case: &SymbolicHeap| guard.entering(true, &case.formula(), body).0;
        let starts = Vec::from_iter(
            layout
                .cases
                .iter()
                .flat_map(|it| samples(context, &entered(it), &turn, &vars)),
        );
        let plan = |search: &Search<'_>| {
            let starts = [&search.leads[..], &starts].concat();
            let one = |looks_ahead| {
                let site = search.phase(&layout, (guard, body), (0, looks_ahead), &starts);
                search.ranked(
                    &[Site {
                        invariant: invariant.clone(),
                        ..site
                    }],
                    &[vec![0]],
                    true,
                )
            };
            let other = || {
                one(true)
                    .ok()
                    .or_else(|| search.in_phases(&layout, (guard, body), &starts))
            };
            one(false).or_else(|obstacle| other().ok_or(obstacle))
        };
        let name = match guard {
            Guard::Free => "a loop".into(),
            _ => format!("`while {guard}`"),
        };
        self.rounds(&name, &plan, &|stations| {
            Ok(of_loop(claim, stations, context.budget())?)
        })
    }

    /// The phase at this `place` of a loop, whose invariant is `layout`.
    fn phase(
        &self,
        layout: &Layout<'_>,
        (guard, body): (&Guard, &Program),
        (place, looks_ahead): (usize, bool),
        starts: &[State],
    ) -> Site {
        let (turn, invariant) = (
            Way::of_turn(guard, body, place, looks_ahead),
            layout.formula(),
        );
        Site {
            candidates: self.candidates(layout, &turn.program, &body.modified()),
            starts: starts
                .iter()
                .filter(|it| is_true(self.context, &invariant, it))
                .cloned()
                .collect(),
            ways: vec![turn],
            escape: Formula::constant(false),
            invariant,
            looks_ahead,
        }
    }

    /// Groups of the cases of `layout`, such that no trial goes back to an earlier one, each with a measure of its own.
    fn in_phases(
        &self,
        layout: &Layout<'_>,
        (guard, body): (&Guard, &Program),
        starts: &[State],
    ) -> Option<Vec<Ranked>> {
        let (context, turn) = (self.context, guard.assumed(true).then(body));
        let cases = Vec::from_iter(layout.cases.iter().map(SymbolicHeap::formula));
        let cases_of = |state: &State| {
            Vec::from_iter((0..cases.len()).filter(|it| is_true(context, &cases[*it], state)))
        };
        let trials = starts.iter().flat_map(|it| Trial::all(context, &turn, it));
        let moves = Vec::from_iter(trials.map(|it| (cases_of(&it.start), cases_of(&it.end))));
        // From the last phase on, each is the fewest further cases that no trial leaves.
        let (mut placed, mut groups): (Vec<usize>, Vec<Vec<usize>>) = (Vec::new(), Vec::new());
        while placed.len() < cases.len() {
            context
                .budget()
                .spend((moves.len() * cases.len().pow(2)) as u64)
                .ok()?;
            let closed = |first: usize| {
                let mut group = vec![first];
                let is_in =
                    |group: &[usize], case: &usize| group.contains(case) || placed.contains(case);
                let leaves = |group: &[usize], (from, to): &(Vec<usize>, Vec<usize>)| {
                    from.iter().any(|it| group.contains(it))
                        && !to.is_empty()
                        && !to.iter().any(|it| is_in(group, it))
                };
                while let Some((_, to)) = moves.iter().find(|it| leaves(&group, it)) {
                    group.push(to[0]);
                }
                group
            };
            let group = (0..cases.len())
                .filter(|it| !placed.contains(it))
                .map(closed)
                .min_by_key(Vec::len)?;
            placed.extend(&group);
            groups.insert(0, group);
        }
        (groups.len() > 1).then_some(())?;
        let phase = |(place, group): (usize, &Vec<usize>)| {
            self.phase(&layout.among(group), (guard, body), (place, false), starts)
        };
        let mut sites = Vec::from_iter(groups.iter().enumerate().map(phase));
        for place in 0..sites.len() {
            sites[place].escape =
                Formula::or(sites[place + 1..].iter().map(|it| it.invariant.clone()));
        }
        self.ranked(
            &sites,
            &Vec::from_iter((0..sites.len()).map(|it| vec![it])),
            false,
        )
        .ok()
    }

    /// For the recursive procedures that `claims` are about, which it also gives.
    pub fn for_recursion(&mut self, claims: &[Judgement]) -> Attempt<(Vec<Proc>, Descent)> {
        let (context, mut procs) = (self.context, Vec::new());
        for callee in claims
            .iter()
            .filter_map(subject)
            .filter(|it| it.is_recursive())
        {
            procs.extend((!procs.contains(callee)).then(|| callee.clone()));
        }
        let (mut entrances, mut groups) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (place, callee) in procs.iter().enumerate() {
            let ways = Way::of_calls(callee, &Vec::from_iter(&procs), context.budget())?;
            let own = claims.iter().filter(|it| subject(it) == Some(callee));
            let (exact, framed): (Vec<_>, Vec<_>) =
                own.flat_map(|it| entrances_of(it, callee)).unzip();
            let body = callee.body().unwrap_or_default();
            let mut vars = VarSet::from_iter(callee.parameters().iter().cloned());
            ways.iter()
                .for_each(|it| it.program.each_var(&mut |var| vars.extend([var.clone()])));
            let starts = Vec::from_iter(
                exact
                    .iter()
                    .flat_map(|it| samples(context, it, &body, &vars)),
            );
            entrances.push((
                Layout::new(context, &Formula::any(framed), &body),
                body,
                ways,
                starts,
            ));
            match groups
                .iter_mut()
                .find(|it| procs[it[0]].group().contains(callee))
            {
                Some(group) => group.push(place),
                None => groups.push(vec![place]),
            }
        }
        let plan = |search: &Search<'_>| {
            let site = |place: usize| {
                let (callee, (layout, body, ways, starts)) = (&procs[place], &entrances[place]);
                let (invariant, parameters) = (
                    layout.formula(),
                    VarSet::from_iter(callee.parameters().iter().cloned()),
                );
                let mut candidates = search.candidates(layout, body, &parameters);
                candidates.retain(|it| !it.1.formula().mentions(|var| !parameters.contains(var)));
                let leads = search
                    .leads
                    .iter()
                    .filter(|it| is_true(context, &invariant, it));
                Site {
                    starts: leads.chain(starts).cloned().collect(),
                    ways: ways.clone(),
                    escape: Formula::constant(false),
                    looks_ahead: false,
                    invariant,
                    candidates,
                }
            };
            search.ranked(&Vec::from_iter((0..procs.len()).map(site)), &groups, true)
        };
        let duties = |stations: &[Station]| {
            let stations = Vec::from_iter(procs.iter().cloned().zip(stations.iter().cloned()));
            Ok(of_recursion(
                &Vec::from_iter(claims),
                &stations,
                context.budget(),
            )?)
        };
        let descent = self.rounds(&format!("`{}`", joined(&procs, "` and `")), &plan, &duties)?;
        Ok((procs, descent))
    }

    fn candidates(
        &self,
        layout: &Layout<'_>,
        program: &Program,
        moving: &VarSet,
    ) -> Vec<(Measure, Gauge)> {
        let measures = match self.written {
            [] => layout.guesses(program, moving),
            written => written.to_vec(),
        };
        let mut all: Vec<(Measure, Gauge)> = Vec::new();
        for measure in measures {
            let is_new =
                |gauge: &Gauge| !self.banned.contains(gauge) && all.iter().all(|it| it.1 != *gauge);
            all.extend(
                layout
                    .gauge(&measure)
                    .filter(is_new)
                    .map(|it| (measure, it)),
            );
        }
        all
    }

    /// The `sites` in order, whose measures are sought together in these `groups`. A written tuple may have to be kept `in_order`.
    fn ranked(&self, sites: &[Site], groups: &[Vec<usize>], in_order: bool) -> Plan {
        let mut all = Vec::new();
        for active in groups {
            let ranking = Ranking {
                context: self.context,
                sites,
                active,
                is_prescribed: in_order && !self.written.is_empty(),
            };
            let ranked = ranking
                .ranked()
                .map_err(|it| (sites[it.site].invariant.clone(), it))?;
            all.extend(active.iter().copied().zip(ranked));
        }
        crate::order::OrderBy::order_by(&mut all[..], |it| it.0);
        Ok(all.into_iter().map(|it| it.1).collect())
    }

    /// The first `plan` whose `duties` are met, for what has this `name`.
    fn rounds(
        &mut self,
        name: &str,
        plan: &dyn Fn(&Search<'_>) -> Plan,
        duties: &dyn Fn(&[Station]) -> Attempt<Vec<Duty>>,
    ) -> Attempt<Descent> {
        let (context, mut reason, mut last) = (self.context, None, None);
        for _ in 0..MAX_ROUNDS {
            let planned = context.with_share(2, || plan(self));
            context.budget().spend(1)?;
            let (stations, measures): (Vec<Station>, Vec<Vec<Measure>>) = match planned {
                Ok(ranked) => ranked.into_iter().unzip(),
                Err(_) if !self.banned.is_empty() => break,
                Err((invariant, obstacle)) => return Err(self.stalled(name, invariant, *obstacle)),
            };
            let duties = duties(&stations)?;
            let measure_of = |duty: &Duty| measures[duty.about.0].get(duty.about.1?);
            let label = |duty: &Duty| label(duty.purpose, measure_of(duty));
            let open = self.open.as_mut().map(|it| &mut **it as Opener<'_>);
            let Unmet { duty, failure } = match met(context, &duties, &label, open) {
                Ok(proofs) => {
                    let mut unique = Vec::new();
                    (measures.into_iter().flatten())
                        .for_each(|it| unique.extend((!unique.contains(&it)).then_some(it)));
                    return Ok(Descent {
                        stations,
                        proofs,
                        measures: unique,
                    });
                }
                Err(unmet) => *unmet,
            };
            let lead = failure.counterexample().map(|it| it.start().clone());
            let is_new = last.replace(duty.claim.clone()).as_ref() != Some(&duty.claim);
            let why = format!(
                "the measure of {name} is not proved, for `{}`: {failure}",
                abridged(&duty.claim, 2 * LONGEST_WAY)
            );
            reason = Some(match failure {
                Failure::Refuted(mut found) if !self.written.is_empty() => {
                    found
                        .notes
                        .push(format!("it is false that {}", label(&duty)));
                    Failure::Measure(found)
                }
                _ => Failure::inconclusive(why),
            });
            match (lead, duty.about) {
                (Some(lead), _) if is_new && duty.claim.program().is_some() => {
                    self.leads.push(lead)
                }
                (_, (site, Some(number))) => {
                    self.banned.push(stations[site].gauges[number].clone())
                }
                _ => break,
            }
        }
        Err(reason
            .unwrap_or_else(|| Failure::inconclusive(format!("no measure was found for {name}"))))
    }

    /// That no measure passes the trial `obstacle` from a state of `invariant`.
    fn stalled(&self, name: &str, invariant: Formula, obstacle: Obstacle) -> Failure {
        let Obstacle {
            way, start, sizes, ..
        } = obstacle;
        let quoted = abridged(&way.program.unannotated(), LONGEST_WAY);
        if self.written.is_empty() {
            return Failure::inconclusive(format!(
                "no measure was found for {name}: nothing that was tried goes down on `{quoted}` from `{}`; `decreases {{M}}` gives one",
                abridged(&invariant, LONGEST_WAY)
            ));
        }
        let Some((measure, old, new)) = sizes else {
            return Failure::inconclusive(format!(
                "`decreases {}` is not seen to go down on `{quoted}`: a part has to be among the chunks of `{}`, and some variable has to hold an element that leaves",
                joined(self.written, ", "),
                abridged(&invariant, LONGEST_WAY)
            ));
        };
        let never = Judgement::from(Triple::new(
            invariant,
            way.program,
            Formula::constant(false),
        ));
        match Counterexample::establish(Grounds::Guess(&self.context, &never, Box::new(start), &[]))
        {
            Ok(mut found) => {
                found.notes.push(match old == new {
                    true => format!("on the way round {name}, the size of `{measure}` can stay {old}"),
                    false => format!("on the way round {name}, the size of `{measure}` can grow from {old} to {new}"),
                });
                Failure::Measure(found.into())
            }
            Err(reason) => reason.into(),
        }
    }
}

/// What a duty with this `purpose` says, of this `measure` if it is about one.
fn label(purpose: Purpose, measure: Option<&Measure>) -> String {
    let measure = joined(measure, "");
    match purpose {
        Purpose::Invariant => "the precondition holds there".into(),
        Purpose::Finiteness => format!("{measure} is finite"),
        Purpose::NoRun => "this way is never taken".into(),
        Purpose::Gains => format!("{measure} does not grow"),
        Purpose::Loses => format!("{measure} loses an element"),
    }
}

/// What `claim`, about a call of `callee`, says of its parameters: as it stands, and with any frame that it may get.
fn entrances_of(claim: &Judgement, callee: &Proc) -> Vec<(Formula, Formula)> {
    let Some([call @ Action::Call(_, _, arguments)]) = claim.program().map(Program::actions) else {
        return Vec::new();
    };
    let entrance = |pre: Formula| {
        let mut fresh = Fresh::avoiding([&pre]);
        (callee.parameters().iter().chain(&call.vars())).for_each(|var| fresh.avoid(var));
        let (mut naming, mut ties, mut bound) = (Substitution::default(), Vec::new(), Vec::new());
        for (parameter, argument) in callee.parameters().iter().zip(arguments) {
            match argument.as_var().filter(|it| naming.get(it).is_none()) {
                Some(var) => naming.insert(var.clone(), parameter.term()),
                None => ties.push((parameter, argument)),
            }
        }
        let others = pre
            .free_vars()
            .into_iter()
            .chain(arguments.iter().filter_map(|it| it.variable().cloned()));
        for var in others {
            if naming.get(&var).is_none() {
                let name: Var = fresh.var(&var);
                naming.insert(var, name.term());
                bound.push(name);
            }
        }
        let ties = ties
            .iter()
            .map(|(own, given)| Formula::equal(own.term(), naming.term(given)));
        let exact = Formula::exists(
            bound,
            Formula::and(std::iter::once(naming.formula(&pre)).chain(ties)),
        );
        let framed = SymbolicHeap::cases(&exact, &mut fresh)
            .into_iter()
            .map(|mut case| {
                if call.looks().is_empty()
                    && case
                        .chunks
                        .iter()
                        .any(|it| it.reaches(&mut |it| crate::decide::matching::root(it).is_some()))
                {
                    (case.open, case.global) = (Layers::BOTH, Vec::new());
                }
                case.formula()
            });
        (exact.clone(), Formula::or(framed))
    };
    let count = if call.looks().is_empty() { 1 } else { 2 };
    claim
        .plain_triples()
        .take(count)
        .map(|it| entrance(it.pre))
        .collect()
}
