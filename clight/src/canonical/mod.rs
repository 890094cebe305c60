//! Rewrites a C module into canonical C.
//!
//! | Stage | Job |
//! |---|---|
//! | `program` | Finds the step and init functions, who may write each global, and the loops that `goto`s make. |
//! | `machine` | Runs them on symbolic values, and sorts what they touch into inputs, outputs, state and constants. |
//! | `graph` | Holds those values, folded and simplified as they are built. |
//! | `emit` | Names what is live, and writes it as a unit. |

mod boundary;
mod emit;
mod graph;
mod limits;
mod machine;
mod node;
mod options;
mod program;

pub use boundary::{Argument, BYTES, Boundary, Entry, Object, Place, Port};
pub use options::{Init, NamePattern, Options};

use crate::ast::Unit;
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, Refusal};
use program::{Entries, Program, Writers};
use rustc_hash::FxBuildHasher;

type IndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
type IndexSet<T> = indexmap::IndexSet<T, FxBuildHasher>;

/// A module in canonical form.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Canonical<'a> {
    /// Canonical C whose last node behaves as the step function does.
    pub unit: Unit<'a>,
    /// How the flows of that node map to the original C.
    pub boundary: Boundary<'a>,
    /// What was taken for granted, a sentence each.
    pub assumptions: Vec<String>,
}

/// Rewrites `unit` into canonical C, and adds the choices that it made to `notes`.
///
/// # Errors
///
/// Refuses C that cannot be rewritten with its meaning intact.
pub fn canonicalise<'a>(
    arena: &'a Bump,
    unit: &Unit<'a>,
    layouts: &crate::target::Layouts,
    options: &Options,
    notes: &mut Vec<Diagnostic>,
) -> Result<Canonical<'a>, Refusal> {
    let scratch = Bump::new();
    let program = Program::new(&scratch, *unit, layouts, options);
    let entries = Entries::choose(&program, notes)?;
    let writers = Writers::new(&program, &entries);
    let mut module = machine::evaluate(&program, &writers, entries)?;
    notes.append(&mut module.warnings);
    let (unit, boundary) = emit::emit(arena, &module);
    Ok(Canonical { unit, boundary, assumptions: module.assumptions })
}
