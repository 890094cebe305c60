//! The functions of the C library that compute with numbers.

use crate::ast::{BinaryOp, Type, UnaryOp};
use crate::plain::{Builder, E, INT, Kind};
use crate::spelling::is_math_function;
use cocompiler_source::Name;

/// The value of a call of `name`, if it is such a function.
pub(crate) fn numeric_function<'a>(
    build: Builder<'a>,
    name: Name,
    args: &[E<'a>],
    result: Type<'a>,
) -> Option<E<'a>> {
    let is_number = |ty| build.types.has_data(ty) && !build.types.is_aggregate(ty);
    if matches!((name.as_str(), args), ("nan" | "nanf", [_])) && matches!(result, Type::Float(_)) {
        return Some(build.float(f64::NAN, result));
    }
    if !is_number(result) || !args.iter().all(|arg| is_number(arg.ty)) {
        return None;
    }
    let value = match (name.as_str(), args) {
        ("abs" | "labs" | "llabs" | "imaxabs", &[x]) => {
            let x = build.promote(x);
            let negative = build.compare(BinaryOp::Lt, x, build.zero(x.ty));
            build.choose(negative, build.unary(UnaryOp::Neg, x), x)
        }
        ("isnan" | "isnanf", &[x]) => build.compare(BinaryOp::Ne, x, x),
        (text, [_, ..]) if is_math_function(text) => build.math(name, args, result),
        _ => return None,
    };
    Some(build.cast(value, result))
}

/// For `modf` and `frexp`: the place that a call stores in, what it stores, and what it gives.
pub(super) fn split_float<'a>(
    build: Builder<'a>,
    name: Name,
    args: &[E<'a>],
    result: Type<'a>,
) -> Option<(E<'a>, E<'a>, E<'a>)> {
    let (text, &[value, pointer], Type::Float(_)) = (name.as_str(), args, result) else {
        return None;
    };
    let stem = text.trim_end_matches('f');
    let suffix = if matches!(text, "modff" | "frexpf") { "f" } else { "" };
    let math = |function: &str, args: &[E<'a>], ty| {
        build.math(Name::new(&format!("{function}{suffix}")), args, ty)
    };
    let (stored, given) = match stem {
        "mod" if text.starts_with("modf") => {
            let whole = math("trunc", &[value], result);
            let is_whole = build.compare(BinaryOp::Eq, value, whole);
            let rest = build.choose(
                is_whole,
                build.zero(result),
                build.binary(BinaryOp::Sub, value, whole),
            );
            (whole, math("copysign", &[rest, value], result))
        }
        "frexp" => {
            // Doubling changes every value but zero and the infinities, and NaN has no order.
            let double = build.binary(BinaryOp::Add, value, value);
            let [less, more] =
                [BinaryOp::Lt, BinaryOp::Gt].map(|op| build.compare(op, value, double));
            let log = build.plus(math("ilogb", &[value], INT), 1);
            let exponent = build.choose(build.or(less, more), log, build.zero(INT));
            (exponent, math("ldexp", &[value, build.unary(UnaryOp::Neg, exponent)], result))
        }
        _ => return None,
    };
    Some((build.raw(Kind::Deref(pointer), stored.ty), stored, given))
}
