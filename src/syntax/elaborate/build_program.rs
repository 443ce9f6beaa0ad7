//! The second pass over programs.

use super::build::Builder;

use super::survey_program::{bracketed, operands};
use crate::logic::{
    Action, Annotation, Atomic, Counted, Formula, Guard, Measure, Operand, Path, Paths, Proc,
    Program, Sort, Substitution, Var, Verb, joined,
};
use crate::order::TreeSet;
use crate::syntax::scope::PortKind;
use crate::syntax::tree::{self, ActionShape, Ident, Shape};
use crate::syntax::{Diagnostic, did_you_mean};

/// The variable that stands for a path until its action binds it. No user can type its name.
pub fn path_var(path: &tree::Term) -> Var {
    let words = std::iter::once(&path.head).chain(&path.links);
    Var::new(joined(words.map(|word| &word.name), "."), Sort::Node)
}

impl Builder<'_> {
    /// A program.
    pub fn program(&self, actions: &[tree::Action]) -> Result<Program, Diagnostic> {
        actions.iter().map(|action| self.action(action)).collect()
    }

    fn action(&self, action: &tree::Action) -> Result<Action, Diagnostic> {
        let mut read = Vec::new();
        let plain = match &*action.shape {
            ActionShape::Skip => Atomic::Skip.into(),
            ActionShape::Break => Action::Break,
            ActionShape::Return => Action::Return,
            ActionShape::Call(targets, callee, arguments)
                if let Some(callee) = self.proc(callee) =>
            {
                read.extend(arguments);
                self.call(targets, callee, arguments)
            }
            ActionShape::Assign(target, value)
                if let (Some(callee), Some(arguments)) =
                    (self.proc(&value.head), &value.arguments)
                    && self.scope.find_port(&value.head.name).is_none() =>
            {
                read.extend(arguments);
                self.call(std::slice::from_ref(target), callee, arguments)
            }
            ActionShape::Call(_, word, arguments)
                if let Some(test) = bracketed(word, arguments) =>
            {
                let shape = match word.name.as_str() {
                    "assert" => ActionShape::Assert(test?),
                    _ => ActionShape::Choose(Vec::new(), Some(test?)),
                };
                return self.action(&tree::Action::new(shape, action.span)?);
            }
            ActionShape::Call(_, callee, arguments) => {
                read.extend(arguments);
                let verb = Verb::named(&callee.name);
                let made = verb.and_then(|verb| self.verb(verb, None, arguments));
                made.ok_or_else(|| Diagnostic::new(action.span, "unknown action"))?
                    .into()
            }
            ActionShape::Assign(target, value) => {
                read.extend((value.links.len() > 1).then_some(value));
                self.assignment(self.var(target), value)?.into()
            }
            ActionShape::Store(node, link, value) => {
                read.extend([node, value]);
                Atomic::Store(self.term(node), self.scope.link(link)?, self.term(value)).into()
            }
            ActionShape::Choose(targets, test) => {
                let test = test.as_ref().map(|test| self.condition(test, &mut read));
                let test = test.unwrap_or_else(|| Ok(Formula::constant(true)))?;
                Atomic::Choose(self.vars(targets), test).into()
            }
            ActionShape::Assert(test) => Action::assert(self.condition(test, &mut read)?),
            ActionShape::AtomicBlock(body) => Action::AtomicBlock(self.program(body)?),
            ActionShape::If(guard, then, otherwise) => Action::If(
                self.guard(guard.as_ref())?,
                self.program(then)?,
                self.program(otherwise)?,
            ),
            ActionShape::While(
                guard,
                tree::Annotation {
                    invariant,
                    system,
                    measures,
                },
                body,
            ) => Action::While(
                self.guard(guard.as_ref())?,
                Annotation {
                    invariant: invariant.as_ref().map(|it| self.formula(it)).transpose()?,
                    system: system.as_ref().map(|it| self.formula(it)).transpose()?,
                    measures: measures
                        .iter()
                        .map(|it| self.measure(it))
                        .collect::<Result<_, _>>()?,
                },
                self.program(body)?,
            ),
        };
        self.reading(&read, plain)
    }

    /// A measure.
    pub fn measure(&self, measure: &tree::Measure) -> Result<Measure, Diagnostic> {
        let counted = match measure {
            tree::Measure::Values(_) => Counted::Values,
            tree::Measure::Part(None, _) => Counted::Part,
            tree::Measure::Part(Some(Ident { name, .. }), _)
                if self.scope.find_definition(name).is_none()
                    && let Some((function, PortKind::Function)) = self.scope.find_port(name) =>
            {
                Counted::Owners(function.clone())
            }
            tree::Measure::Part(Some(Ident { name, span }), _) => {
                Counted::Within(self.scope.find_definition(name).ok_or_else(|| {
                    Diagnostic::new(
                        *span,
                        format!("`{name}` is neither a predicate nor a port function"),
                    )
                    .or_help(did_you_mean(name, self.scope.predicate_names()))
                })?)
            }
        };
        let subject = self.guard(Some(measure.formula()))?;
        Ok(Measure { counted, subject })
    }

    fn proc(&self, name: &Ident) -> Option<&Proc> {
        let own = self.own_procs.iter().find(|own| own.is_called(&name.name));
        own.or_else(|| self.scope.find_proc(&name.name))
    }

    fn call(&self, targets: &[Ident], callee: &Proc, arguments: &[tree::Term]) -> Action {
        Action::Call(
            self.vars(targets),
            callee.clone(),
            arguments.iter().map(|it| self.term(it)).collect(),
        )
    }

    fn verb(&self, verb: &Verb, target: Option<&Var>, arguments: &[tree::Term]) -> Option<Atomic> {
        let (mut terms, mut functions) = (Vec::from_iter(target.map(Var::term)), Vec::new());
        for (operand, argument) in operands(verb).zip(arguments) {
            let name = &argument.head.name;
            match (operand, self.scope.functions_of_type(name)) {
                (Operand::One(_) | Operand::Ports, _) => terms.push(self.term(argument)),
                (Operand::Functions, Some(of_type)) => functions.extend_from_slice(of_type),
                (Operand::Function | Operand::Functions, _) => functions.push(self.port_name(name)),
            }
        }
        let mut seen = TreeSet::new();
        functions.retain(|name| seen.insert(name.clone()));
        (verb.make)(&terms, &functions)
    }

    fn assignment(&self, target: Var, value: &tree::Term) -> Result<Atomic, Diagnostic> {
        Ok(if value.is("new") {
            Atomic::New(target)
        } else if let [link] = &value.links[..] {
            Atomic::Load(
                target,
                self.term(&value.head.clone().into()),
                self.scope.link(link)?,
            )
        } else if let Some((verb, arguments)) = self.scope.giving(value)
            && let Some(made) = self.verb(verb, Some(&target), arguments)
        {
            made
        } else {
            Atomic::Assign(target, self.term(value))
        })
    }

    fn guard(&self, guard: Option<&tree::Formula>) -> Result<Guard, Diagnostic> {
        let Some(guard) = guard else {
            return Ok(Guard::Free);
        };
        let mut read = Vec::new();
        let test = self.condition(guard, &mut read)?;
        Ok(match self.reading(&read, Action::assume(test.clone()))? {
            Action::Reading(paths, inner) => {
                Guard::Reading(paths, inner.conditions().next().cloned().unwrap_or(test))
            }
            _ => Guard::Test(test),
        })
    }

    /// A condition, whose terms are added to `read`.
    fn condition<'t>(
        &self,
        test: &'t tree::Formula,
        read: &mut Vec<&'t tree::Term>,
    ) -> Result<Formula, Diagnostic> {
        let mut pending = vec![test];
        while let Some(part) = pending.pop() {
            match &*part.shape {
                Shape::Equal(one, two) | Shape::Distinct(one, two) | Shape::Deployed(one, two) => {
                    read.extend([one, two])
                }
                Shape::Cell(node, links) => read.extend(std::iter::once(node).chain(links)),
                Shape::Atom(call) => read.extend(call.arguments.iter().flatten()),
                other => pending.extend(other.children().collect::<Vec<_>>().into_iter().rev()),
            }
        }
        self.formula(test)
    }

    /// `plain` with the paths among `terms` bound, or as it is if there is none.
    fn reading(&self, terms: &[&tree::Term], plain: Action) -> Result<Action, Diagnostic> {
        let mut paths = Paths(Vec::new());
        let mut seen = TreeSet::new();
        for term in terms.iter().filter(|term| !term.links.is_empty()) {
            let links = term.links.iter().map(|link| self.scope.link(link));
            let path = Path {
                var: path_var(term),
                root: self.term(&term.head.clone().into()),
                links: links.collect::<Result<_, _>>()?,
            };
            paths
                .0
                .extend(seen.insert(path.var.clone()).then_some(path));
        }
        Ok(if paths.0.is_empty() {
            plain
        } else {
            // The substitution gives the variables of the paths their proper names.
            Action::Reading(paths, Box::new(plain)).substituted(&Substitution::default())
        })
    }
}
