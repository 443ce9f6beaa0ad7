//! Where sentences start and end.
//!
//! `;` both ends a sentence and joins actions, and the words that start statements are not
//! reserved. This pass settles both, so the grammar sees one sentence with its marker in front.

use super::behaviour::Clause;
use super::lexer::{Token, Tokens};
use super::spelling::wrong_case;
use super::{Diagnostic, Span};

/// The most tokens in one sentence.
pub const MAX_TOKENS: usize = 4_000_000;

/// The word that starts each statement. A sentence that starts with any other is a tactic.
const STATEMENTS: [(&str, Token); 16] = [
    ("import", Token::StartImport),
    ("links", Token::StartLinks),
    ("ports", Token::StartPorts),
    ("def", Token::StartDef),
    ("proc", Token::StartProc),
    ("rule", Token::StartRule),
    ("theorem", Token::StartTheorem),
    ("qed", Token::StartQed),
    ("decide", Token::StartDecide),
    ("expect", Token::StartExpect),
    ("wp", Token::StartWp),
    ("sp", Token::StartSp),
    ("infer", Token::StartInfer),
    ("plan", Token::StartPlan),
    ("component", Token::StartComponent),
    ("system", Token::StartSystem),
];

/// The words that start statements.
pub fn statement_words() -> impl Iterator<Item = &'static str> + Clone {
    STATEMENTS.iter().map(|(word, _)| *word)
}

/// An error if the sentence that starts at `first` starts like a statement, but in the wrong case.
pub fn check_case(text: &str, first: Span) -> Result<(), Diagnostic> {
    let word = first.of(text);
    match statement_words().find(|known| known.eq_ignore_ascii_case(word) && *known != word) {
        Some(meant) => Err(wrong_case(text, first, meant)),
        None => Ok(()),
    }
}

/// The marker of a statement word in any case, so that a wrong case is one error and not many.
fn statement_marker(word: &str) -> Option<Token> {
    let found = STATEMENTS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(word));
    found.map(|(_, marker)| *marker)
}

/// Whether the next token starts a statement, and is not a variable of the same name.
pub fn at_statement(tokens: &Tokens<'_>) -> bool {
    let next = tokens.peek().map_or("", |(_, span)| span.of(tokens.text()));
    statement_words().any(|word| word == next) && !at_action(tokens)
}

/// Whether the next tokens start an action, or go on with a program.
pub fn at_action(tokens: &Tokens<'_>) -> bool {
    let mut ahead = tokens.clone();
    let Some((first, span)) = ahead.next() else {
        return false;
    };
    match (first, ahead.next().map(|(token, _)| token)) {
        (Token::Skip | Token::If | Token::While | Token::Else | Token::End, _)
        | (_, Some(Token::Becomes | Token::Equal | Token::Dot | Token::Comma)) => true,
        _ if ["break", "return"].contains(&span.of(tokens.text())) => true,
        (_, Some(next)) if span.of(tokens.text()) == "atomic" && starts_block(next) => true,
        (_, Some(next))
            if ["assume", "await", "assert", "choose"].contains(&span.of(tokens.text())) =>
        {
            starts_formula(next)
        }
        (_, Some(Token::OpenParen)) => statement_words().all(|word| word != span.of(tokens.text())),
        _ => false,
    }
}

fn starts_formula(token: Token) -> bool {
    token.can_be_name()
        || token.is_quantifier()
        || matches!(token, Token::Not | Token::OpenParen | Token::OpenAngle)
}

/// Whether `token`, after the word `atomic`, starts the first action of its block.
pub fn starts_block(token: Token) -> bool {
    token.can_be_name() || matches!(token, Token::If | Token::While)
}

/// Whether `tokens` start with arguments in brackets, at which an action ends.
fn at_arguments(tokens: &Tokens<'_>) -> bool {
    use Token::{CloseParen, Comma, Dot, Else, End, Number, OpenBrace, OpenParen, Semicolon};
    let (mut ahead, mut depth, mut previous) =
        (tokens.clone().map(|(token, _)| token), 0, OpenParen);
    while let Some(token) = ahead.next() {
        match (token, depth) {
            (OpenParen, _) => depth += 1,
            (CloseParen, 1) => {
                return matches!(
                    ahead.next(),
                    None | Some(Semicolon | End | Else | OpenBrace)
                );
            }
            (CloseParen, 2..) => depth -= 1,
            // A number after a name is a count, and after a dot a link.
            (Number, 1..) if previous == Dot => {}
            (_, 1..) if token.can_be_name() || matches!(token, Comma | Dot) => {}
            _ => break,
        }
        previous = token;
    }
    false
}

