//! Addition, multiplication and order on lists of bits, lowest first and with no leading zero.
//!
//! The method, here and for division and logarithms, is that of Kiselyov, Byrd, Friedman and Shan,
//! *Pure, Declarative, and Constructive Arithmetic Relations* (2008), with the cases in the order
//! that miniKanren's benchmarks use. The cases of a relation never overlap, and bounds on lengths
//! make a query end if it has finitely many answers and no variable occurs twice in it.

use crate::{List, fresh, relation};

pub(crate) type Bits = List<bool>;

pub(super) const O: bool = false;
pub(super) const I: bool = true;

/// The low and the high bit of the sum of three bits.
#[relation(search)]
fn add_three(carry: bool, a: bool, b: bool, low: bool, high: bool) {
    match (carry, a, b, low, high) {
        (O, O, O, O, O) | (I, O, O, I, O) | (O, I, O, I, O) | (I, I, O, O, I) => {}
        (O, O, I, I, O) | (I, O, I, O, I) | (O, I, I, O, I) | (I, I, I, I, I) => {}
    }
}

#[relation(search)]
fn add_with_carry(carry: bool, a: Bits, b: Bits, sum: Bits) {
    match (carry, a, b, sum) {
        (O, _, [], a) => {}
        (O, [], [_, ..], b) => {}
        (I, _, [], _) => add_with_carry(O, a, [I], sum),
        (I, [], [_, ..], _) => add_with_carry(O, [I], b, sum),
        (_, [I], [I], [low, high]) => add_three(carry, I, I, low, high),
        (_, [I], _, _) => add_digitwise(carry, a, b, sum),
        (_, [_, _, ..], [I], [_, _, ..]) => add_with_carry(carry, [I], a, sum),
        (_, [_, _, ..], _, _) => add_digitwise(carry, a, b, sum),
    }
}

/// For `a` above 0 and `b` above 1.
#[relation(search)]
fn add_digitwise(carry: bool, [a, a_rest @ ..]: Bits, b: Bits, sum: Bits) {
    let ([b_low, b_rest @ ..], [sum_low, sum_rest @ ..]) = (b, sum);
    let ([_, ..], [_, ..]) = (b_rest, sum_rest);
    let next_carry = fresh();
    add_three(carry, a, b_low, sum_low, next_carry);
    add_with_carry(next_carry, a_rest, b_rest, sum_rest)
}

#[relation]
pub(super) fn add(a: Bits, b: Bits, sum: Bits) {
    add_with_carry(O, a, b, sum)
}

#[relation(search)]
pub(super) fn multiply(a: Bits, b: Bits, product: Bits) {
    match (a, b, product) {
        ([], _, []) => {}
        ([_, ..], [], []) => {}
        ([I], [_, ..], b) => {}
        ([_, _, ..], [I], a) => {}
        ([O, half @ ..], [_, _, ..], [O, half_product @ ..]) => {
            let ([_, ..], [_, ..]) = (half, half_product);
            multiply(half, b, half_product)
        }
        ([I, _, ..], [O, _, ..], _) => multiply(b, a, product),
        ([I, half @ ..], [I, _, ..], _) => {
            let [_, ..] = half;
            multiply_odd(half, a, b, product)
        }
    }
}

/// For `a` equal to `2 * half + 1`.
#[relation]
fn multiply_odd(half: Bits, a: Bits, b: Bits, product: Bits) {
    let half_product = fresh();
    bound_length(half_product, product, a, b);
    multiply(half, b, half_product);
    add([O, ..half_product], b, product)
}

/// `part` is shorter than `product`, and no longer than `a` and `b` together.
#[relation(search)]
fn bound_length(part: Bits, product: Bits, a: Bits, b: Bits) {
    match (part, product) {
        ([], [_, ..]) => {}
        ([_, part_rest @ ..], [_, product_rest @ ..]) => match (a, b) {
            ([], [_, b_rest @ ..]) => bound_length(part_rest, product_rest, b_rest, []),
            ([_, a_rest @ ..], _) => bound_length(part_rest, product_rest, a_rest, b),
        },
    }
}

#[relation(search)]
pub(super) fn as_long(a: Bits, b: Bits) {
    match (a, b) {
        ([], []) | ([I], [I]) => {}
        ([_, a_rest @ ..], [_, b_rest @ ..]) => {
            let ([_, ..], [_, ..]) = (a_rest, b_rest);
            as_long(a_rest, b_rest)
        }
    }
}

#[relation(search)]
pub(super) fn shorter(a: Bits, b: Bits) {
    match (a, b) {
        ([], [_, ..]) | ([I], [_, _, ..]) => {}
        ([_, a_rest @ ..], [_, b_rest @ ..]) => {
            let ([_, ..], [_, ..]) = (a_rest, b_rest);
            shorter(a_rest, b_rest)
        }
    }
}

#[relation(search)]
pub(super) fn no_longer(a: Bits, b: Bits) {
    as_long(a, b) || shorter(a, b)
}

#[relation(search)]
pub(super) fn less(a: Bits, b: Bits) {
    shorter(a, b) || as_long(a, b) && add(a, [_, ..], b)
}

#[relation(search)]
pub(super) fn at_most(a: Bits, b: Bits) {
    a == b || less(a, b)
}
