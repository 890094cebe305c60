//! From the preprocessor's output to tokens that know their place in the user's files.
//!
//! lang-c is given these a piece at a time, which keeps it fast and lets it skip what is not used.

mod attributes;
mod items;
mod lex;
mod locate;
mod macros;
mod nesting;
mod packing;
mod tokens;

pub(super) use attributes::Attribute;
pub(super) use items::Item;
pub(super) use lex::{Kind, Token, unescape_literal};
pub(super) use locate::{Originals, as_text, locate};
pub(super) use tokens::Tokens;
