//! Normal Lustre: scheduled equations over simple expressions.

mod ast;
pub(crate) mod clock;
mod display;
pub(crate) mod equations;
pub(crate) mod names;
mod numbers;
pub(crate) mod validate;
pub(crate) mod walk;

pub use ast::*;
pub use clock::{Clocks, Sample, Tag};
pub use names::LAST;
pub(crate) use numbers::{float_type_name, int_type_name};
pub use validate::{Valid, validate};
