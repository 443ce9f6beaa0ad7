//! Silk's spelling of what people bring along from C, Coq, Lean and papers.

use super::lexer::{Token, Tokens};
use super::{Diagnostic, Span};

const LINKS: &str = "a link is read as `y := x.next`, and set as `x.next := y`";
const FULL_STOP: &str = "a statement or a tactic ends in `;`";

/// Words that stand for an action elsewhere.
const ACTIONS: [(&[&str], &str); 2] = [
    (
        &["new", "malloc", "alloc", "cons"],
        "a node is made by `x := new`, with no arguments, and all its links are `nil`",
    ),
    (
        &["free", "delete", "dispose", "dealloc"],
        "a node is freed by `free(x)`",
    ),
];

/// Words that start a statement or a tactic elsewhere, in lower case.
const SENTENCES: [(&[&str], &str); 10] = [
    (
        &["sorry", "admitted", "oops"],
        "`admit;` leaves a goal unproved",
    ),
    (&["qed", "defined", "done"], "a proof ends in `qed;`"),
    (
        &["lemma", "corollary"],
        "write `theorem NAME: J by TACTIC;`, or `theorem NAME: J proof`",
    ),
    (
        &["definition", "inductive", "fixpoint", "predicate"],
        "a predicate is defined by `def P(x) <- F <- G;`",
    ),
    (
        &["procedure", "function", "fn", "void", "method"],
        "write `proc p(x) returns a do S end;`",
    ),
    (
        &[
            "hint",
            "undo",
            "explain",
            "expand",
            "counterexample",
            "simulate",
        ],
        "that is a command of the REPL, and no part of a script",
    ),
    (&["intros"], "the tactic is called `intro`"),
    (&["destruct"], "`cases` and `open` take a hypothesis apart"),
    (&["exact"], "`apply` uses a theorem"),
    (
        &[
            "simp",
            "trivial",
            "tauto",
            "easy",
            "assumption",
            "reflexivity",
        ],
        "`solve` and `auto` close a goal by themselves",
    ),
];

/// Symbols of other notations.
const SYMBOLS: [(&str, &str); 6] = [
    ("/\\", "conjunction is `&&`"),
    ("\\/", "disjunction is `||`"),
    ("<>", "inequality is `!=`"),
    ("=>", "implication is `->`, and entailment is `|=`"),
    ("==>", "implication is `->`, and entailment is `|=`"),
    ("[", LINKS),
];

/// What other languages call `nil`, in lower case.
const NILS: [&str; 4] = ["nil", "null", "nullptr", "none"];

fn look_up(table: &[(&[&str], &str)], word: &str) -> Option<String> {
    let word = word.to_lowercase();
    let row = table.iter().find(|(words, _)| words.contains(&&*word));
    row.map(|(_, advice)| (*advice).to_owned())
}

/// How to write the action that `word` names elsewhere.
pub fn action(word: &str) -> Option<String> {
    look_up(&ACTIONS, word)
}

/// How to write the statement or tactic that `word` names elsewhere.
pub fn sentence(word: &str) -> Option<String> {
    look_up(&SENTENCES, word)
}

/// Advice for a variable whose name is that of `nil` elsewhere.
pub fn variable(name: &str) -> Option<String> {
    (NILS.iter().any(|nil| name.eq_ignore_ascii_case(nil)))
        .then(|| "the node that is never allocated is written `nil`".to_owned())
}

/// A warning at the first use in `sentence` of each of `names` that was probably meant as `nil`.
pub fn doubt_variables<'a>(
    names: impl IntoIterator<Item = &'a str>,
    text: &str,
    sentence: Span,
) -> Vec<Diagnostic> {
    let doubt = |name: &str| {
        let advice = variable(name)?;
        let words = Tokens::new(text, sentence.start).map(|(_, span)| span);
        let mut words = words.take_while(|span| span.end <= sentence.end);
        let span = words.find(|span| span.of(text) == name).unwrap_or(sentence);
        let message = format!("`{name}` is a variable, which may be any node");
        Some(Diagnostic::new(span, message).with_help(advice))
    };
    names.into_iter().filter_map(doubt).collect()
}

/// Advice on the unexpected `token` at `span`, which comes after the words `before` of its sentence.
pub(super) fn parse_advice(
    text: &str,
    before: &[Span],
    (token, span): (Token, Span),
    is_expected: impl Fn(&str) -> bool,
) -> Option<String> {
    let word = |span: Option<&Span>| span.map_or("", |span| span.of(text));
    let (first, previous) = (word(before.first()), word(before.last()));
    // The parser may have taken the first half of a symbol for another.
    let touching = before.last().filter(|last| last.end == span.start);
    let symbol = touching.into_iter().chain([&span]).find_map(|start| {
        let rest = text.get(start.start..)?;
        SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol))
    });
    let advice = match (token, span.of(text)) {
        _ if let Some((_, advice)) = symbol => advice,
        (Token::Implies, _) if is_expected(".") || is_expected(";") => LINKS,
        (Token::OpenBrace, _) if is_expected("then") => "write `if C then S else T end`",
        (Token::OpenBrace, _) if is_expected("do") || is_expected("invariant") => {
            "write `while C invariant {F} do S end`"
        }
        (Token::Dot, _) if before.len() == 1 => return sentence(first).or(Some(FULL_STOP.into())),
        (Token::Dot, _) if is_expected("<;>") => FULL_STOP,
        (Token::Equal, _) if is_expected(",") && is_expected(".") && !is_expected("(") => {
            "a quantifier's variables end in `.`, as in `exists x, y. F`"
        }
        (_, "and") if is_expected("&&") || is_expected("|=") => "conjunction is `&&`",
        (_, "or") if is_expected("||") => "disjunction is `||`",
        (Token::Name, _) if ["at_least", "at_most"].contains(&previous) => {
            "a count starts with a numeral, as in `at_most 2 x. F`"
        }
        (Token::Name, _) if let Some(advice) = action(previous) => return Some(advice),
        _ if before.len() > 1
            && is_expected("{")
            && is_expected("<;>")
            && sentence(first).is_none() =>
        {
            "a formula after a tactic goes in braces, as in `frame {a |-> b}`"
        }
        _ => return sentence(first),
    };
    Some(advice.to_owned())
}
