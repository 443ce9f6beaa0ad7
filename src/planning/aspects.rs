//! What some rules can see of a state. A move that they cannot see needs no search.

use super::problem::Item;
use crate::budget::{Budget, Stop};
use crate::kernel::check::with_stack;
use crate::logic::{Formula, Kind, Layer, Predicate, Term, Var};

/// The parts of a state on which the truth of some rules may depend.
#[derive(Clone, Copy)]
pub struct Aspects {
    /// Which nodes are in the map.
    nodes: bool,
    /// Their links.
    links: bool,
    /// Which ports are in the domain, and the states of their owners.
    ports: bool,
    /// The interactions.
    wires: bool,
    /// Where components are.
    hosts: bool,
    /// Where those are that have no port, as after `retire`.
    pub ghosts: bool,
}

impl Aspects {
    /// Those of `rules`.
    pub fn of(rules: &[Predicate], budget: &Budget) -> Result<Aspects, Stop> {
        let all = Formula::and(rules.iter().map(Predicate::formal_call));
        let has = |test: fn(&Kind) -> bool| all.reaches(&mut |it| test(it.kind()));
        Ok(Aspects {
            nodes: all.reads().has(Layer::Map),
            links: has(|it| matches!(it, Kind::Cell(..))),
            ports: all.reads().has(Layer::Architecture) || all.reads_states(),
            wires: has(|it| matches!(it, Kind::Port(..) | Kind::Wired(_) | Kind::Closure(_))),
            hosts: all.reads_deployment(),
            ghosts: sees_ghosts(&all, &[], budget)?,
        })
    }

    /// Whether a move on `item` may change the truth of one of the rules.
    pub fn has(self, item: &Item) -> bool {
        match item {
            Item::New(_) | Item::Free(_) => self.nodes,
            Item::Link(..) => self.links,
            Item::Host(..) => self.hosts,
            Item::Connect(_) | Item::Disconnect(..) => self.wires,
            Item::Spawn(..) | Item::Retire(_) => self.ports || self.hosts,
        }
    }

    /// For each of links, interactions and hosts that some of `rules` see and others do not, those others.
    pub fn narrower(rules: &[Predicate], budget: &Budget) -> Result<Vec<Vec<Predicate>>, Stop> {
        let own = rules
            .iter()
            .map(|it| Aspects::of(std::slice::from_ref(it), budget));
        let (own, mut all) = (own.collect::<Result<Vec<_>, _>>()?, Vec::<Vec<_>>::new());
        for sees in [
            |it: &Aspects| it.links,
            |it: &Aspects| it.hosts,
            |it: &Aspects| it.wires,
        ] {
            let blind = Vec::from_iter(
                rules
                    .iter()
                    .zip(&own)
                    .filter(|it| !sees(it.1))
                    .map(|it| it.0.clone()),
            );
            if !blind.is_empty() && blind.len() < rules.len() && !all.contains(&blind) {
                all.push(blind);
            }
        }
        Ok(all)
    }
}

/// Whether `formula` may depend on where a component with no port is, given that each of `alive` has one.
fn sees_ghosts(formula: &Formula, alive: &[Var], budget: &Budget) -> Result<bool, Stop> {
    budget.spend(1 + alive.len() as u64)?;
    let mut alive = Vec::from_iter(
        alive
            .iter()
            .filter(|it| !formula.binders().contains(it))
            .cloned(),
    );
    let guards = match formula.kind() {
        _ if !formula.reads_deployment() => return Ok(false),
        Kind::Deployed(guest, _) => return Ok(!alive.contains(guest)),
        Kind::Call(predicate, arguments) if !predicate.is_recursive() => {
            return with_stack(|| {
                sees_ghosts(&Formula::or(predicate.cases_at(arguments)), &alive, budget)
            });
        }
        // An extension may give a port to any component.
        Kind::Call(..) | Kind::Wand(..) => return Ok(true),
        Kind::AtLeast(_, var, _) => &[Formula::allocated(var)],
        Kind::Implies(premise, _) => premise.conjuncts(),
        Kind::And(parts) => &parts[..],
        _ => &[],
    };
    for guard in guards {
        match guard.kind() {
            Kind::AllocComponent(owner) | Kind::Has(Term::PortOf(_, owner)) => {
                alive.push(owner.clone())
            }
            Kind::Wired(ports) => alive.extend(ports.iter().filter_map(Term::variable).cloned()),
            _ => {}
        }
    }
    for part in formula.children() {
        if sees_ghosts(part, &alive, budget)? {
            return Ok(true);
        }
    }
    Ok(false)
}
