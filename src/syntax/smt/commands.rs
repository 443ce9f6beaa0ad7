//! The meaning of commands.

use super::scope::{Datum, Global, Scope, Value, variables};
use super::terms::wrong_sort;
use super::{Diagnostic, Form, Layout, Problem, Sexp};
use crate::logic::{Entailment, Formula, Kind, Layers, Predicate, Role, Term};

/// Carries out `commands`, and collects what they ask.
pub fn run(commands: &[Sexp<'_>]) -> Result<Problem, Diagnostic> {
    let mut scope = Scope::default();
    let (mut assertions, mut questions) = (Vec::new(), Vec::new());
    for command in commands {
        command.list()?;
        let (head, arguments) = command.application()?;
        match (head.symbol()?, arguments) {
            ("assert", [formula]) => assertions.push(scope.formula(formula)?),
            ("check-sat", []) => questions.push(question(&assertions)),
            ("exit", []) => break,
            ("set-logic" | "set-info" | "set-option" | "get-info" | "get-model", _) => {}
            (name, _) => scope.declaration(name, command, arguments)?,
        }
    }
    Ok(Problem {
        layout: scope.layout,
        questions,
    })
}

/// What is asserted entails the disjunction of what is denied, unless the assertions have a model.
fn question(assertions: &[Formula]) -> Entailment {
    let (mut asserted, mut denied) = (Vec::new(), Vec::new());
    for conjunct in assertions.iter().flat_map(Formula::conjuncts) {
        match conjunct.kind() {
            Kind::Not(inner) if conjunct.as_distinct().is_none() => denied.push(inner.clone()),
            _ => asserted.push(conjunct.clone()),
        }
    }
    Entailment::new(Formula::and(asserted), Formula::or(denied))
}

/// The name, parameters and result sort of a function.
type Signature<'a, 'text> = [&'a Sexp<'text>; 3];

impl<'text> Scope<'text> {
    fn declaration(
        &mut self,
        command: &str,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<(), Diagnostic> {
        match (command, arguments) {
            ("declare-sort", [name]) => self.declare_sort(name).map(drop),
            ("declare-sort", [name, arity]) => self.simple_sort(name, arity).map(drop),
            ("declare-datatype", [name, constructors]) => {
                let sort = self.declare_sort(name)?;
                self.records(&[sort], std::slice::from_ref(constructors))
            }
            ("declare-datatypes", [names, bodies]) => {
                let sorts = paired(names, bodies)?.iter().map(|declaration| {
                    let [name, arity] = declaration.tuple("(SORT 0)")?;
                    self.simple_sort(name, arity)
                });
                let sorts = sorts.collect::<Result<Vec<_>, _>>()?;
                self.records(&sorts, bodies.list()?)
            }
            ("declare-heap", [_, ..]) if self.shapes.is_empty() => self.heap(arguments),
            ("declare-heap", [_, ..]) => Err(whole.error("the heap is declared already")),
            ("declare-const", [name, sort]) => self.constant(name, sort),
            ("declare-fun", [name, domain, sort]) if domain.list()?.is_empty() => {
                self.constant(name, sort)
            }
            ("declare-fun", [_, _, _]) => Err(whole.unsupported("`declare-fun` with arguments")),
            ("define-fun", [name, parameters, sort, body]) => {
                self.abbreviation([name, parameters, sort], body)
            }
            ("define-fun-rec", [name, parameters, sort, body]) => self.predicates(
                whole,
                &[[name, parameters, sort]],
                std::slice::from_ref(body),
            ),
            ("define-funs-rec", [heads, bodies]) => {
                let signatures = paired(heads, bodies)?
                    .iter()
                    .map(|head| Ok(head.tuple("(NAME (PARAMETERS) Bool)")?.each_ref()));
                let signatures = signatures.collect::<Result<Vec<_>, Diagnostic>>()?;
                self.predicates(whole, &signatures, bodies.list()?)
            }
            (
                "assert" | "check-sat" | "exit" | "declare-sort" | "declare-datatype"
                | "declare-datatypes" | "declare-heap" | "declare-const" | "declare-fun"
                | "define-fun" | "define-fun-rec" | "define-funs-rec",
                _,
            ) => Err(whole.error(format!("`{command}` takes another number of arguments"))),
            _ => Err(whole.unsupported(format_args!("the command `{command}`"))),
        }
    }

    fn simple_sort(
        &mut self,
        name: &Sexp<'text>,
        arity: &Sexp<'text>,
    ) -> Result<&'text str, Diagnostic> {
        match arity.form {
            Form::Literal("0") => self.declare_sort(name),
            _ => Err(arity.unsupported("a sort with parameters")),
        }
    }

    /// Gives each of `sorts` the constructors that its body lists.
    fn records(&mut self, sorts: &[&'text str], bodies: &[Sexp<'text>]) -> Result<(), Diagnostic> {
        // The constructors' names come first, so that a field of any of these types is refused.
        for (sort, body) in sorts.iter().zip(bodies) {
            let names = body
                .list()?
                .iter()
                .map(|constructor| constructor.application()?.0.symbol());
            let names = names.collect::<Result<Vec<_>, _>>()?;
            if names.is_empty() {
                return Err(body.error("a datatype needs a constructor"));
            }
            self.sorts.insert(sort, names);
        }
        for (sort, body) in sorts.iter().zip(bodies) {
            for constructor in body.list()? {
                self.constructor(sort, constructor)?;
            }
        }
        Ok(())
    }

    fn constructor(&mut self, sort: &'text str, whole: &Sexp<'text>) -> Result<(), Diagnostic> {
        let (name, selectors) = whole.application()?;
        let mut fields = Vec::new();
        for (position, selector) in selectors.iter().enumerate() {
            let [field, sort] = selector.tuple("(FIELD SORT)")?;
            let sort = self.plain_sort(sort, "a field")?;
            let selector = Global::Selector {
                constructor: name.symbol()?,
                position,
                sort,
            };
            // Published problems reuse the names of fields, for other fields and for constants.
            self.selectors.insert(field.symbol()?, selector);
            fields.push(sort);
        }
        self.declare(name, Global::Constructor { sort, fields })
    }

    fn heap(&mut self, pairs: &[Sexp<'text>]) -> Result<(), Diagnostic> {
        for pair in pairs {
            let [address, content] = pair.tuple("(LOCATION CONTENT)")?;
            let (address, content) = (self.plain_sort(address, "a location")?, self.sort(content)?);
            if self.shapes.iter().any(|shape| shape.0 == address) {
                return Err(pair.error(format!("the heap has the location `{address}` already")));
            }
            let shapes: Vec<_> = match self.constructors(content) {
                [] => vec![(address, content, None)],
                names => names
                    .iter()
                    .map(|name| (address, content, Some(*name)))
                    .collect(),
            };
            self.shapes.extend(shapes);
        }
        self.layout = Layout::new(
            self.shapes
                .iter()
                .map(|shape| self.width(shape.2))
                .collect(),
        );
        Ok(())
    }

    fn constant(&mut self, name: &Sexp<'text>, sort: &Sexp<'text>) -> Result<(), Diagnostic> {
        let body = Value::Datum(self.variable(name, sort)?);
        let parameters = Vec::new();
        self.declare(name, Global::Function { parameters, body })
    }

    fn abbreviation(
        &mut self,
        [name, parameters, sort]: Signature<'_, 'text>,
        body: &Sexp<'text>,
    ) -> Result<(), Diagnostic> {
        let (names, parameters) = self.binders(parameters)?;
        let value = self.value_with(&names, values(&parameters), body)?;
        if value.sort() != sort.symbol()? {
            return Err(wrong_sort(body, sort.symbol()?, value.sort()));
        }
        let body = value;
        self.declare(name, Global::Function { parameters, body })
    }

    /// Defines predicates together, as the least solution of their bodies.
    fn predicates(
        &mut self,
        whole: &Sexp<'text>,
        signatures: &[Signature<'_, 'text>],
        bodies: &[Sexp<'text>],
    ) -> Result<(), Diagnostic> {
        let mut heads = Vec::new();
        for [name, parameters, sort] in signatures {
            if sort.symbol()? != "Bool" {
                return Err(sort.unsupported("a recursive function that is no predicate"));
            }
            let (names, parameters) = self.binders(parameters)?;
            let (role, vars) = (Role::Definition, variables(&parameters));
            let bare = Predicate::declare(name.symbol()?.into(), role, vars, Layers::MAP);
            self.declare(name, calling(&bare, &parameters))?;
            heads.push((name.symbol()?, names, parameters, bare));
        }
        let mut members = Vec::new();
        for ((_, names, parameters, bare), body) in heads.iter().zip(bodies) {
            let formula = self
                .value_with(names, values(parameters), body)?
                .formula(body)?;
            members.push((bare.clone(), on_maps(&formula).disjuncts().to_vec()));
        }
        let defined = Predicate::define(members).map_err(|error| whole.error(error.to_string()))?;
        for ((name, _, parameters, _), predicate) in heads.iter().zip(&defined) {
            self.globals.insert(name, calling(predicate, parameters));
        }
        Ok(())
    }
}

/// The items of `heads`, of which `bodies` has to have as many.
fn paired<'a, 'text>(
    heads: &'a Sexp<'text>,
    bodies: &Sexp<'text>,
) -> Result<&'a [Sexp<'text>], Diagnostic> {
    if heads.list()?.len() == bodies.list()?.len() {
        heads.list()
    } else {
        Err(bodies.error("each declared name needs one body"))
    }
}

fn values<'text>(data: &[Datum<'text>]) -> impl Iterator<Item = Value<'text>> {
    data.iter().cloned().map(Value::Datum)
}

fn calling<'text>(predicate: &Predicate, parameters: &[Datum<'text>]) -> Global<'text> {
    Global::Function {
        parameters: parameters.to_vec(),
        body: Value::Formula(predicate.formal_call()),
    }
}

/// The same formula without `true`, which speaks of both layers and so fits in no map predicate.
fn on_maps(formula: &Formula) -> Formula {
    match formula.kind() {
        Kind::True => Formula::equal(Term::Nil, Term::Nil),
        _ => formula.map_children(on_maps),
    }
}
