//! Lustre as text: reading it, and printing it.

pub mod ast;
mod include;
mod lexer;
mod literal;
mod operators;
mod parser;
mod print;
mod words;

pub use ast::Dialect;
pub use include::load;
pub use parser::{MAX_NESTING, parse};
pub use print::{format, print, print_expr};
pub use words::is_keyword;

pub(crate) use operators::spelling;
pub(crate) use parser::too_deep;
pub(crate) use words::{float_type_name, int_type_name};
