//! The meaning of terms and formulas.

use super::scope::{Datum, Global, INT, Scope, Value, variables};
use super::{Diagnostic, Form, MAX_EXPANSION, MAX_NESTING, Sexp, too_deep};
use crate::logic::{Formula, Kind, Layers, Substitution, Term};

/// Symbols of standard theories, which deserve a better message than "not declared".
const FOREIGN: [&str; 13] = [
    "+", "-", "*", "/", "<", "<=", ">", ">=", "div", "mod", "abs", "select", "store",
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
        if let Some(numeral) = self.integer(head, arguments) {
            return Ok(Value::Datum(numeral));
        }
        let name = match head.form {
            Form::Symbol(name) => name,
            Form::Literal(text) => {
                return Err(head.unsupported(format_args!("the literal `{text}`")));
            }
            Form::List(_) => return Err(head.unsupported("an indexed or qualified function")),
        };
        if let Some(word @ ("!" | "_" | "as" | "let" | "exists" | "forall")) = head.reserved()
            && !arguments.is_empty()
        {
            return self.special_form(word, expression, arguments);
        }
        if let Some(value) = self.local(name)
            && arguments.is_empty()
        {
            return self.copy(value.clone(), expression);
        }
        if let Some(global) = self
            .declared
            .globals
            .get(name)
            .or(self.declared.selectors.get(name))
        {
            return self.apply(name, global.clone(), expression, arguments);
        }
        match (name, arguments, &self.declared.shapes[..]) {
            ("sep.nil", [], [(location, ..)]) => {
                Ok(Value::Datum(Datum::plain(location, Term::Nil)))
            }
            _ if head.reserved() == Some("match") => Err(expression.unsupported("`match`")),
            _ => self
                .built_in(name, expression, arguments)
                .map(Value::Formula),
        }
    }

    /// The value of `5` or `(- 5)`, unless the file has given `Int` or `-` another meaning.
    fn integer(&mut self, head: &Sexp<'text>, arguments: &[Sexp<'text>]) -> Option<Datum<'text>> {
        let (digits, is_negative) = match (&head.form, arguments) {
            (Form::Literal(digits), []) => (*digits, false),
            (Form::Symbol("-"), [inner]) if !self.declared.globals.contains_key("-") => {
                (inner.literal().ok()?, true)
            }
            _ => return None,
        };
        (digits.bytes().all(|byte| byte.is_ascii_digit()) && !self.declared.sorts.contains_key(INT))
            .then(|| self.numeral(digits, is_negative))
    }

    /// What `whole` denotes, which starts with the reserved `word`.
    fn special_form(
        &mut self,
        word: &str,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Value<'text>, Diagnostic> {
        match (word, arguments) {
            ("!", [inner, attributes @ ..]) => self.annotated(inner, attributes),
            ("let", [bindings, body]) => self.abbreviate(bindings, body),
            ("as", [constant, sort]) => self.qualified(constant, sort),
            ("_", [index, ..]) => match index.symbol()? {
                "emp" => Ok(Value::Formula(Formula::empty(Layers::MAP))),
                other => Err(whole.unsupported(format_args!("`(_ {other} ...)`"))),
            },
            ("exists" | "forall", [binders, body]) => {
                let (names, data) = self.binders(binders)?;
                let vars = variables(&data);
                let values = data.into_iter().map(Value::Datum);
                let body = self.value_with(&names, values, body)?.formula(body)?;
                Ok(Value::Formula(match word {
                    "exists" => Formula::exists(vars, body),
                    _ => Formula::forall(vars, body),
                }))
            }
            _ => Err(whole.miscounted(word)),
        }
    }

    /// `(! term :named f ...)`, which defines `f`. Other attributes mean nothing here.
    fn annotated(
        &mut self,
        term: &Sexp<'text>,
        attributes: &[Sexp<'text>],
    ) -> Result<Value<'text>, Diagnostic> {
        let value = self.value(term)?;
        for pair in attributes.windows(2) {
            if let Form::Literal(":named") = pair[0].form {
                if !self.is_closed(&value) {
                    return Err(term.error("a named term may not have a bound variable"));
                }
                let (parameters, body) = (Vec::new(), value.clone());
                self.declare(&pair[1], Global::Function { parameters, body })?;
            }
        }
        Ok(value)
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
            ("not", [inner]) => self.formula(inner)?.negated(),
            ("and", _) => Formula::and(self.formulas(arguments)?),
            ("or", _) => Formula::or(self.formulas(arguments)?),
            ("sep", [_, ..]) => Formula::star(self.formulas(arguments)?),
            ("=>", [given @ .., outcome]) => {
                Formula::and(self.formulas(given)?).implies(self.formula(outcome)?)
            }
            ("wand", [_, _]) if !self.declared.layout.is_uniform() => {
                return Err(whole.unsupported("`wand` without a heap of one record type"));
            }
            ("wand", [one, two]) => Kind::Wand(self.formula(one)?, self.formula(two)?).into(),
            ("ite", [test, one, two]) => self.choice(test, one, two)?,
            ("pto", [address, content]) => self.cell(whole, address, content)?,
            ("=" | "distinct", [_, _, ..]) => self.comparison(name == "=", whole, arguments)?,
            ("xor", [first, others @ ..]) if !others.is_empty() => {
                let mut parity = self.formula(first)?;
                for other in others {
                    parity = equivalent(&parity, &self.formula(other)?).negated();
                    self.charge(&parity, 0, whole)?;
                }
                parity
            }
            (
                "true" | "false" | "emp" | "sep.emp" | "not" | "sep" | "=>" | "wand" | "ite"
                | "pto" | "=" | "distinct" | "xor",
                _,
            ) => return Err(whole.miscounted(name)),
            ("nil" | "sep.nil", _) => {
                return Err(
                    whole.error(format!("`{name}` needs its sort: write `(as {name} SORT)`"))
                );
            }
            _ if FOREIGN.contains(&name) => return Err(whole.unsupported(format_args!("`{name}`"))),
            _ => {
                return Err(whole
                    .application()?
                    .0
                    .error(format!("`{name}` is not declared")));
            }
        })
    }

    /// The formulas that `expressions` denote.
    pub fn formulas(&mut self, expressions: &[Sexp<'text>]) -> Result<Vec<Formula>, Diagnostic> {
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
            && let Some(shape) = self
                .declared
                .shapes
                .iter()
                .position(|known| *known == shape)
            && let [node] = &address.nodes[..]
        {
            let links = self
                .declared
                .layout
                .cell(shape, node, content.nodes.clone());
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
        self.declared.expanded += 1;
        if self.declared.expanded > MAX_EXPANSION {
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
        (Value::Formula(one), Value::Formula(two)) => Some(equivalent(one, two)),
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

fn equivalent(one: &Formula, two: &Formula) -> Formula {
    Formula::or([
        Formula::and([one.clone(), two.clone()]),
        Formula::and([one.negated(), two.negated()]),
    ])
}
