//! Which branches of the C ran on a tick that was compared.

use super::instrument::Probe;
use crate::{Diagnostic, Sources, Span};
use std::collections::BTreeSet;

/// The most branches that are listed.
const MAX_LISTED: usize = 12;

/// Counts the branches of the functions that ran. A function that did not is only called from a
/// branch that did not, or not at all. `None` if there is no branch.
pub(super) fn report(
    probes: &[Probe],
    ran: &BTreeSet<usize>,
    sources: &Sources,
) -> Option<Diagnostic> {
    let entered: BTreeSet<Span> =
        ran.iter().filter_map(|&at| Some(probes.get(at)?.function)).collect();
    let branches = probes.iter().enumerate().filter(|(_, probe)| entered.contains(&probe.function));
    let branches: Vec<_> =
        branches.filter_map(|(at, probe)| Some((at, probe.statement?))).collect();
    let mut missed: Vec<_> =
        branches.iter().filter(|it| !ran.contains(&it.0)).map(|it| it.1).collect();
    let (count, all) = (missed.len(), branches.len());
    if count == 0 {
        return (all > 0).then(|| {
            Diagnostic::note(Span::NONE, format!("every branch of the C ran, {all} in all"))
        });
    }
    // Only the outermost are listed.
    missed.sort_by_key(|span| (span.start, std::cmp::Reverse(span.end)));
    missed.dedup_by(|inner, outer| inner.end <= outer.end);
    let line =
        |span: &Span| sources.locate(*span).map(|place| format!("{}:{}", place.file, place.line));
    let mut lines: Vec<_> = missed.iter().filter_map(line).collect();
    lines.dedup();
    let rest = lines.split_off(lines.len().min(MAX_LISTED)).len();
    let more = if rest > 0 { format!(" and {rest} more") } else { String::new() };
    let message =
        format!("{count} of the {all} branches of the C never ran: {}{more}", lines.join(", "));
    Some(
        Diagnostic::note(Span::NONE, message)
            .with_help("more `--traces` or another `--seed` may reach them"),
    )
}
