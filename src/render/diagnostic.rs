//! A message with its file, line and column, and the source line with a caret.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::syntax::{Diagnostic, Source, Span};

/// How many bytes of a long line are shown on each side of the caret.
const CONTEXT: usize = 100;

/// The text of a message about `source`, under a heading such as "error".
pub fn labelled(level: Level<'_>, source: &Source, diagnostic: &Diagnostic) -> String {
    let start = diagnostic.span.start.min(source.text().len());
    let (excerpt, marked) = excerpt(source, Span::new(start, diagnostic.span.end));
    let line = source.line(start);
    let snippet = Snippet::source(&excerpt)
        .path(source.name())
        .line_start(line)
        .annotation(AnnotationKind::Primary.span(marked.range()));
    let group = Group::with_title(level.primary_title(&diagnostic.message))
        .element(snippet)
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    let renderer = if colored::control::SHOULD_COLORIZE.should_colorize() {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    let text = renderer.term_width(4 * CONTEXT).render(&[group]);
    // The renderer counts columns in the excerpt, which may start in the middle of the line.
    let place = |column: usize| format!("{}:{line}:{column}\n", source.name());
    let shown = excerpt[..marked.start].chars().count() + 1;
    text.replacen(&place(shown), &place(source.column(start)), 1)
}

/// The part of its first line around the start of `span`, and where `span` lies in that part.
fn excerpt(source: &Source, span: Span) -> (String, Span) {
    let (text, line) = (source.text(), source.line_around(span.start));
    let start = text.floor_char_boundary(span.start.min(line.end));
    let from = text.ceil_char_boundary(start.saturating_sub(CONTEXT).max(line.start));
    let to = text.floor_char_boundary((start + CONTEXT).min(line.end));
    let dots = |is_cut| if is_cut { "..." } else { "" };
    let (before, after) = (dots(from > line.start), dots(to < line.end));
    let shifted = |offset: usize| offset - from + before.len();
    let end = text.floor_char_boundary(span.end.clamp(start, to));
    let excerpt = format!("{before}{}{after}", &text[from..to]);
    (excerpt, Span::new(shifted(start), shifted(end)))
}
