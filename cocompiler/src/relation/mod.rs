//! The one relation between normal Lustre and canonical C.
//!
//! Each correspondence is one clause, and no clause knows which side is given. The patterns of a
//! `match` differ on the Lustre side and on the C side alike, so a known program on either side
//! selects one arm and nothing is searched. Where the two sides split a list or a name differently,
//! a goal on each side waits for its own, and whichever can run decides for both.

mod calls;
mod equations;
mod expressions;
mod lists;
mod loops;
mod machines;
mod names;
mod nodes;
mod operators;
mod programs;
mod rules;
mod scope;
mod switches;
mod types;

use cocompiler_clight::ast as c;
use cocompiler_dsl::normal as lustre;

pub use machines::Slot;
pub use names::Title;
pub use nodes::Code;
pub use programs::program;
pub use rules::expectation;
pub use scope::{Globals, Scope};

#[cfg(test)]
mod tests;
