//! Division on lists of bits.

use super::bits::{Bits, I, O, add, as_long, less, multiply, shorter};
use crate::relation;

/// Cuts `number` after one bit more than `ruler` has.
#[relation(search)]
pub(super) fn split(number: Bits, ruler: Bits, low: Bits, high: Bits) {
    match (number, ruler, low) {
        ([], _, []) => high == [],
        ([O, high @ ..], [], []) => matches!(high, [_, ..]),
        ([I, high @ ..], [], [I]) => {}
        ([O, rest @ ..], [_, ruler_rest @ ..], []) => {
            let [_, ..] = rest;
            split(rest, ruler_rest, [], high)
        }
        ([I, rest @ ..], [_, ruler_rest @ ..], [I]) => split(rest, ruler_rest, [], high),
        ([bit, rest @ ..], [_, ruler_rest @ ..], [bit, low_rest @ ..]) => {
            let [_, ..] = low_rest;
            split(rest, ruler_rest, low_rest, high)
        }
    }
}

#[relation(search)]
pub(super) fn divide(dividend: Bits, divisor: Bits, quotient: Bits, remainder: Bits) {
    match (quotient, remainder) {
        ([], dividend) => less(dividend, divisor),
        ([I], _) => {
            as_long(divisor, dividend);
            add(remainder, divisor, dividend);
            less(remainder, divisor)
        }
        ([_, ..], _) => {
            shorter(divisor, dividend);
            less(remainder, divisor);
            divide_longer(dividend, divisor, quotient, remainder)
        }
    }
}

/// Long division, in digits one bit wider than the remainder.
#[relation(search)]
fn divide_longer(dividend: Bits, divisor: Bits, quotient: Bits, remainder: Bits) {
    let (low, high, quotient_low, quotient_high, product);
    split(dividend, remainder, low, high);
    split(quotient, remainder, quotient_low, quotient_high);
    match (high, quotient_high) {
        ([], []) => {
            add(remainder, product, low);
            multiply(divisor, quotient_low, product)
        }
        ([_, ..], _) => {
            let (total, excess, carried);
            multiply(divisor, quotient_low, product);
            add(remainder, product, total);
            add(low, excess, total);
            split(excess, remainder, [], carried);
            divide(high, divisor, quotient_high, carried)
        }
    }
}
