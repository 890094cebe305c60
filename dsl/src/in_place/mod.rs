//! Between flows, which have one value a tick, and the places that hold them in turn.
//!
//! [`separate`] gives each value of a place a flow again. Both levels are normal Lustre.

mod lifetimes;
mod places;
mod versions;

use crate::normal::{Program, names::Names};
use bumpalo::Bump;
use cocompiler_source::Refusal;
use lifetimes::{Borrowers, Borrowing};

/// A program that means what the statements of `program` do, in which no flow replaces another.
/// It is still to be validated.
pub fn separate<'a>(arena: &'a Bump, program: Program<'a>) -> Result<Program<'a>, Refusal> {
    let shapes = program.types.iter().map(|decl| (decl.name, decl.shape)).collect();
    let (globals, mut borrowers) = (Names::of_globals(&program), Borrowers::default());
    let mut nodes = Vec::with_capacity(program.nodes.len());
    for node in program.nodes {
        let scope =
            versions::Scope { arena, shapes: &shapes, globals: &globals, borrowers: &borrowers };
        nodes.push(versions::separate(&scope, node)?);
        if !node.passing.is_empty() {
            borrowers.insert(node.name, Borrowing::of(node, &borrowers));
        }
    }
    Ok(Program { nodes: arena.alloc_slice_copy(&nodes), ..program })
}
