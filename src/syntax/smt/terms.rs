//! The meaning of terms and formulas.

use super::scope::{Datum, Global, Scope, Value, variables};
use super::{Diagnostic, Form, MAX_EXPANSION, MAX_NESTING, Sexp, too_deep};
use crate::logic::{Formula, Kind, Layers, Substitution, Term};

/// Symbols of standard theories, which deserve a better message than "not declared".
const FOREIGN: [&str; 15] = [
    "+", "-", "*", "/", "<", "<=", ">", ">=", "div", "mod", "abs", "select", "store", "xor",
    "match",
];

impl<'text> Value<'text> {
    /// The formula that the expression at `place` has to denote.
    pub fn formula(self, place: &Sexp<'_>) -> Result<Formula, Diagnostic> {
        match self {
            Value::Formula(formula) => Ok(formula),
            Value::Datum(datum) => Err(wrong_sort(place, "Bool", datum.sort)),
        }
    }

    /// The name of its sort.
    pub fn sort(&self) -> &'text str {
        match self {
            Value::Formula(_) => "Bool",
            Value::Datum(datum) => datum.sort,
        }
    }
}

/// The error for an expression of sort `found` where one of sort `wanted` belongs.
pub fn wrong_sort(place: &Sexp<'_>, wanted: &str, found: &str) -> Diagnostic {
    place.error(format!("this has sort `{found}`, and `{wanted}` is needed"))
}

impl<'text> Scope<'text> {
    /// The formula that `expression` denotes.
    pub fn formula(&mut self, expression: &Sexp<'text>) -> Result<Formula, Diagnostic> {
        self.value(expression)?.formula(expression)
    }

