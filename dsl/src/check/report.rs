//! Collects diagnostics, and keeps the checks within their limits.

use cocompiler_source::{Diagnostic, Name, Refusal, Span};

/// The most errors, and the most warnings of one name, that one run reports.
const MAX_REPORTS: usize = 50;

/// The most operations that a program may grow by as its shorthands are written out.
const MAX_EXPANSION: usize = 5_000_000;

/// Stands for an error that is in the report already.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reported;

pub(super) type Checked<T> = Result<T, Reported>;

#[derive(Default)]
pub(super) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    expansion: usize,
    /// The program is over a limit on its whole size.
    has_given_up: bool,
}

fn add(list: &mut Vec<Diagnostic>, diagnostic: Diagnostic) {
    let alike = list.iter().filter(|it| it.name() == diagnostic.name());
    if alike.count() < MAX_REPORTS && !list.contains(&diagnostic) {
        list.push(diagnostic);
    }
}

impl Report {
    pub fn refuse<T>(&mut self, error: Diagnostic) -> Checked<T> {
        self.record(error);
        Err(Reported)
    }

    /// Adds an error after which the check can go on.
    pub fn record(&mut self, error: Diagnostic) {
        add(&mut self.errors, error);
    }

    pub fn error<T>(&mut self, span: Span, message: impl Into<String>) -> Checked<T> {
        self.refuse(Diagnostic::error(span, message))
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        add(&mut self.warnings, warning);
    }

    /// Refuses the second of two things where there can be one. `what` starts the message.
    pub fn twice<T>(&mut self, what: &str, first: Span, second: Span) -> Checked<T> {
        let (first, second) = (first.min(second), first.max(second));
        self.refuse(
            Diagnostic::error(second, format!("{what} twice")).with_label(first, "first here"),
        )
    }

    /// Refuses `name`, and suggests the closest of `known`.
    pub fn unknown<T>(
        &mut self,
        span: Span,
        message: String,
        name: Name,
        known: impl Iterator<Item = Name>,
    ) -> Checked<T> {
        if self.is_full() {
            return Err(Reported);
        }
        let error = Diagnostic::error(span, message);
        self.refuse(match closest(name.as_str(), known) {
            Some(closest) => error.with_help(format!("did you mean `{closest}`?")),
            None => error,
        })
    }

    /// Whether there is no point in looking for more errors.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_REPORTS || self.has_given_up
    }

    pub fn can_expand(&self, operations: usize) -> bool {
        self.expansion.saturating_add(operations) <= MAX_EXPANSION
    }

    /// Counts `operations` that are about to be made beyond those of the text.
    pub fn expand(&mut self, operations: usize, span: Span) -> Checked<()> {
        if self.has_given_up {
            return Err(Reported);
        }
        self.expansion = self.expansion.saturating_add(operations);
        if self.expansion <= MAX_EXPANSION {
            return Ok(());
        }
        let message = format!("this is over the expansion limit of {MAX_EXPANSION} operations");
        let note = "arrays, tuples, iterators and static parameters are written out in full";
        self.give_up(Diagnostic::error(span, message).with_note(note))
    }

    /// Refuses the whole program, and looks for no more errors.
    pub fn give_up<T>(&mut self, error: Diagnostic) -> Checked<T> {
        if std::mem::replace(&mut self.has_given_up, true) {
            Err(Reported)
        } else {
            self.refuse(error)
        }
    }

    pub fn conclude<T>(
        mut self,
        outcome: Checked<T>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<T, Refusal> {
        self.errors.sort_by_key(|error| error.span);
        // An error says all that a warning at its place would.
        self.warnings.retain(|warning| self.errors.iter().all(|error| error.span != warning.span));
        self.warnings.sort_by_key(|warning| warning.span);
        warnings.append(&mut self.warnings);
        match outcome {
            Ok(checked) if self.errors.is_empty() => Ok(checked),
            _ => Err(Refusal(self.errors)),
        }
    }
}

/// The one of `known` that `name` is most likely a slip for.
fn closest(name: &str, known: impl Iterator<Item = Name>) -> Option<Name> {
    /// Longer names are compared by case alone, because the distance takes quadratic time.
    const MAX_COMPARED: usize = 120;
    let tolerance = (name.len() / 3).min(3);
    let distance = |other: &str| match other {
        _ if other.eq_ignore_ascii_case(name) => Some(0),
        _ if other.len().abs_diff(name.len()) > tolerance || name.len() > MAX_COMPARED => None,
        _ => Some(strsim::osa_distance(name, other)).filter(|&distance| distance <= tolerance),
    };
    known.filter_map(|other| Some((distance(other.as_str())?, other))).min().map(|(_, other)| other)
}

/// "1 value", "2 values"
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
