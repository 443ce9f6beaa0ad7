//! What any number of firings may do to the states of one type.
//!
//! Each copy is looked at by itself, as if its partners were always willing. That admits more than can happen.

use std::rc::Rc;
use std::sync::Arc;

use super::pool::{Domain, Object, Prop};
use super::port_sets::Set;
use super::translate::{Quantifier, Translator};
use super::view::{Transition, View};
use super::vocabulary::Tag;
use crate::kernel::Unknown;
use crate::logic::{ComponentType, Name, Status};

impl Translator<'_> {
    /// Gives the copies of `kind` new states in `view`, `when` that holds, and says how they follow from the old.
    pub fn drift(
        &mut self,
        kind: &Arc<ComponentType>,
        when: Prop,
        view: &mut View,
    ) -> Result<Prop, Unknown> {
        let new = self.vocabulary.new_states(kind);
        let mark = self.mark();
        let copy = self.bind(&[Domain::Component], Quantifier::Universal)?[0];
        let had_one = self.has_status(&Status::among(&[], kind, None), copy, view)?;
        let has_one = new.has(&mut self.pool, copy, None);
        let mut faults = vec![self.pool.and([!had_one, has_one])];
        for state in 0..kind.states.len() {
            self.budget
                .spend((kind.states.len() * kind.transitions.len()) as u64)?;
            self.approximate(&Status::among(&[], kind, Some(state)).of(None));
            let mut ways_out = Vec::new();
            for step in kind
                .transitions
                .iter()
                .filter(|it| it.from == state && it.to != state)
            {
                let ports =
                    Vec::from_iter(step.ports.iter().map(|port| self.may_act(port, copy, view)));
                ways_out.push(self.pool.and(ports));
            }
            let was = self.has_status(&Status::among(&[], kind, Some(state)), copy, view)?;
            let pool = &mut self.pool;
            let moves = [
                pool.or(ways_out),
                pool.any(kind.reachable(state), |pool, it| {
                    new.has(pool, copy, Some(it))
                }),
            ];
            let facts = [was, !new.has(pool, copy, Some(state)), !pool.and(moves)];
            faults.push(pool.and(facts));
        }
        Rc::make_mut(&mut view.transitions).push((when, Transition::Drift(kind.clone(), new)));
        let fault = self.pool.or(faults);
        Ok(!self.close(mark, vec![fault]))
    }

    /// That the port of `copy` with this name is outside the domain, or in an interaction.
    fn may_act(&mut self, name: &Name, copy: Object, view: &View) -> Prop {
        let (pool, vocabulary) = (&mut self.pool, &mut self.vocabulary);
        let port = [vocabulary.tag(pool, Tag::Function(name.clone())), copy];
        let is_wired = pool.exists(&[Domain::Interaction], |pool, set| {
            let facts = [
                Set::Term(set[0]).has(pool, &port),
                view.has_interaction(pool, set[0]),
            ];
            pool.and(facts)
        });
        let cases = [
            pool.equal(copy, vocabulary.nobody),
            !view.ports.has(pool, &port),
            is_wired,
        ];
        pool.or(cases)
    }
}