/// The tokens of one sentence, as the grammar wants them.
pub struct SentenceTokens<'text> {
    tokens: Tokens<'text>,
    marker: Token,
    /// Where the marker stands, until it is handed out.
    marker_span: Option<Span>,
    previous: Token,
    count: usize,
    in_braces: bool,
    in_invariant: bool,
    in_program: bool,
    after_by: bool,
    /// Whether the last assertion ended a program, so that clauses may follow.
    after_triple: bool,
    /// Whether the last `choose` has had no `where`.
    is_choosing: bool,
    /// In a `proc`, how many blocks lack their `end`.
    open_blocks: usize,
    /// Whether this is the body of a statement about behaviours, which has words of its own.
    has_clauses: bool,
    /// Whether it is a theorem about a system, which has no triple.
    is_about_safety: bool,
    /// Whether it is between a quantifier and its dot.
    is_binding: bool,
    /// Whether it is in the formula of a system.
    is_unfolding: bool,
    /// Whether it is in the measures of a loop or of a tactic.
    is_measuring: bool,
    /// Whether it is between a `while` and its `do`.
    is_in_loop_head: bool,
}

impl<'text> SentenceTokens<'text> {
    /// The sentence that `tokens` start with, unless they are at the end of the text.
    pub fn new(mut tokens: Tokens<'text>) -> Option<Self> {
        let (_, first) = tokens.peek()?;
        let marker = statement_marker(first.of(tokens.text()));
        if marker.is_some() {
            tokens.next();
        }
        Some(Self::marked(
            marker.unwrap_or(Token::StartTactic),
            first,
            tokens,
        ))
    }

    /// `marker`, which stands at `span`, and then the rest of a sentence.
    pub fn marked(marker: Token, span: Span, tokens: Tokens<'text>) -> Self {
        let has_precondition = tokens
            .clone()
            .take(2)
            .any(|(token, _)| token == Token::OpenBrace);
        SentenceTokens {
            tokens,
            marker,
            marker_span: Some(span),
            previous: marker,
            count: 0,
            in_braces: false,
            in_invariant: false,
            in_program: matches!(marker, Token::StartWp | Token::StartProgram)
                || marker == Token::StartInfer && !has_precondition,
            after_by: false,
            after_triple: false,
            is_choosing: false,
            open_blocks: 0,
            has_clauses: false,
            is_about_safety: false,
            is_binding: false,
            is_unfolding: false,
            is_measuring: false,
            is_in_loop_head: false,
        }
    }

