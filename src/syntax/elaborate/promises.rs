//! The clauses after the postcondition of a triple.

use super::build::Builder;
use super::survey::Survey;
use crate::logic::{Formula, Program, Rules, joined};
use crate::syntax::tree::{self, Promise};
use crate::syntax::{Diagnostic, Span};

impl Survey<'_> {
    /// Surveys `promises`, and gives the formula of `throughout` and the rules.
    pub fn promises<'t>(
        &mut self,
        promises: &'t [(Span, Promise)],
    ) -> Result<(Option<&'t tree::Formula>, Rules), Diagnostic> {
        let (mut always, mut rules) = (None, Rules::default());
        for (word, promise) in promises {
            let is_repeated = match promise {
                Promise::Throughout(formula) => {
                    self.formula(formula)?;
                    always.replace(formula).is_some()
                }
                Promise::Preserves(own) | Promise::Maintains(own) => {
                    let list = match promise {
                        Promise::Preserves(_) => &mut rules.preserved,
                        _ => &mut rules.maintained,
                    };
                    !std::mem::replace(list, self.rules(own)?).is_empty()
                }
            };
            if is_repeated {
                return Err(Diagnostic::new(*word, "the triple has this clause twice")
                    .with_help("join rules with `,`, and formulas with `&&`"));
            }
        }
        // To maintain a rule is to preserve it too.
        rules
            .preserved
            .retain(|rule| !rules.maintained.contains(rule));
        Ok((always, rules))
    }
}

impl Builder<'_> {
    /// The formula of a `throughout` about `program`.
    pub fn throughout(
        &self,
        always: &tree::Formula,
        program: &Program,
    ) -> Result<Formula, Diagnostic> {
        let formula = self.formula(always)?;
        let assigned = &formula.free_vars() & &program.modified();
        if assigned.is_empty() {
            return Ok(formula);
        }
        let message = format!(
            "`throughout` mentions `{}`, which the program assigns",
            joined(assigned, "`, `")
        );
        Err(Diagnostic::new(always.span, message).with_help(
            "bind it with `exists`, or give its first value a name of its own in the precondition",
        ))
    }
}
