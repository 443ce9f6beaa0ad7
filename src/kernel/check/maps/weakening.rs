//! Entailments that hold because the right side is the left with parts weakened, at any depth.
//!
//! A circuit compares each pair of addresses, which two large formulas of one shape have no need of.

use rustc_hash::FxHashMap;

use super::prop::Form::*;
use super::prop::{Prop, Props};
use crate::budget::Budget;
use crate::kernel::check::variables::Id;

/// Whether one conjunct of `prop` denies a weakening of the whole. `values` are its equalities.
pub fn denies_itself(prop: Prop, props: &Props, values: &[Id], budget: &Budget) -> bool {
    let known = FxHashMap::default();
    let mut comparison = Comparison {
        props,
        values,
        budget,
        known,
    };
    (props.conjuncts(prop).into_iter())
        .any(|part| matches!(props.form(part), Not(denied) if comparison.entails(prop, *denied)))
}

struct Comparison<'a> {
    props: &'a Props,
    values: &'a [Id],
    budget: &'a Budget,
    known: FxHashMap<(Prop, Prop), bool>,
}

impl Comparison<'_> {
    /// Whether `left |= right` by monotonicity alone. False once the budget ends.
    fn entails(&mut self, left: Prop, right: Prop) -> bool {
        if left == right || right == Prop::TRUE {
            return true;
        } else if self.budget.spend(1).is_err() {
            return false;
        } else if let Some(known) = self.known.get(&(left, right)) {
            return *known;
        }
        let (props, values) = (self.props, self.values);
        let answer = match (props.form(left), props.form(right)) {
            (Or(cases), _) => cases.iter().all(|case| self.entails(*case, right)),
            (_, And(parts)) => parts.iter().all(|part| self.entails(left, *part)),
            (_, Or(cases)) if cases.iter().any(|case| self.entails(left, *case)) => true,
            (And(parts), _) => parts.iter().any(|part| self.entails(*part, right)),
            (Star(ones), Star(twos)) if ones.len() == twos.len() => {
                let mut unused = twos.clone();
                ones.iter().all(|one| {
                    let place = unused.iter().position(|two| self.entails(*one, *two));
                    place.map(|place| unused.remove(place)).is_some()
                })
            }
            (Not(one), Not(two)) => self.entails(*two, *one),
            (Equal(a, b), Equal(c, d)) => {
                let [a, b, c, d] = [a, b, c, d].map(|id| values[*id]);
                c == d || (a, b) == (c, d) || (a, b) == (d, c)
            }
            (Cell(one, links), Cell(two, wanted)) => {
                let value = |link: &Option<Id>| link.map(|id| values[id]);
                let fits =
                    |(own, other): (_, &Option<Id>)| other.is_none() || value(own) == value(other);
                values[*one] == values[*two] && links.iter().zip(wanted).all(fits)
            }
            (Constant(_) | Emp | Equal(..) | Deployed(..) | Cell(..), _) => false,
            (Segment(..) | Not(_) | Star(_) | Wand(..), _) => false,
        };
        self.known.insert((left, right), answer);
        answer
    }
}
