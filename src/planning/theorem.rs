//! A plan as a theorem, about every state that is like the first configuration.

use super::aspects::Aspects;
use super::program::{Plan, Variables};
use crate::derive::{Attempt, Context, Failure};
use crate::logic::{
    Action, Atomic, Formula, Judgement, Kind, Layers, Name, PortExpr, PortMode, Predicate, Program,
    Sort, Status, Substitution, Term, Triple,
};
use crate::model::{Component, Interaction, Node, Port, State, Value};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::parse_tactic;
use crate::tactic::ProofState;

impl Plan {
    /// The triple between its two ends, with its rules `throughout`, and the tactics that prove it. Each has the steps of `context`.
    pub fn theorem(&self, context: Context<'_>) -> (Judgement, Attempt<Vec<&'static str>>) {
        let attempt = |is_pinned| {
            let claim = self.claim(is_pinned, context);
            // A long plan needs more steps than one tactic has.
            let tactics = self
                .proof(context, &claim, "auto")
                .or_else(|failure| match failure {
                    Failure::Refuted(_) => Err(failure),
                    _ => self.proof(context, &claim, "step"),
                });
            (claim, tactics)
        };
        // `new` may return a node that was freed, and something may still lead there.
        match attempt(!self.foreseen.is_empty()) {
            (_, Err(Failure::Refuted(_))) if self.foreseen.is_empty() => attempt(true),
            settled => settled,
        }
    }

    /// The proof of `claim` that has `tactic` for each goal with a program, and `auto` for the others.
    fn proof(
        &self,
        context: Context<'_>,
        claim: &Judgement,
        tactic: &'static str,
    ) -> Attempt<Vec<&'static str>> {
        let (mut state, mut tactics) = (ProofState::new(context, claim.clone())?, Vec::new());
        let (budget, steps) = (context.budget(), context.budget().left());
        while let Some(goal) = state.goals().front() {
            let next = goal.judgement().program().map_or("auto", |_| tactic);
            state = budget.apart(steps, || {
                state.apply(context, self.scope(), &parse_tactic(next)?)
            })?;
            tactics.push(next);
        }
        budget
            .apart(steps, || state.finish(context))
            .map(|_| tactics)
    }

    /// The ports of its two ends that its theorem names and the script does not declare, as a declaration has them.
    pub fn undeclared(&self) -> TreeSet<String> {
        let ends = [&self.trace.start, &self.problem.goal].into_iter();
        let declaration = |port: &Port| match port {
            Port::Of(function, _) if self.scope().find_port(function).is_none() => {
                Some(format!("{function}(_)"))
            }
            Port::Unnamed(_) => Some(self.variables.port(port).to_string()),
            _ => None,
        };
        ends.flat_map(|it| it.architecture.ports())
            .filter_map(declaration)
            .collect()
    }

    /// If it `is_pinned`, each `new` and `spawn` has to pick what the precondition has a name for.
    fn claim(&self, is_pinned: bool, context: Context<'_>) -> Judgement {
        let (variables, mut start, mut goal) = (
            &self.variables,
            self.trace.start.clone(),
            self.problem.goal.clone(),
        );
        let mut program = self.trace.program.clone();
        let mut used = program.inputs(&Default::default());
        if is_pinned {
            used.extend(program.modified());
        }
        start.store = variables
            .of
            .iter()
            .filter(|it| used.contains(it.1))
            .map(|(value, var)| (var.clone(), value.clone()))
            .collect();
        if is_pinned {
            program = program
                .actions()
                .iter()
                .map(|it| pinned(it, variables))
                .collect();
        }
        goal.deployment
            .retain(|guest, _| !self.problem.is_gone(*guest));
        let sees_ghosts = Aspects::of(&self.rules, context.budget()).map_or(true, |it| it.ghosts);
        let facts = apartness(&start, variables).into_iter().chain(placements(
            &start,
            variables,
            sees_ghosts,
        ));
        let pre = Formula::all([described(&start, variables)].into_iter().chain(facts));
        let rules = (!self.rules.is_empty())
            .then(|| Formula::and(self.rules.iter().map(Predicate::formal_call)));
        // A script has no free variable for a port, so each port with no name becomes a constant.
        let unnamed = variables.of.values().filter(|it| it.sort == Sort::Port);
        let constants =
            Substitution::from_iter(unnamed.map(|it| (it.clone(), Term::Port(it.name.clone()))));
        Triple::new(pre, program, described(&goal, variables))
            .during(rules)
            .substituted(&constants)
            .into()
    }
}

