//! Whether a condition says when a program makes its system unsafe.

use std::sync::Arc;

use super::Level;
use super::grade::{Graded, replayed};
use crate::behaviour::Run;
use crate::engine::{Answer, Library, Session};
use crate::syntax::behaviour::SafetyClaim;
use crate::syntax::lexer::Tokens;
use crate::syntax::tree::Statement;
use crate::syntax::{Sentence, Source, Span};

/// How many sizes are searched for a state in which a condition holds to no harm.
const SIZES_SEARCHED: usize = 3;

impl Level {
    /// It does if `claim` holds when the program never starts under `condition`, and that holds in
    /// no state of a small system in which `widest` does not.
    pub(super) fn grade_guard(
        &self,
        library: &Library<'_>,
        claim: &SafetyClaim,
        condition: &str,
        widest: &str,
    ) -> Graded {
        // It is a whole formula, so it cannot reach out of the parentheses that it is put in.
        let guard = format!("assume !({condition}\n);");
        let guarded = self.bad_run(library, &guard, claim.clone());
        if let Ok(Some(run)) = &guarded {
            return Err(format!(
                "the system is still unsafe if the program starts only where `{condition}` does not hold\n{}",
                run.describe().join("\n")
            ));
        }
        // A fault marks the states that are sought.
        let probe = format!("assume ({condition}\n) && !({widest}\n); free(nil);");
        let mut small = claim.clone();
        for range in &mut small.sizes {
            range.last = range.last.or(range.first.checked_add(SIZES_SEARCHED - 1));
        }
        match self.bad_run(library, &probe, small)? {
            Some(run) => Err(format!(
                "`{condition}` also holds where nothing goes wrong: be more exact\n{}",
                run.end().describe()
            )),
            None => guarded.map(drop),
        }
    }

    /// A run that breaks `claim` when the last `changing by` of the level starts with `actions`.
    fn bad_run(
        &self,
        library: &Library<'_>,
        actions: &str,
        claim: SafetyClaim,
    ) -> Graded<Option<Arc<Run>>> {
        let given = self.opening(false);
        let text = given.text();
        let spans = Vec::from_iter(Tokens::new(text, 0).map(|(_, span)| span));
        let is_clause = |pair: &&[Span]| (pair[0].of(text), pair[1].of(text)) == ("changing", "by");
        let clause = spans.windows(2).rfind(is_clause);
        let (head, program) = text.split_at(clause.ok_or("the level has no `changing by`")?[1].end);
        let guarded = Source::new(given.name(), format!("{head} {actions}{program}"));
        let mut session = replayed(Session::default(), library, guarded)?;
        let sentence = Sentence {
            span: self.head,
            is_cut_short: false,
            statement: Ok(Statement::ExpectSafety(claim)),
        };
        let report = session.run(library, &self.source, &sentence).pop();
        match report.map(|report| (report.answer, report.run, report.problem)) {
            Some((Some(Answer::Safe | Answer::Unsafe), run, _)) => Ok(run),
            other => {
                let problem = other.and_then(|(.., problem)| problem);
                let why = problem.map(|problem| problem.message).unwrap_or_default();
                Err(format!(
                    "Silk cannot tell whether that is the reason: {why}"
                ))
            }
        }
    }
}
