//! C's arithmetic on constants.

use crate::ast::{BinaryOp, ExprKind, FloatType, IntType, Type, UnaryOp};
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Int(i128),
    Float(f64),
}

pub(crate) fn bits(int: IntType) -> u32 {
    match int {
        IntType::I8 | IntType::U8 => 8,
        IntType::I16 | IntType::U16 => 16,
        IntType::I32 | IntType::U32 => 32,
        IntType::I64 | IntType::U64 => 64,
    }
}

pub(crate) fn is_signed(int: IntType) -> bool {
    matches!(int, IntType::I8 | IntType::I16 | IntType::I32 | IntType::I64)
}

/// The value of `int` that equals `value` modulo its range.
pub(crate) fn wrap(value: i128, int: IntType) -> i128 {
    let unused = 128 - bits(int);
    if is_signed(int) { value << unused >> unused } else { value & ((1 << bits(int)) - 1) }
}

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

    /// `None` where C gives the conversion no meaning.
    pub fn convert(self, to: Type<'_>) -> Option<Self> {
        Some(match (self, to) {
            (_, Type::Bool) => Self::Int(self.is_true().into()),
            (Self::Int(value), Type::Int(int)) => Self::Int(wrap(value, int)),
            (Self::Int(value), Type::Float(FloatType::Float)) => Self::Float((value as f32).into()),
            (Self::Int(value), Type::Float(FloatType::Double)) => Self::Float(value as f64),
            (Self::Float(value), Type::Float(FloatType::Float)) => {
                Self::Float((value as f32).into())
            }
            (Self::Float(_), Type::Float(FloatType::Double)) => self,
            (Self::Float(value), Type::Int(int)) if !value.is_nan() => exact(value as i128, int)?,
            _ => return None,
        })
    }

    pub fn unary(self, op: UnaryOp, ty: Type<'_>) -> Option<Self> {
        match (op, self) {
            (UnaryOp::Not, _) => Some(Self::Int((!self.is_true()).into())),
            (UnaryOp::Neg, Self::Float(value)) => Some(Self::Float(-value)),
            (UnaryOp::Neg, Self::Int(_)) => Self::Int(0).binary(BinaryOp::Sub, self, ty),
            (UnaryOp::BitNot, Self::Int(value)) => Self::Int(!value).convert(ty),
            (UnaryOp::BitNot, Self::Float(_)) => None,
        }
    }

    /// `ty` is the type of the result.
    pub fn binary(self, op: BinaryOp, right: Self, ty: Type<'_>) -> Option<Self> {
        use BinaryOp::*;
        let order = match (self, right) {
            (Self::Int(a), Self::Int(b)) => a.partial_cmp(&b),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(&b),
            _ => return None,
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
                    _ => None,
                };
            }
        };
        Some(Self::Int(truth.into()))
    }
}

fn exact(value: i128, int: IntType) -> Option<Number> {
    (wrap(value, int) == value).then_some(Number::Int(value))
}

fn integer(op: BinaryOp, a: i128, b: i128, int: IntType) -> Option<Number> {
    let count = u32::try_from(b).ok().filter(|&count| count < bits(int));
    let value = match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::Div => a.checked_div(b)?,
        BinaryOp::Rem => a.checked_rem(b)?,
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
        // gcc defines `1 << 31`, and enums of flags rely on it.
        BinaryOp::Shl => wrap(a << count?, int),
        BinaryOp::Shr => a >> count?,
        _ => return None,
    };
    if is_signed(int) { exact(value, int) } else { Some(Number::Int(wrap(value, int))) }
}

fn real(op: BinaryOp, a: f64, b: f64) -> Option<f64> {
    match op {
        BinaryOp::Add => Some(a + b),
        BinaryOp::Sub => Some(a - b),
        BinaryOp::Mul => Some(a * b),
        BinaryOp::Div => Some(a / b),
        _ => None,
    }
}
