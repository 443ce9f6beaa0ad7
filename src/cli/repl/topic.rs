//! What every command has: an outcome, and a page of help.

/// What a command prints, or why it did nothing.
pub type Reply = Result<String, String>;

/// What `help` says of a command or a statement.
#[derive(Clone, Copy)]
pub struct Topic {
    /// How to write it. Brackets mark what may be left out.
    pub usage: &'static str,
    /// What it does, in one line.
    pub summary: &'static str,
    /// What else a user needs to know.
    pub details: &'static str,
}

impl Topic {
    /// Its first word.
    pub fn name(&self) -> &'static str {
        self.usage.split([' ', ';', '(']).next().unwrap_or_default()
    }
}
