//! Normal Lustre: scheduled equations over simple expressions.

mod ast;

pub use ast::*;