/// `action`, which if it makes something goes on only where that is what its variable holds already.
fn pinned(action: &Action, variables: &Variables) -> Action {
    let actions = action
        .blocks()
        .next()
        .map_or(std::slice::from_ref(action), Program::actions);
    let (own, made, picking, rest) = match actions {
        [Action::Atomic(Atomic::New(own)), rest @ ..] => {
            let made = variables.spare("made", own.sort);
            (own, made.term(), Atomic::New(made), rest)
        }
        [Action::Atomic(Atomic::Spawn(own, functions)), rest @ ..] => {
            let born = variables.spare("born", own.sort);
            (
                own,
                born.term(),
                Atomic::Spawn(born, functions.clone()),
                rest,
            )
        }
        _ => return action.clone(),
    };
    let first = [
        picking.into(),
        Action::assume(Formula::equal(made, own.term())),
    ];
    Action::AtomicBlock(first.into_iter().chain(rest.iter().cloned()).collect())
}

/// The cells, ports, hosts and states of `state`.
fn described(state: &State, variables: &Variables) -> Formula {
    let component = |it: Component| variables.var(Value::Component(it));
    let mut wires = TreeMap::<&Port, Vec<&Interaction>>::new();
    for ports in &state.architecture.interactions {
        ports
            .iter()
            .for_each(|it| wires.entry(it).or_default().push(ports));
    }
    let (mut chunks, mut facts) = (Vec::new(), Vec::new());
    for (node, links) in &state.map {
        chunks.push(Formula::cell(
            variables.node(*node),
            links.iter().map(|it| variables.node(*it)).collect(),
        ));
    }
    for port in &state.architecture.domain {
        let (own, all) = (
            variables.port(port),
            wires.get(port).map_or(&[][..], Vec::as_slice),
        );
        let products = Vec::from_iter(all.iter().map(|it| variables.ports(it)));
        // An exact atom has no interaction that lies within another.
        let is_nested = |one: &&Interaction| {
            all.iter()
                .any(|two| one.len() < two.len() && one.is_subset(two))
        };
        let mode = if all.iter().any(is_nested) {
            PortMode::Every
        } else {
            PortMode::Exact
        };
        chunks.push(Kind::Port(mode, own.clone(), PortExpr::sum(&own, &products)).into());
        let closed = all
            .iter()
            .filter(|it| mode != PortMode::Exact && it.is_subset(&state.architecture.domain));
        facts.extend(closed.map(|it| Formula::from(Kind::Wired(variables.ports(it)))));
    }
    for (guest, host) in &state.deployment {
        facts.push(Kind::Deployed(component(*guest), variables.node(*host)).into());
    }
    let types = Vec::from_iter(state.states.keys().cloned());
    for (kind, copy, own) in state.copies() {
        facts.push(Status::among(&types, kind, Some(own)).of(copy.map(component).as_ref()));
    }
    let owned: Layers = chunks.iter().map(Formula::reads).collect();
    chunks.extend((!owned).iter().map(|it| Formula::empty(it.into())));
    Formula::all([Formula::padded_star(chunks)].into_iter().chain(facts))
}

/// That the values of `state` differ, where its cells and ports do not say so.
fn apartness(state: &State, variables: &Variables) -> Vec<Formula> {
    // Those of one group differ by `*`.
    let mut groups = TreeMap::<(Sort, Result<Option<Name>, Value>), Vec<Term>>::new();
    for value in state.values() {
        let (group, term) = match &value {
            Value::Node(node) if *node == Node::NIL || state.map.contains_key(node) => {
                (Ok(None), variables.node(*node))
            }
            Value::Component(owner)
                if let Some(Port::Of(function, _)) = state.architecture.ports_of(*owner).next() =>
            {
                (
                    Ok(Some(function.clone())),
                    variables.var(value.clone()).term(),
                )
            }
            Value::Port(_) => continue,
            _ => (Err(value.clone()), variables.var(value.clone()).term()),
        };
        groups.entry((value.sort(), group)).or_default().push(term);
    }
    let mut facts = Vec::new();
    for (place, ((sort, _), ones)) in groups.iter().enumerate() {
        for two in groups
            .iter()
            .take(place)
            .filter(|it| it.0.0 == *sort)
            .flat_map(|it| it.1)
        {
            facts.extend(
                ones.iter()
                    .map(|one| Formula::distinct(one.clone(), two.clone())),
            );
        }
    }
    facts
}

/// That the components of `state` with no host have none, or that no other one at all has, for rules that see `ghosts`.
fn placements(state: &State, variables: &Variables, ghosts: bool) -> Vec<Formula> {
    let var = |it: &Component| variables.var(Value::Component(*it));
    if ghosts {
        let any = variables.spare("x", Sort::Component);
        let placed = state
            .deployment
            .keys()
            .map(|it| Formula::equal(any.term(), var(it).term()));
        return vec![Formula::forall(
            vec![any.clone()],
            Formula::or(placed.chain([Formula::undeployed(&any)])),
        )];
    }
    let all = state.values().into_iter().filter_map(|it| it.component());
    all.filter(|it| !state.deployment.contains_key(it))
        .map(|it| Formula::undeployed(&var(&it)))
        .collect()
}
