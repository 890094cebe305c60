//! The functions of `math.h`. Those that are exact by definition are made of the operators.

use super::operators::Operator;
use crate::term::{Op, Term, Terms};
use cocompiler_dsl::{interpret::Function, normal::FloatType};

pub(super) fn apply(operator: &mut Operator<'_>, function: Function, args: &[Term]) -> Term {
    let (terms, x, y) = (&mut *operator.terms, args[0], args[args.len() - 1]);
    let unknown = terms.make(Op::Apply(function), args);
    match function.name.as_str() {
        "fabs" => abs(terms, x),
        "sqrt" => terms.make(Op::FloatSqrt, &[x]),
        "floor" => floor(terms, x),
        "ceil" => {
            let opposite = terms.make(Op::FloatNeg, &[x]);
            let below = floor(terms, opposite);
            terms.make(Op::FloatNeg, &[below])
        }
        "trunc" => by_size(terms, x, whole_part),
        "round" => by_size(terms, x, half_up),
        "rint" | "nearbyint" => by_size(terms, x, half_even),
        "lrint" | "llrint" => {
            let whole = by_size(terms, x, half_even);
            operator.cast(whole, function.result())
        }
        "lround" | "llround" => {
            let whole = by_size(terms, x, half_up);
            operator.cast(whole, function.result())
        }
        name @ ("fmin" | "fmax") => {
            let wins = if name == "fmin" { terms.lt(x, y) } else { terms.lt(y, x) };
            let has_no_rival = is_nan(terms, y);
            let is_first = terms.or(wins, has_no_rival);
            terms.ite(is_first, x, y)
        }
        "fdim" => {
            let (is_small, zero, gap) = (terms.le(x, y), like(terms, x, 0.0), minus(terms, x, y));
            terms.ite(is_small, zero, gap)
        }
        // Nothing else tells the sign of a NaN, so terms do not keep it.
        "copysign" => {
            let (size, has_no_sign) = (abs(terms, x), is_nan(terms, y));
            let sign = terms.ite(has_no_sign, unknown, y);
            signed_as(terms, size, sign)
        }
        "sin" | "cos" => {
            let [one, infinity, nan] = [1.0, f64::INFINITY, f64::NAN].map(|it| like(terms, x, it));
            let (angle, size) = (abs(terms, x), abs(terms, unknown));
            let (is_finite, is_small) = (terms.lt(angle, infinity), terms.le(size, one));
            let bounded = terms.ite(is_small, unknown, one);
            terms.ite(is_finite, bounded, nan)
        }
        _ => unknown,
    }
}

/// A constant of the type of `float`.
fn like(terms: &mut Terms, float: Term, value: f64) -> Term {
    terms.float(terms.format(float).unwrap_or(FloatType::Float64), value)
}

fn plus(terms: &mut Terms, x: Term, value: f64) -> Term {
    let value = like(terms, x, value);
    terms.make(Op::FloatAdd, &[x, value])
}

pub(super) fn minus(terms: &mut Terms, x: Term, y: Term) -> Term {
    let opposite = terms.make(Op::FloatNeg, &[y]);
    terms.make(Op::FloatAdd, &[x, opposite])
}

fn is_nan(terms: &mut Terms, x: Term) -> Term {
    let nan = like(terms, x, f64::NAN);
    terms.same(x, nan)
}

/// `x`, negated if `sign` has its sign bit set.
fn signed_as(terms: &mut Terms, x: Term, sign: Term) -> Term {
    let zero = like(terms, sign, -0.0);
    let (is_below, is_zero) = (terms.lt(sign, zero), terms.same(sign, zero));
    let (is_negative, opposite) = (terms.or(is_below, is_zero), terms.make(Op::FloatNeg, &[x]));
    terms.ite(is_negative, opposite, x)
}

fn abs(terms: &mut Terms, x: Term) -> Term {
    signed_as(terms, x, x)
}

/// Rounds the size of `x`, and keeps its sign.
fn by_size(terms: &mut Terms, x: Term, round: fn(&mut Terms, Term) -> Term) -> Term {
    let size = abs(terms, x);
    let rounded = round(terms, size);
    signed_as(terms, rounded, x)
}

/// From this power of two on every float is whole, so adding it rounds the fraction away.
fn half_even(terms: &mut Terms, size: Term) -> Term {
    let is_single = terms.format(size) == Some(FloatType::Float32);
    let power = 2_f64.powi(if is_single { 23 } else { 52 });
    let (raised, limit) = (plus(terms, size, power), like(terms, size, power));
    let (rounded, has_fraction) = (plus(terms, raised, -power), terms.lt(size, limit));
    terms.ite(has_fraction, rounded, size)
}

fn whole_part(terms: &mut Terms, size: Term) -> Term {
    let nearest = half_even(terms, size);
    let (went_up, below) = (terms.lt(size, nearest), plus(terms, nearest, -1.0));
    terms.ite(went_up, below, nearest)
}

fn half_up(terms: &mut Terms, size: Term) -> Term {
    let whole = whole_part(terms, size);
    let (fraction, half) = (minus(terms, size, whole), like(terms, size, 0.5));
    let (goes_up, above) = (terms.le(half, fraction), plus(terms, whole, 1.0));
    terms.ite(goes_up, above, whole)
}

pub(super) fn floor(terms: &mut Terms, x: Term) -> Term {
    let nearest = by_size(terms, x, half_even);
    let (went_up, below) = (terms.lt(x, nearest), plus(terms, nearest, -1.0));
    terms.ite(went_up, below, nearest)
}
