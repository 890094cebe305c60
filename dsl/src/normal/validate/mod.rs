//! Checks that a tree of [`Program`] types is normal Lustre.
//!
//! The relation matches shapes and nothing else, so it lifts any C that looks generated. What
//! passes here means the same as a list of statements and as a set of equations.

mod expressions;
mod flows;
mod globals;
mod labels;

use super::{Clocks, Program};
use cocompiler_source::{Diagnostic, Refusal, Span};
use globals::Globals;
use std::ops::Deref;

/// A program that keeps the rules of the normal form, with the clocks of its flows.
#[derive(Clone, Debug)]
pub struct Valid<'a> {
    program: Program<'a>,
    clocks: Vec<Clocks>,
}

impl Valid<'_> {
    /// The clocks of each node, in their order.
    pub fn clocks(&self) -> &[Clocks] {
        &self.clocks
    }

    /// Keeps the first `count` nodes. None of them calls a later one.
    pub fn truncate(&mut self, count: usize) {
        self.clocks.truncate(count);
        self.program.nodes = &self.program.nodes[..self.clocks.len()];
    }
}

impl<'a> Deref for Valid<'a> {
    type Target = Program<'a>;

    fn deref(&self) -> &Program<'a> {
        &self.program
    }
}

/// Refuses a program that breaks a rule of the normal form, at the first place where it does.
pub fn validate(program: Program<'_>) -> Result<Valid<'_>, Refusal> {
    let mut globals = Globals::of(&program)?;
    let mut clocks = Vec::with_capacity(program.nodes.len());
    for node in program.nodes {
        clocks.push(flows::check_node(&globals, &clocks, node).map_err(within(node.span))?);
        globals.declare_node(node, clocks.len() - 1)?;
    }
    Ok(Valid { program, clocks })
}

pub(crate) type Checked<T = ()> = Result<T, Refusal>;

pub(crate) fn refuse<T>(span: Span, message: String) -> Checked<T> {
    Err(Diagnostic::error(span, message).into())
}

/// Gives a refusal that points nowhere the position of the construct around it.
fn within(span: Span) -> impl Fn(Refusal) -> Refusal {
    move |mut refusal| {
        refusal.0.iter_mut().for_each(|error| error.span = error.span.or(span));
        refusal
    }
}
