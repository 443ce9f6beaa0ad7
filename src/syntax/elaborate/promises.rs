//! The clauses after the postcondition of a triple.

use super::build::Builder;
use super::survey::Survey;
use crate::logic::{Formula, Program, Rules, Termination, joined};
use crate::syntax::tree::{self, Promise};
use crate::syntax::{Diagnostic, Span};

impl Survey<'_> {
    /// Surveys `promises`, and gives the formula of `throughout`, the rules and the claim of termination.
    pub fn promises<'t>(
        &mut self,
        promises: &'t [(Span, Promise)],
        is_live: bool,
    ) -> Result<(Option<&'t tree::Formula>, Rules, Termination), Diagnostic> {
        let mut termination = Termination::Unclaimed;
        let (mut always, mut rules) = (None, Rules::default());
        for (word, promise) in promises {
            let is_repeated = match promise {
                Promise::Throughout(formula) => {
                    self.formula(formula)?;
                    always.replace(formula).is_some()
                }
                Promise::Ends(_) if is_live => {
                    return Err(Diagnostic::new(*word, "a `live` triple cannot claim termination")
                        .with_help("firings may go on for ever, so that would need fairness; leave out one of the two words"));
                }
                Promise::Ends(own) => {
                    std::mem::replace(&mut termination, *own) != Termination::Unclaimed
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
        Ok((always, rules, termination))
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
