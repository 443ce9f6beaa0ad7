//! One theorem of a script, run again to keep each step of its proof with its comments.

use std::fmt;
use std::sync::Arc;

use super::{Library, Limits, Replay, Session};
use crate::derive::Attempt;
use crate::kernel::Theorem;
use crate::logic::{Judgement, Name};
use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::Statement;
use crate::syntax::{Reader, Sentence, Source, Span, TacticCall, did_you_mean, parse_tactic};
use crate::tactic::{Goal, ProofState, Step};

/// The steps that writing out one `auto` may take, after which it stays as it is.
const EXPANSION_STEPS: u64 = 5_000_000;

/// A finished proof, step by step.
pub struct Transcript {
    /// The name of the theorem.
    pub name: Name,
    /// The comments on its statement.
    pub comments: Vec<String>,
    /// The steps, in the order of the script.
    pub entries: Vec<Entry>,
    /// The comments on `qed`.
    pub last_comments: Vec<String>,
    /// The theorem.
    pub theorem: Theorem,
    /// The state before the theorem.
    pub session: Session,
}

/// A step of a [`Transcript`].
pub struct Entry {
    /// The tactic, with its goal and subgoals.
    pub step: Step,
    /// The comments above the tactic and after it on its line, without `//`.
    pub comments: Vec<String>,
    /// Whether it is part of what an `auto` of the script comes to.
    pub is_expansion: bool,
}

/// Why a name has no transcript.
#[derive(Debug)]
pub enum Absence {
    /// The script states no such theorem.
    Unstated(String),
    /// Its proof fails or does not end.
    Unproved(String),
}

impl fmt::Display for Absence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Absence::Unstated(message) | Absence::Unproved(message)) = self;
        out.write_str(message)
    }
}

impl Transcript {
    /// The proof of the theorem `name` in `source`, with each `auto` written out where that can be done.
    pub fn of(library: &Library<'_>, source: &Source, name: &str) -> Result<Transcript, Absence> {
        let sentences: Vec<Sentence> = Reader::new(source.text()).collect();
        let states_it = |it: &Sentence| matches!(&it.statement, Ok(Statement::Theorem(stated, ..)) if stated.name == name);
        let head = sentences.iter().find(|it| states_it(it));
        let start = head
            .ok_or_else(|| unstated(source, &sentences, name))?
            .span
            .start;
        let before = Span::new(0, start).of(source.text());
        let before = Arc::new(Source::new(source.name(), before));
        let mut replay = Replay::new(library, &before);
        replay.by_ref().for_each(drop);
        Transcript::among(
            &sentences,
            replay.into_session(),
            library.limits(),
            source,
            start,
        )
    }

    /// The same for the theorem that is stated at byte `start` of `source`, where `session` holds.
    pub fn after(
        session: Session,
        limits: &Limits,
        source: &Source,
        start: usize,
    ) -> Result<Transcript, Absence> {
        let sentences: Vec<Sentence> = Reader::new(source.text()).collect();
        Transcript::among(&sentences, session, limits, source, start)
    }

    fn among(
        sentences: &[Sentence],
        session: Session,
        limits: &Limits,
        source: &Source,
        start: usize,
    ) -> Result<Transcript, Absence> {
        let first = sentences.partition_point(|it| it.span.start < start);
        let Some(Ok(Statement::Theorem(stated, claim, by))) =
            sentences.get(first).map(|it| &it.statement)
        else {
            return Err(Absence::Unstated("no theorem is stated here".into()));
        };
        let name = &stated.name;
        let mut scribe = Scribe {
            limits,
            session: &session,
            entries: Vec::new(),
            waiting: Vec::new(),
        };
        let comments = |at| comments(source.text(), sentences, at);
        let mut prove = || -> Attempt<Option<Theorem>> {
            let budget = limits.budget();
            let judgement = session.scope().elaborate_judgement(claim)?;
            let mut state = ProofState::new(session.context(&budget), judgement)?;
            if let Some(call) = by {
                return scribe
                    .apply(&state, call)
                    .and_then(|state| scribe.finish(&state))
                    .map(Some);
            }
            for (at, sentence) in sentences.iter().enumerate().skip(first + 1) {
                scribe.waiting.extend(comments(at));
                match sentence.statement.as_ref().map_err(Clone::clone)? {
                    Statement::Tactic(call) => state = scribe.apply(&state, call)?,
                    Statement::Qed => return scribe.finish(&state).map(Some),
                    other if other.interrupts_proof() => break,
                    _ => {}
                }
            }
            Ok(None)
        };
        let unproved =
            |reason| Absence::Unproved(format!("theorem `{name}` is not proved: {reason}"));
        let theorem = prove().map_err(|failure| unproved(failure.to_string()))?;
        Ok(Transcript {
            name: name.clone(),
            comments: comments(first),
            theorem: theorem.ok_or_else(|| unproved("its proof has no `qed;`".into()))?,
            entries: scribe.entries,
            last_comments: scribe.waiting,
            session,
        })
    }
}

