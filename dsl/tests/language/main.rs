//! The Lustre front end, from text to diagnostics, traces and text again.

mod cases;
mod harness;
mod includes;
mod limits;
mod printing;
