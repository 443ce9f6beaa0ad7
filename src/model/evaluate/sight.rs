//! The values that a quantifier has to try: those in sight, and one like all the others.

use smol_str::format_smolstr;

use super::Evaluator;
use crate::logic::Sort;
use crate::model::symbols::Symbols;
use crate::model::{Port, Value};
use crate::order::TreeSet;

/// What the state and the formula can name.
#[derive(Default)]
pub struct Sight {
    values: TreeSet<Value>,
    symbols: Symbols,
}

/// The values that came into sight on the way to a subformula.
pub type Invented = Vec<Value>;

impl Evaluator<'_> {
    fn sight(&self) -> &Sight {
        self.sight.get_or_init(|| {
            let (mut values, mut symbols) = (self.state.values(), Symbols::default());
            symbols.add_formula(self.root);
            values.extend(symbols.constants().map(Value::Port));
            values.extend(self.named.take());
            Sight { values, symbols }
        })
    }

    /// A value that is not in sight, and from now on is.
    pub(super) fn invent(&self, sort: Sort, invented: &mut Invented) -> Value {
        let numbered = |number| Value::numbered(sort, number);
        let known = &self.sight().values;
        let mut number = (known.len() + invented.len()) as u32;
        while known.contains(&numbered(number)) || invented.contains(&numbered(number)) {
            number += 1;
        }
        invented.push(numbered(number));
        numbered(number)
    }

    /// The same as [`Evaluator::notice`], without a look at the whole state if there has been none yet.
    pub(super) fn name(&self, value: &Value, invented: &mut Invented) {
        match self.sight.get() {
            Some(_) => self.notice(value, invented),
            None => {
                let owner = value.port().and_then(|it| it.owner()).map(Value::Component);
                self.named
                    .borrow_mut()
                    .extend(owner.into_iter().chain([value.clone()]));
            }
        }
    }

    /// Brings `value` into sight.
    pub(super) fn notice(&self, value: &Value, invented: &mut Invented) {
        let owner = value
            .port()
            .and_then(|port| port.owner())
            .map(Value::Component);
        for value in owner.iter().chain([value]) {
            if !self.sight().values.contains(value) && !invented.contains(value) {
                invented.push(value.clone());
            }
        }
    }

    /// The values of this sort in sight.
    pub(super) fn in_sight(&self, sort: Sort, invented: &Invented) -> Vec<Value> {
        (self.sight().values.iter().chain(invented))
            .filter(|value| value.sort() == sort)
            .cloned()
            .collect()
    }

    /// One value of this sort from each class that the formula can tell apart, a new one first.
    pub(super) fn candidates(&self, sort: Sort, invented: &Invented) -> Vec<Value> {
        let mut values = vec![self.invent(sort, &mut invented.clone())];
        values.extend(self.in_sight(sort, invented));
        if sort == Sort::Port {
            let undeclared = format_smolstr!("#{}", invented.len());
            for owner in self
                .candidates(Sort::Component, invented)
                .iter()
                .filter_map(Value::component)
            {
                let ports = self.sight().symbols.ports_of(owner);
                let ports = (ports.chain([Port::Of(undeclared.clone(), owner)])).map(Value::Port);
                values.extend(ports.filter(|port| {
                    !self.sight().values.contains(port) && !invented.contains(port)
                }));
            }
        }
        values
    }
}
