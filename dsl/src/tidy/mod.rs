//! From normal Lustre back to Lustre as a person would write it.
//!
//! The groups of each node are taken apart, a plan says which flows stay and how each clock is
//! shown, and what stays is written with the rest folded into it.

mod automata;
mod equations;
mod globals;
mod memories;
mod notation;
mod plan;
mod regroup;
mod slices;
mod ungroup;
mod write;

use crate::{normal::Valid, syntax::ast};
use bumpalo::Bump;
use globals::Globals;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Tidy,
    /// Keeps every flow, clock and cast.
    Verbatim,
}

/// Rewrites a normal program to read well, with the same meaning. The last node is the main one.
pub fn tidy(program: &Valid<'_>) -> ast::Program {
    restore(program, Style::Tidy)
}

/// Writes a normal program as Lustre, equation for equation.
pub fn verbatim(program: &Valid<'_>) -> ast::Program {
    restore(program, Style::Verbatim)
}

fn restore(program: &Valid<'_>, style: Style) -> ast::Program {
    let globals = Globals::of(program, program.clocks(), style);
    let (mut arena, mut nodes, mut states) = (Bump::new(), Vec::new(), FxHashSet::default());
    for (node, clocks) in program.nodes.iter().zip(program.clocks()) {
        arena.reset();
        let mut body = ungroup::ungroup(&arena, &globals, node, clocks);
        let plan = plan::plan(&arena, &globals, &mut body);
        let automata = body.groups.iter().filter(|(_, group)| group.initially.is_some());
        states.extend(automata.map(|(id, _)| body.flows[&id.1].ty));
        nodes.extend(write::node(&globals, node, &body, &plan));
    }
    let mut declarations = globals.declarations(program, &states);
    declarations.extend(nodes);
    ast::Program { declarations, ..ast::Program::default() }
}
