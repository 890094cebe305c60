//! The boundary of C that is in the form that `forward` writes.

use super::cannot;
use crate::Diagnostic;
use crate::relation::Title;
use cocompiler_clight::ast::Unit;
use cocompiler_clight::canonical::Boundary;
use cocompiler_dsl::normal;
use cocompiler_source::Name;

/// That of the main node.
pub(super) fn boundary<'a>(
    unit: &Unit<'a>,
    shown: Name,
    program: &normal::Program<'a>,
) -> Result<Boundary<'a>, Diagnostic> {
    let node = program.nodes.last().map(|node| node.name);
    let mut signatures = unit.functions.iter().map(|function| function.signature);
    let reset = signatures
        .clone()
        .find(|it| matches!(Title::read(it.name), Some(Title::Reset(name)) if Some(name) == node));
    let step = signatures
        .find(|it| matches!(Title::read(it.name), Some(Title::Step(name)) if Some(name) == node));
    let step = step.ok_or_else(|| cannot(format!("run `{shown}`, which has no body")))?;
    Ok(Boundary::of_node(&step, reset.map(|reset| reset.name)))
}
