//! What `deploy`, `evacuate`, `retire` and `spawn` may do to a formula outside their footprint.
//!
//! A formula holds by some choice of cases, witnesses and splits, which ends in atoms. If an action
//! changes none of those atoms, the formula still holds by the same choice. So it is enough to rule
//! out the states in which the formula holds by an atom that the action changes. For a predicate
//! these states are a derived predicate, with the action's argument as a further parameter. For
//! `deploy` the node that the component leaves is one more, which lets facts outside the predicate
//! about that node count. For `retire` each port parameter gets one for the component that it may
//! belong to.
//!
//! An atom that only denies placements, such as "no component is on n", is harmed by an arrival
//! alone. So if the node that components go to is known, that is a parameter too.
//!
//! `retire` takes states away, which harms only an atom that is asserted. `spawn` gives states to a
//! component that had none, which harms only one that is denied.

use rustc_hash::FxHashMap;

use super::states::Mention;
use super::{
    Change, Formula, Fresh, Holding, Kind, Layer, Name, PortMode, Predicate, Reach, Sort, Term,
    Var, Watched,
};
use crate::budget::{Budget, Stop};

/// Steps charged for each subformula that is read or copied.
const STEPS_PER_PART: u64 = 4;

/// The states of a formula in which a change may make it false.
#[derive(Default)]
pub struct Risks {
    /// Those in which one of these facts holds, which read neither layer.
    pub facts: Vec<Formula>,
    /// And those of these formulas, in each of which one part of the formula is narrowed to its risks.
    pub shapes: Vec<Formula>,
}

impl Risks {
    /// Whether the change leaves the formula true in any case.
    pub fn is_empty(&self) -> bool {
        self.facts.is_empty() && self.shapes.is_empty()
    }

    /// Formulas whose disjunction has all these states of `formula`.
    fn cases(mut self, formula: &Formula) -> Vec<Formula> {
        if !self.facts.is_empty() {
            (self.shapes).push(Formula::all([formula.clone(), Formula::any(self.facts)]));
        }
        self.shapes
    }
}

/// Finds the [`Risks`] of formulas.
pub struct Disturbance<'a> {
    reach: Reach,
    /// The functions of the ports that a `spawn` gives.
    functions: &'a [Name],
    /// The atoms that count. Only a search for the one to blame leaves any out.
    counts: &'a dyn Fn(&Formula) -> bool,
    budget: &'a Budget,
    derived: FxHashMap<Predicate, Option<Predicate>>,
    /// Inside a derived predicate of `deploy`, its parameter for the node that the component leaves.
    source: Option<Var>,
    /// The node that components go to, if it is known. Inside a derived predicate, a parameter.
    destination: Option<Term>,
    /// Inside a derived predicate of `retire`, each port parameter with a component parameter. If the
    /// port is one of the retired component, then that is its value.
    owners: Vec<(Var, Var)>,
    /// Whether some part is at risk even if the component is on no node.
    reads_absence: bool,
}

impl<'a> Disturbance<'a> {
    /// The risks of `formula` under `change`, through the atoms that `counts` admits.
    pub fn risks(
        formula: &Formula,
        change: &'a Change,
        counts: &'a dyn Fn(&Formula) -> bool,
        budget: &'a Budget,
    ) -> Result<Risks, Stop> {
        let mut disturbance = Disturbance {
            reach: change.reach,
            functions: match &change.holding {
                Some(Holding::Birth(functions)) => functions,
                Some(Holding::Cell | Holding::Port(_)) | None => &[],
            },
            counts,
            budget,
            derived: FxHashMap::default(),
            source: None,
            destination: change.destination.clone(),
            owners: Vec::new(),
            reads_absence: false,
        };
        disturbance.of(formula, &change.subject)
    }

