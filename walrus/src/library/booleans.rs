//! Relations on `bool`.

use crate::relation;

/// One is true and the other false.
#[relation]
pub fn not(a: bool, b: bool) {
    match (a, b) {
        (false, true) | (true, false) => {}
    }
}
