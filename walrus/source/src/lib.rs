//! Names, source files and diagnostics: what the Lustre and C front ends of cocompile share.
//!
//! This crate is a part of `cocompiler`, which pins its exact version. It offers no API of its own:
//! use what that crate exports.

mod decode;
mod diagnostic;
mod name;
mod remarks;
mod render;
mod sources;
mod span;
mod stack;

pub use diagnostic::{Diagnostic, Label, Refusal, Severity};
pub use render::Style;
pub use sources::{FileId, Location, Sources};
pub use span::Span;
#[doc(hidden)]
pub use {
    decode::decode,
    name::Name,
    remarks::{BANNER, Comment, CommentSyntax, Remarks},
    sources::MAX_FILE_BYTES,
    stack::with_deep_stack,
};