    fn of(&mut self, formula: &Formula, argument: &Term) -> Result<Risks, Stop> {
        use Kind::*;
        self.budget.spend(STEPS_PER_PART)?;
        let mut risks = Risks::default();
        let is_read = match self.reach {
            Reach::Retire => formula.reads().has(Layer::Architecture) || formula.reads_states(),
            Reach::Spawn => formula.reads_states(),
            Reach::Deploy | Reach::Evacuate => formula.reads_deployment(),
        };
        match formula.kind() {
            _ if !is_read => {}
            // `retire` changes a composition as it changes each operand, and commutes with closure.
            And(_) | Star(_) | Closure(_) => {
                for (place, part) in formula.children().enumerate() {
                    let inner = self.of(part, argument)?;
                    risks.facts.extend(inner.facts);
                    if !inner.shapes.is_empty() {
                        (self.budget).spend(STEPS_PER_PART * formula.children().count() as u64)?;
                        let (stronger, mut places) = (Formula::or(inner.shapes), 0..);
                        risks.shapes.push(formula.map_children(|child| {
                            if places.next() == Some(place) {
                                &stronger
                            } else {
                                child
                            }
                            .clone()
                        }));
                    }
                }
            }
            Or(parts) => {
                for part in parts {
                    risks.shapes.extend(self.of(part, argument)?.cases(part));
                }
            }
            // A `forall` is at risk only if an instance is. To look inside pays where that has witnesses.
            Exists(..) | Forall(..) if self.looks_inside(formula) => {
                let (bound, body) = formula.opened(&mut self.fresh(formula, argument));
                let cases = self.of(&body, argument)?.cases(&body).into_iter();
                risks.shapes = cases
                    .map(|case| Formula::exists(bound.clone(), case))
                    .collect();
            }
            Call(predicate, arguments) => {
                let Some(derived) = self.predicate(predicate, argument)? else {
                    return Ok(risks);
                };
                let owners = self.port_parameters(predicate).into_iter().map(|place| {
                    (self.owner(&arguments[place], argument)).unwrap_or_else(|| argument.clone())
                });
                let owners: Vec<Term> = owners.collect();
                let call = |source: Option<Term>| {
                    let further = [argument.clone()]
                        .into_iter()
                        .chain(source)
                        .chain(self.destination.clone())
                        .chain(owners.clone());
                    derived.call(arguments.iter().cloned().chain(further).collect())
                };
                if let (Reach::Deploy, Term::Var(moved), None) =
                    (self.reach, argument, &self.source)
                {
                    let node = self
                        .fresh(formula, argument)
                        .var(&Var::new("s", Sort::Node));
                    let is_there = Kind::Deployed(moved.clone(), node.term()).into();
                    let from_there = Formula::and([call(Some(node.term())), is_there]);
                    risks.shapes.push(Formula::exists(vec![node], from_there));
                    let from_nowhere = [call(Some(Term::Nil)), Formula::undeployed(moved)];
                    (risks.shapes).extend(self.reads_absence.then(|| Formula::and(from_nowhere)));
                } else {
                    risks.shapes.push(call(self.source.as_ref().map(Var::term)));
                }
            }
            _ if (self.counts)(formula) => {
                risks.facts = self.facts(formula, argument);
                if let Some(destination) = &self.destination
                    && let Some(nodes) = denied_hosts(formula, false, self.budget)?
                {
                    let is_reached = |node| Formula::equal(node, destination.clone());
                    let arrives = Formula::any(nodes.into_iter().map(is_reached));
                    (risks.facts.iter_mut())
                        .for_each(|it| *it = Formula::all([it.clone(), arrives.clone()]));
                }
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Not(_) | Implies(..) | Wand(..)
            | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {}
        }
        Ok(risks)
    }

    fn looks_inside(&self, quantified: &Formula) -> bool {
        matches!(quantified.kind(), Kind::Exists(..))
            || self.reach == Reach::Deploy
                && matches!(
                    Watched::by(quantified),
                    Watched {
                        witness: true,
                        any: false,
                        ..
                    }
                )
    }

    fn fresh(&self, formula: &Formula, argument: &Term) -> Fresh {
        let mut fresh = Fresh::avoiding([formula]);
        let terms = std::iter::once(argument).chain(&self.destination);
        let further = terms.filter_map(Term::variable).chain(&self.source);
        let owners = self.owners.iter().flat_map(|(port, owner)| [port, owner]);
        further.chain(owners).for_each(|var| fresh.avoid(var));
        fresh
    }

    /// The places of the parameters of `predicate` that get an owner.
    fn port_parameters(&self, predicate: &Predicate) -> Vec<usize> {
        let all = predicate.parameters();
        let gets_one =
            |place: &usize| self.reach == Reach::Retire && all[*place].sort == Sort::Port;
        (0..all.len()).filter(gets_one).collect()
    }

    /// A component that is `retired` if `port` belongs to that. A constant belongs to none.
    fn owner(&self, port: &Term, retired: &Term) -> Option<Term> {
        let known = self.owners.iter().find(|(own, _)| own.term() == *port);
        match port {
            Term::PortOf(_, owner) => Some(owner.term()),
            Term::Port(_) => None,
            Term::Nil | Term::Var(_) => {
                Some(known.map_or_else(|| retired.clone(), |(_, owner)| owner.term()))
            }
        }
    }

    /// Facts of which one holds if the change alters the truth of `atom`, which is not taken apart.
    fn facts(&mut self, atom: &Formula, argument: &Term) -> Vec<Formula> {
        use Kind::*;
        let always = vec![Formula::constant(true)];
        let is_argument = |component: &Var| Formula::equal(component.term(), argument.clone());
        if self.reach == Reach::Spawn
            || self.reach == Reach::Retire && !atom.reads().has(Layer::Architecture)
        {
            return self.facts_of_states(atom, argument);
        } else if self.reach != Reach::Retire {
            let host = if let Deployed(component, node) = atom.kind() {
                if let Some(source) = &self.source {
                    let leaves = Formula::equal(node.clone(), source.term());
                    return vec![Formula::and([is_argument(component), leaves])];
                }
                Some(node)
            } else {
                self.reads_absence = true;
                None
            };
            let watched = Watched::by(atom);
            let moves = |component: &Var| match host {
                _ if self.reach == Reach::Deploy => is_argument(component),
                Some(node) => Formula::equal(node.clone(), argument.clone()),
                None => Deployed(component.clone(), argument.clone()).into(),
            };
            let is_bound = watched.any || watched.witness;
            return if is_bound {
                always
            } else {
                watched.named.iter().map(moves).collect()
            };
        }
        let mut ports = Vec::new();
        match atom.kind() {
            Emp(_) => {}
            Not(inner) if matches!(inner.kind(), AllocComponent(_) | Has(_) | Wired(_)) => {}
            AllocComponent(component) => return vec![is_argument(component)],
            // Fewer interactions do these no harm.
            Port(PortMode::Every | PortMode::EveryMinimal, port, _) => ports.push(port.clone()),
            // A minimal model has no port that the atom does not name. A witness of `-Eo` may.
            Port(PortMode::SomeMinimal | PortMode::Exact, ..) | Has(_) | Wired(_) => {
                atom.each_term(&mut |port| ports.push(port.clone()))
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | AllocNode(_)
            | Port(..) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | AtLeast(..) => return always,
        }
        let owners = ports.iter().filter_map(|port| self.owner(port, argument));
        owners
            .map(|owner| Formula::equal(owner, argument.clone()))
            .collect()
    }

    /// The same for what `retire` or `spawn` does to the states of `argument`.
    fn facts_of_states(&self, atom: &Formula, argument: &Term) -> Vec<Formula> {
        let is_birth = self.reach == Reach::Spawn;
        let harmed = atom.mentions_of_states().into_iter().filter(|it| {
            !it.is_single
                && it.is_asserted != is_birth
                && (!is_birth || it.status.holds_at_birth(self.functions))
        });
        let fact = |it: Mention| {
            let Some(component) = &it.named else {
                return Formula::constant(true);
            };
            let had_none = is_birth.then(|| it.status.loosened().of(Some(component)).negated());
            Formula::and(
                [Formula::equal(component.term(), argument.clone())]
                    .into_iter()
                    .chain(had_none),
            )
        };
        harmed.map(fact).collect()
    }

    /// The states of `predicate` that are at risk, with a further parameter of the sort of `argument`.
    /// There is none if no case is at risk.
    fn predicate(
        &mut self,
        predicate: &Predicate,
        argument: &Term,
    ) -> Result<Option<Predicate>, Stop> {
        if let Some(known) = self.derived.get(predicate) {
            return Ok(known.clone());
        }
        let group = predicate.group();
        let mut members = Vec::new();
        for member in &group {
            let mut fresh = Fresh::avoiding([&member.formal_call()]);
            let last = fresh.var(&Var::new("c", argument.sort()));
            let source =
                (self.reach == Reach::Deploy).then(|| fresh.var(&Var::new("s", Sort::Node)));
            let destination =
                (self.destination.as_ref()).map(|_| fresh.var(&Var::new("d", Sort::Node)));
            let mut parameters = member.parameters().to_vec();
            let owners: Vec<(Var, Var)> = (self.port_parameters(member).into_iter())
                .map(|place| (parameters[place].clone(), fresh.var(&last)))
                .collect();
            parameters.extend([last.clone()].into_iter().chain(source.clone()));
            parameters.extend(destination.clone());
            parameters.extend(owners.iter().map(|(_, owner)| owner.clone()));
            let declared = member.variant(&format!("_hit_by_{}", self.reach.word()), parameters);
            self.derived.insert(member.clone(), Some(declared.clone()));
            members.push((
                declared,
                last.term(),
                source,
                destination.map(Term::Var),
                owners,
            ));
        }
        let mut definitions = Vec::new();
        for (member, (declared, last, source, destination, owners)) in group.iter().zip(members) {
            let outer = std::mem::replace(&mut self.source, source);
            let outer_destination = std::mem::replace(&mut self.destination, destination);
            let outer_owners = std::mem::replace(&mut self.owners, owners);
            let mut cases = Vec::new();
            for case in member.cases() {
                // Each case has to speak of all the layers of its definition.
                let padded = |risky: Formula| match risky.layers() == case.layers() {
                    true => risky,
                    false => Formula::and([case.clone(), risky]),
                };
                cases.extend(self.of(&case, &last)?.cases(&case).into_iter().map(padded));
            }
            (self.source, self.destination, self.owners) = (outer, outer_destination, outer_owners);
            if cases.is_empty() && group.len() == 1 {
                self.derived.insert(predicate.clone(), None);
                return Ok(None);
            } else if cases.is_empty() {
                cases.push(Formula::and([
                    member.formal_call(),
                    Formula::constant(false),
                ]));
            }
            definitions.push((declared, cases));
        }
        // It is as well formed as the group that it comes from. If it were not, no rule would apply.
        let defined = Predicate::define(definitions).map_err(|_| Stop::OutOfSteps)?;
        (self.derived).extend(group.into_iter().zip(defined.into_iter().map(Some)));
        (self.derived.get(predicate).cloned()).ok_or(Stop::OutOfSteps)
    }
}

/// The nodes of the `~>` atoms in `formula`, if it denies each of these atoms and binds none of the
/// nodes. `is_denied` says that the formula itself stands under a negation.
fn denied_hosts(
    formula: &Formula,
    is_denied: bool,
    budget: &Budget,
) -> Result<Option<Vec<Term>>, Stop> {
    use Kind::*;
    budget.spend(STEPS_PER_PART)?;
    let flipped = match formula.kind() {
        _ if !formula.reads_deployment() => return Ok(Some(Vec::new())),
        Deployed(_, node) => return Ok(is_denied.then(|| vec![node.clone()])),
        Call(predicate, _) if predicate.is_recursive() => return Ok(None),
        Call(predicate, arguments) => {
            return denied_hosts(
                &Formula::or(predicate.cases_at(arguments)),
                is_denied,
                budget,
            );
        }
        Not(_) | Implies(..) | Wand(..) => Some(0),
        InState(..) | True | False | Equal(..) | Cell(..) | Emp(_) | AllocNode(_)
        | AllocComponent(_) | Has(_) | Wired(_) | Port(..) | Closure(_) | And(_) | Or(_)
        | Star(_) | Exists(..) | Forall(..) | AtLeast(..) => None,
    };
    let mut nodes = Vec::new();
    for (place, child) in formula.children().enumerate() {
        let Some(inner) = denied_hosts(child, is_denied != (flipped == Some(place)), budget)?
        else {
            return Ok(None);
        };
        nodes.extend(inner);
    }
    let is_bound = |var: &Var| formula.binders().contains(var);
    let binds_one = nodes.iter().filter_map(Term::variable).any(is_bound);
    Ok((!binds_one).then_some(nodes))
}

impl Formula {
    /// Whether it may say that a component is not on a node, so that it matters where components go.
    pub fn denies_placement(&self) -> bool {
        let is_negative =
            |it: &Formula| matches!(it.kind(), Kind::Not(_) | Kind::Implies(..) | Kind::Wand(..));
        self.reads_deployment() && self.reaches(&mut |it| is_negative(it) && it.reads_deployment())
    }
}
