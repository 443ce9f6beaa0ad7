//! A text as the words that are laid out: their spacing, their comments, and what closes what.

use std::ops::{Deref, Range};

use unicode_width::UnicodeWidthStr;

use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::starts_block;

/// The words that join the parts of a sentence. None is reserved, so each may also be a name.
const JOINTS: &str = "then else end do invariant by preserves and with proof returns where \
                      initial on synth initially changing live for throughout maintains \
                      terminates finite decreases";

/// A token, with what surrounds it.
pub struct Word<'text> {
    pub token: Token,
    pub text: &'text str,
    /// Whether a space goes before it, unless it starts a line.
    pub is_spaced: bool,
    /// Whether it starts a sentence or a block, or is a joint.
    pub is_keyword: bool,
    /// Whether it is a quantifier, or the word of a count.
    pub is_binder: bool,
    /// Whether it is the dot after a quantifier's variables.
    pub ends_binder: bool,
    /// The position of the word that ends the bracket or block that this one starts.
    pub closer: Option<usize>,
    /// Whether it is the closer of another.
    pub is_closer: bool,
    /// The comments on lines of their own before it.
    pub comments_above: Vec<&'text str>,
    /// The comment that ends its line.
    pub comment_after: Option<&'text str>,
}

impl Word<'_> {
    /// Whether it is one of these keywords.
    pub fn is_any(&self, keywords: &[&str]) -> bool {
        self.is_keyword && keywords.contains(&self.text)
    }

    fn is_name(&self) -> bool {
        self.token.can_be_name() && !self.is_keyword
    }
}

/// The words of one sentence or formula.
pub struct Words<'text> {
    words: Vec<Word<'text>>,
    /// For each word, where it would end if all were on one line. A comment is wider than any line.
    ends: Vec<u64>,
}

impl<'text> Deref for Words<'text> {
    type Target = [Word<'text>];

    fn deref(&self) -> &Self::Target {
        &self.words
    }
}

impl<'text> Words<'text> {
    /// The words of what Silk has printed, with the spacing that they have.
    pub fn of_printed(text: &'text str) -> Self {
        Words::measured(read(text, false))
    }

    /// The words of a sentence that a user wrote, spaced as Silk would print them.
    pub fn of_sentence(text: &'text str) -> Self {
        let mut words = read(text, true);
        for position in 1..words.len() {
            words[position].is_spaced = wants_space(&words, position);
        }
        Words::measured(words)
    }

    fn measured(words: Vec<Word<'text>>) -> Self {
        const COMMENT: u64 = 1 << 32;
        let mut end = 0;
        let ends = (0..words.len()).map(|position| {
            let word = &words[position];
            end += (word.text.width() + usize::from(word.is_spaced)) as u64;
            end += COMMENT * u64::from(follows_comment(&words, position));
            end
        });
        let ends = ends.collect();
        Words { words, ends }
    }

    /// The width of `range`, which is not empty, on one line.
    pub fn width(&self, range: &Range<usize>) -> u64 {
        self.ends[range.end - 1] - self.ends[range.start] + self[range.start].text.width() as u64
    }

    /// The positions in `range` that lie in none of its brackets and blocks. They stop before the
    /// closer of one that began earlier.
    pub fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let next = move |position: &usize| {
            let closer = self[*position].closer.filter(|closer| *closer < range.end);
            Some(closer.unwrap_or(*position) + 1).filter(|next| *next < range.end)
        };
        std::iter::successors((!range.is_empty()).then_some(range.start), next)
            .take_while(|position| !self[*position].is_closer)
    }
}

