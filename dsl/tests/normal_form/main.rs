//! Normalising, validating and tidying, through the public API.

mod harness;
mod limits;
mod round_trip;
mod validation;
