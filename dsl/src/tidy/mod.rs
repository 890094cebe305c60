//! From normal Lustre back to Lustre as a person would write it.
//!
//! The groups of each node are taken apart, a plan says which flows and clocks stay, and what
//! stays is written with the rest folded into it.

mod equations;
mod globals;
mod plan;
mod regroup;
mod ungroup;
mod write;

use crate::{
    normal,
    syntax::ast::{self, Declaration},
};
use bumpalo::Bump;
use cocompiler_source::{Name, Refusal};
use globals::Globals;

/// A program for people to read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tidied {
    /// Its last node is the main one.
    pub program: ast::Program,
    /// The inputs and outputs of the main node whose names changed: the old name, then the new.
    pub renamed: Vec<(Name, Name)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Tidy,
    /// Keeps every flow, clock and cast.
    Verbatim,
}

/// Rewrites a normal program to read well, with the same meaning. Refuses one that is not valid.
pub fn tidy(program: &normal::Program<'_>) -> Result<Tidied, Refusal> {
    restore(program, Style::Tidy)
}

/// Writes a normal program as Lustre, equation for equation. Refuses one that is not valid.
pub fn verbatim(program: &normal::Program<'_>) -> Result<ast::Program, Refusal> {
    Ok(restore(program, Style::Verbatim)?.program)
}

fn restore(program: &normal::Program<'_>, style: Style) -> Result<Tidied, Refusal> {
    let clocks = normal::clocks(program)?;
    let globals = Globals::of(program, &clocks, style);
    let (mut declarations, mut renamed) = (globals.declarations(program), Vec::new());
    let mut arena = Bump::new();
    for (node, clocks) in program.nodes.iter().zip(&clocks) {
        arena.reset();
        let mut body = ungroup::ungroup(&arena, &globals, node, clocks);
        let plan = plan::plan(&arena, &mut body, style);
        let (written, changed) = write::node(&globals, node, &body, &plan);
        declarations.push(Declaration::Node(written));
        renamed = changed;
    }
    Ok(Tidied { program: ast::Program { declarations, ..ast::Program::default() }, renamed })
}
