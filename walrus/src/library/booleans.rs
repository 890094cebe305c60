//! Relations on `bool`.
//!
//! ```
//! # use walrus::{booleans::*, prelude::*};
//! let mut inputs = query!(|a: bool, b: bool| and(a, not(b)) == true);
//! assert_eq!(inputs.values()?, [(true, false)]);
//! # Ok::<(), walrus::Error>(())
//! ```

use crate::relation;

/// The opposite of `a`.
#[relation]
pub fn not(a: bool) -> bool {
    match a {
        false => true,
        true => false,
    }
}

/// Whether both are true.
#[relation]
pub fn and(a: bool, b: bool) -> bool {
    if a { b } else { false }
}

/// Whether either is true.
#[relation]
pub fn or(a: bool, b: bool) -> bool {
    if a { true } else { b }
}

/// Whether they differ.
#[relation]
pub fn xor(a: bool, b: bool) -> bool {
    if a { not(b) } else { b }
}
