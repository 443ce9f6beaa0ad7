//! Where a run of words that is too long for its line is broken: at its loosest joints first.

use std::ops::Range;

use super::words::Words;
use crate::syntax::lexer::Token;

/// How far a part is indented.
pub const STEP: usize = 2;

/// The connectives of formulas, loosest first, and whether operands may share a line.
const CONNECTIVES: [(&[Token], bool); 7] = [
    (&[Token::Implies, Token::Wand], false),
    (&[Token::Disjunction], false),
    (&[Token::Conjunction], true),
    (&[Token::Star], true),
    (&[Token::Comma], true),
    (&[Token::Plus], true),
    (&[Token::Ampersand], true),
];

/// A way to break a run of words.
pub struct Breaks {
    /// The first word of each part but the first, and how far the part is indented.
    pub starts: Vec<(usize, usize)>,
    /// Whether parts share a line as long as they fit.
    pub is_filled: bool,
    /// How much further in the lines go of a part that is broken in its turn.
    pub hang: usize,
}

impl Breaks {
    /// A line for each part, if `starts` leave more than one of `range`.
    fn at(range: &Range<usize>, starts: impl IntoIterator<Item = (usize, usize)>) -> Option<Self> {
        let is_inside = |(start, _): &(usize, usize)| range.start < *start && *start < range.end;
        let mut starts: Vec<(usize, usize)> = starts.into_iter().filter(is_inside).collect();
        starts.dedup_by_key(|(start, _)| *start);
        (!starts.is_empty()).then_some(Breaks {
            starts,
            is_filled: false,
            hang: 0,
        })
    }
}

/// The breaks between the clauses of a whole statement, and whether it has them even if it fits.
pub fn of_statement(words: &Words<'_>, range: &Range<usize>) -> Option<(Breaks, bool)> {
    let outermost = || words.outermost(range.clone());
    let has = |position: usize, token| words.get(position).is_some_and(|word| word.token == token);
    let colon = outermost().find(|position| has(*position, Token::Colon));
    let kind = words.first()?.text;
    let body = match (kind, colon) {
        (_, Some(colon)) => colon + 1,
        ("expect", _) => 2,
        ("decide", _) if words.get(1)?.text == "sat" => 2,
        ("decide" | "wp" | "sp" | "infer", _) => 1,
        ("def" | "proc", _) => 0,
        _ => return None,
    };
    let start = |position: usize| {
        let word = &words[position];
        let is_clause = position == body
            || word.token == Token::Case
            || word.is_any(&[
                "preserves",
                "throughout",
                "maintains",
                "terminates",
                "finite",
                "by",
                "initial",
                "synth",
                "initially",
                "changing",
            ])
            || kind == "system" && word.is_any(&["do"])
            || word.is_any(&["invariant"])
                && words.get(body).is_some_and(|it| {
                    it.text == "safe" || kind != "theorem" && words[1].text == "safe"
                })
            || kind == "component" && has(position + 1, Token::Implies);
        match word.is_any(&["and"]) {
            true => Some((position, 0)),
            false => is_clause.then_some((position, STEP)),
        }
    };
    let breaks = Breaks::at(range, outermost().filter_map(start))?;
    let is_list = kind == "component" || kind == "proc" || kind == "def" && breaks.starts.len() > 1;
    Some((breaks, is_list))
}

/// The breaks of a judgement or a program.
pub fn of_structure(words: &Words<'_>, range: &Range<usize>) -> Option<Breaks> {
    let outermost = || words.outermost(range.clone());
    let with = |token| outermost().filter(move |position| words[*position].token == token);
    let before = |keyword, indent| {
        let found = outermost().filter(move |position| words[*position].is_any(&[keyword]));
        Breaks::at(range, found.map(|position| (position, indent)))
    };
    let assertions = || {
        let first = range.start + usize::from(words[range.start].text == "live");
        let is_triple = words
            .get(first)
            .is_some_and(|it| it.token == Token::OpenBrace)
            || range.start == 1 && words[0].is_any(&["wp"]);
        let ends = |open: usize| [open, words[open].closer.map_or(open, |closer| closer + 1)];
        let starts = with(Token::OpenBrace)
            .filter(|open| {
                is_triple
                    && !words[..*open]
                        .last()
                        .is_some_and(|it| it.is_any(&["throughout"]))
            })
            .flat_map(ends);
        let is_part = |start: &usize| {
            (words.get(*start))
                .is_some_and(|word| word.is_spaced && !word.is_closer && !word.is_any(&["do"]))
        };
        Breaks::at(
            range,
            starts
                .filter(|start| *start != first && is_part(start))
                .map(|start| (start, 0)),
        )
    };
    Breaks::at(range, with(Token::Entails).map(|position| (position, 0)))
        .or_else(assertions)
        .or_else(|| Breaks::at(range, with(Token::Semicolon).map(|at| (at + 1, 0))))
        .or_else(|| block(words, range, outermost()))
        .or_else(|| before("maintains", 0))
        .or_else(|| before("decreases", STEP))
        .or_else(|| before("preserves", STEP))
        .or_else(|| before("invariant", STEP))
}

/// The breaks around the bodies of the first block among `positions`.
fn block(
    words: &Words<'_>,
    range: &Range<usize>,
    mut positions: impl Iterator<Item = usize>,
) -> Option<Breaks> {
    let (opener, closer) = positions.find_map(|position| {
        let closer = words[position].closer.filter(|closer| *closer < range.end);
        Some((position, closer.filter(|_| words[position].is_keyword)?))
    })?;
    let mut starts = Vec::new();
    for position in [opener]
        .into_iter()
        .chain(words.outermost(opener + 1..closer))
    {
        if words[position].is_any(&["else"]) {
            starts.push((position, 0));
        }
        if words[position].is_any(&["then", "else", "do", "by", "atomic"]) {
            starts.push((position + 1, STEP));
        }
    }
    starts.push((closer, 0));
    Breaks::at(range, starts)
}

/// The breaks of a formula or a list.
pub fn of_formula(words: &Words<'_>, range: &Range<usize>) -> Option<Breaks> {
    // A quantifier takes in all that follows it.
    let outermost = || words.outermost(range.clone());
    let is_bound = |position: &usize| words[*position].is_binder;
    let after_connectives = |(tokens, is_filled): (&[Token], bool)| {
        let found = (outermost().take_while(|position| !is_bound(position)))
            .filter(|position| tokens.contains(&words[*position].token));
        Some(Breaks {
            is_filled,
            hang: STEP,
            ..Breaks::at(range, found.map(|position| (position + 1, 0)))?
        })
    };
    CONNECTIVES
        .into_iter()
        .find_map(after_connectives)
        .or_else(|| {
            let bodies = outermost().filter(|position| words[*position].ends_binder);
            let mut bodies = bodies.map(|dot| dot + 1).filter(|body| *body < range.end);
            Breaks::at(range, [(bodies.find(|body| !is_bound(body))?, STEP)])
        })
}
