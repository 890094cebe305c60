//! Logarithms on lists of bits.

use super::bits::{Bits, I, O, add, as_long, at_most, less, multiply, no_longer, shorter};
use super::division::{divide, split};
use crate::relation;

/// `number` is `base` to the power `exponent`, plus `remainder`. If the base is 2 or more, the
/// exponent is the largest that fits.
#[relation(search)]
pub(super) fn logarithm(number: Bits, base: Bits, exponent: Bits, remainder: Bits) {
    match (base, exponent) {
        (_, []) => less(number, base) && add(remainder, [I], number),
        ([_, _, ..], [I]) => as_long(number, base) && add(remainder, base, number),
        ([I], [_, ..]) => add(remainder, [I], number),
        ([], [_, ..]) => remainder == number,
        ([O, I], _) => {
            let [_, _, ruler @ ..] = number;
            let [_, ..] = ruler;
            binary_logarithm(number, [], exponent);
            split(number, ruler, remainder, _)
        }
        _ => {
            at_most([I, I], base);
            shorter(base, number);
            logarithm_above_two(number, base, exponent, remainder)
        }
    }
}

/// The logarithm of `number`, to the base 2 to the power of one more than the length of `ruler`.
#[relation(search)]
fn binary_logarithm(number: Bits, ruler: Bits, exponent: Bits) {
    match (number, exponent) {
        ([I], []) => {}
        ([_, _, ..], [I]) => split(number, ruler, _, [I]),
        (_, [O, half @ ..]) => {
            let ([_, ..], doubled) = (half, _);
            shorter(ruler, number);
            concatenate(ruler, [I, ..ruler], doubled);
            binary_logarithm(number, doubled, half)
        }
        (_, [I, half @ ..]) => {
            let ([_, ..], high @ [_, ..], doubled) = (half, _, _);
            split(number, ruler, _, high);
            concatenate(ruler, [I, ..ruler], doubled);
            binary_logarithm(high, doubled, half)
        }
    }
}

/// Like `append`, but it branches at once.
#[relation(search)]
fn concatenate(front: Bits, back: Bits, whole: Bits) {
    match (front, whole) {
        ([], back) => {}
        ([bit, front_rest @ ..], [bit, rest @ ..]) => concatenate(front_rest, back, rest),
    }
}

/// Bounds the exponent by the widths of the number and the base, and tries those between.
#[relation]
fn logarithm_above_two(number: Bits, base: Bits, exponent: Bits, remainder: Bits) {
    let (base_top, base_width, number_top, number_width, next, most_bits);
    binary_logarithm(base, [], base_top);
    add(base_top, [I], base_width);
    shorter(exponent, number);
    add(exponent, [I], next);
    multiply(base_width, next, most_bits);
    less(number_top, most_bits);
    binary_logarithm(number, [], number_top);
    add(number_top, [I], number_width);

    let (above_least, least, least_power, most, range, offset);
    divide(number_width, base_width, above_least, _);
    add(least, [I], above_least);
    no_longer(least, exponent);
    repeated_product(base, least, least_power);
    divide(number_width, base_top, most, _);
    add(least, range, most);
    add(least, offset, exponent);
    at_most(offset, range);

    let (offset_power, power, next_power);
    repeated_product(base, offset, offset_power);
    multiply(least_power, offset_power, power);
    multiply(base, power, next_power);
    add(power, remainder, number);
    less(number, next_power)
}

#[relation(search)]
fn repeated_product(factor: Bits, count: Bits, product: Bits) {
    match (factor, count, product) {
        ([_, ..], [], [I]) => {}
        (_, [I], factor) => {}
        (_, [_, _, ..], _) => {
            let (fewer, partial);
            add(fewer, [I], count);
            repeated_product(factor, fewer, partial);
            multiply(partial, factor, product)
        }
    }
}
