//! The first pass over programs.

use super::sorts::Sorting;
use super::survey::Survey;
use crate::logic::{Layers, Sort};
use crate::syntax::scope::check_distinct;
use crate::syntax::tree::{Action, ActionShape, Formula, Ident, Term};
use crate::syntax::{Diagnostic, PortKind, Scope, habits};

/// The actions that are written as calls.
pub const BUILT_IN_ACTIONS: [&str; 9] = [
    "free",
    "delete",
    "deploy",
    "evacuate",
    "retire",
    "connect",
    "disconnect",
    "spawn",
    "partner",
];

impl Scope {
    /// The arguments, if `value` is `word(...)` and no port function has that name.
    pub(super) fn built_in<'t>(&self, word: &str, value: &'t Term) -> Option<&'t [Term]> {
        let is_meant = value.head.name == word && self.find_port(&value.head.name).is_none();
        value.arguments.as_deref().filter(|_| is_meant)
    }
}

impl Survey<'_> {
    /// Surveys a program. One with no action on the architecture counts as speaking of the map.
    pub fn program(&mut self, actions: &[Action]) -> Result<(), Diagnostic> {
        if !self.block(actions)? {
            self.speaks_of(Layers::MAP);
        }
        Ok(())
    }

    /// Surveys `actions`, and says whether one is about the architecture.
    fn block(&mut self, actions: &[Action]) -> Result<bool, Diagnostic> {
        let mut is_wiring = false;
        for action in actions {
            self.reads_paths = true;
            is_wiring |= self.action(action)?;
            self.reads_paths = false;
        }
        if is_wiring {
            self.speaks_of(Layers::ARCHITECTURE);
        }
        Ok(is_wiring)
    }

    fn action(&mut self, action: &Action) -> Result<bool, Diagnostic> {
        match &*action.shape {
            ActionShape::Break if self.loops == 0 => {
                return Err(Diagnostic::new(action.span, "this `break` is in no loop")
                    .with_help("`return` leaves a procedure or a program"));
            }
            ActionShape::Skip | ActionShape::Break | ActionShape::Return => {}
            ActionShape::Call(targets, callee, arguments)
                if !targets.is_empty() || self.has_proc(&callee.name) =>
            {
                return self.invocation(targets, callee, arguments);
            }
            ActionShape::Call(_, callee, arguments) => return self.call(callee, arguments),
            ActionShape::Assign(target, value) if let Some(arguments) = self.called(value) => {
                return self.invocation(std::slice::from_ref(target), &value.head, arguments);
            }
            ActionShape::Assign(target, value) => return self.assignment(target, value),
            ActionShape::Store(node, _, value) => {
                if value.is("new") {
                    return Err(Diagnostic::new(
                        value.span,
                        "`new` is assigned to a variable only",
                    )
                    .with_help("write `t := new`, and then store `t`"));
                }
                self.speaks_of(Layers::MAP);
                self.term_of(node, Sort::Node)?;
                self.term_of(value, Sort::Node)?;
            }
            ActionShape::Choose(targets, test) => {
                check_distinct(targets, "variable")?;
                targets.iter().try_for_each(|target| self.target(target))?;
                self.condition(test.as_ref())?;
            }
            ActionShape::If(guard, then, otherwise) => {
                self.condition(guard.as_ref())?;
                return Ok(self.block(then)? | self.block(otherwise)?);
            }
            ActionShape::While(guard, invariant, system, body) => {
                self.condition(guard.as_ref())?;
                self.reads_paths = false;
                invariant
                    .iter()
                    .chain(system)
                    .try_for_each(|it| self.formula(it))?;
                self.loops += 1;
                let is_wiring = self.block(body)?;
                self.loops -= 1;
                return Ok(is_wiring);
            }
        }
        Ok(false)
    }

    fn call(&mut self, callee: &Ident, arguments: &[Term]) -> Result<bool, Diagnostic> {
        let [node, component] = [Sort::Node, Sort::Component].map(Sorting::Fixed);
        let name = callee.name.as_str();
        match name {
            "free" | "delete" => {
                self.speaks_of(Layers::MAP);
                self.arguments(callee, arguments, &[node])?
            }
            "deploy" => self.arguments(callee, arguments, &[component, node])?,
            "evacuate" => self.arguments(callee, arguments, &[node, node])?,
            "retire" => self.arguments(callee, arguments, &[component])?,
            "connect" | "disconnect" if arguments.is_empty() => {
                return Err(Diagnostic::new(
                    callee.span,
                    format!("`{name}` takes one port or more"),
                ));
            }
            "connect" | "disconnect" => arguments.iter().try_for_each(|port| self.port(port))?,
            "spawn" | "partner" => {
                let message = format!("`{name}` gives a component, which has to be assigned");
                return Err(Diagnostic::new(callee.span, message)
                    .with_help(format!("write `i := {name}(...)`")));
            }
            _ => {
                return Err(
                    Diagnostic::new(callee.span, format!("unknown action `{name}`"))
                        .or_help(habits::action(name))
                        .or_help(self.similar_proc(name, &BUILT_IN_ACTIONS)),
                );
            }
        }
        Ok(matches!(name, "retire" | "connect" | "disconnect"))
    }

    fn assignment(&mut self, target: &Ident, value: &Term) -> Result<bool, Diagnostic> {
        self.target(target)?;
        let assigned = Term::from(target.clone());
        let usage = |form: &str| {
            Diagnostic::new(
                value.span,
                format!("`{}` is written `{form}`", value.head.name),
            )
        };
        let functions = if let Some(functions) = self.scope.built_in("spawn", value) {
            Some(functions)
                .filter(|all| !all.is_empty())
                .ok_or_else(|| usage("spawn(f, g)"))?
        } else if let Some(arguments) = self.scope.built_in("partner", value) {
            let [port, _] = arguments else {
                return Err(usage("partner(p, f)"));
            };
            self.port(port)?;
            &arguments[1..]
        } else if value.is("new") {
            self.speaks_of(Layers::MAP);
            return self.term_of(&assigned, Sort::Node).map(|()| false);
        } else if value.arguments.is_some()
            && self.scope.find_port(&value.head.name).is_none()
            && let Some(help) = self.similar_proc(&value.head.name, &[])
        {
            let message = format!("unknown procedure `{}`", value.head.name);
            return Err(Diagnostic::new(value.head.span, message).with_help(help));
        } else {
            return self.same_sort(&assigned, value).map(|()| false);
        };
        for function in functions {
            let kind = self
                .scope
                .find_port(&function.head.name)
                .map(|(_, kind)| kind);
            if !function.is(&function.head.name) {
                return Err(Diagnostic::new(
                    function.span,
                    "expected the name of a port function alone",
                ));
            } else if value.head.name == "spawn"
                && self.scope.functions_of_type(&function.head.name).is_some()
            {
                continue;
            } else if kind != Some(PortKind::Function) {
                return Err(self.undeclared_port(&function.head, PortKind::Function));
            }
        }
        self.term_of(&assigned, Sort::Component).map(|()| true)
    }

    /// Surveys a variable that is assigned.
    pub fn target(&mut self, target: &Ident) -> Result<(), Diagnostic> {
        match self.name(target)? {
            Sorting::Of(_) => Ok(()),
            Sorting::Fixed(_) => {
                let message = format!(
                    "`{}` is not a variable, so it cannot be assigned",
                    target.name
                );
                Err(Diagnostic::new(target.span, message))
            }
        }
    }

    /// Surveys a condition. The builder checks that it reads neither layer.
    fn condition(&mut self, test: Option<&Formula>) -> Result<(), Diagnostic> {
        test.map_or(Ok(()), |test| self.formula(test))
    }
}
