//! Warnings by name: those that the user has turned off, and those that are errors.

use crate::{Diagnostic, FileId, Severity, Sources};
use std::{collections::HashMap, ops::Range};

/// The [name](Diagnostic::name) of each kind of warning.
pub const WARNINGS: &[&str] = &[
    "compile-commands",
    "division-by-zero",
    "dropped-result",
    "false-property",
    "grouping",
    "ignored-annotation",
    "ignored-contract",
    "index-hides-flow",
    "inexact-math",
    "kind2-approximation",
    "kind2-version",
    "leading-zero",
    "main-node",
    "math-prototype",
    "not-followed",
    "other-writer",
    "partial-meaning",
    "sampled-call",
    "short-runs",
    "sign-conversion",
    "static-assertion",
    "truncation",
    "undefined-trace",
    "uninitialised",
    "unpaired-flow",
    "unshared-init",
    "unused-column",
    OTHER,
];

/// For a warning that is of no other kind.
const OTHER: &str = "other";

/// Which warnings are dropped, and which are errors. A name counts for more than
/// [`ALL`](Self::ALL), and a comment in the source that allows a warning for more than either.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WarningOptions {
    /// The names of those that are dropped.
    pub allow: Vec<String>,
    /// The names of those that are errors.
    pub deny: Vec<String>,
}

impl WarningOptions {
    /// Stands for every name.
    pub const ALL: &str = "warnings";
}

/// `cocompile: allow(a, b)` or `cocompile: allow-file(a, b)`, in a comment.
struct Allowance {
    names: Vec<String>,
    /// The bytes of the file in which a warning must start.
    reach: Range<usize>,
}

/// What every warning passes through.
#[derive(Default)]
pub(crate) struct Screen {
    pub options: WarningOptions,
    /// Those that have become errors.
    pub denied: Vec<Diagnostic>,
    /// Those of each file that has had a warning.
    allowances: HashMap<FileId, Vec<Allowance>>,
}

impl Screen {
    /// `diagnostic`, unless it is dropped or denied.
    pub fn pass(&mut self, mut diagnostic: Diagnostic, sources: &Sources) -> Option<Diagnostic> {
        if diagnostic.severity != Severity::Warning {
            return Some(diagnostic);
        }
        let name = diagnostic.name().unwrap_or(OTHER);
        diagnostic = diagnostic.named(name);
        let has = |names: &[String], name: &str| names.iter().any(|it| it == name);
        if let Some((file, place)) = sources.resolve(diagnostic.span) {
            let found =
                self.allowances.entry(file).or_insert_with(|| allowances(sources.text(file)));
            if found.iter().any(|it| it.reach.contains(&place.start) && has(&it.names, name)) {
                return None;
            }
        }
        for name in [name, WarningOptions::ALL] {
            if has(&self.options.deny, name) {
                diagnostic.severity = Severity::Error;
                self.denied.push(diagnostic);
                return None;
            } else if has(&self.options.allow, name) {
                return None;
            }
        }
        Some(diagnostic)
    }
}

/// One after code covers its line. One on a line of its own covers the code after it, up to the
/// end of the line that has the next `;`.
fn allowances(text: &str) -> Vec<Allowance> {
    const MARK: &str = "cocompile: allow";
    let (mut found, mut start): (Vec<Allowance>, _) = (Vec::new(), 0);
    // The positions in `found` of those whose `;` is still to come.
    let mut open: Vec<usize> = Vec::new();
    for line in text.split_inclusive('\n') {
        let (end, mark) = (start + line.len(), line.split_once(MARK));
        let code = mark.map_or(line, |(before, _)| before);
        if code.split("--").next().is_some_and(|code| code.contains(';')) {
            open.drain(..).for_each(|at| found[at].reach.end = end);
        }
        if let Some((kind, rest)) = mark.and_then(|(_, rest)| rest.split_once('('))
            && let (Some((names, _)), "" | "-file") = (rest.split_once(')'), kind)
        {
            let is_alone = !code.contains(char::is_alphanumeric);
            open.extend((kind.is_empty() && is_alone).then_some(found.len()));
            let reach = if kind.is_empty() { start..end } else { 0..text.len() };
            found.push(Allowance {
                names: names.split(',').map(|it| it.trim().to_owned()).collect(),
                reach,
            });
        }
        start = end;
    }
    found
}
