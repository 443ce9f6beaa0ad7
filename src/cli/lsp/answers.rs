//! Hover, go to definition, and completion.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};

use super::analysis::Analysis;
use super::appearance;
use super::files::Verbatim;
use super::places::{range, uri_of};
use crate::cli::files::{self, Replacing, state_folder};
use crate::engine::{BUILT_IN_FOLDER, Checked, Draft, Kind, Library, Limits, Report, Session};
use crate::render::definition::declarations;
use crate::render::goal::{self, Extent};
use crate::render::highlight::plain;
use crate::render::layout::WIDTH;
use crate::render::report::outcome;
use crate::syntax::lexer::{Tokens, continues_name, name};
use crate::syntax::{Reader, Source, Span};
use crate::tactic::TACTICS;

/// The kind of text that the editor shows in a hover.
#[derive(Clone, Copy)]
pub enum Markup {
    Markdown,
    Plain,
}

impl Markup {
    /// The first kind that the editor lists in its `capabilities`, or Markdown if it lists none.
    pub fn preferred(capabilities: &Value) -> Markup {
        match capabilities["textDocument"]["hover"]["contentFormat"][0].as_str() {
            None | Some("markdown") => Markup::Markdown,
            Some(_) => Markup::Plain,
        }
    }

    fn code(self, text: &str) -> Value {
        match self {
            Markup::Markdown => json!({ "kind": "markdown", "value": format!("```\n{text}\n```") }),
            Markup::Plain => json!({ "kind": "plaintext", "value": text }),
        }
    }
}

/// What an editor can ask about a place, or about the whole text.
#[derive(Clone, Copy)]
pub enum Question {
    Hover(Markup),
    Definition,
    Completion,
    Formatting,
    Tokens,
}

impl Question {
    /// The answer at `offset`, unless it needs sentences that have not been run yet. Completion does
    /// without them if the check `is_searching`.
    pub fn answer(self, analysis: &Analysis, offset: usize, is_searching: bool) -> Option<Value> {
        match self {
            Question::Definition => Some(definition(analysis, offset).unwrap_or_default()),
            Question::Completion => (is_searching || Cursor::at(analysis, offset).is_some())
                .then(|| completion(&analysis.draft, offset)),
            Question::Formatting => Some(appearance::formatting(&analysis.draft.source)),
            Question::Tokens => Some(appearance::tokens(&analysis.draft.source)),
            Question::Hover(markup) => hover(&Cursor::at(analysis, offset)?, markup),
        }
    }
}

/// A place, with the state after the sentences in front of it.
struct Cursor<'a> {
    analysis: &'a Analysis,
    offset: usize,
    session: Session,
    /// How many sentences are in front of it, and where they end.
    count: usize,
    start: usize,
}

impl<'a> Cursor<'a> {
    fn at(analysis: &'a Analysis, offset: usize) -> Option<Self> {
        let mut count = analysis.draft.count_before(offset);
        let last = (count.checked_sub(1)).and_then(|last| analysis.draft.sentences.get(last));
        let ends_here = last.is_some_and(|step| step.span.end == offset);
        // A sentence that is being typed ends at the cursor, but not with its `;`.
        let text = analysis.draft.source.text();
        if ends_here && !text[..offset].ends_with(';') {
            count -= 1;
        }
        let (runner, start) = analysis.draft.after(count);
        let next_end = || {
            Reader::from_position(text, start)
                .next()
                .map(|sentence| sentence.span.end)
        };
        let is_behind =
            count == analysis.draft.sentences.len() && next_end().is_some_and(|end| end <= offset);
        (!is_behind).then_some(Cursor {
            analysis,
            offset,
            session: runner.session,
            count,
            start,
        })
    }

    fn word(&self) -> &str {
        let text = self.analysis.draft.source.text();
        let mut tokens =
            Tokens::new(text, self.start).take_while(|(_, span)| span.start <= self.offset);
        tokens
            .find(|(_, span)| self.offset < span.end)
            .map_or("", |(_, span)| span.of(text))
    }
}

fn hover(cursor: &Cursor<'_>, markup: Markup) -> Option<Value> {
    let (analysis, session) = (cursor.analysis, &cursor.session);
    let step = analysis.draft.sentences.get(cursor.count);
    let here = step.filter(|step| step.span.start <= cursor.offset);
    let mut parts = Vec::new();
    let started = here.and_then(|step| step.after.session.proof());
    match (session.proof().or(started), here) {
        (Some(proof), _) => parts.push(goal::goals(&proof.state, None, Extent::Abridged, WIDTH)),
        (None, Some(step)) => {
            parts.extend(step.reports.last().filter(|own| own.is_listed()).map(claim))
        }
        (None, None) if step.is_none() && !analysis.is_complete => return None,
        (None, None) => {}
    }
    let word = name(cursor.word());
    let tactic = TACTICS
        .iter()
        .find(|tactic| tactic.name == word && session.proof().is_some());
    parts.extend(tactic.map(|tactic| format!("{}: {}.\n", tactic.usage, tactic.summary)));
    // A name is not in scope before its own declaration.
    let is_declaration = |step: &&Arc<Checked>| {
        step.reports
            .last()
            .is_some_and(|it| it.kind == Kind::Declaration)
    };
    let scope = here
        .filter(is_declaration)
        .map_or(session, |step| &step.after.session);
    parts.push(declarations(scope, &word, WIDTH));
    Some(match plain(&parts.join("\n")).trim_end() {
        "" => Value::Null,
        text => json!({ "contents": markup.code(text.trim_start_matches('\n')) }),
    })
}

/// What came of a statement, and its judgement as a goal.
fn claim(report: &Report) -> String {
    let proved = report.theorem.as_ref().map(|theorem| theorem.judgement());
    let judgement = proved.or(report.evidence.as_ref().map(|evidence| &evidence.claim));
    outcome(report) + "\n" + &judgement.map(goal::statement).unwrap_or_default()
}

fn completion(draft: &Draft, offset: usize) -> Value {
    let typed = Span::new(0, offset).of(draft.source.text());
    let start = typed.trim_end_matches(continues_name).len();
    let mut words = draft.completions(start);
    words.retain(|word| word.starts_with(name(&typed[start..]).as_str()));
    words
        .iter()
        .map(|word| json!({ "label": word.as_str() }))
        .collect()
}

fn definition(analysis: &Analysis, offset: usize) -> Option<Value> {
    let library = Library::new(&Verbatim, Limits::default());
    let (source, span) = library.declaration_at(&analysis.draft.source, offset)?;
    let uri = match source.name().strip_prefix(BUILT_IN_FOLDER) {
        Some(theory) => uri_of(&unpacked(theory, &source)?)?,
        None if source.name() == analysis.draft.source.name() => analysis.uri.clone(),
        None => uri_of(source.name().as_ref())?,
    };
    Some(json!({ "uri": uri, "range": range(&source, span) }))
}

/// A copy of a built-in theory that the editor can open.
fn unpacked(theory: &str, source: &Source) -> Option<PathBuf> {
    let folder = state_folder()?.join("theories");
    std::fs::create_dir_all(&folder).ok()?;
    let path = folder.join(format!("{theory}.theory"));
    if std::fs::read_to_string(&path).ok().as_deref() != Some(source.text()) {
        files::write(&path, source.text(), Replacing::Anything).ok()?;
    }
    Some(path)
}
