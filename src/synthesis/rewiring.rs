//! The `connect` and `disconnect` actions after which a program meets its claim.
//!
//! Each counterexample shows, by synthesis for its last state, some interactions that are missing or
//! in the way. The fewest of these edits that mend all counterexamples so far are tried next, until
//! `auto` proves the claim.

use std::fmt;

use super::{Obstacle, Setting, synthesize};
use crate::budget::Stop;
use crate::derive::{Context, Counterexample, Failure};
use crate::kernel::Theorem;
use crate::logic::{Action, Atomic, Formula, Kind, Name, Predicate, Program, Rules, Term, Triple};
use crate::model::{self, Checked, Ending, Interaction, Names, Port, State, Value};
use crate::order::{OrderBy, TreeSet};
use crate::prove::auto;

/// Steps charged for each set of edits that is tried, and each way to name a port.
const STEPS_PER_TRY: u64 = 20;

/// A rewiring, and the theorem about the program that ends in it.
pub struct Rewiring {
    /// The actions, which come after the program.
    pub actions: Program,
    /// The claim with those actions.
    pub theorem: Theorem,
}

impl fmt::Display for Rewiring {
    /// Source that Silk reads back.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.actions.actions() {
            [] => writeln!(out, "// The claim holds with no rewiring.")?,
            _ => writeln!(
                out,
                "// The claim is proved with this rewiring:\n//   {}",
                self.actions
            )?,
        }
        writeln!(
            out,
            "theorem rewired:\n  {}\n  by auto;",
            self.theorem.judgement()
        )
    }
}

/// The fewest actions that were found to make `triple` hold and preserve `rules`, or why none were.
pub fn synthesize_rewiring(
    context: Context<'_>,
    triple: &Triple,
    rules: &[Predicate],
) -> Result<Rewiring, String> {
    let mut search = EditSearch {
        context,
        triple,
        rules,
        samples: Vec::new(),
        edits: Vec::new(),
        unnamed: None,
    };
    let mut actions = Program::default();
    loop {
        let whole = Triple::new(
            triple.pre.clone(),
            triple.program.then(&actions),
            triple.post.clone(),
        );
        let claim = Rules::preserving(rules.to_vec()).kept_by(whole);
        match context.with_share(2, || auto(context, &claim)) {
            Ok(theorem) => return Ok(Rewiring { actions, theorem }),
            Err(Failure::Refuted(found)) => search.learn(&found)?,
            Err(other) if actions.actions().is_empty() => return Err(other.to_string()),
            Err(other) => {
                return Err(format!(
                    "`{actions}` passed every test, and is not proved: {other}"
                ));
            }
        }
        actions = match search.next().map_err(|stop| stop.to_string())? {
            Some(next) if next != actions => next,
            _ => {
                return Err(search.unnamed.unwrap_or_else(|| {
                    "no edits of the ports that the claim names and owns mend every run".to_owned()
                }));
            }
        };
    }
}

struct EditSearch<'a> {
    context: Context<'a>,
    triple: &'a Triple,
    rules: &'a [Predicate],
    /// The counterexamples so far.
    samples: Vec<Counterexample>,
    /// The actions that may help.
    edits: Vec<Action>,
    /// What to say of the last needed interaction that has no name.
    unnamed: Option<String>,
}

