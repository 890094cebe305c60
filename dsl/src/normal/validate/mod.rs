//! Checks that a tree of [`Program`] types is normal Lustre.
//!
//! The relation matches shapes and nothing else, so it lifts any C that looks generated. What
//! passes here means the same as a list of statements and as a set of equations.

mod expressions;
mod flows;
mod globals;

use super::{Clocks, Program};
use cocompiler_source::{Diagnostic, Refusal, Span};
use globals::Globals;

/// Refuses a program that breaks a rule of the normal form, at the first place where it does.
pub fn validate(program: &Program<'_>) -> Result<(), Refusal> {
    clocks(program).map(drop)
}

/// Validates a program, and gives the clocks of each of its nodes, in their order.
pub fn clocks(program: &Program<'_>) -> Result<Vec<Clocks>, Refusal> {
    let mut globals = Globals::of(program)?;
    let mut clocks = Vec::with_capacity(program.nodes.len());
    for node in program.nodes {
        clocks.push(flows::check_node(&globals, &clocks, node).map_err(within(node.span))?);
        globals.declare_node(node, clocks.len() - 1)?;
    }
    Ok(clocks)
}

type Checked<T = ()> = Result<T, Refusal>;

fn refuse<T>(span: Span, message: String) -> Checked<T> {
    Err(Diagnostic::error(span, message).into())
}

/// Gives a refusal that points nowhere the position of the construct around it.
fn within(span: Span) -> impl Fn(Refusal) -> Refusal {
    move |mut refusal| {
        refusal.0.iter_mut().for_each(|error| error.span = error.span.or(span));
        refusal
    }
}
