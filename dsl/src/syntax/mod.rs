//! Lustre as text: reading it, and printing it.

pub mod ast;

pub use ast::Dialect;
