//! The words that could come next, for the REPL and for editors.

use super::{BUILT_IN_THEORIES, Session};
use crate::logic::{Name, VERBS};
use crate::syntax::lexer::Tokens;
use crate::syntax::{PortKind, statement_words};
use crate::tactic::TACTICS;
use crate::text::name::{BUILT_IN_WORDS, HIDEABLE_WORDS};

const KEYWORDS: &[&str] = &[
    "exists",
    "exists_m",
    "exists_a",
    "forall",
    "forall_m",
    "forall_a",
    "choose",
    "where",
    "assume",
    "await",
    "assert",
    "atomic",
    "at_least",
    "at_most",
    "throughout",
    "live",
    "maintains",
    "terminates",
    "finite",
    "decreases",
    "skip",
    "if",
    "then",
    "else",
    "end",
    "while",
    "invariant",
    "do",
    "break",
    "return",
    "returns",
    "preserves",
    "by",
    "proof",
];

/// Words of the language that are neither statements nor atoms.
pub fn keywords<'a>() -> impl Iterator<Item = &'a str> {
    KEYWORDS
        .iter()
        .copied()
        .chain(VERBS.iter().map(|verb| verb.words[0]))
}

impl Session {
    /// The words that may follow `before`, a text that starts a sentence or else goes on with one.
    pub fn completions(&self, before: &str, starts_sentence: bool) -> Vec<Name> {
        let tactics = || TACTICS.iter().map(|tactic| tactic.name);
        let typed = Vec::from_iter(Tokens::new(before, 0).map(|(_, span)| span.of(before)));
        let special = self.words_after_dot(before, &typed);
        if let Some(words) = special.or_else(|| self.behaviour_words(&typed)) {
            return words;
        }
        let words: Vec<&str> = match typed.last().copied() {
            None | Some(";") if starts_sentence && self.proof().is_some() => {
                tactics().chain(statement_words()).collect()
            }
            None if starts_sentence => statement_words().collect(),
            Some("by" | "proof") => tactics().collect(),
            Some("import") => BUILT_IN_THEORIES.iter().map(|(name, _)| *name).collect(),
            Some("expect") => vec!["valid", "invalid", "sat", "unsat", "safe", "unsafe"],
            Some("preserves" | "maintains") => self.scope.rule_names().collect(),
            Some("all") if self.proof().is_some() && before.trim_start().starts_with("all") => {
                tactics().collect()
            }
            Some("apply") => {
                let goal = self.proof().and_then(|it| it.state.goals().front());
                let givens = goal
                    .into_iter()
                    .flat_map(|it| it.givens())
                    .map(|it| it.0.as_str());
                self.theorem_names().chain(givens).collect()
            }
            _ => {
                let theorems = self.theorem_names().map(Name::from);
                let questions = ["safe", "sat"].into_iter().filter(|_| typed == ["decide"]);
                return self
                    .formula_words()
                    .chain(theorems)
                    .chain(questions.map(Name::from))
                    .collect();
            }
        };
        words.into_iter().map(Name::from).collect()
    }

    /// The links of a node or the states of a type, if `before` ends in its name and a dot.
    fn words_after_dot(&self, before: &str, typed: &[&str]) -> Option<Vec<Name>> {
        let [earlier @ .., name, "."] = typed else {
            return None;
        };
        if let Some(kind) = self.scope.types().iter().find(|it| it.name == *name) {
            return Some(kind.states.to_vec());
        }
        let is_bound = earlier.last().is_some_and(|it| {
            *it == ","
                || it.starts_with("exists")
                || it.starts_with("forall")
                || it.parse::<u64>().is_ok()
        });
        let links = self.scope.link_names();
        (before.ends_with('.') && !is_bound && !links.is_empty()).then(|| links.to_vec())
    }

    /// The words that go on with `typed`, if that is about a system or a type and is not in a formula.
    fn behaviour_words(&self, typed: &[&str]) -> Option<Vec<Name>> {
        let count = |word| typed.iter().filter(|it| **it == word).count();
        (count("{") == count("}")).then_some(())?;
        let named = |words: &[&str]| Vec::from_iter(words.iter().copied().map(Name::from));

        let (["expect" | "decide", "safe" | "unsafe", claim @ ..]
        | ["theorem", _, ":", "safe", claim @ ..]) = typed
        else {
            let clauses = match typed {
                ["system", _, ":"] => return Some(named(&["unfold", "load"])),
                ["system", ..] => ["initially", "changing", "synth"],
                ["component", ..] => ["states", "initial", "on"],
                _ => return None,
            };
            return Some(self.formula_words().chain(named(&clauses)).collect());
        };
        Some(match claim {
            [] => self
                .behaviours
                .systems()
                .map(|it| it.name.clone())
                .collect(),
            [_, ":"] => named(&["deadlock_free", "exclusive", "never", "some", "always"]),
            [.., "for"] => named(&["sizes"]),
            [.., "by"] if typed[0] == "theorem" => return None,
            [.., "by"] => named(&["search", "invariants"]),
            _ => self
                .state_words()
                .cloned()
                .chain(named(&["for", "invariant", "by"]))
                .collect(),
        })
    }

    /// The component types and their states.
    fn state_words(&self) -> impl Iterator<Item = &Name> {
        (self.scope.types().iter()).flat_map(|it| it.states.iter().chain([&it.name]))
    }

    /// What can stand in a formula or a program.
    fn formula_words(&self) -> impl Iterator<Item = Name> {
        let goal = self.proof().and_then(|proof| proof.state.goals().front());
        let variables = goal
            .map(|goal| goal.judgement().free_vars())
            .unwrap_or_default();
        let ports = [PortKind::Constant, PortKind::Function].map(|kind| self.scope.ports(kind));
        (ports.into_iter().flatten())
            .chain(self.scope.link_names())
            .chain(self.state_words())
            .cloned()
            .chain(self.scope.predicate_names().map(Name::from))
            .chain(self.scope.proc_names().map(Name::from))
            .chain(variables.into_iter().map(|var| var.name))
            .chain(
                keywords()
                    .chain(BUILT_IN_WORDS)
                    .chain(HIDEABLE_WORDS)
                    .map(Name::from),
            )
    }
}
