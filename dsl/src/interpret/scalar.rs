//! Scalar values, and the operators on them.

use crate::check::ir::{BinaryOp, FloatType, IntType, Tag, UnaryOp};
use std::{cmp::Ordering, ops};

/// One leaf of a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Nil,
    /// A `bool` or an enumerator.
    Tag(Tag),
    /// With the low 64 bits of its value.
    Int(IntType, u64),
    Float32(f32),
    Float64(f64),
}

/// An operation that has no meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Overflow(IntType),
    DivisionByZero,
    ShiftCount(i128),
    NegativeShifted(i128),
    Conversion(f64, IntType),
    Index(i128, u32),
    /// The checker lets no such program through.
    Malformed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Int(IntType),
    Float(FloatType),
}

/// The width of a type, and whether it is signed.
fn format(ty: IntType) -> (u32, bool) {
    match ty {
        IntType::Int8 => (8, true),
        IntType::Int16 => (16, true),
        IntType::Int32 => (32, true),
        IntType::Int64 => (64, true),
        IntType::Uint8 => (8, false),
        IntType::Uint16 => (16, false),
        IntType::Uint32 => (32, false),
        IntType::Uint64 => (64, false),
    }
}

/// The least and the greatest value of a type.
pub fn bounds(ty: IntType) -> (i128, i128) {
    match format(ty) {
        (bits, true) => (-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
        (bits, false) => (0, (1 << bits) - 1),
    }
}

fn widened(ty: IntType, low: u64) -> i128 {
    if format(ty).1 { (low as i64).into() } else { low.into() }
}

impl From<bool> for Scalar {
    fn from(value: bool) -> Self {
        Self::Tag(value.into())
    }
}

impl Scalar {
    pub(super) const FALSE: Self = Self::Tag(0);
    pub(super) const TRUE: Self = Self::Tag(1);

    /// `value`, wrapped to the range of `ty`.
    pub fn int(ty: IntType, value: i128) -> Self {
        let (bits, signed) = format(ty);
        let high = (value as u64) << (64 - bits);
        Self::Int(
            ty,
            if signed { (high as i64 >> (64 - bits)) as u64 } else { high >> (64 - bits) },
        )
    }

    pub(super) fn float(ty: FloatType, value: f64) -> Self {
        match ty {
            FloatType::Float32 => Self::Float32(value as f32),
            FloatType::Float64 => Self::Float64(value),
        }
    }

    pub fn as_int(self) -> Option<i128> {
        match self {
            Self::Int(ty, low) => Some(widened(ty, low)),
            Self::Tag(tag) => Some(tag.into()),
            _ => None,
        }
    }

    pub fn as_float(self) -> Option<f64> {
        match self {
            Self::Float32(value) => Some(value.into()),
            Self::Float64(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn cast(self, to: Number) -> Result<Self, Fault> {
        match (self.as_int(), self.as_float(), to) {
            (Some(value), _, Number::Int(ty)) => Ok(Self::int(ty, value)),
            // By way of `f64`, a long integer would be rounded twice.
            (Some(value), _, Number::Float(FloatType::Float32)) => Ok(Self::Float32(value as f32)),
            (Some(value), _, Number::Float(FloatType::Float64)) => Ok(Self::Float64(value as f64)),
            (_, Some(value), Number::Int(ty)) => truncated(value, ty),
            (_, Some(value), Number::Float(ty)) => Ok(Self::float(ty, value)),
            (None, None, _) => Ok(Self::Nil),
        }
    }

    pub(super) fn unary(self, op: UnaryOp) -> Result<Self, Fault> {
        match (op, self) {
            (_, Self::Nil) => Ok(Self::Nil),
            (UnaryOp::Not, Self::Tag(tag)) => Ok((tag == 0).into()),
            (UnaryOp::Neg, Self::Int(ty, low)) => exact(ty, -widened(ty, low)),
            (UnaryOp::Neg, Self::Float32(value)) => Ok(Self::Float32(-value)),
            (UnaryOp::Neg, Self::Float64(value)) => Ok(Self::Float64(-value)),
            (UnaryOp::BitNot, Self::Int(ty, low)) => Ok(Self::int(ty, (!low).into())),
            (UnaryOp::Floor, _) => {
                truncated(self.as_float().ok_or(Fault::Malformed)?.floor(), IntType::Int32)
            }
            _ => Err(Fault::Malformed),
        }
    }

    /// Any operator but `and` and `or`, which may not need their right operand.
    pub(super) fn binary(self, op: BinaryOp, right: Self) -> Result<Self, Fault> {
        match (self, right) {
            (Self::Nil, _) | (_, Self::Nil) => Ok(Self::Nil),
            (Self::Int(ty, a), Self::Int(other, b)) => {
                on_integers(op, ty, widened(ty, a), widened(other, b))
            }
            (Self::Float32(a), Self::Float32(b)) => on_floats(op, a, b, Self::Float32),
            (Self::Float64(a), Self::Float64(b)) => on_floats(op, a, b, Self::Float64),
            (Self::Tag(a), Self::Tag(b)) if op == BinaryOp::Xor => Ok((a != b).into()),
            (Self::Tag(a), Self::Tag(b)) => compared(op, Some(a.cmp(&b))),
            _ => Err(Fault::Malformed),
        }
    }
}

/// The result of arithmetic: an unsigned one wraps, and a signed one must fit.
fn exact(ty: IntType, value: i128) -> Result<Scalar, Fault> {
    let result = Scalar::int(ty, value);
    if format(ty).1 && result.as_int() != Some(value) {
        Err(Fault::Overflow(ty))
    } else {
        Ok(result)
    }
}

fn truncated(value: f64, ty: IntType) -> Result<Scalar, Fault> {
    let (min, max) = bounds(ty);
    if value.is_nan() || !(min..=max).contains(&(value as i128)) {
        return Err(Fault::Conversion(value, ty));
    }
    Ok(Scalar::int(ty, value as i128))
}

fn on_integers(op: BinaryOp, ty: IntType, a: i128, b: i128) -> Result<Scalar, Fault> {
    use BinaryOp::*;
    // As in C, which computes on no fewer than 32 bits.
    let bits = format(ty).0.max(32);
    let value = match op {
        Add => a + b,
        Sub => a - b,
        Mul => a.wrapping_mul(b),
        Div | Mod | EuclideanDiv | EuclideanMod if b == 0 => return Err(Fault::DivisionByZero),
        // C gives a remainder no meaning where the quotient overflows.
        Mod | EuclideanMod if b == -1 && a == -(1 << (bits - 1)) => {
            return Err(Fault::Overflow(ty));
        }
        Div => a / b,
        Mod => a % b,
        EuclideanDiv => a.div_euclid(b),
        EuclideanMod => a.rem_euclid(b),
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        Shl | Shr if !(0..bits.into()).contains(&b) => return Err(Fault::ShiftCount(b)),
        Shl if a < 0 => return Err(Fault::NegativeShifted(a)),
        Shl => a << b,
        Shr => a >> b,
        _ => return compared(op, Some(a.cmp(&b))),
    };
    exact(ty, value)
}

fn on_floats<F>(op: BinaryOp, a: F, b: F, scalar: fn(F) -> Scalar) -> Result<Scalar, Fault>
where
    F: PartialOrd,
    F: ops::Add<Output = F> + ops::Sub<Output = F> + ops::Mul<Output = F> + ops::Div<Output = F>,
{
    Ok(scalar(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Div => a / b,
        _ => return compared(op, a.partial_cmp(&b)),
    }))
}

fn compared(op: BinaryOp, order: Option<Ordering>) -> Result<Scalar, Fault> {
    let holds = match op {
        BinaryOp::Eq => order.is_some_and(Ordering::is_eq),
        BinaryOp::Ne => order.is_none_or(Ordering::is_ne),
        BinaryOp::Lt => order.is_some_and(Ordering::is_lt),
        BinaryOp::Le => order.is_some_and(Ordering::is_le),
        BinaryOp::Gt => order.is_some_and(Ordering::is_gt),
        BinaryOp::Ge => order.is_some_and(Ordering::is_ge),
        _ => return Err(Fault::Malformed),
    };
    Ok(holds.into())
}

impl std::fmt::Display for Scalar {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Float32(value) => crate::trace::Value::Float32(value),
            Self::Float64(value) => crate::trace::Value::Float64(value),
            _ => self.as_int().map_or(crate::trace::Value::Nil, crate::trace::Value::Int),
        }
        .fmt(f)
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = crate::normal::int_type_name;
        match *self {
            Self::Overflow(ty) => write!(f, "signed overflow of `{}`", name(ty)),
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::ShiftCount(count) => write!(f, "shift count {count} out of range"),
            Self::NegativeShifted(value) => write!(f, "left shift of the negative value {value}"),
            Self::Conversion(value, ty) => {
                let value = crate::trace::Value::Float64(value);
                write!(f, "{value} out of the range of `{}`", name(ty))
            }
            Self::Index(index, length) => {
                write!(f, "index {index} out of range for an array of length {length}")
            }
            Self::Malformed => f.write_str("an ill-typed or cyclic program"),
        }
    }
}
