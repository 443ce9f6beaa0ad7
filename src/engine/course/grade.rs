//! Whether an answer solves a level.

use std::sync::Arc;

use super::condition::{condition_of, formula_in};
use super::level::FalseClaim;
use super::{Level, Task};
use crate::derive::Failure;
use crate::engine::{Library, Replay, Session, Status};
use crate::logic::{Entailment, Formula, Judgement, Layers, Name, Triple};
use crate::prove::auto;
use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::{Question, Statement};
use crate::syntax::{Claim, Reader, Sentence, Source, Span, parse_formula};

/// Why an answer does not count, in one line. A state that shows it may follow.
pub(super) type Graded<T = ()> = Result<T, String>;

impl Level {
    /// Checks a script that claims to solve this level.
    pub fn grade(&self, library: &Library<'_>, answer: &Source) -> Graded {
        let given = replayed(Session::default(), library, self.opening(false))
            .map_err(|problem| format!("the level itself fails: {problem}"))?;
        let own = self.own_part(answer)?;
        match &self.task {
            Task::Prove(name) => self.grade_proof(given, library, own, name),
            Task::Explain(claim, widest) => {
                if Reader::new(own.text())
                    .all(|sentence| !same_words(sentence.span.of(own.text()), self.claim()))
                {
                    return Err("the claim is missing or changed".into());
                }
                let condition = condition_of(answer.text());
                let condition = condition.ok_or("it has no line `//! because: CONDITION`")?;
                let condition = formula_in(condition)?;
                match claim {
                    FalseClaim::Judgement(claim) => {
                        grade_condition(&given, library, claim, condition, widest)
                    }
                    FalseClaim::Safety(claim) => {
                        self.grade_guard(library, claim, condition, widest)
                    }
                }
            }
        }
    }

    /// The answer to a level that asks for a condition.
    pub fn answer_because(&self, condition: &str) -> String {
        format!(
            "//! because: {condition}\n{}\n",
            self.opening(true).text().trim()
        )
    }

    /// What follows the level's given statements, which an answer may repeat. It has only what is permitted.
    fn own_part(&self, answer: &Source) -> Graded<Source> {
        let (given, text) = (&self.source.text()[..self.head.start], answer.text());
        let pairs = Reader::new(given).zip(Reader::new(text));
        let repeated = pairs
            .take_while(|(one, two)| same_words(one.span.of(given), two.span.of(text)))
            .last();
        let start = repeated.map_or(0, |(_, last)| last.span.end);
        for sentence in Reader::from_position(text, start) {
            let at_line =
                |problem: String| format!("line {}: {problem}", answer.line(sentence.span.start));
            sentence
                .statement
                .map_err(|error| error.to_string())
                .and_then(|statement| self.permit(&statement))
                .map_err(at_line)?;
        }
        Ok(
            Source::new(answer.name(), Span::new(start, text.len()).of(text))
                .after_lines(answer.line(start) - 1),
        )
    }

    fn grade_proof(
        &self,
        given: Session,
        library: &Library<'_>,
        own: Source,
        name: &str,
    ) -> Graded {
        let head = Arc::new(Source::new(self.source.name(), self.claim()));
        let mut asked = given.clone();
        Reader::new(head.text()).for_each(|sentence| drop(asked.run(library, &head, &sentence)));
        let statement = asked
            .proof()
            .ok_or("the level's own statement cannot be read")?
            .state
            .statement();
        let used = tactics_of(name, own.text());
        let unused =
            (self.syllabus.needs.iter()).find(|tactic| !used.iter().any(|name| name == *tactic));
        match replayed(given, library, own)?.theorem(name) {
            None => Err(format!("it has no theorem `{name}`")),
            Some(theorem) if !theorem.judgement().alpha_eq(statement) => {
                Err(format!("the statement of `{name}` was changed"))
            }
            Some(_) => unused.map_or(Ok(()), |tactic| {
                Err(format!(
                    "the proof holds, but this level asks for one that uses `{tactic}`"
                ))
            }),
        }
    }
}

/// The tactics in the proof of the theorem `name`.
fn tactics_of(name: &str, script: &str) -> Vec<Name> {
    let mut is_inside = false;
    let tactic = |sentence: Sentence| {
        let call = match sentence.statement.ok()? {
            Statement::Theorem(stated, _, call) => {
                is_inside = stated.name == name;
                call?
            }
            Statement::Tactic(call) => call,
            _ => return None,
        };
        is_inside.then_some(call.name)
    };
    Reader::new(script).filter_map(tactic).collect()
}

/// The state after `source`, in which each statement has to hold.
pub(super) fn replayed(start: Session, library: &Library<'_>, source: Source) -> Graded<Session> {
    let source = Arc::new(source);
    let mut replay = Replay::resuming(start, library, &source);
    match &replay.by_ref().find(|report| report.status != Status::Ok) {
        Some(report) if let Some(problem) = &report.problem => {
            let line = report.source.line(problem.span.start);
            Err(format!("line {line}: {problem}"))
        }
        Some(report) => Err(format!("line {}: {}", report.line(), report.status.word())),
        None => Ok(replay.into_session()),
    }
}

fn same_words(one: &str, two: &str) -> bool {
    let words = |text| Tokens::new(text, 0).map(move |(_, span)| span.of(text));
    words(one).eq(words(two))
}

/// A condition explains a false claim if the claim holds without it, and it implies the `widest` one.
fn grade_condition(
    session: &Session,
    library: &Library<'_>,
    claim: &Question,
    condition: &str,
    widest: &str,
) -> Graded {
    let scope = session.scope();
    let Claim::Valid(claim) = scope
        .elaborate_question(claim)
        .map_err(|error| error.to_string())?
    else {
        return Err("the level's claim is no judgement".into());
    };
    let read = |text: &str| {
        parse_formula(text)
            .and_then(|tree| scope.elaborate_formula(&tree, &claim.free_vars(), Layers::NONE))
            .map_err(|error| error.to_string())
    };
    let is_local = |(token, _)| {
        matches!(
            token,
            Token::ExistsComponent | Token::ExistsNode | Token::ForallComponent | Token::ForallNode
        )
    };
    let remark = match claim {
        Judgement::Preserves(..) if Tokens::new(condition, 0).any(is_local) => {
            "; in a condition, `_a` and `_m` range over only what the triple owns, and the rule \
             may break in the system around it"
        }
        _ => "",
    };
    let (condition, widest) = (read(condition)?, read(widest)?);
    let assuming = |fact: Formula| Formula::and([claim.hypothesis().clone(), fact]);
    let otherwise = match &claim {
        Judgement::Preserves(triple, rules) => Judgement::Preserves(
            Triple {
                pre: assuming(condition.negated()),
                ..triple.clone()
            },
            rules.clone(),
        ),
        _ => claim.between(assuming(condition.negated()), claim.conclusion().clone()),
    };
    let settle = |goal: &Judgement, if_false: String| match auto(
        session.context(&library.limits().budget()),
        goal,
    ) {
        Ok(_) => Ok(()),
        Err(Failure::Refuted(found)) => {
            Err(format!("{if_false}\n{}", found.to_string().trim_end()))
        }
        Err(other) => Err(format!(
            "Silk cannot tell whether `{condition}` is the reason: {other}"
        )),
    };
    settle(
        &otherwise,
        format!("the claim also fails where `{condition}` does not hold{remark}"),
    )?;
    settle(
        &Entailment::new(assuming(condition.clone()), widest).into(),
        format!("`{condition}` also holds where nothing goes wrong: be more exact"),
    )
}