    /// What `expression` denotes.
    pub fn value(&mut self, expression: &Sexp<'text>) -> Result<Value<'text>, Diagnostic> {
        let (head, arguments) = expression.application()?;
        let name = match head.form {
            Form::Symbol(name) => name,
            Form::Literal(text) => {
                return Err(head.unsupported(format_args!("the literal `{text}`")));
            }
            Form::List(_) => return Err(head.unsupported("an indexed or qualified function")),
        };
        if let Some(value) = self.locals.get(name).and_then(|values| values.last())
            && arguments.is_empty()
        {
            return self.copy(value.clone(), expression);
        }
        if let Some(global) = self.globals.get(name).or(self.selectors.get(name)) {
            return self.apply(name, global.clone(), expression, arguments);
        }
        match (name, arguments) {
            ("!", [inner, ..]) => self.value(inner),
            ("let", [bindings, body]) => self.abbreviate(bindings, body),
            ("as", [constant, sort]) => self.qualified(constant, sort),
            _ => self
                .built_in(name, expression, arguments)
                .map(Value::Formula),
        }
    }

    fn built_in(
        &mut self,
        name: &str,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Formula, Diagnostic> {
        Ok(match (name, arguments) {
            ("true" | "false", []) => Formula::constant(name == "true"),
            ("emp" | "sep.emp", []) => Formula::empty(Layers::MAP),
            ("_", [index, ..]) if index.symbol()? == "emp" => Formula::empty(Layers::MAP),
            ("_", [index, ..]) => {
                return Err(whole.unsupported(format_args!("`(_ {} ...)`", index.symbol()?)));
            }
            ("not", [inner]) => self.formula(inner)?.negated(),
            ("and", _) => Formula::and(self.formulas(arguments)?),
            ("or", _) => Formula::or(self.formulas(arguments)?),
            ("sep", [_, ..]) => Formula::star(self.formulas(arguments)?),
            ("=>", [given @ .., outcome]) => {
                Formula::and(self.formulas(given)?).implies(self.formula(outcome)?)
            }
            ("wand", [_, _]) if !self.layout.is_uniform() => {
                return Err(whole.unsupported("`wand` without a heap of one record type"));
            }
            ("wand", [one, two]) => Kind::Wand(self.formula(one)?, self.formula(two)?).into(),
            ("ite", [test, one, two]) => self.choice(test, one, two)?,
            ("pto", [address, content]) => self.cell(whole, address, content)?,
            ("=" | "distinct", [_, _, ..]) => self.comparison(name == "=", whole, arguments)?,
            ("exists" | "forall", [binders, body]) => {
                let (names, data) = self.binders(binders)?;
                let vars = variables(&data);
                let values = data.into_iter().map(Value::Datum);
                let body = self.value_with(&names, values, body)?.formula(body)?;
                match name {
                    "exists" => Formula::exists(vars, body),
                    _ => Formula::forall(vars, body),
                }
            }
            (
                "true" | "false" | "emp" | "sep.emp" | "_" | "not" | "sep" | "=>" | "wand" | "ite"
                | "pto" | "=" | "distinct" | "exists" | "forall" | "!" | "let" | "as",
                _,
            ) => return Err(whole.error(format!("`{name}` takes another number of arguments"))),
            ("nil", _) => return Err(whole.error("`nil` needs its sort: write `(as nil SORT)`")),
            _ if FOREIGN.contains(&name) => return Err(whole.unsupported(format_args!("`{name}`"))),
            _ => {
                return Err(whole
                    .application()?
                    .0
                    .error(format!("`{name}` is not declared")));
            }
        })
    }

    fn formulas(&mut self, expressions: &[Sexp<'text>]) -> Result<Vec<Formula>, Diagnostic> {
        expressions.iter().map(|part| self.formula(part)).collect()
    }

    fn datum(&mut self, expression: &Sexp<'text>, sort: &str) -> Result<Datum<'text>, Diagnostic> {
        match self.value(expression)? {
            Value::Datum(datum) if datum.sort == sort => Ok(datum),
            other => Err(wrong_sort(expression, sort, other.sort())),
        }
    }

    /// `(as nil L)`, or a constant with its sort.
    fn qualified(
        &mut self,
        constant: &Sexp<'text>,
        sort: &Sexp<'text>,
    ) -> Result<Value<'text>, Diagnostic> {
        Ok(Value::Datum(match constant.symbol()? {
            "nil" | "sep.nil" => Datum::plain(self.plain_sort(sort, "a location")?, Term::Nil),
            _ => self.datum(constant, self.sort(sort)?)?,
        }))
    }

    /// `(let ((x t) ...) body)`
    fn abbreviate(
        &mut self,
        bindings: &Sexp<'text>,
        body: &Sexp<'text>,
    ) -> Result<Value<'text>, Diagnostic> {
        let bindings = bindings.list()?.iter().map(|binding| {
            let [name, term] = binding.tuple("(NAME TERM)")?;
            Ok((name.symbol()?, self.value(term)?))
        });
        let (names, values): (Vec<_>, Vec<_>) = bindings.collect::<Result<_, Diagnostic>>()?;
        self.value_with(&names, values, body)
    }

    fn choice(
        &mut self,
        test: &Sexp<'text>,
        one: &Sexp<'text>,
        two: &Sexp<'text>,
    ) -> Result<Formula, Diagnostic> {
        let condition = self.formula(test)?;
        self.charge(&condition, 0, test)?;
        let Value::Formula(first) = self.value(one)? else {
            return Err(one.unsupported("`ite` between terms"));
        };
        let second = Formula::and([condition.negated(), self.formula(two)?]);
        Ok(Formula::or([Formula::and([condition, first]), second]))
    }

    fn cell(
        &mut self,
        whole: &Sexp<'text>,
        address: &Sexp<'text>,
        content: &Sexp<'text>,
    ) -> Result<Formula, Diagnostic> {
        let (address, content) = (self.value(address)?, self.value(content)?);
        if let (Value::Datum(address), Value::Datum(content)) = (&address, &content)
            && let shape = (address.sort, content.sort, content.constructor)
            && let Some(shape) = self.shapes.iter().position(|known| *known == shape)
            && let [node] = &address.nodes[..]
        {
            let links = self.layout.cell(shape, node, content.nodes.clone());
            return Ok(Formula::cell(node.clone(), links));
        }
        Err(whole.error(format!(
            "no `declare-heap` before this has the pair `({} {})`",
            address.sort(),
            content.sort()
        )))
    }

    /// `(= a b ...)` or `(distinct a b ...)`
    fn comparison(
        &mut self,
        is_equality: bool,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Formula, Diagnostic> {
        let mut earlier: Vec<Value<'text>> = Vec::new();
        let mut facts = Vec::new();
        for argument in arguments {
            let value = self.value(argument)?;
            let first = if is_equality {
                earlier.len().saturating_sub(1)
            } else {
                0
            };
            for other in &earlier[first..] {
                let same = equal(other, &value)
                    .ok_or_else(|| wrong_sort(argument, other.sort(), value.sort()))?;
                self.charge(&same, 0, whole)?;
                facts.push(if is_equality { same } else { same.negated() });
            }
            earlier.push(value);
        }
        Ok(Formula::and(facts))
    }

    fn apply(
        &mut self,
        name: &'text str,
        global: Global<'text>,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Value<'text>, Diagnostic> {
        match global {
            Global::Function { parameters, body } => {
                let sorts: Vec<&str> = parameters.iter().map(|datum| datum.sort).collect();
                let nodes = self.arguments(name, &sorts, whole, arguments)?;
                let binding: Substitution = variables(&parameters).into_iter().zip(nodes).collect();
                Ok(match self.copy(body, whole)? {
                    Value::Formula(formula) => Value::Formula(binding.formula(&formula)),
                    Value::Datum(datum) => Value::Datum(Datum {
                        nodes: datum.nodes.iter().map(|node| binding.term(node)).collect(),
                        ..datum
                    }),
                })
            }
            Global::Constructor { sort, fields } => Ok(Value::Datum(Datum {
                sort,
                constructor: Some(name),
                nodes: self.arguments(name, &fields, whole, arguments)?,
            })),
            Global::Selector {
                constructor,
                position,
                sort,
            } => {
                if let [record] = arguments
                    && let Value::Datum(record) = self.value(record)?
                    && record.constructor == Some(constructor)
                    && let Some(node) = record.nodes.get(position)
                {
                    return Ok(Value::Datum(Datum::plain(sort, node.clone())));
                }
                Err(whole.error(format!("`{name}` takes one record made by `{constructor}`")))
            }
        }
    }

    /// The nodes of all the arguments of `name`, which have to be of these sorts.
    fn arguments(
        &mut self,
        name: &str,
        sorts: &[&str],
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Vec<Term>, Diagnostic> {
        let (wanted, found) = (sorts.len(), arguments.len());
        if wanted != found {
            return Err(whole.error(format!("`{name}` has arity {wanted}, and is given {found}")));
        }
        let mut nodes = Vec::new();
        for (argument, sort) in arguments.iter().zip(sorts) {
            nodes.extend(self.datum(argument, sort)?.nodes);
        }
        Ok(nodes)
    }

    /// Another use of `value`, at `place`.
    fn copy(&mut self, value: Value<'text>, place: &Sexp<'_>) -> Result<Value<'text>, Diagnostic> {
        if let Value::Formula(formula) = &value {
            self.charge(formula, 0, place)?;
        }
        Ok(value)
    }

    /// Counts a copy of `formula` against the limits, since a short file can expand without bound.
    fn charge(
        &mut self,
        formula: &Formula,
        depth: usize,
        place: &Sexp<'_>,
    ) -> Result<(), Diagnostic> {
        self.expanded += 1;
        if self.expanded > MAX_EXPANSION {
            return Err(place.error(format!(
                "the file expands to more than {MAX_EXPANSION} connectives and atoms"
            )));
        }
        if depth > MAX_NESTING {
            return Err(too_deep(place.span));
        }
        formula
            .children()
            .try_for_each(|child| self.charge(child, depth + 1, place))
    }
}

/// The formula that says that two values are the same, if they have one sort.
fn equal(one: &Value<'_>, two: &Value<'_>) -> Option<Formula> {
    match (one, two) {
        (Value::Formula(one), Value::Formula(two)) => Some(Formula::or([
            Formula::and([one.clone(), two.clone()]),
            Formula::and([one.negated(), two.negated()]),
        ])),
        (Value::Datum(one), Value::Datum(two)) if one.sort == two.sort => {
            let pairs = one.nodes.iter().cloned().zip(two.nodes.iter().cloned());
            Some(if one.constructor == two.constructor {
                Formula::and(pairs.map(|(one, two)| Formula::equal(one, two)))
            } else {
                Formula::constant(false)
            })
        }
        _ => None,
    }
}