/// Whether a comment makes the word at `position` start a line.
pub fn follows_comment(words: &[Word<'_>], position: usize) -> bool {
    let before = words[..position].last();
    !words[position].comments_above.is_empty()
        || before.is_some_and(|before| before.comment_after.is_some())
}

fn read(text: &str, is_sentence: bool) -> Vec<Word<'_>> {
    let (mut tokens, mut words) = (Tokens::new(text, 0), Vec::<Word<'_>>::new());
    let (mut end, mut above, mut in_binder) = (0, Vec::new(), false);
    while let Some((token, span)) = tokens.next_or_comment() {
        let (gap, spelling) = (&text[end..span.start], span.of(text));
        end = span.end;
        match words.last_mut() {
            Some(last) if token == Token::Comment && !gap.contains('\n') => {
                last.comment_after = Some(spelling.trim_ascii_end());
            }
            _ if token == Token::Comment => above.push(spelling.trim_ascii_end()),
            _ => {
                let ends_binder = in_binder && matches!(token, Token::Dot | Token::MiddleDot);
                let next = || tokens.peek().map(|(next, _)| next);
                let is_count =
                    matches!(spelling, "at_least" | "at_most") && next() == Some(Token::Number);
                let is_binder = token.is_quantifier() || is_count;
                in_binder = is_binder || in_binder && !ends_binder;
                let is_keyword = matches!(token, Token::If | Token::While)
                    || is_sentence && words.is_empty()
                    || spelling == "atomic"
                        && next().is_some_and(starts_block)
                        && precedes_action(&words)
                    || is_joint(&words, spelling, &tokens);
                words.push(Word {
                    token,
                    text: spelling,
                    is_spaced: !gap.is_empty(),
                    is_keyword,
                    is_binder,
                    ends_binder,
                    closer: None,
                    is_closer: false,
                    comments_above: std::mem::take(&mut above),
                    comment_after: None,
                });
            }
        }
    }
    pair(&mut words);
    words
}

/// Whether an action may start after `words`.
fn precedes_action(words: &[Word<'_>]) -> bool {
    words.last().is_none_or(|last| {
        matches!(last.token, Token::Semicolon | Token::CloseBrace)
            || last.is_any(&["then", "else", "do", "by", "atomic", "wp", "infer"])
    })
}

/// Whether `word` is a joint here: it stands where no operand can, and starts no action.
fn is_joint(before: &[Word<'_>], word: &str, after: &Tokens<'_>) -> bool {
    use Token::{Becomes, CloseAngle, CloseBrace, CloseParen, Comma, Dot, Equal};
    let follows_operand = match before {
        [] => false,
        [.., last] if word == "live" => last.is_any(&["changing"]),
        // Free choice, and a range of sizes with no end.
        [.., head, last] if last.token == Token::Star => head.is_any(&["if", "while"]),
        [.., head, last] if last.token == Dot => head.token == Dot,
        [.., last] => {
            last.is_name()
                || last.is_any(&["end", "changing", "live", "terminates", "finite"])
                || matches!(last.token, CloseParen | CloseBrace | CloseAngle)
                || matches!(last.token, Token::Number | Token::Text | Token::Semicolon)
        }
    };
    follows_operand
        && JOINTS.split(' ').any(|joint| joint == word)
        && !matches!(after.peek(), Some((Becomes | Equal | Dot | Comma, _)))
}

/// Finds the closer of each bracket and block.
fn pair(words: &mut [Word<'_>]) {
    // Each opener, with the token that will close it.
    let mut open: Vec<(usize, Token)> = Vec::new();
    for position in 0..words.len() {
        let word = &words[position];
        let in_loop = (open.last()).is_some_and(|(at, _)| words[*at].token == Token::While);
        match word.token {
            Token::OpenParen => open.push((position, Token::CloseParen)),
            Token::OpenBrace => open.push((position, Token::CloseBrace)),
            Token::OpenAngle => open.push((position, Token::CloseAngle)),
            Token::Do if in_loop => {}
            _ if word.is_any(&["if", "while", "do", "changing", "atomic"]) => {
                open.push((position, Token::End));
            }
            _ if word.is_name() => {}
            token => {
                if let Some((opener, _)) = open.pop_if(|(_, wanted)| *wanted == token) {
                    words[opener].closer = Some(position);
                    words[position].is_closer = true;
                }
            }
        }
    }
}

fn wants_space(words: &[Word<'_>], position: usize) -> bool {
    use Token::{CloseAngle, CloseBrace, CloseParen, Colon, Comma, Dot, OpenParen, Semicolon};
    let (before, word) = (&words[position - 1], &words[position]);
    match (before.token, word.token) {
        (_, Comma | Semicolon | Colon | Dot | CloseParen | CloseBrace | CloseAngle) => false,

        (OpenParen | Token::OpenBrace | Token::OpenAngle | Token::Not, _) => false,
        (Dot, _) => before.ends_binder || word.is_keyword,
        // Arguments hug their function; a formula after a word such as `valid` does not.
        (_, OpenParen) if before.is_name() => {
            let inside = &words[position + 1..word.closer.unwrap_or(position + 1)];
            !inside.iter().all(|word| {
                word.token.can_be_name()
                    || matches!(
                        word.token,
                        Comma | Dot | OpenParen | CloseParen | Token::Number
                    )
            })
        }
        _ => true,
    }
}
