//! Prints a real as C's `%g` does, at the least of a few precisions that reads back exactly.
//! A generated `main` prints the same bytes with `snprintf` and `strtod`.

use std::{
    fmt::{self, LowerExp},
    ops::RangeInclusive,
    str::FromStr,
};

pub(super) trait Real: Copy + PartialEq + LowerExp + FromStr + Into<f64> {
    /// From the digits that the type always keeps to those that always identify a value.
    const PRECISIONS: RangeInclusive<usize>;
}

impl Real for f32 {
    const PRECISIONS: RangeInclusive<usize> = 6..=9;
}

impl Real for f64 {
    const PRECISIONS: RangeInclusive<usize> = 15..=17;
}

pub(super) fn write_real<R: Real>(out: &mut impl fmt::Write, value: R) -> fmt::Result {
    use fmt::Write;
    let wide: f64 = value.into();
    if wide.is_nan() {
        return out.write_str("nan");
    }
    if wide.is_infinite() {
        return out.write_str(if wide < 0.0 { "-inf" } else { "inf" });
    }
    let mut text = String::with_capacity(24);
    for precision in R::PRECISIONS {
        text.clear();
        write!(text, "{value:.*e}", precision - 1)?;
        if precision == *R::PRECISIONS.end() || text.parse().is_ok_and(|read: R| read == value) {
            return write_general(out, &text, precision);
        }
    }
    Ok(())
}

/// Lays out `scientific`, which is like `-1.2500e-3`, by the rules of `%g`.
fn write_general(out: &mut impl fmt::Write, scientific: &str, precision: usize) -> fmt::Result {
    let (mantissa, exponent) = scientific.split_once('e').ok_or(fmt::Error)?;
    let exponent: i32 = exponent.parse().map_err(|_| fmt::Error)?;
    let (head, fraction) = mantissa.split_once('.').ok_or(fmt::Error)?;
    let places = exponent.unsigned_abs() as usize;
    if exponent < -4 || exponent >= precision as i32 {
        let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
        write!(out, "{mantissa}e{exponent:+03}")
    } else if exponent < 0 {
        let (sign, digit) = head.split_at(head.len() - 1);
        write!(out, "{sign}0.{digit:0>places$}{}", fraction.trim_end_matches('0'))
    } else {
        let (whole, fraction) = fraction.split_at(places);
        let fraction = fraction.trim_end_matches('0');
        [head, whole, ".", if fraction.is_empty() { "0" } else { fraction }]
            .into_iter()
            .try_for_each(|part| out.write_str(part))
    }
}