fn unstated(source: &Source, sentences: &[Sentence], name: &str) -> Absence {
    let names = sentences
        .iter()
        .filter_map(|sentence| match &sentence.statement {
            Ok(Statement::Theorem(stated, ..)) => Some(stated.name.as_str()),
            _ => None,
        });
    let advice = did_you_mean(name, names);
    let advice = advice.unwrap_or_else(|| "for an imported one, name its own file".into());
    Absence::Unstated(format!(
        "{} states no theorem `{name}`; {advice}",
        source.name()
    ))
}

/// Applies tactics and keeps their steps.
struct Scribe<'a> {
    limits: &'a Limits,
    session: &'a Session,
    entries: Vec<Entry>,
    /// The comments that go with the next step.
    waiting: Vec<String>,
}

impl Scribe<'_> {
    fn apply(&mut self, state: &ProofState, call: &TacticCall) -> Attempt<ProofState> {
        let (scope, limits) = (self.session.scope(), self.limits);
        let is_auto = call.name == "auto" && call.arguments.is_empty();
        let expanded = is_auto.then(|| self.written_out(state).ok()).flatten();
        let is_expansion = expanded.is_some();
        let next = match expanded {
            Some(next) => next,
            None => state.apply(self.session.context(&limits.budget()), scope, call)?,
        };
        for step in next.steps().skip(self.entries.len()) {
            self.entries.push(Entry {
                step: step.clone(),
                comments: std::mem::take(&mut self.waiting),
                is_expansion: is_expansion && step.tactic != call.text,
            });
        }
        Ok(next)
    }

    /// `state` with its first goal closed by hand. That a rule is preserved is left to `auto`, as
    /// the hand tactics would carry the whole rule over each action and show nothing by it.
    fn written_out(&self, state: &ProofState) -> Attempt<ProofState> {
        let (scope, limits) = (self.session.scope(), self.limits);
        let apply = |state: &ProofState, tactic| {
            state.apply(
                self.session.context(&limits.budget()),
                scope,
                &parse_tactic(tactic)?,
            )
        };
        let expand = |state: &ProofState| {
            let budget = limits.budget();
            budget.at_most(EXPANSION_STEPS, || {
                state.expanded(self.session.context(&budget), scope)
            })
        };
        let goal = state.goals().front().map(Goal::judgement);
        if !matches!(goal, Some(Judgement::Preserves(..))) {
            return expand(state);
        }
        let mut next = expand(&apply(state, "split")?)?;
        while next.goals().len() >= state.goals().len() {
            next = apply(&next, "auto")?;
        }
        Ok(next)
    }

    fn finish(&self, state: &ProofState) -> Attempt {
        state.finish(self.session.context(&self.limits.budget()))
    }
}

/// The comments of the sentence at `at`: those right above it, inside it, and after it on its line.
fn comments(text: &str, sentences: &[Sentence], at: usize) -> Vec<String> {
    let own = sentences[at].span;
    let previous_end = at
        .checked_sub(1)
        .map(|previous| sentences[previous].span.end);
    let breaks = |from, to| Span::new(from, to).of(text).matches('\n').count();
    let is_statement = matches!(sentences[at].statement, Ok(Statement::Theorem(..)));
    let mut tokens = Tokens::new(text, previous_end.unwrap_or(0));
    let (mut found, mut last_end) = (Vec::new(), 0);
    while let Some((token, span)) = tokens.next_or_comment() {
        if span.start >= own.end && (token != Token::Comment || breaks(own.end, span.start) > 0) {
            break;
        }
        // An empty line parts a theorem from comments that are about something else.
        if is_statement && span.start <= own.start && breaks(last_end, span.start) > 1 {
            found.clear();
        }
        last_end = span.end;
        if token == Token::Comment
            && previous_end.is_none_or(|end| span.start > own.start || breaks(end, span.start) > 0)
        {
            found.push(span.of(text).trim_start_matches('/').trim().to_owned());
        }
    }
    found
}
