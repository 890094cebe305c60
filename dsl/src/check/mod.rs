//! The static checks, which turn a syntax tree into a checked program.
//!
//! `elaborate` checks names, types, clocks and definitions as it builds each node. `analyse` then
//! goes from callees to callers, for causality and initialisation.

mod analyse;
mod clock_inference;
mod contracts;
mod elaborate;
pub mod ir;
mod report;
#[cfg(test)]
mod tests;
mod walk;

/// The operators, on constants.
pub(crate) mod fold {
    pub(crate) use super::elaborate::evaluate::{binary, unary};
}
pub use contracts::{Addition, state_goals};

use crate::syntax::ast;
use cocompiler_source::{Diagnostic, Refusal};
use elaborate::Detail;
use report::Report;

/// Checks `program`. Its main node is `main`, else the one marked `--%MAIN`, else the last.
///
/// # Errors
/// Every fault that was found, in the order of the text.
pub fn check(
    program: &ast::Program,
    main: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<ir::Program, Refusal> {
    check_in(&Detail::default(), program, main, warnings)
}

/// As [`check`], but keeps whole what that writes out: the labels of a `switch`, slices,
/// concatenations, and each iterator of which `keeps` holds. Its cost does not grow with arrays.
///
/// A program that is causal only element by element has its arrays written out all the same.
///
/// # Errors
/// As [`check`].
pub fn check_whole(
    program: &ast::Program,
    main: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
    keeps: fn(&ir::Program, &ir::Call) -> bool,
) -> Result<ir::Program, Refusal> {
    let mut detail = Detail { keeps_labels: true, keeps_arrays: true, ..Detail::default() };
    loop {
        let mut found = Vec::new();
        let Ok(checked) = check_in(&detail, program, main, &mut found) else {
            return check_in(&Detail { keeps_arrays: false, ..detail }, program, main, warnings);
        };
        let calls = checked.nodes.iter().flat_map(|node| &node.calls);
        let unwanted = calls.filter(|call| call.iteration.is_some() && !keeps(&checked, call));
        let before = detail.written_out.len();
        detail.written_out.extend(unwanted.map(|call| call.span));
        if detail.written_out.len() == before {
            warnings.append(&mut found);
            return Ok(checked);
        }
    }
}

/// Checks `program` as it is and, if that fails, with the clocks that lustrec would infer.
fn check_in(
    detail: &Detail,
    program: &ast::Program,
    main: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<ir::Program, Refusal> {
    let attempt = |program| {
        let mut found = Vec::new();
        (check_as_written(detail, program, main, &mut found), found)
    };
    let faults =
        |(outcome, _): &(Result<_, Refusal>, _)| outcome.as_ref().err().map_or(0, |it| it.0.len());
    let written = attempt(program);
    let inferred =
        written.0.is_err().then(|| clock_inference::with_local_clocks(program)).flatten();
    let inferred = inferred.as_ref().map(attempt).filter(|it| faults(it) < faults(&written));
    let (outcome, mut found) = inferred.unwrap_or(written);
    warnings.append(&mut found);
    outcome
}

fn check_as_written(
    detail: &Detail,
    program: &ast::Program,
    main: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<ir::Program, Refusal> {
    let mut report = Report::default();
    let draft = elaborate::elaborate(program, main, detail, &mut report);
    let checked = analyse::analyse(draft, &mut report);
    report.conclude(checked, warnings)
}
