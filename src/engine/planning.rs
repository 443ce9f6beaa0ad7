//! `plan "FROM" "TO";`

use std::sync::Arc;

use super::session::{Reported, Site};
use super::{Kind, Session, Status};
use crate::model::Configuration;
use crate::planning::{Planner, Problem, Verdict};
use crate::syntax::tree::Ident;
use crate::syntax::{Diagnostic, Span};

impl Session {
    /// The moves between the configurations in two `files` that keep these `rules`, or all if none is named.
    pub(super) fn plan(
        &self,
        site: Site<'_>,
        files: &[(String, Span); 2],
        rules: &[Ident],
    ) -> Reported {
        let (scope, mut report) = (&self.scope, site.report(Kind::Plan));
        let rules = match rules {
            [] => scope.rules().cloned().collect(),
            named => scope.elaborate_rules(named)?,
        };
        let [(from, at_from), (to, at_to)] = files;
        let (start, warnings) =
            site.read_with(from, *at_from, |text| Configuration::read(text, scope))?;
        let (problem, more) =
            site.read_with(to, *at_to, |text| Problem::read(start, text, scope))?;
        report.warnings = [warnings, more].concat();
        let planner = Planner {
            budget: site.budget,
            watch: &|_| {},
        };
        Ok(match planner.plan(&problem, &rules) {
            Verdict::Planned(plan) => {
                report
                    .notes
                    .extend(plan.remarks().iter().map(|it| format!("// {it}")));
                report
                    .notes
                    .extend(plan.to_string().lines().map(String::from));
                report.plan = Some(Arc::from(plan));
                report
            }
            Verdict::Impossible(obstacle) => {
                let reason = obstacle.explained([from, to]).to_string();
                let mut lines = reason.lines().map(String::from);
                let problem = format!("there is no plan: {}", lines.next().unwrap_or_default());
                report.with_problem(
                    Status::Failed,
                    Diagnostic::new(site.span, problem).or_help(lines.next()),
                )
            }
            Verdict::Unknown(reason) => report.with_reason(Status::Unknown, reason),
        })
    }
}
