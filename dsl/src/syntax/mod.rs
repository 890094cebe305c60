//! Lustre as text: reading it, and printing it.

pub mod ast;
pub(crate) mod contracts;
mod include;
mod lexer;
mod libraries;
mod literal;
mod operators;
mod parser;
mod print;
#[cfg(test)]
mod tests;
mod walk;
mod words;

pub use ast::Dialect;
pub use include::load;
pub use parser::parse;
pub use print::{COMMENTS, format, print, print_translated};

pub(crate) use operators::spelling;
pub(crate) use parser::{MAX_NESTING, read_contract, read_expression, too_deep};
pub(crate) use print::print_expr;
pub(crate) use walk::Part;
pub(crate) use words::is_keyword;
