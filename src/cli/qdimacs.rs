//! `silk qdimacs`: one claim of a script as a problem for a QBF solver.

use std::path::PathBuf;

use super::files::load_session;
use super::output::{offered, print};
use super::{Exit, Fatal};
use crate::budget::Budget;
use crate::decide::{Query, sil};
use crate::disk::read_source;
use crate::engine::Limits;
use crate::logic::{Entailment, Formula, Judgement};
use crate::syntax::tree::{Question, Statement};
use crate::syntax::{Claim, Diagnostic, Reader, Source, Span};

#[derive(clap::Args)]
pub struct Options {
    /// The script
    script: PathBuf,
    /// The line on which the claim starts, if the script has several
    #[arg(long, value_name = "N")]
    line: Option<usize>,
}

/// Prints a problem that is true just when the claim's entailment is invalid, or its formula satisfiable.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    // Only the declarations matter, so the claims get no steps.
    let session = load_session(&options.script, &Limits::default().with_steps(1))?;
    let source = read_source(&options.script)?;
    let (span, question) = chosen_claim(&source, options.line)?;
    let refusal = |reason: String| Fatal::at(&source, &Diagnostic::new(span, reason));
    let goal = match session
        .scope()
        .elaborate_question(&question)
        .map_err(|error| Fatal::at(&source, &error))?
    {
        Claim::Satisfiable(formula) => Entailment::new(formula, Formula::constant(false)),
        Claim::Valid(Judgement::Entails(goal)) => goal,
        Claim::Valid(_) => return Err(refusal("a triple has no translation to QBF".into())),
    };
    let query = Query {
        left: &goal.left,
        right: &goal.right,
        links: session.scope().links(),
        budget: &Budget::default(),
    };
    print(sil::qdimacs(query).map_err(|reason| refusal(reason.to_string()))?)?;
    Ok(Exit::Holds)
}

fn chosen_claim(source: &Source, line: Option<usize>) -> Result<(Span, Question), Fatal> {
    let claims =
        Reader::new(source.text()).filter_map(|sentence| match sentence.statement.ok()? {
            Statement::Decide(question) | Statement::Expect(_, question) => {
                Some((sentence.span, question))
            }
            Statement::Theorem(_, judgement, _) => {
                Some((sentence.span, Question::Valid(judgement)))
            }
            _ => None,
        });
    let mut claims: Vec<(Span, Question)> = claims.collect();
    let lines: Vec<usize> = claims
        .iter()
        .map(|(span, _)| source.line(span.start))
        .collect();
    let position = match line {
        Some(line) => lines.iter().position(|start| *start == line),
        None => (lines.len() == 1).then_some(0),
    };
    let position = position.ok_or_else(|| match &lines[..] {
        [] => format!("{} has no claim", source.name()),
        _ => {
            let lines = offered(&Vec::from_iter(lines.iter().map(usize::to_string)));
            format!("choose a claim with --line: they start on line {lines}")
        }
    })?;
    Ok(claims.swap_remove(position))
}
