//! The trees of the statements about behaviours, and the words that shape them.

use super::Span;
use super::lexer::Token;
use super::tree::{Action, Formula, Ident};

/// `component Task: states idle, busy initial idle idle -> busy on take, ...;`
#[derive(Clone, Debug)]
pub struct ComponentType {
    /// Its name.
    pub name: Ident,
    /// Its states.
    pub states: Vec<Ident>,
    /// Where it starts.
    pub initial: Ident,
    /// Its transitions.
    pub transitions: Vec<Transition>,
}

/// `from -> to on p & q`
#[derive(Clone, Debug)]
pub struct Transition {
    /// The state that it leaves.
    pub from: Ident,
    /// The state that it enters.
    pub to: Ident,
    /// Its label.
    pub ports: Vec<Ident>,
}

/// `system name: ORIGIN initially holding(a);`
#[derive(Clone, Debug)]
pub struct System {
    /// Its name.
    pub name: Ident,
    /// Where its architecture comes from.
    pub origin: Origin,
    /// The components that do not start in the initial state of their type.
    pub initially: Vec<Occupant>,
    /// Whether interactions fire between the steps of its program, and the program that may run again and again.
    pub changing: Option<(bool, Vec<Action>)>,
}

/// Where the architecture of a system comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// `unfold F`
    Unfold(Formula),
    /// `load "path" do PROGRAM end synth r1, r2`
    Load(Load),
}

/// A configuration file, and what is done to it.
#[derive(Clone, Debug)]
pub struct Load {
    /// The path, relative to the script.
    pub path: String,
    /// Where the path stands.
    pub quoted: Span,
    /// The reconfiguration, which may be empty.
    pub program: Vec<Action>,
    /// The rules to synthesize the architecture from. With none, that of the file is kept.
    pub rules: Vec<Ident>,
}

/// `busy`, `busy(a)` or `Task.busy(2)`
#[derive(Clone, Debug)]
pub struct Occupant {
    /// The component type, if it is given.
    pub kind: Option<Ident>,
    /// The state.
    pub state: Ident,
    /// The name or number of the component, if it is given.
    pub label: Option<Ident>,
}

/// A safety property.
#[derive(Clone, Debug)]
pub enum Property {
    /// `deadlock_free`
    DeadlockFree,
    /// `exclusive a, b`
    Exclusive(Vec<Occupant>),
    /// `never a * b`
    Never(Vec<Occupant>),
    /// `some a, b`
    Some(Vec<Occupant>),
    /// `always {I}`
    Always(Formula),
}

/// `3`, `2..8` or `2..`
#[derive(Clone, Debug)]
pub struct SizeRange {
    /// The least size.
    pub first: usize,
    /// The greatest, if there is one.
    pub last: Option<usize>,
    /// Where it stands.
    pub span: Span,
}

/// `safe tasks: PROPERTY for sizes 1..8 by search`, after `expect` or `decide`.
#[derive(Clone, Debug)]
pub struct SafetyClaim {
    /// `safe` or `unsafe`
    pub verdict: Ident,
    /// The system.
    pub system: Ident,
    /// What is asked of it.
    pub property: Property,
    /// The sizes.
    pub sizes: Vec<SizeRange>,
    /// The invariant that is to prove it, if one is given.
    pub invariant: Option<Formula>,
    /// The one method to use, if one is named.
    pub method: Option<Ident>,
}

/// A word that starts a clause of these statements. Anywhere else it is an ordinary name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    States,
    Initial,
    On,
    Unfold,
    Load,
    Synth,
    Initially,
    DeadlockFree,
    Exclusive,
    Never,
    Some,
    Always,
    Changing,
    For,
    Sizes,
}

impl Clause {
    /// The clause that `word` starts between these two tokens. Such a word stands where no name can.
    pub fn between(previous: Token, word: &str, next: Option<Token>) -> Option<Clause> {
        use Token::{
            And, By, CloseAngle, CloseBrace, CloseParen, Colon, Do, Else, End, Invariant, OpenBrace,
        };
        use Token::{
            Becomes, Dot, Equal, Implies, Name, Number, Preserves, Skip, Text, Then, With,
        };
        let follows_operand =
            matches!(
                previous,
                Name | Number | Text | CloseParen | CloseAngle | CloseBrace
            ) || matches!(previous, And | By | Do | Else | End | Invariant | Preserves)
                || matches!(
                    previous,
                    Skip | Then | With | Token::Clause(Self::DeadlockFree)
                );
        let starts_item = matches!(next, Some(Implies | Becomes | Equal | Dot));
        Some(match (previous, word) {
            (Colon, "states") => Self::States,
            (Colon, "unfold") => Self::Unfold,
            (Colon, "load") => Self::Load,
            (Colon, "deadlock_free") => Self::DeadlockFree,
            (Colon, "exclusive") => Self::Exclusive,
            (Colon, "never") => Self::Never,
            (Colon, "some") => Self::Some,
            (Colon, "always") if next == Some(OpenBrace) => Self::Always,
            (Token::Clause(Self::For), "size" | "sizes") => Self::Sizes,
            _ if !follows_operand || starts_item => return None,
            (_, "initial") => Self::Initial,
            (_, "on") => Self::On,
            (_, "synth") => Self::Synth,
            (_, "initially") => Self::Initially,
            (_, "changing") if matches!(next, Some(By | Name)) => Self::Changing,
            (_, "for") => Self::For,
            _ => return None,
        })
    }
}
