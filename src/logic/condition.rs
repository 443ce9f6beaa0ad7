//! Boolean terms over concrete ports, and their minimal models.

use super::{Interaction, Port, PortExpr, Term};
use crate::budget::{Budget, Stop};
use crate::order::TreeSet;

/// A boolean term whose ports are known.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The port takes part.
    Has(Port),
    /// The negation.
    Not(Box<Condition>),
    /// The conjunction.
    All(Vec<Condition>),
    /// The disjunction.
    Any(Vec<Condition>),
}

/// Decides whether a search for models may stop at this one.
type Accept<'a> = dyn FnMut(&Interaction) -> Result<bool, Stop> + 'a;

impl Condition {
    /// `expr` with each term replaced by its port.
    pub fn of<E>(
        expr: &PortExpr,
        port: &impl Fn(&Term) -> Result<Port, E>,
    ) -> Result<Condition, E> {
        let all = |parts: &[PortExpr]| {
            parts
                .iter()
                .map(|part| Condition::of(part, port))
                .collect::<Result<_, E>>()
        };
        Ok(match expr {
            PortExpr::Port(term) => Condition::Has(port(term)?),
            PortExpr::Not(inner) => Condition::Not(Box::new(Condition::of(inner, port)?)),
            PortExpr::And(parts) => Condition::All(all(parts)?),
            PortExpr::Or(parts) => Condition::Any(all(parts)?),
        })
    }

    /// The port p of an atom, and `p & b`.
    pub fn of_atom<E>(
        owner: &Term,
        expr: &PortExpr,
        port: &impl Fn(&Term) -> Result<Port, E>,
    ) -> Result<(Port, Condition), E> {
        let owner = port(owner)?;
        let both = vec![Condition::Has(owner.clone()), Condition::of(expr, port)?];
        Ok((owner, Condition::All(both)))
    }

    /// The ports that occur in it.
    pub fn ports(&self) -> TreeSet<Port> {
        match self {
            Condition::Has(port) => TreeSet::from([port.clone()]),
            Condition::Not(inner) => inner.ports(),
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().flat_map(Condition::ports).collect()
            }
        }
    }

    /// Whether `interaction` is a model.
    pub fn admits(&self, interaction: &Interaction) -> bool {
        self.truth(&|port| Some(interaction.contains(port))) == Some(true)
    }

    /// Whether `interaction` is a model, and no proper subset of it is.
    pub fn admits_minimally(
        &self,
        interaction: &Interaction,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        Ok(self.admits(interaction)
            && !self.find_model(interaction, budget, &mut |model| Ok(model != interaction))?)
    }

    /// Whether it has a model.
    pub fn is_satisfiable(&self, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.model(budget)?.is_some())
    }

    /// One of its models, if it has any.
    pub fn model(&self, budget: &Budget) -> Result<Option<Interaction>, Stop> {
        let mut found = None;
        self.find_model(&self.ports(), budget, &mut |model| {
            found = Some(model.clone());
            Ok(true)
        })?;
        Ok(found)
    }

    /// Whether it has a model with a port of `domain` other than `own`.
    pub fn can_reach(
        &self,
        domain: &TreeSet<Port>,
        own: &Port,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        if !domain.is_subset(&self.ports()) {
            return self.is_satisfiable(budget);
        }
        let others = domain
            .iter()
            .filter(|other| *other != own)
            .cloned()
            .map(Condition::Has);
        Ok(
            Condition::All(vec![self.clone(), Condition::Any(others.collect())])
                .model(budget)?
                .is_some(),
        )
    }

    /// All its minimal models.
    pub fn minimal_models(&self, budget: &Budget) -> Result<Vec<Interaction>, Stop> {
        // The search meets each model after all its subsets.
        let mut minimal: Vec<Interaction> = Vec::new();
        self.find_model(&self.ports(), budget, &mut |model| {
            budget.spend(minimal.len() as u64)?;
            if !minimal.iter().any(|smaller| smaller.is_subset(model)) {
                minimal.push(model.clone());
            }
            Ok(false)
        })?;
        Ok(minimal)
    }

    /// Offers `accept` some models made of `ports`, the minimal ones among them, until it takes one.
    fn find_model(
        &self,
        ports: &Interaction,
        budget: &Budget,
        accept: &mut Accept<'_>,
    ) -> Result<bool, Stop> {
        let ports: Vec<&Port> = ports.iter().collect();
        self.extend_model(&mut Interaction::new(), &ports, budget, accept)
    }

    fn extend_model(
        &self,
        chosen: &mut Interaction,
        undecided: &[&Port],
        budget: &Budget,
        accept: &mut Accept<'_>,
    ) -> Result<bool, Stop> {
        budget.spend(2 + (chosen.len() + undecided.len()) as u64)?;
        let has = |port: &Port| {
            undecided
                .binary_search(&port)
                .is_err()
                .then(|| chosen.contains(port))
        };
        match (self.truth(&has), undecided) {
            (Some(true), _) => accept(chosen),
            (None, [port, rest @ ..]) => {
                if self.extend_model(chosen, rest, budget, accept)? {
                    return Ok(true);
                }
                chosen.insert((*port).clone());
                let found = self.extend_model(chosen, rest, budget, accept);
                chosen.remove(*port);
                found
            }
            _ => Ok(false),
        }
    }

    /// Its truth when only some ports are decided.
    fn truth(&self, has: &dyn Fn(&Port) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Condition::Has(port) => return has(port),
            Condition::Not(inner) => return inner.truth(has).map(|value| !value),
            Condition::All(parts) => (parts, false),
            Condition::Any(parts) => (parts, true),
        };
        let mut result = Some(!decisive);
        for part in parts {
            match part.truth(has) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}
