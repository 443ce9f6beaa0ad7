//! The text that leads to a state, for saving.

use std::sync::Arc;

use crate::syntax::behaviour::{Load, Origin, System};
use crate::syntax::tree::{Import, Statement, Theory};
use crate::syntax::{Source, Span};

/// A stretch of a script.
#[derive(Clone)]
enum Piece {
    Text(Arc<str>),
    /// The path of an import or a configuration, and the name of the text that it is relative to.
    Path {
        path: Arc<str>,
        importer: Arc<str>,
    },
}

/// The sentences that were accepted, with their comments. A clone shares its contents.
#[derive(Clone, Default)]
pub struct Script(im::Vector<Piece>);

impl Script {
    /// Whether it has no sentence.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds text that has no import in it.
    pub fn push_text(&mut self, text: &str) {
        self.0.push_back(Piece::Text(text.into()));
    }

    /// Adds `statement`, which `span` covers in `source`.
    pub fn push_statement(&mut self, source: &Source, span: Span, statement: &Statement) {
        let text = source.text();
        let mut with_paths = |paths: &[(&String, Span)]| {
            let mut end = span.start;
            for (path, quoted) in paths {
                self.push_text(Span::new(end, quoted.start).of(text));
                let (path, importer) = (path.as_str().into(), source.name().into());
                self.0.push_back(Piece::Path { path, importer });
                end = quoted.end;
            }
            self.push_text(Span::new(end, span.end).of(text));
        };
        match statement {
            Statement::Import(Import {
                theory: Theory::File(path, quoted),
                ..
            })
            | Statement::System(System {
                origin: Origin::Load(Load { path, quoted, .. }),
                ..
            }) => with_paths(&[(path, *quoted)]),
            Statement::Plan(files, _) => {
                with_paths(&files.each_ref().map(|(path, quoted)| (path, *quoted)))
            }
            Statement::Theorem(_, _, None) if let Some(head) = span.of(text).strip_suffix(';') => {
                self.push_text(&format!("{head}\nproof"));
            }
            _ => self.push_text(span.of(text)),
        }
    }

    /// The text, with the path that `relocate` gives for each importer and imported path.
    pub fn text(&self, relocate: impl Fn(&str, &str) -> String) -> String {
        let mut text = String::new();
        for piece in &self.0 {
            match piece {
                Piece::Text(part) => text.push_str(part),
                Piece::Path { path, importer } => {
                    text.extend(["\"", &relocate(importer, path), "\""])
                }
            }
        }
        match text.trim() {
            "" => String::new(),
            trimmed => format!("{trimmed}\n"),
        }
    }
}
