//! A theorem for readers: as an outline, a LaTeX document, or a page that steps through its proof.

mod html;
mod latex;
mod outline;

mod tex;

use rustc_hash::FxHashMap;

pub use html::html;
pub use latex::latex;
pub use outline::outline;

use crate::engine::Transcript;
use crate::kernel::Theorem;
use crate::logic::{Proc, joined};
use crate::order::TreeSet;
use crate::render::layout::formatted;
use crate::syntax::lexer::Tokens;
use crate::tactic::{Goal, Step};

/// The sentence that warns of an admission, if `theorem` rests on one.
fn admission(theorem: &Theorem) -> Option<String> {
    theorem.is_admitted().then(|| {
        let admissions = theorem.basis().admissions.into_iter();
        let lemmas: TreeSet<_> = admissions.filter_map(|(lemma, _)| lemma).collect();
        let place = if lemmas.is_empty() { "" } else { " in " };
        format!(
            "Not proved: this rests on a goal that is admitted{place}{}.",
            joined(lemmas, ", ")
        )
    })
}

/// The procedures and lemmas that closed the side conditions of `step`.
fn helpers(step: &Step) -> Option<String> {
    let names: TreeSet<String> = step
        .closed_by()
        .into_iter()
        .flat_map(|closed| closed.by)
        .collect();
    (!names.is_empty()).then(|| joined(names, ", "))
}

/// The predicates, rules and procedures that the statement and its tactics use, however indirectly, as source
/// text of this `width`.
fn definitions(transcript: &Transcript, width: usize) -> Vec<String> {
    let tactics = transcript.entries.iter().map(|entry| &entry.step.tactic);
    let mut texts = vec![format!(
        "{} {}",
        transcript.theorem.judgement(),
        joined(tactics, " ")
    )];
    let (scope, mut seen, mut next) = (transcript.session.scope(), TreeSet::new(), 0);
    while let Some(text) = texts.get(next).cloned() {
        let words = Tokens::new(&text, 0).map(|(_, span)| span.of(&text));
        for word in words.filter(|word| seen.insert(word.to_string())) {
            let predicate = scope.find_definition(word).map(|it| it.declaration());
            for text in predicate
                .into_iter()
                .chain(scope.find_proc(word).map(Proc::declaration))
            {
                if !texts.contains(&text) {
                    texts.push(text);
                }
            }
        }
        next += 1;
    }
    let tidy = |text: String| formatted(&text, width).unwrap_or(text);
    texts.into_iter().skip(1).map(tidy).collect()
}

/// `comment` as `escape` writes it, with what stands in backticks between `marks`.
fn with_code(comment: &str, escape: fn(&str) -> String, marks: [&str; 2]) -> String {
    let (mut text, mut rest) = (String::new(), comment);
    while let Some((before, after)) = rest.split_once('`')
        && let Some((code, after)) = after.split_once('`')
    {
        text.extend([&escape(before), marks[0], &escape(code), marks[1]]);
        rest = after;
    }
    text + &escape(rest)
}

/// Finds the step that works on a goal. Two goals may be equal, so they are known by their addresses.
struct Steps(FxHashMap<usize, usize>);

impl Steps {
    fn of(transcript: &Transcript) -> Steps {
        let goals = transcript
            .entries
            .iter()
            .map(|entry| address(&entry.step.goal));
        Steps(goals.zip(0..).collect())
    }

    /// The positions of the steps that work on the subgoals of `step`.
    fn below(&self, step: &Step) -> Vec<usize> {
        let position = |goal| self.0.get(&address(goal)).copied();
        step.subgoals.iter().filter_map(position).collect()
    }
}

fn address(goal: &Goal) -> usize {
    std::ptr::from_ref(goal.judgement()).addr()
}
