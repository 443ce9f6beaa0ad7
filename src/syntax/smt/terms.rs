//! The meaning of terms and formulas.

use super::scope::{Global, Scope};
use super::value::{Slot, Value, equivalent, is_true, wrong_sort};
use super::{Diagnostic, Form, MAX_EXPANSION, MAX_NESTING, Sexp, too_deep};
use crate::logic::{Formula, Kind, Layers, Term, Var};

/// Symbols of standard theories, which deserve a better message than "not declared".
const FOREIGN: [&str; 13] = [
    "+", "-", "*", "/", "<", "<=", ">", ">=", "div", "mod", "abs", "select", "store",
];

impl<'text> Scope<'text> {
    /// The formula that `expression` denotes.
    pub fn formula(&mut self, expression: &Sexp<'text>) -> Result<Formula, Diagnostic> {
        self.value(expression)?.formula(expression)
    }

    /// What `expression` denotes.
    pub fn value(&mut self, expression: &Sexp<'text>) -> Result<Value<'text>, Diagnostic> {
        if let Some(integer) = self.integer(expression) {
            return Ok(self.numeral(integer));
        }
        let (head, arguments) = expression.application()?;
        match (&head.form, head.reserved()) {
            (_, Some(word @ ("!" | "_" | "as" | "let" | "exists" | "forall")))
                if !arguments.is_empty() =>
            {
                self.special_form(word, expression, arguments)
            }
            (Form::Symbol(_), _) => self.application(head, expression, arguments),
            (Form::Literal(text), _) => Err(head.unsupported(format_args!("the literal `{text}`"))),
            (Form::List(items), _) => match (&items[..], arguments) {
                ([word, function, sort], _) if word.reserved() == Some("as") => {
                    self.qualified(function, sort, expression, arguments)
                }
                ([word, is, constructor], [record])
                    if word.reserved() == Some("_") && is.symbol()? == "is" =>
                {
                    self.tester(constructor, record)
                }
                _ => Err(head.unsupported("an indexed function")),
            },
        }
    }

    /// What `whole` denotes, which is the name `head` with `arguments`.
    fn application(
        &mut self,
        head: &Sexp<'text>,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Value<'text>, Diagnostic> {
        let name = head.symbol()?;
        if let (Some(value), []) = (self.local(name), arguments) {
            return self.copy(value.clone(), whole);
        }
        let (global, owner) = (
            self.declared.globals.get(name),
            self.declared.selectors.get(name),
        );
        match (global, owner.copied(), &self.declared.shapes[..]) {
            (Some(global), owner, _)
                if owner.is_none() || global.domain().len() == arguments.len() =>
            {
                self.apply(name, global.clone(), whole, arguments)
            }
            (_, Some(owner), _) => self.select(name, owner, whole, arguments),
            (_, _, [(location, ..)]) if name == "sep.nil" && arguments.is_empty() => {
                Ok(Value::plain(location, Slot::Node(Term::Nil)))
            }
            _ if head.reserved() == Some("match") => Err(whole.unsupported("`match`")),
            _ => self.built_in(name, whole, arguments).map(Value::from),
        }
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
            ("as", [constant, sort]) => self.qualified(constant, sort, constant, &[]),
            ("_", [index, ..]) | ("as", [index, _, _])
                if matches!(index.symbol()?, "emp" | "sep.emp") =>
            {
                Ok(Formula::empty(Layers::MAP).into())
            }
            ("_", [index, ..]) => Err(whole.unsupported(format_args!("`(_ {index} ...)`"))),
            ("exists" | "forall", [binders, body]) => {
                let binders = self.binders(binders)?;
                let value = self.value_with(&binders.names, &binders.values, body)?;
                Ok(Value::from(match word {
                    "exists" => Formula::exists(binders.vars, value.formula(body)?),
                    _ => Formula::forall(binders.vars, value.formula(body)?),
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
                self.declare(&pair[1], Global::constant(value.clone()))?;
                if self.is_outermost() {
                    self.keep_text(pair[1].symbol()?, Vec::new(), term);
                }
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
            ("wand", [_, _, ..]) if !self.declared.layout.is_uniform() => {
                return Err(whole.unsupported("`wand` without a heap of one record type"));
            }
            ("wand", [given @ .., outcome]) if !given.is_empty() => {
                let (given, outcome) = (self.formulas(given)?, self.formula(outcome)?);
                if given.len() > MAX_NESTING {
                    return Err(too_deep(whole.span));
                }
                (given.into_iter()).rfold(outcome, |rest, one| Kind::Wand(one, rest).into())
            }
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

    /// `(as f S)` with `arguments`. A `nil` of the file's own comes before that of the heap.
    fn qualified(
        &mut self,
        function: &Sexp<'text>,
        sort: &Sexp<'text>,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Value<'text>, Diagnostic> {
        let (name, wanted) = (function.symbol()?, self.sort(sort)?);
        match self.application(function, whole, arguments) {
            Ok(value) if value.sort == wanted => Ok(value),
            _ if matches!(name, "nil" | "sep.nil") && arguments.is_empty() => {
                Ok(Value::plain(self.location(sort)?, Slot::Node(Term::Nil)))
            }
            value => Err(wrong_sort(whole, wanted, value?.sort)),
        }
    }

    /// `((_ is constructor) record)`
    fn tester(
        &mut self,
        constructor: &Sexp<'text>,
        record: &Sexp<'text>,
    ) -> Result<Value<'text>, Diagnostic> {
        let (name, value) = (constructor.symbol()?, self.value(record)?);
        if !self.constructors(value.sort).contains(&name) {
            let sort = value.sort;
            return Err(constructor.error(format!("`{name}` is no constructor of `{sort}`")));
        }
        Ok(Formula::constant(value.constructor == Some(name)).into())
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
        self.value_with(&names, &values, body)
    }

    fn choice(
        &mut self,
        test: &Sexp<'text>,
        one: &Sexp<'text>,
        two: &Sexp<'text>,
    ) -> Result<Formula, Diagnostic> {
        let condition = self.formula(test)?;
        self.charge(&condition, 0, test)?;
        let Ok(first) = self.value(one)?.formula(one) else {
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
        let shape = (address.sort, content.sort, content.constructor);
        let shape = self
            .declared
            .shapes
            .iter()
            .position(|known| *known == shape);
        let (Some(shape), [Slot::Node(node)]) = (shape, &address.slots[..]) else {
            return Err(whole.error(format!(
                "no `declare-heap` before this has the pair `({} {})`",
                address.sort, content.sort
            )));
        };
        let layout = self.declared.layout.clone();
        self.atom(content.slots, whole, |fields| {
            Formula::cell(node.clone(), layout.cell(shape, node, fields))
        })
    }

    /// The atom that `make` builds of a node for each of `slots`.
    fn atom(
        &mut self,
        slots: Vec<Slot>,
        whole: &Sexp<'text>,
        make: impl FnOnce(Vec<Term>) -> Formula,
    ) -> Result<Formula, Diagnostic> {
        let (mut nodes, mut vars, mut facts) = (Vec::new(), Vec::new(), Vec::new());
        for slot in slots {
            nodes.push(match slot {
                Slot::Node(node) => node,
                Slot::Truth(truth) => {
                    let var = self.unknown("truth");
                    facts.push(equivalent(&is_true(&var), &truth));
                    vars.push(var.clone());
                    var.term()
                }
            });
        }
        facts
            .iter()
            .try_for_each(|fact| self.charge(fact, 0, whole))?;
        let atom = std::iter::once(make(nodes));
        Ok(Formula::exists(vars, Formula::and(atom.chain(facts))))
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
                let same = (other.equal(&value))
                    .ok_or_else(|| wrong_sort(argument, other.sort, value.sort))?;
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
        let (wanted, found) = (global.domain().len(), arguments.len());
        if wanted != found {
            return Err(whole.error(format!("`{name}` has arity {wanted}, and is given {found}")));
        }
        let mut slots = Vec::new();
        for (argument, sort) in arguments.iter().zip(global.domain()) {
            let value = self.value(argument)?;
            if value.sort != *sort {
                return Err(wrong_sort(argument, sort, value.sort));
            }
            // A macro is its text, but a field or a parameter of a predicate has one value on all heaps.
            if !matches!(global, Global::Function { .. }) && !value.truths().all(Formula::is_pure) {
                return Err(argument.unsupported("a formula about the heap as a value"));
            }
            slots.extend(value.slots);
        }
        match global {
            Global::Function {
                parameters, body, ..
            } => self.copy(body.at(&parameters, slots), whole),
            Global::Predicate { predicate, .. } => {
                let constants = predicate
                    .parameters()
                    .iter()
                    .skip(slots.len())
                    .map(Var::term);
                let call =
                    |nodes: Vec<Term>| predicate.call(nodes.into_iter().chain(constants).collect());
                self.atom(slots, whole, call).map(Value::from)
            }
            Global::Constructor { sort, .. } => Ok(Value {
                sort,
                constructor: Some(name),
                slots,
            }),
        }
    }

    /// The field `name` of the one argument. The records of `owner` have such a field, and so may others.
    fn select(
        &mut self,
        name: &str,
        owner: &str,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<Value<'text>, Diagnostic> {
        if let [record] = arguments
            && let record = self.value(record)?
            && let Some((position, sort)) = record.constructor.and_then(|it| self.field(it, name))
        {
            return Ok(Value::plain(sort, record.slots[position].clone()));
        }
        Err(whole.error(format!("`{name}` takes one record made by `{owner}`")))
    }

    /// Another use of `value`, at `place`.
    fn copy(&mut self, value: Value<'text>, place: &Sexp<'_>) -> Result<Value<'text>, Diagnostic> {
        (value.truths()).try_for_each(|formula| self.charge(formula, 0, place))?;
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