impl EditSearch<'_> {
    /// Notes `found`, and the edits that the first run of the program from its start calls for.
    fn learn(&mut self, found: &Counterexample) -> Result<(), String> {
        let (links, budget) = (self.context.kernel.links, self.context.budget());
        let mut trace = found.run().ok_or("the counterexample has no run")?.clone();
        trace.program = self.triple.program.clone();
        let (names, run) = (trace.names(), trace.replay(|_, _| {}));
        if let (Ending::Fault(_), Some(fault)) = (&run.ending, names.failure(&run)) {
            return Err(format!("the program itself fails: {fault}"));
        }
        let (end, is_local) = (run.state, *found.claim().conclusion() == self.triple.post);
        // A footprint need not meet the rules, which speak of the whole system.
        let wanted = match synthesize(Setting { links, budget }, &end, self.rules) {
            Ok(least) if is_local || least.deployment == end.deployment => {
                least.architecture.interactions
            }
            Err(Obstacle::Conflict(_)) if is_local => TreeSet::new(),
            Ok(_) | Err(Obstacle::Conflict(_)) => {
                return Err(format!(
                    "no interactions meet the rules after this run\n{found}"
                ));
            }
            Err(other) => return Err(other.to_string()),
        };
        let present = &end.architecture.interactions;
        let stop = |stop: Stop| stop.to_string();
        for set in present - &wanted {
            self.offer(Atomic::Disconnect, &set, &end).map_err(stop)?;
        }
        for set in &wanted - present {
            if !self.offer(Atomic::Connect, &set, &end).map_err(stop)? && !is_local {
                self.unnamed = Some(unnamed(&set, &names, found));
            }
        }
        self.samples.push(found.clone());
        Ok(())
    }

    /// Adds the `edit` of `set` under each name that it has in `state`, and says whether it has one.
    fn offer(
        &mut self,
        edit: fn(Vec<Term>) -> Atomic,
        set: &Interaction,
        state: &State,
    ) -> Result<bool, Stop> {
        let mut spellings = vec![Vec::new()];
        for port in set {
            let terms = terms_for(port, state);
            (self.context.budget())
                .spend(STEPS_PER_TRY * (spellings.len() * terms.len()) as u64)?;
            let longer = |ports: &Vec<Term>| -> Vec<Vec<Term>> {
                (terms
                    .iter()
                    .map(|term| [ports, std::slice::from_ref(term)].concat()))
                .collect()
            };
            spellings = spellings.iter().flat_map(longer).collect();
        }
        let is_named = !spellings.is_empty();
        for action in spellings.into_iter().map(edit).map(Action::from) {
            if !self.edits.contains(&action) {
                self.edits.push(action);
            }
        }
        Ok(is_named)
    }

    /// The fewest edits that mend all samples. If those that the rules call for are not enough, it
    /// also tries the pairs of ports that the postcondition joins.
    fn next(&mut self) -> Result<Option<Program>, Stop> {
        if let Some(actions) = self.fewest()? {
            return Ok(Some(actions));
        }
        let (known, joined) = (self.edits.len(), joined_functions(self.triple));
        let ends = self
            .samples
            .iter()
            .filter_map(|it| Some(it.run()?.replay(|_, _| {}).state));
        for end in ends.collect::<Vec<_>>() {
            let ports: Vec<Port> = end.architecture.domain.iter().cloned().collect();
            for pair in model::tuples(ports, 2) {
                self.context.budget().spend(1)?;
                if let [Port::Of(one, _), Port::Of(two, _)] = &pair[..]
                    && joined.contains(&(one.clone(), two.clone()))
                {
                    self.offer(Atomic::Connect, &pair.into_iter().collect(), &end)?;
                }
            }
        }
        if self.edits.len() == known {
            return Ok(None);
        }
        self.fewest()
    }

    fn fewest(&self) -> Result<Option<Program>, Stop> {
        let (links, budget) = (self.context.kernel.links, self.context.budget());
        let breaks = |program: &Program, post: &Formula, sample: &Counterexample| {
            let checked = model::check_runs(
                &Triple::new(post.clone(), program.clone(), post.clone()),
                sample.start(),
                links,
                budget,
            );
            matches!(checked, Checked::Broken(_))
        };
        let mut edits = self.edits.clone();
        // Where two names have one value, a set may be taken apart and then joined again.
        edits.order_by(|edit| matches!(edit, Action::Atomic(Atomic::Connect(_))));
        let is_safe = |edit: &Action| {
            let program = self.triple.program.then(&edit.clone().into());
            let anything = Kind::True.into();
            !(self.samples.iter()).any(|it| breaks(&program, &anything, it))
        };
        edits.retain(is_safe);
        for chosen in model::subsets(edits) {
            budget.spend(STEPS_PER_TRY)?;
            let actions: Program = chosen.into_iter().collect();
            let program = self.triple.program.then(&actions);
            let is_broken = |it: &Counterexample| breaks(&program, it.claim().conclusion(), it);
            if !self.samples.iter().rev().any(is_broken) {
                return budget.spend(0).map(|()| Some(actions));
            }
        }
        Ok(None)
    }
}

/// The terms that denote `port` in `state`.
fn terms_for(port: &Port, state: &State) -> Vec<Term> {
    let named = state
        .store
        .iter()
        .filter_map(|(var, value)| match (port, value) {
            (Port::Of(function, owner), Value::Component(held)) if owner == held => {
                Some(Term::PortOf(function.clone(), var.clone()))
            }
            (_, Value::Port(held)) if port == held => Some(var.term()),
            _ => None,
        });
    match port {
        Port::Constant(name) => vec![Term::Port(name.clone())],
        _ => named.collect(),
    }
}

/// The pairs of port functions that some atom of the postcondition has together.
fn joined_functions(triple: &Triple) -> TreeSet<(Name, Name)> {
    let mut pairs = TreeSet::new();
    triple.post.reaches(&mut |part| {
        let mut join = |one: &Term, two: &Term| {
            if let (Term::PortOf(function, _), Term::PortOf(other, _)) = (one, two)
                && one != two
            {
                pairs.insert((function.clone(), other.clone()));
            }
        };
        match part.kind() {
            Kind::Port(_, own, partners) => partners.each_port(&mut |partner| join(own, partner)),
            Kind::Wired(ports) => ports
                .iter()
                .for_each(|one| ports.iter().for_each(|two| join(one, two))),
            _ => {}
        }
        false
    });
    pairs
}

fn unnamed(set: &Interaction, names: &Names, found: &Counterexample) -> String {
    format!(
        "this run needs the interaction {}, and no variable names one of its components\n{found}",
        names.interaction(set)
    )
}
