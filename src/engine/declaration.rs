//! Where a name is declared. This reads texts and checks nothing, so it works in a broken script too.

use std::sync::Arc;

use super::Library;
use crate::order::TreeSet;
use crate::syntax::lexer::{Token, Tokens, name};
use crate::syntax::tree::{Ident, Import, Statement, Theory};
use crate::syntax::{Reader, Source, Span};

/// A place in some text.
type Place = (Arc<Source>, Span);

impl Library<'_> {
    /// The declaration of the name at `offset` in `source`, or the start of the theory named there.
    pub fn declaration_at(&self, source: &Arc<Source>, offset: usize) -> Option<Place> {
        let text = source.text();
        let sentence = Reader::new(text).find(|sentence| offset <= sentence.span.end)?;
        if let Ok(Statement::Import(Import { theory, .. })) = &sentence.statement {
            return Some((self.imported(source, theory)?, Span::default()));
        }
        let mut before = "";
        for (token, span) in
            Tokens::new(text, sentence.span.start).take_while(|(_, span)| span.start <= offset)
        {
            if token.can_be_name() && offset <= span.end {
                // A theorem may share its name with anything else.
                let is_theorem = matches!(before, "apply" | "theorem");
                let find = |is_theorem| {
                    self.find(
                        source,
                        &name(span.of(text)),
                        is_theorem,
                        &mut TreeSet::new(),
                    )
                };
                return find(is_theorem).or_else(|| find(!is_theorem));
            }
            before = if token == Token::Name {
                span.of(text)
            } else {
                ""
            };
        }
        None
    }

    fn imported(&self, importer: &Source, theory: &Theory) -> Option<Arc<Source>> {
        self.source(&self.locate(importer.name(), theory).ok()?)
            .ok()
    }

    /// The first declaration of `wanted` in `source`, or else in the nearest theory that it imports.
    fn find(
        &self,
        source: &Arc<Source>,
        wanted: &str,
        is_theorem: bool,
        seen: &mut TreeSet<String>,
    ) -> Option<Place> {
        let mut theories = Vec::new();
        for statement in Reader::new(source.text()).filter_map(|sentence| sentence.statement.ok()) {
            let found = declared(&statement)
                .into_iter()
                .find(|ident| ident.name == wanted);
            if let Some(ident) =
                found.filter(|_| is_theorem == matches!(statement, Statement::Theorem(..)))
            {
                return Some((source.clone(), ident.span));
            }
            if let Statement::Import(import) = &statement {
                theories.extend(self.imported(source, &import.theory));
            }
        }
        theories.retain(|theory| seen.insert(theory.name().to_owned()));
        theories
            .iter()
            .find_map(|theory| self.find(theory, wanted, is_theorem, seen))
    }
}

/// The names that `statement` brings into scope.
fn declared(statement: &Statement) -> Vec<&Ident> {
    match statement {
        Statement::Import(import) => import.renaming.iter().map(|(_, new)| new).collect(),
        Statement::Links(links) => links.iter().collect(),
        Statement::Ports(ports) => ports.iter().map(|port| &port.head).collect(),
        Statement::Define(definitions) => definitions
            .iter()
            .map(|definition| &definition.name)
            .collect(),
        Statement::Procs(definitions) => definitions.iter().map(|it| &it.name).collect(),
        Statement::Rule(name, _) | Statement::Theorem(name, ..) => vec![name],
        Statement::Component(kind) => std::iter::once(&kind.name).chain(&kind.states).collect(),
        Statement::System(system) => vec![&system.name],
        _ => Vec::new(),
    }
}