    /// The tokens that have not been handed out, of this sentence and later ones.
    pub fn rest(&self) -> &Tokens<'text> {
        &self.tokens
    }

    /// Whether the token that ends the sentence has been handed out.
    pub fn has_ended(&self) -> bool {
        matches!(self.previous, Token::FullStop | Token::Proof)
    }

    /// Whether a `;` here joins two actions.
    fn joins_actions(&self) -> bool {
        match self.marker {
            Token::StartSystem => !self.in_braces && at_action(&self.tokens),
            _ if self.in_braces || !self.in_program => false,
            Token::StartSp => at_action(&self.tokens),
            Token::StartInfer => {
                at_action(&self.tokens) || matches!(self.tokens.peek(), Some((Token::OpenBrace, _)))
            }
            _ => !at_statement(&self.tokens),
        }
    }

    /// Whether a judgement could end here, so that the next word is no name.
    fn after_judgement(&self) -> bool {
        use Token::{CloseAngle, CloseBrace, CloseParen};
        let after_operand = self.previous.can_be_name() && self.previous != Token::Preserves
            || matches!(
                self.previous,
                CloseParen | CloseBrace | CloseAngle | Token::Terminates | Token::Finite
            )
            || self.is_about_safety
                && matches!(
                    self.previous,
                    Token::Dot | Token::Number | Token::Clause(Clause::DeadlockFree)
                );
        self.marker == Token::StartTheorem
            && after_operand
            && !(self.in_braces || self.in_program || self.after_by)
    }

    fn starts_formula(&self) -> bool {
        (self.tokens.peek()).is_some_and(|(next, _)| starts_formula(next))
    }

    /// Whether the word that has just been read may start a clause of a triple, and `test` admits the next token.
    fn starts_promise(&self, test: fn(Token) -> bool) -> bool {
        let after_operand = matches!(
            self.previous,
            Token::CloseBrace | Token::Terminates | Token::Finite
        ) || self.previous.can_be_name() && self.previous != Token::Preserves;
        after_operand
            && self.after_triple
            && !(self.in_braces || self.after_by)
            && test(self.tokens.peek().map_or(Token::FullStop, |(next, _)| next))
    }

    /// Whether the word that has just been read is followed by a condition. `assert(a)` is read as
    /// a call, since a procedure may have that name.
    fn takes_condition(&self) -> bool {
        self.starts_action() && self.starts_formula() && !at_arguments(&self.tokens)
    }

    /// Whether a `live` here stands before the precondition of a claim.
    fn starts_live_triple(&self) -> bool {
        use Token::{Colon, Name, OpenBrace, StartDecide, StartInfer};
        let is_first = matches!(self.previous, Colon | StartDecide | StartInfer)
            || self.previous == Name && self.marker == Token::StartExpect && self.count == 1;
        is_first && matches!(self.tokens.peek(), Some((OpenBrace, _)))
    }

    /// Whether a `safe` here starts the statement of a theorem about a system.
    fn starts_safety(&self) -> bool {
        let mut ahead = self.tokens.clone().map(|(token, _)| token);
        (self.marker, self.previous) == (Token::StartTheorem, Token::Colon)
            && ahead.next().is_some_and(Token::can_be_name)
            && ahead.next() == Some(Token::Colon)
    }

    /// Whether a dot here joins a type and a state, as in `Station.holding(x)`. No path is followed by a bracket.
    fn is_before_state(&self) -> bool {
        let mut ahead = self.tokens.clone().map(|(token, _)| token);
        !self.is_binding
            && (!self.has_clauses || self.in_braces || self.is_unfolding)
            && self.previous.can_be_name()
            && ahead.next().is_some_and(Token::can_be_name)
            && ahead.next() == Some(Token::OpenParen)
    }

    /// Whether the word that has just been read is followed by a count and a variable.
    fn takes_count(&self) -> bool {
        let mut ahead = self.tokens.clone().map(|(token, _)| token);
        (self.in_braces || self.marker != Token::StartTactic && !self.after_by)
            && ahead.next() == Some(Token::Number)
            && ahead.next().is_some_and(Token::can_be_name)
    }

    /// Whether an action starts with the word that has just been read.
    fn starts_action(&self) -> bool {
        use Token::{
            Atomic, By, CloseBrace, Do, Else, Semicolon, StartInfer, StartProgram, StartWp, Then,
        };
        !self.in_braces
            && (self.in_program || self.marker == Token::StartSystem)
            && matches!(
                self.previous,
                Semicolon
                    | Atomic
                    | Then
                    | Else
                    | Do
                    | By
                    | CloseBrace
                    | StartWp
                    | StartProgram
                    | StartInfer
            )
    }

    /// Whether the word that has just been read is the name at the start of an action.
    fn is_acted_on(&self) -> bool {
        use Token::{Becomes, Comma, Dot, Equal, OpenParen};
        matches!(
            self.tokens.peek(),
            Some((Becomes | Equal | Dot | Comma | OpenParen, _))
        )
    }

    /// Keeps track of whether `token` leaves a `proc` inside one of its bodies.
    fn follow_blocks(&mut self, token: Token) {
        use Token::{Break, CloseAngle, CloseParen, Number, Return, Semicolon};
        let is_complete = self.previous.can_be_name()
            || matches!(
                self.previous,
                CloseParen | CloseAngle | Number | Semicolon | Break | Return
            );
        match token {
            Token::If | Token::While => self.open_blocks += 1,
            Token::Do if is_complete && self.open_blocks == 0 => self.open_blocks = 1,
            Token::End if is_complete && !self.is_acted_on() => {
                self.open_blocks = self.open_blocks.saturating_sub(1)
            }
            _ => {}
        }
        self.in_program = self.open_blocks > 0;
    }

    /// What the name `word` means here.
    fn word_in_context(&mut self, word: &str) -> Token {
        let previous = self.previous;
        match word {
            "returns" if self.marker == Token::StartProc && previous == Token::CloseParen => {
                Token::Returns
            }
            "break" if self.starts_action() && !self.is_acted_on() => Token::Break,
            "return" if self.starts_action() && !self.is_acted_on() => Token::Return,
            "proof" if self.after_judgement() => Token::Proof,
            "sat" if previous == Token::StartDecide && self.starts_formula() => Token::Sat,
            "assume" if self.starts_action() && self.starts_formula() => Token::Assume,
            "await" if self.takes_condition() => Token::Assume,
            "assert" if self.takes_condition() => Token::Assert,
            "atomic"
                if self.starts_action()
                    && self.tokens.peek().is_some_and(|it| starts_block(it.0)) =>
            {
                self.open_blocks += usize::from(self.marker == Token::StartProc);
                Token::Atomic
            }
            "live" if self.starts_live_triple() || previous == Token::Clause(Clause::Changing) => {
                Token::Live
            }
            "safe" if self.starts_safety() => {
                self.is_about_safety = true;
                Token::Safe
            }
            "at_least" if self.takes_count() => Token::AtLeast,
            "at_most" if self.takes_count() => Token::AtMost,
            "throughout" if self.starts_promise(|next| next == Token::OpenBrace) => {
                Token::Throughout
            }
            "maintains" if self.marker == Token::StartPlan && previous == Token::Text => {
                Token::Maintains
            }
            "maintains" if self.starts_promise(Token::can_be_name) => Token::Maintains,
            "terminates" if self.starts_promise(|_| true) => Token::Terminates,
            "finite" if self.starts_promise(|_| true) => Token::Finite,
            "decreases"
                if !self.in_braces && matches!(self.tokens.peek(), Some((Token::OpenBrace, _))) =>
            {
                self.is_measuring = self.is_in_loop_head || !self.in_program;
                if self.is_in_loop_head {
                    Token::Decreases
                } else {
                    Token::Name
                }
            }
            "where" if self.is_measuring && self.in_braces && previous.can_be_name() => {
                Token::Where
            }
            "in" if self.is_measuring && self.in_braces && previous.can_be_name() => Token::In,
            "choose" if self.starts_action() && self.starts_formula() => {
                self.is_choosing = true;
                Token::Choose
            }
            "where" if self.is_choosing && previous.can_be_name() => {
                self.is_choosing = false;
                Token::Where
            }
            _ if self.has_clauses && !self.in_braces => {
                let next = self.tokens.peek().map(|(next, _)| next);
                Clause::between(previous, word, next).map_or(Token::Name, Token::Clause)
            }
            _ => Token::Name,
        }
    }

    /// What `token` means here.
    fn in_context(&mut self, token: Token, spelling: &str) -> Token {
        if self.marker == Token::StartProc && !self.in_braces {
            self.follow_blocks(token);
        }
        match token {
            Token::Name => return self.word_in_context(spelling),
            Token::Semicolon if !self.joins_actions() => return Token::FullStop,
            // A lemma inside a proof goes on as a theorem does.
            Token::Colon if self.marker == Token::StartTactic => self.marker = Token::StartTheorem,
            Token::Dot if self.is_before_state() => return Token::StateDot,
            Token::Colon => {
                self.has_clauses = self.is_about_safety
                    || matches!(
                        self.marker,
                        Token::StartComponent
                            | Token::StartSystem
                            | Token::StartExpect
                            | Token::StartDecide
                    );
            }
            // What follows `changing by` is a program, in which no word starts a clause.
            Token::By if matches!(self.previous, Token::Clause(Clause::Changing) | Token::Live) => {
                self.has_clauses = false
            }
            Token::By if self.after_judgement() => {
                (self.after_by, self.has_clauses) = (true, false)
            }
            Token::While => self.is_in_loop_head = true,
            Token::Do if !self.in_braces => {
                (self.is_in_loop_head, self.is_measuring) = (false, false)
            }
            Token::OpenBrace => {
                self.in_braces = true;
                self.in_invariant = matches!(
                    self.previous,
                    Token::Invariant | Token::Throughout | Token::Clause(Clause::Always)
                ) || self.previous == Token::Preserves && self.in_program
                    || self.is_measuring && self.is_in_loop_head;
            }
            Token::CloseBrace => {
                self.in_braces = false;
                // A program lies between two assertions.
                if !(self.in_invariant || self.after_by || self.marker == Token::StartTactic) {
                    (self.after_triple, self.in_program) = (self.in_program, !self.in_program);
                }
            }
            _ => {}
        }
        token
    }
}

impl Iterator for SentenceTokens<'_> {
    type Item = Result<(usize, Token, usize), Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(span) = self.marker_span.take() {
            return Some(Ok((
                span.start,
                self.marker,
                self.tokens.position().max(span.start),
            )));
        }
        if self.has_ended() {
            return None;
        }
        let (token, span) = self.tokens.next()?;
        self.previous = self.in_context(token, span.of(self.tokens.text()));
        self.count += 1;
        use Token::{
            AtLeast, AtMost, Dot, Exists, ExistsComponent, ExistsNode, Forall, ForallComponent,
            ForallNode, MiddleDot,
        };
        match self.previous {
            Exists | ExistsNode | ExistsComponent | Forall | ForallNode | ForallComponent
            | AtLeast | AtMost => self.is_binding = true,
            Dot | MiddleDot => self.is_binding = false,
            Token::Clause(clause) => self.is_unfolding = clause == Clause::Unfold,
            _ => {}
        }
        Some(if self.count == MAX_TOKENS {
            let message = format!("this statement has more than {MAX_TOKENS} words and symbols");
            Err(Diagnostic::new(span, message))
        } else {
            Ok((span.start, self.previous, span.end))
        })
    }
}
