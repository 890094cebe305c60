//! What the tool has to say about its input.

use crate::{Location, Name, Sources, Span};
use std::{fmt, io};

/// How much a diagnostic weighs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input is refused.
    Error,
    /// The work goes on, but may not be what the user meant.
    Warning,
    /// A choice that the tool made.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// A second place that a diagnostic points at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// What it has to do with the diagnostic.
    pub message: String,
}

/// One message, at a place in the user's text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{severity}: {message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it weighs.
    pub severity: Severity,
    /// The cause, in one line.
    pub message: String,
    /// Where; [`Span::NONE`] if it concerns no place.
    pub span: Span,
    /// Related places.
    pub labels: Vec<Label>,
    /// Background.
    pub notes: Vec<String>,
    /// What the user can do about it.
    pub help: Option<String>,
    name: Option<Name>,
    stream: Option<Box<StreamPlace>>,
}

/// A place in a file that is streamed, and so has no span.
#[derive(Clone, Debug, PartialEq, Eq)]
struct StreamPlace {
    file: String,
    line: usize,
    column: usize,
}

impl Diagnostic {
    fn new(severity: Severity, span: Span, message: String) -> Self {
        Self {
            severity,
            message,
            span,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            name: None,
            stream: None,
        }
    }

    /// A reason to refuse the input.
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, message.into())
    }

    /// Something that the user may not have meant.
    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, span, message.into())
    }

    /// A choice that the tool made.
    pub fn note(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, span, message.into())
    }

    /// An error that reads "cannot `verb` `object`: the system's reason".
    pub fn io(verb: &str, object: &str, error: &io::Error) -> Self {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default();
        Self::error(Span::NONE, format!("cannot {verb} {object}: {reason}"))
    }

    /// Its place, in a source file or in a trace.
    pub fn location<'s>(&'s self, sources: &'s Sources) -> Option<Location<'s>> {
        match self.stream.as_deref() {
            Some(&StreamPlace { ref file, line, column }) => Some(Location { file, line, column }),
            None => sources.locate(self.span),
        }
    }

    /// Puts it at a line and column of a file that is not kept, such as a trace.
    #[doc(hidden)]
    #[must_use]
    pub fn in_stream(mut self, file: &str, line: usize, column: usize) -> Self {
        self.message = format!("{file}:{line}:{column}: {}", self.message);
        self.stream = Some(Box::new(StreamPlace { file: file.to_owned(), line, column }));
        self
    }

    /// The name of its kind of warning, by which users turn that off or make it an error.
    pub fn name(&self) -> Option<&'static str> {
        self.name.map(Name::as_str)
    }

    /// Gives a warning its [name](Self::name).
    #[must_use]
    pub fn named(mut self, name: &str) -> Self {
        self.name = Some(Name::new(name));
        self
    }

    /// Points at a related place too.
    #[must_use]
    pub fn with_label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    /// Adds background.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Says what the user can do.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

/// Why an input was refused: at least one error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal(pub Vec<Diagnostic>);

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|diagnostic| writeln!(f, "{diagnostic}"))
    }
}

impl std::error::Error for Refusal {}
