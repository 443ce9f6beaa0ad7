//! The meaning of declarations and definitions.

use super::scope::{Global, Scope, Written};
use super::value::{BOOL, wrong_sort};
use super::{Diagnostic, Form, Layout, Sexp};
use crate::logic::{Formula, Kind, Layers, Predicate, Role, Term, Var, VarSet};

/// The name, parameters and result sort of a function.
type Signature<'a, 'text> = [&'a Sexp<'text>; 3];

impl<'text> Scope<'text> {
    /// Carries out `whole`, which is `command` with `arguments`.
    pub(super) fn declaration(
        &mut self,
        command: &str,
        whole: &Sexp<'text>,
        arguments: &[Sexp<'text>],
    ) -> Result<(), Diagnostic> {
        match (command, arguments) {
            ("declare-sort", [name]) => self.declare_sort(name).map(drop),
            ("declare-sort", [name, arity]) => self.simple_sort(name, arity).map(drop),
            ("define-sort", [name, parameters, sort]) if parameters.list()?.is_empty() => {
                let (meant, name) = (self.sort(sort)?, self.declare_sort(name)?);
                self.declared.sorts.remove(name);
                self.declared.aliases.insert(name, meant);
                Ok(())
            }
            ("define-sort", [_, _, _]) => Err(whole.unsupported("a sort with parameters")),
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
            ("declare-heap", [_, ..]) if self.declared.shapes.is_empty() => self.heap(arguments),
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
                "declare-sort" | "define-sort" | "declare-datatype" | "declare-datatypes"
                | "declare-heap" | "declare-const" | "declare-fun" | "define-fun"
                | "define-fun-rec" | "define-funs-rec",
                _,
            ) => Err(whole.miscounted(command)),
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
            self.declared.sorts.insert(sort, names);
        }
        for (sort, body) in sorts.iter().zip(bodies) {
            for constructor in body.list()? {
                self.constructor(sort, constructor)?;
            }
        }
        Ok(())
    }

    fn constructor(&mut self, sort: &'text str, whole: &Sexp<'text>) -> Result<(), Diagnostic> {
        let (name, pairs) = whole.application()?;
        let (mut fields, mut selectors) = (Vec::new(), Vec::new());
        for pair in pairs {
            let [field, sort] = pair.tuple("(FIELD SORT)")?;
            fields.push(self.plain_sort(sort, "a field")?);
            selectors.push(field.symbol()?);
            (self.declared.selectors).insert(field.symbol()?, name.symbol()?);
        }
        self.declare(
            name,
            Global::Constructor {
                sort,
                fields,
                selectors,
            },
        )
    }

    fn heap(&mut self, pairs: &[Sexp<'text>]) -> Result<(), Diagnostic> {
        for pair in pairs {
            let [address, content] = pair.tuple("(LOCATION CONTENT)")?;
            let (address, content) = (self.location(address)?, self.sort(content)?);
            if self.declared.shapes.iter().any(|shape| shape.0 == address) {
                return Err(pair.error(format!("the heap has the location `{address}` already")));
            }
            let shapes: Vec<_> = match self.constructors(content) {
                [] => vec![(address, content, None)],
                names => names
                    .iter()
                    .map(|name| (address, content, Some(*name)))
                    .collect(),
            };
            self.declared.shapes.extend(shapes);
        }
        self.declared.layout = Layout::new(
            self.declared
                .shapes
                .iter()
                .map(|shape| self.fields(shape.1, shape.2).len())
                .collect(),
        );
        Ok(())
    }

    fn constant(&mut self, name: &Sexp<'text>, sort: &Sexp<'text>) -> Result<(), Diagnostic> {
        let (body, _) = self.variable(name, sort)?;
        (self.declared.constants).push_back((name.symbol()?, body.clone()));
        self.declare(name, Global::constant(body))
    }

    fn abbreviation(
        &mut self,
        [name, parameters, sort]: Signature<'_, 'text>,
        body: &Sexp<'text>,
    ) -> Result<(), Diagnostic> {
        let binders = self.binders(parameters)?;
        let value = self.value_with(&binders.names, &binders.values, body)?;
        let wanted = self.sort(sort)?;
        if value.sort != wanted {
            return Err(wrong_sort(body, wanted, value.sort));
        }
        let global = Global::Function {
            sorts: binders.sorts(),
            parameters: binders.vars,
            body: value,
        };
        self.declare(name, global)?;
        self.keep_text(name.symbol()?, binders.names, body);
        Ok(())
    }

    /// Keeps the definition of `name` as it is written.
    pub(super) fn keep_text(
        &mut self,
        name: &'text str,
        parameters: Vec<&'text str>,
        body: &Sexp<'text>,
    ) {
        let body = body.clone();
        (self.declared.written).insert(name, Written { parameters, body });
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
            if self.sort(sort)? != BOOL {
                return Err(sort.unsupported("a recursive function that is no predicate"));
            }
            let binders = self.binders(parameters)?;
            let (role, vars) = (Role::Definition, binders.vars.clone());
            let bare = Predicate::declare(name.symbol()?.into(), role, vars, Layers::MAP);
            let (sorts, predicate) = (binders.sorts(), bare.clone());
            self.declare(name, Global::Predicate { sorts, predicate })?;
            heads.push((name.symbol()?, binders, bare));
        }
        let mut members = Vec::new();
        for ((_, binders, bare), body) in heads.iter().zip(bodies) {
            let value = self.value_with(&binders.names, &binders.values, body)?;
            let cases = on_maps(&value.formula(body)?).disjuncts().to_vec();
            members.push((bare.clone(), cases));
        }
        let defined =
            Predicate::define(closed(members)).map_err(|error| whole.error(error.to_string()))?;
        for (((name, binders, _), predicate), body) in heads.into_iter().zip(defined).zip(bodies) {
            let sorts = binders.sorts();
            (self.declared.globals).insert(name, Global::Predicate { sorts, predicate });
            self.keep_text(name, binders.names, body);
        }
        Ok(())
    }
}

/// The same definitions, with the constants and numerals in their cases as further parameters.
fn closed(members: Vec<(Predicate, Vec<Formula>)>) -> Vec<(Predicate, Vec<Formula>)> {
    let mut constants = VarSet::new();
    for (member, cases) in &members {
        let free = cases.iter().flat_map(Formula::free_vars);
        constants.extend(free.filter(|var| !member.parameters().contains(var)));
    }
    if constants.is_empty() {
        return members;
    }
    let widen = |(member, _): &(Predicate, _)| {
        let parameters = member
            .parameters()
            .iter()
            .chain(&constants)
            .cloned()
            .collect();
        Predicate::declare(
            member.to_string().into(),
            member.role(),
            parameters,
            member.layers(),
        )
    };
    let wider: Vec<Predicate> = members.iter().map(widen).collect();
    let mut pass_on = |callee: &Predicate, arguments: &[Term]| {
        let place = members.iter().position(|(member, _)| member == callee)?;
        let arguments = arguments
            .iter()
            .cloned()
            .chain(constants.iter().map(Var::term));
        Some(wider[place].call(arguments.collect()))
    };
    let cases = (members.iter()).map(|(_, cases)| {
        cases
            .iter()
            .map(|case| case.map_calls(&mut pass_on))
            .collect()
    });
    wider.iter().cloned().zip(cases).collect()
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

/// The same formula without `true`, which speaks of both layers and so fits in no map predicate.
fn on_maps(formula: &Formula) -> Formula {
    match formula.kind() {
        Kind::True => Formula::equal(Term::Nil, Term::Nil),
        _ => formula.map_children(on_maps),
    }
}
