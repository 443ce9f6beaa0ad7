//! `at_least`: the values that the state has are tried one by one, so the cost does not depend on K.

use super::{Context, Evaluator, Halt, Truth};
use crate::logic::{Formula, Kind, Layer, Sort, Term, Var};
use crate::model::Value;
use crate::order::TreeSet;

impl<'a> Evaluator<'a> {
    /// Whether `body` holds of `count` allocated values of `var`, or more.
    pub(super) fn at_least(
        &self,
        count: u64,
        var: &Var,
        body: &Formula,
        at: &Context<'a>,
    ) -> Result<Truth, Halt> {
        let values = self.countable(var, body, at);
        self.spend(values.len())?;
        // How many are known to satisfy it, and how many still may.
        let (mut certain, mut possible) = (0, values.len() as u64);
        for value in values {
            if certain >= count || possible < count {
                break;
            }
            let inner = Context {
                scope: at.scope.binding(var, value),
                ..at.clone()
            };
            match self.truth(body, &inner)? {
                Some(true) => certain += 1,
                Some(false) => possible -= 1,
                None => {}
            }
        }
        Ok((certain >= count || possible < count).then_some(certain >= count))
    }

    /// The allocated values of `var`, or if a conjunct of `body` ties it to something, those near that.
    fn countable(&self, var: &Var, body: &Formula, at: &Context<'a>) -> Vec<Value> {
        if var.sort == Sort::Node {
            return at.world.resources(Layer::Map);
        }
        let known = |term: &Term| {
            self.value(term, &at.scope)
                .ok()
                .filter(|_| term.variable() != Some(var))
        };
        let is_own = |port: &Term| port.variable() == Some(var);
        let near = body.conjuncts().iter().find_map(|part| match part.kind() {
            Kind::Deployed(guest, host) if guest == var => Some(
                self.residents(known(host)?.node()?)
                    .iter()
                    .copied()
                    .collect(),
            ),
            Kind::Wired(ports) if ports.iter().any(is_own) => {
                let other = ports.iter().find_map(known)?.port()?;
                let partners = at.world.interactions_at(&other).flatten();
                Some(
                    partners
                        .filter_map(|port| port.owner())
                        .collect::<TreeSet<_>>(),
                )
            }
            _ => None,
        });
        let all = at.world.components();
        let allocated = near
            .as_ref()
            .unwrap_or(all)
            .iter()
            .filter(|it| all.contains(it));
        allocated.copied().map(Value::Component).collect()
    }
}
