//! What is in scope at an equation. The tables are built once, from whichever side is known.

use super::names::Member;
use super::{c, lustre};
use cocompiler_source::Name;
use walrus::prelude::*;

/// The declarations of a program.
#[derive(Logic)]
pub struct Globals {
    pub types: Table<Name, lustre::Shape<'static>>,
    pub constants: Table<Name, lustre::Type>,
    pub callees: Table<Name, Callee>,
}

/// The declarations of a program and of one node.
#[derive(Logic)]
pub struct Scope<'a> {
    pub globals: Globals,
    pub flows: Table<Name, Flow<'static>>,
    /// What `self` points to.
    pub state: c::Type<'a>,
}

#[derive(Logic)]
pub struct Callee {
    pub convention: Convention,
    pub inputs: List<lustre::Decl>,
    pub passing: List<lustre::Passing>,
}

/// How something is called.
#[derive(Logic)]
pub enum Convention {
    /// With its state, then its inputs and the places of its outputs.
    Stateful,
    /// With its inputs and the places of its outputs.
    Stateless,
    /// With its inputs, for a value.
    Valued(lustre::Type),
}

#[derive(Logic)]
pub struct Flow<'a> {
    pub role: lustre::Role,
    pub ty: lustre::Type,
    /// Of a delay or a variable: its field, and its start. Lustre has that in the equation and C in
    /// the reset function, and the two meet here.
    pub kept: Option<(Member, lustre::Expr<'a>)>,
}

/// The scope of a constant's value.
#[relation]
pub fn outside_nodes(globals: Globals) -> Scope {
    Scope { globals, flows: table([]), state: c::Type::Void }
}
