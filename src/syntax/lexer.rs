//! Tokens. Symbols pasted from print give the same tokens as their ASCII spellings.

use logos::Logos;

use super::Span;
use super::behaviour::Clause;
use crate::logic::Name;
pub use crate::text::name::continues_name;
use crate::text::name::{after, leading, normal};

/// The kind of a word or symbol. `grammar/silk.lalrpop` gives the spelling of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
#[logos(subpattern dash = "[-−–‐‑]")]
#[logos(subpattern star = "[*∗⁎⋆]")]
pub enum Token {
    #[regex("[0-9]+")]
    Number,
    #[regex(r#"["“][^"”\r\n]*["”]"#)]
    Text,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[regex("[<⟨〈\u{2329}]")]
    OpenAngle,
    #[regex("[>⟩〉\u{232a}]")]
    CloseAngle,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[regex("[·⋅]")]
    MiddleDot,
    #[regex(":=|≔")]
    Becomes,
    #[token("=")]
    Equal,
    #[regex("!=|≠|=\u{338}")]
    Distinct,
    #[regex("[~∼˜]>|↝|⇝")]
    DeployedOn,
    #[regex(r"\|(?&dash)>|↦|⟼")]
    PointsTo,
    #[regex("(?&dash)o|⊸")]
    Every,
    #[regex("(?&dash)Eo")]
    Some,
    #[regex(r"(?&dash)\[\]")]
    EveryMinimal,
    #[regex(r"(?&dash)E\[\]")]
    SomeMinimal,
    #[regex(r"(?&dash)=\[\]")]
    Exact,
    #[regex("[!¬]")]
    Not,
    #[token("&")]
    Ampersand,
    #[token("+")]
    Plus,
    #[regex("(?&star)")]
    Star,
    #[regex("&&|∧")]
    Conjunction,
    #[regex(r"\|\||∨")]
    Disjunction,
    #[regex("(?&dash)>|→")]
    Implies,
    #[regex("(?&dash)(?&star)")]
    Wand,
    #[regex("<(?&dash)|←")]
    Case,
    #[regex(r"\|=|⊨|⊧|⊢")]
    Entails,

    // Words, which `name::leading` finds.
    #[regex("[⊤⊥]")]
    Name,
    #[token("∃")]
    Exists,
    #[token("∃_m")]
    ExistsNode,
    #[token("∃_a")]
    ExistsComponent,
    #[token("∀")]
    Forall,
    #[token("∀_m")]
    ForallNode,
    #[token("∀_a")]
    ForallComponent,
    If,
    While,
    And,
    By,
    Do,
    Else,
    End,
    Invariant,
    Preserves,
    Skip,
    Then,
    With,

    /// From `//` to the end of the line.
    Comment,
    /// A character that starts no token.
    Stray,

    // Markers, which `sentence` puts in.
    StartFormula,
    StartProgram,
    StartTactic,
    StartImport,
    StartLinks,
    StartPorts,
    StartDef,
    StartProc,
    StartRule,
    StartTheorem,
    StartQed,
    StartDecide,
    StartExpect,
    StartWp,
    StartSp,
    StartInfer,
    StartPlan,
    StartComponent,
    StartSystem,
    Clause(Clause),
    Assume,
    Choose,
    Assert,
    Atomic,
    AtLeast,
    AtMost,
    Throughout,
    Maintains,
    Terminates,
    Finite,
    Decreases,
    In,
    Live,
    Safe,
    StateDot,
    Where,
    Returns,
    Break,
    Return,
    Sat,
    Proof,
    FullStop,
}

impl Token {
    /// Whether it is a word that is not reserved.
    pub fn can_be_name(self) -> bool {
        use Token::{And, By, Do, Else, End, Invariant, Name, Preserves, Skip, Then, With};
        matches!(
            self,
            Name | And | By | Do | Else | End | Invariant | Preserves | Skip | Then | With
        )
    }

    /// Whether it starts a quantified formula.
    pub fn is_quantifier(self) -> bool {
        use Token::{Exists, ExistsComponent, ExistsNode, Forall, ForallComponent, ForallNode};
        matches!(
            self,
            Exists | ExistsNode | ExistsComponent | Forall | ForallNode | ForallComponent
        )
    }
}

/// The token of a word that the grammar knows.
pub fn keyword(word: &str) -> Option<Token> {
    Some(match word {
        "exists" => Token::Exists,
        "exists_m" => Token::ExistsNode,
        "exists_a" => Token::ExistsComponent,
        "forall" => Token::Forall,
        "forall_m" => Token::ForallNode,
        "forall_a" => Token::ForallComponent,
        "if" => Token::If,
        "while" => Token::While,
        "and" => Token::And,
        "by" => Token::By,
        "do" => Token::Do,
        "else" => Token::Else,
        "end" => Token::End,
        "invariant" => Token::Invariant,
        "preserves" => Token::Preserves,
        "skip" => Token::Skip,
        "then" => Token::Then,
        "with" => Token::With,
        _ => return None,
    })
}

/// The name that the text of a word stands for.
pub fn name(spelling: &str) -> Name {
    match spelling {
        "⊤" => "true".into(),
        "⊥" => "false".into(),
        _ => normal(spelling),
    }
}

/// The tokens of a text from some place on, without comments. A clone looks ahead.
#[derive(Clone, Debug)]
pub struct Tokens<'text> {
    text: &'text str,
    position: usize,
}

impl<'text> Tokens<'text> {
    /// The tokens of `text` from byte `position` on.
    pub fn new(text: &'text str, position: usize) -> Self {
        Tokens { text, position }
    }

    /// The whole text.
    pub fn text(&self) -> &'text str {
        self.text
    }

    /// The end of the last token taken.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The next token, which stays to be taken.
    pub fn peek(&self) -> Option<(Token, Span)> {
        self.clone().next()
    }

    /// Takes the next token or comment.
    pub fn next_or_comment(&mut self) -> Option<(Token, Span)> {
        let is_blank = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
        let rest = after(self.text.get(self.position..)?, is_blank);
        let first = rest.chars().next()?;
        let (token, length) = if let Some(word) = leading(rest) {
            (keyword(word).unwrap_or(Token::Name), word.len())
        } else if rest.starts_with("//") {
            (
                Token::Comment,
                rest.find(['\n', '\r']).unwrap_or(rest.len()),
            )
        } else {
            let mut symbols = Token::lexer(rest);
            match symbols.next() {
                Some(Ok(token)) => (token, symbols.span().end),
                _ => (Token::Stray, first.len_utf8()),
            }
        };
        let start = self.text.len() - rest.len();
        self.position = start + length;
        Some((token, Span::new(start, self.position)))
    }
}

impl Iterator for Tokens<'_> {
    type Item = (Token, Span);

    #[inline]
    fn next(&mut self) -> Option<(Token, Span)> {
        std::iter::from_fn(|| self.next_or_comment()).find(|(token, _)| *token != Token::Comment)
    }
}
