//! Diagnostics as text for people and as JSON for tools.

use crate::{Diagnostic, Location, Severity, Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde_json::{Value, json};

/// Longer lines are named but not quoted: drawing them costs more than it tells.
const MAX_QUOTED_LINE: usize = 4000;

/// The form of a rendered diagnostic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Text with the source line.
    #[default]
    Plain,
    /// The same, with terminal colours.
    Colour,
    /// One JSON object on one line.
    Json,
}

impl Diagnostic {
    /// The diagnostic in the given style, without a final newline.
    pub fn render(&self, sources: &Sources, style: Style) -> String {
        match style {
            Style::Plain => Renderer::plain().render(&[self.group(sources)]),
            Style::Colour => Renderer::styled().render(&[self.group(sources)]),
            Style::Json => self.json(sources).to_string(),
        }
    }

    fn group<'s>(&'s self, sources: &'s Sources) -> Group<'s> {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let name = self.name().map(|name| format!(" [{name}]")).unwrap_or_default();
        let mut group = Group::with_title(level.primary_title(format!("{}{name}", self.message)));
        group = quote(group, sources, self.span, None);
        for label in &self.labels {
            group = quote(group, sources, label.span, Some(&label.message));
        }
        group
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note.as_str())))
            .elements(self.help.iter().map(|help| Level::HELP.message(help.as_str())))
    }

    fn json(&self, sources: &Sources) -> Value {
        let placed = |start: Option<Location<'_>>, span: Span, message: &str| {
            let end = sources.locate(Span { start: span.end, end: span.end });
            json!({
                "message": message,
                "file": start.map(|place| place.file),
                "line": start.map(|place| place.line),
                "column": start.map(|place| place.column),
                "end_line": end.map(|place| place.line),
                "end_column": end.map(|place| place.column),
            })
        };
        let mut object = placed(self.location(sources), self.span, &self.message);
        object["severity"] = json!(self.severity.to_string());
        object["name"] = json!(self.name());
        object["labels"] = self
            .labels
            .iter()
            .map(|label| placed(sources.locate(label.span), label.span, &label.message))
            .collect();
        object["notes"] = json!(self.notes);
        object["help"] = json!(self.help);
        object
    }
}

/// Adds the first line of `span`, underlined.
fn quote<'s>(
    group: Group<'s>,
    sources: &'s Sources,
    span: Span,
    label: Option<&'s str>,
) -> Group<'s> {
    let line =
        sources.resolve(span).zip(sources.locate(span)).and_then(|((file, range), place)| {
            let line = sources.line(file, place.line)?;
            let marked = range.start - line.start..range.end.min(line.end) - line.start;
            Some((place, &sources.text(file)[line], marked))
        });
    let unquoted = label.map(|label| Level::NOTE.message(label));
    match line {
        None => group.elements(unquoted),
        Some((place, text, _)) if text.len() > MAX_QUOTED_LINE => group
            .element(Origin::path(place.file).line(place.line).char_column(place.column))
            .elements(unquoted),
        Some((place, text, marked)) => {
            let kind =
                if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
            let snippet = Snippet::source(text).line_start(place.line).path(place.file);
            group.element(snippet.annotation(kind.span(marked).label(label)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_give_file_line_and_column() {
        let mut sources = Sources::new();
        let file = sources.add("a.lus", "let\n\ty = é + z;\n").unwrap();
        let error = Diagnostic::error(sources.span(file, 14..15), "unknown flow `z`")
            .with_help("declare it");
        let text = error.render(&sources, Style::Plain);
        assert!(text.contains("a.lus:2:10") && text.contains("help: declare it"), "{text}");
        let json: Value = serde_json::from_str(&error.render(&sources, Style::Json)).unwrap();
        assert_eq!((&json["line"], &json["column"]), (&json!(2), &json!(10)));
    }
}
