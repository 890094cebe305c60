//! C's arithmetic on constants, as gcc defines it.

use crate::ast::{BinaryOp, ExprKind, FloatType, IntType, Type, UnaryOp};
use std::cmp::Ordering;

/// A `_Bool` is the integer 0 or 1, and a `float` is the `f64` of the same value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i128),
    Float(f64),
}

/// Why an operation has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoMeaning {
    #[error("a signed overflow")]
    Overflow,
    #[error("a division by zero")]
    DivisionByZero,
    #[error("a shift by a count outside the width of its type")]
    ShiftCount,
    #[error("a conversion of a real that the integer type cannot hold")]
    OutOfRange,
    #[error("an operation on a type that does not have it")]
    WrongType,
}

type Folded = Result<Number, NoMeaning>;

impl Number {
    pub fn of(literal: ExprKind<'_>) -> Option<Self> {
        match literal {
            ExprKind::Int(value) => Some(Self::Int(value)),
            ExprKind::Float(bits) => Some(Self::Float(f64::from_bits(bits))),
            _ => None,
        }
    }

    pub fn literal<'a>(self) -> ExprKind<'a> {
        match self {
            Self::Int(value) => ExprKind::Int(value),
            // The sign of a NaN that arithmetic makes depends on the machine.
            Self::Float(value) if value.is_nan() => ExprKind::Float(f64::NAN.to_bits()),
            Self::Float(value) => ExprKind::Float(value.to_bits()),
        }
    }

    pub fn is_true(self) -> bool {
        self != Self::Int(0) && self != Self::Float(0.0)
    }

    /// For an enum, give the type of [`Layouts::underlying`](super::Layouts::underlying).
    pub fn convert(self, to: Type<'_>) -> Folded {
        Ok(match (self, to) {
            (_, Type::Bool) => Self::Int(self.is_true().into()),
            (Self::Int(value), Type::Int(int)) => Self::Int(int.wrap(value)),
            (Self::Int(value), Type::Float(FloatType::Float)) => Self::Float((value as f32).into()),
            (Self::Int(value), Type::Float(FloatType::Double)) => Self::Float(value as f64),
            (Self::Float(value), Type::Float(FloatType::Float)) => {
                Self::Float((value as f32).into())
            }
            (Self::Float(_), Type::Float(FloatType::Double)) => self,
            (Self::Float(value), Type::Int(int)) if !value.is_nan() && int.holds(value as i128) => {
                Self::Int(value as i128)
            }
            (Self::Float(_), Type::Int(_)) => return Err(NoMeaning::OutOfRange),
            _ => return Err(NoMeaning::WrongType),
        })
    }

    /// `ty` is the type of the result.
    pub fn unary(self, op: UnaryOp, ty: Type<'_>) -> Folded {
        match (op, self) {
            (UnaryOp::Not, _) => Ok(Self::Int((!self.is_true()).into())),
            (UnaryOp::Neg, Self::Float(value)) => Ok(Self::Float(-value)),
            (UnaryOp::Neg, Self::Int(_)) => Self::Int(0).binary(BinaryOp::Sub, self, ty),
            (UnaryOp::BitNot, Self::Int(value)) => Self::Int(!value).convert(ty),
            (UnaryOp::BitNot, Self::Float(_)) => Err(NoMeaning::WrongType),
        }
    }

    /// `ty` is the type of the result.
    pub fn binary(self, op: BinaryOp, right: Self, ty: Type<'_>) -> Folded {
        use BinaryOp::*;
        let order = match (self, right) {
            (Self::Int(a), Self::Int(b)) => a.partial_cmp(&b),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(&b),
            _ => return Err(NoMeaning::WrongType),
        };
        let truth = match op {
            Eq => order == Some(Ordering::Equal),
            Ne => order != Some(Ordering::Equal),
            BitXor if ty == Type::Bool => self != right,
            Lt => order.is_some_and(Ordering::is_lt),
            Le => order.is_some_and(Ordering::is_le),
            Gt => order.is_some_and(Ordering::is_gt),
            Ge => order.is_some_and(Ordering::is_ge),
            And => self.is_true() && right.is_true(),
            Or => self.is_true() || right.is_true(),
            _ => {
                return match (self, right, ty) {
                    (Self::Int(a), Self::Int(b), Type::Int(int)) => integer(op, a, b, int),
                    (Self::Float(a), Self::Float(b), _) => Self::Float(real(op, a, b)?).convert(ty),
                    _ => Err(NoMeaning::WrongType),
                };
            }
        };
        Ok(Self::Int(truth.into()))
    }
}

fn integer(op: BinaryOp, a: i128, b: i128, int: IntType) -> Folded {
    let count =
        u32::try_from(b).ok().filter(|&count| count < int.bits()).ok_or(NoMeaning::ShiftCount);
    let quotient = || match a.checked_div(b) {
        Some(quotient) if int.holds(quotient) => Ok(quotient),
        Some(_) => Err(NoMeaning::Overflow),
        None => Err(NoMeaning::DivisionByZero),
    };
    let value = match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::Div => quotient()?,
        BinaryOp::Rem => a - quotient()? * b,
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
        // gcc defines `1 << 31`, and enums of flags rely on it.
        BinaryOp::Shl => int.wrap(a << count?),
        BinaryOp::Shr => a >> count?,
        _ => return Err(NoMeaning::WrongType),
    };
    if int.is_signed() && !int.holds(value) {
        return Err(NoMeaning::Overflow);
    }
    Ok(Number::Int(int.wrap(value)))
}

fn real(op: BinaryOp, a: f64, b: f64) -> Result<f64, NoMeaning> {
    match op {
        BinaryOp::Add => Ok(a + b),
        BinaryOp::Sub => Ok(a - b),
        BinaryOp::Mul => Ok(a * b),
        BinaryOp::Div => Ok(a / b),
        _ => Err(NoMeaning::WrongType),
    }
}

#[cfg(test)]
mod tests {
    use super::{Number::*, *};
    use {BinaryOp::*, IntType::*, NoMeaning::*};

    #[test]
    fn each_operation_has_its_value_or_says_why_not() {
        let fold = |a, op, b, int| Int(a).binary(op, Int(b), Type::Int(int));
        assert_eq!(fold(0, Sub, 1, U32), Ok(Int(0xFFFF_FFFF)));
        assert_eq!(fold(U64.max(), Mul, U64.max(), U64), Ok(Int(1)));
        assert_eq!(fold(-7, Rem, 2, I32), Ok(Int(-1)));
        assert_eq!(fold(1, Shl, 31, I32), Ok(Int(I32.min())));
        assert_eq!(fold(I32.max(), Add, 1, I32), Err(Overflow));
        assert_eq!(fold(I32.min(), Rem, -1, I32), Err(Overflow));
        assert_eq!(fold(1, Div, 0, U32), Err(DivisionByZero));
        assert_eq!(fold(1, Shr, 32, U32), Err(ShiftCount));
        assert_eq!(Float(-0.9).convert(Type::Int(U8)), Ok(Int(0)));
        assert_eq!(Float(256.0).convert(Type::Int(U8)), Err(OutOfRange));
        let sum = Float(16_777_216.0).binary(Add, Float(1.0), Type::Float(FloatType::Float));
        assert_eq!(sum, Ok(Float(16_777_216.0)));
    }
}
