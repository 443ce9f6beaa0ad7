//! The first pass over programs.

use super::sorts::Sorting;
use super::survey::Survey;
use crate::logic::{Layers, Sort};
use crate::syntax::tree::{Action, ActionShape, Formula, Ident, Shape};
use crate::syntax::{Diagnostic, did_you_mean};

impl Survey<'_> {
    /// Surveys a program, which counts as speaking of the map.
    pub fn program(&mut self, actions: &[Action]) -> Result<(), Diagnostic> {
        self.speaks_of(Layers::MAP);
        actions.iter().try_for_each(|action| self.action(action))
    }

    fn action(&mut self, action: &Action) -> Result<(), Diagnostic> {
        match &*action.shape {
            ActionShape::Skip => Ok(()),
            ActionShape::Call(callee, arguments) => {
                let [node, component] = [Sort::Node, Sort::Component].map(Sorting::Fixed);
                match callee.name.as_str() {
                    "free" | "delete" => self.arguments(callee, arguments, &[node]),
                    "deploy" => self.arguments(callee, arguments, &[component, node]),
                    name => Err(
                        Diagnostic::new(callee.span, format!("unknown action `{name}`"))
                            .or_help(did_you_mean(name, ["free", "delete", "deploy"])),
                    ),
                }
            }
            ActionShape::Assign(target, value) => {
                self.target(target)?;
                if value.is("new") {
                    self.node(target)
                } else {
                    self.same_sort(&target.clone().into(), value)
                }
            }
            ActionShape::Load(target, node, _) => {
                self.target(target)?;
                self.node(target)?;
                self.node(node)
            }
            ActionShape::Store(node, _, value) => {
                if value.is("new") {
                    return Err(Diagnostic::new(
                        value.span,
                        "`new` is assigned to a variable only",
                    )
                    .with_help("write `t := new`, and then store `t`"));
                }
                self.node(node)?;
                self.term_of(value, Sort::Node)
            }
            ActionShape::If(guard, then, otherwise) => {
                self.guard(guard)?;
                self.program(then)?;
                self.program(otherwise)
            }
            ActionShape::While(guard, invariant, body) => {
                self.guard(guard)?;
                self.formula(invariant)?;
                self.program(body)
            }
        }
    }

    fn node(&mut self, name: &Ident) -> Result<(), Diagnostic> {
        self.term_of(&name.clone().into(), Sort::Node)
    }

    fn target(&mut self, target: &Ident) -> Result<(), Diagnostic> {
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

    fn guard(&mut self, guard: &Formula) -> Result<(), Diagnostic> {
        match &*guard.shape {
            Shape::Equal(one, two) | Shape::Distinct(one, two) => self.same_sort(one, two),
            Shape::Atom(atom) if atom.is("true") || atom.is("false") => Ok(()),
            Shape::Not(_) | Shape::And(_) | Shape::Or(_) | Shape::Implies(..) => {
                guard.shape.children().try_for_each(|part| self.guard(part))
            }
            _ => Err(
                Diagnostic::new(guard.span, "a condition may only compare terms")
                    .with_help("use `=` and `!=`, joined by `!`, `&&`, `||` and `->`"),
            ),
        }
    }
}
