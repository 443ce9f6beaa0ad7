//! `infer`: completes a triple, proves it, and prints it as a theorem.

use super::session::{Reported, Site};
use super::{Kind, Session};
use crate::derive::Attempt;
use crate::logic::{Formula, Judgement, Measure, Predicate, Proc, Triple, VarSet, joined};
use crate::prove;
use crate::prove::invariants::{Specification, with_footprint, with_postcondition};
use crate::syntax::{Diagnostic, tree};

impl Session {
    /// `infer {F} PROGRAM {G};`
    pub(super) fn infer_invariants(&self, site: Site<'_>, claim: &tree::Judgement) -> Reported {
        let claim = self.scope.elaborate_judgement(claim)?;
        let context = self.context(site.budget);
        let (found, recursions) = match prove::measured(context, &claim) {
            Ok(found) => (Ok(found.theorem.into()), found.recursions),
            Err(failure) => (Err(failure), Vec::new()),
        };
        let mut report = self.inferred(site, found, &claim)?;
        // A procedure has no place for its measure, so that is a comment.
        let comment = |(procs, measures): &(Vec<Proc>, Vec<Measure>)| {
            format!(
                "// {}: decreases {}",
                joined(procs, ", "),
                joined(measures, ", ")
            )
        };
        report.notes.splice(
            ..0,
            recursions.iter().filter(|it| !it.1.is_empty()).map(comment),
        );
        Ok(report)
    }

    /// `infer {F} PROGRAM;` or `infer PROGRAM;`
    pub(super) fn infer_assertions(
        &self,
        site: Site<'_>,
        pre: Option<&tree::Formula>,
        program: &[tree::Action],
    ) -> Reported {
        let (context, anything) = (self.context(site.budget), Formula::constant(true));
        let (found, program, pre) = match pre {
            Some(pre) => {
                let (program, pre) = self.scope.elaborate_annotated(program, pre)?;
                let found = with_postcondition(context, &pre, &program);
                (found.map(Specification::from), program, pre)
            }
            None => {
                let program = self.scope.elaborate_program(program, &VarSet::new())?;
                let found = with_footprint(context, &program, self.scope.link_names());
                (found, program, anything.clone())
            }
        };
        self.inferred(site, found, &Triple::new(pre, program, anything).into())
    }

    /// `stem`, or that with a number if a theorem has the name.
    pub fn unused_name(&self, stem: &str) -> String {
        let mut names =
            std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
        names
            .find(|name| self.theorem(name).is_none())
            .unwrap_or_default()
    }

    /// The report on what was `found` about `claim`.
    fn inferred(
        &self,
        site: Site<'_>,
        found: Attempt<Specification>,
        claim: &Judgement,
    ) -> Reported {
        let mut report = site.report(Kind::Infer);
        let found = match found {
            Ok(found) => found,
            Err(failure) => {
                let failure = failure.about(self.context(site.budget), claim);
                return self.failed(site, report, failure, site.span, claim);
            }
        };
        let name = self.unused_name("inferred");
        let definitions = found.definitions.iter().map(Predicate::declaration);
        let claim = self.scope.retypable(found.theorem.judgement());
        let theorem = format!("theorem {name}: {claim} by auto;");
        let caveat = |caveat| Diagnostic::new(site.span, caveat);
        report.notes = definitions.map(|text| text.trim_end().to_owned()).collect();
        report.notes.push(theorem);
        report.warnings = found.caveat.into_iter().map(caveat).collect();
        Ok(report)
    }
}
