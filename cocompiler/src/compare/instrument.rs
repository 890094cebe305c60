//! Changes a preprocessed file so that a driver can run it and watch it.

use super::cannot;
use crate::{Diagnostic, Span};
use cocompiler_clight::front::{Preprocessed, SiteKind};
use std::cmp::Reverse;
use std::ops::Range;

/// A place whose being reached the running C reports.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    /// The name of the function that holds it.
    pub function: Span,
    /// The statement of a branch; `None` for the start of the function.
    pub statement: Option<Span>,
}

/// What the driver needs in the user's own code.
#[derive(Default)]
pub(super) struct Changes {
    /// Code to put first in the function whose name stands at a span.
    pub diversions: Vec<(Span, String)>,
    /// The symbol to give the `static` of a function whose name stands at a span.
    pub symbols: Vec<(Span, String)>,
}

/// The order of the edits at one offset.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// Of the expression that starts here, so that the inner one comes first.
    Closes(Reverse<usize>),
    Follows,
    Leads,
    /// Of the expression that ends here, so that the outer one comes first.
    Opens(Reverse<usize>),
    /// Up to here.
    Removes(Reverse<usize>),
}

pub(super) struct Instrumented {
    pub text: String,
    /// Each stretch of the original that is kept, by its offsets here and there.
    stretches: Vec<(usize, usize)>,
    places: Vec<(usize, Span)>,
}

/// The array that takes the place of a register.
pub(super) fn storage(address: u64, size: u64) -> String {
    format!("cocompiled_register_{address:x}_{size}")
}

/// Whether a line is left from the preprocessor and means nothing to what follows. A pragma that
/// must stand just before a loop would not.
fn is_residue(line: &str) -> bool {
    let is_kept =
        line.starts_with("#pragma") && !line.contains("unroll") && !line.contains("ivdep");
    line.starts_with('#') && !is_kept
}

impl Instrumented {
    /// `runs_assembly` if the processor is the one that the C's assembly is for.
    pub fn new(
        file: &Preprocessed,
        changes: &Changes,
        runs_assembly: bool,
        probes: &mut Vec<Probe>,
    ) -> Self {
        let mut edits: Vec<(usize, Rank, String)> = Vec::new();
        let mut probe = |function, statement| {
            probes.push(Probe { function, statement });
            format!("cocompiled_ran({})", probes.len() - 1)
        };
        let at = |list: &[(Span, String)], span| {
            list.iter().find(|it| it.0 == span).map(|it| it.1.clone())
        };
        let mut sites: Vec<_> = file.sites.iter().collect();
        sites.sort_by_key(|site| (site.bytes.start, site.bytes.end));
        sites.dedup();
        let sets_zero =
            |end| sites.iter().any(|it| it.kind == SiteKind::SetsZero && it.bytes.end == end);
        for site in &sites {
            let Range { start, end } = site.bytes;
            let removal = |text: &str| (start, Rank::Removes(Reverse(end)), text.to_owned());
            match site.kind {
                SiteKind::Register { address, size, is_pointer } => {
                    let opening = if is_pointer { "((__typeof__(" } else { "(*(__typeof__(&" };
                    edits.push((start, Rank::Opens(Reverse(end)), opening.into()));
                    edits.push((
                        end,
                        Rank::Closes(Reverse(start)),
                        format!(")){})", storage(address, size)),
                    ));
                }
                SiteKind::Assembly if runs_assembly || sets_zero(end) => {}
                SiteKind::Assembly | SiteKind::PassedOver => edits.push(removal(" ")),
                SiteKind::SetsZero => edits.push(removal(" = 0")),
                SiteKind::LocalStatic(name) => {
                    let label = at(&changes.symbols, name)
                        .map(|it| format!(" {}", super::driver::symbol(&it)));
                    edits.extend(label.map(|label| (end, Rank::Follows, label)));
                }
                SiteKind::Body(name) => {
                    let diversion = at(&changes.diversions, name).unwrap_or_default();
                    edits.push((end, Rank::Follows, format!("{diversion} {};", probe(name, None))));
                }
                SiteKind::Branch { function, statement } => {
                    let test = probe(function, Some(statement));
                    edits.push((start, Rank::Leads, format!(" if ({test}) {{}} else ")));
                }
            }
        }
        let mut start = 0;
        for line in file.text.split_inclusive('\n') {
            let end = start + line.len();
            edits.extend(
                is_residue(line).then(|| (start, Rank::Removes(Reverse(end)), String::new())),
            );
            start = end;
        }
        edits.sort();
        let (mut text, mut stretches, mut done) = (String::new(), Vec::new(), 0);
        for (at, rank, added) in
            edits.into_iter().chain([(file.text.len(), Rank::Follows, String::new())])
        {
            if let Some(kept) = file.text.get(done..at) {
                stretches.push((text.len(), done));
                text.extend([kept, &added]);
                done = if let Rank::Removes(Reverse(end)) = rank { end } else { at };
            }
        }
        Self { text, stretches, places: file.places.clone() }
    }

    /// Where the user wrote what stands at this line and column, both from 1.
    pub fn locate(&self, line: usize, column: usize) -> Option<Span> {
        let lines = self.text.split_inclusive('\n').take(line.checked_sub(1)?);
        let offset = lines.map(str::len).sum::<usize>() + column.saturating_sub(1);
        let (here, there) =
            *self.stretches[..self.stretches.partition_point(|it| it.0 <= offset)].last()?;
        let original = there + offset - here;
        Some(self.places.get(self.places.partition_point(|it| it.0 < original))?.1)
    }
}

/// The number of the one file that has a site of this kind.
pub(super) fn home(
    files: &[Preprocessed],
    kind: SiteKind,
    name: &str,
) -> Result<usize, Diagnostic> {
    let mut homes =
        (0..files.len()).filter(|&at| files[at].sites.iter().any(|site| site.kind == kind));
    match (homes.next(), homes.next()) {
        (Some(home), None) => Ok(home),
        (Some(_), Some(_)) => Err(cannot(format!("tell `{name}` from its copies in other files"))),
        (None, _) => Err(cannot(format!("find `{name}`"))),
    }
}
