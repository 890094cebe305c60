//! The values of terms.

use super::{Node, Op, Range, Term, Terms};
use cocompiler_dsl::{
    interpret::{Number, Scalar},
    normal::FloatType,
};

/// An integer, or the bits of a float. All NaNs have the same bits.
pub(crate) type Value = i128;

/// The nearest float of `format`.
pub(crate) fn float_value(format: FloatType, value: f64) -> Value {
    match format {
        FloatType::Float32 if value.is_nan() => 0x7FC0_0000,
        FloatType::Float64 if value.is_nan() => 0x7FF8 << 48,
        FloatType::Float32 => (value as f32).to_bits().into(),
        FloatType::Float64 => value.to_bits().into(),
    }
}

pub(crate) fn real(format: FloatType, value: Value) -> f64 {
    match format {
        FloatType::Float32 => f32::from_bits(value as u32).into(),
        FloatType::Float64 => f64::from_bits(value as u64),
    }
}

/// Zero for `nil`.
pub(crate) fn from_scalar(scalar: Scalar) -> Value {
    match scalar {
        Scalar::Float32(value) => float_value(FloatType::Float32, value.into()),
        Scalar::Float64(value) => float_value(FloatType::Float64, value),
        _ => scalar.as_int().unwrap_or(0),
    }
}

impl Terms {
    /// The value of `node`, given those of its operands. A variable has none of its own.
    #[inline]
    pub fn evaluate(&self, node: &Node, value: impl Fn(Term) -> Value) -> Value {
        let [x, y, z] = node.operands;
        let (a, b) = (value(x), value(y));
        match node.op {
            Op::Int(value) => value,
            Op::Float(_, bits) => bits.into(),
            Op::Input(_) | Op::Latch(_) => 0,
            Op::Not => a ^ 1,
            Op::And | Op::BitAnd => a & b,
            Op::BitOr => a | b,
            Op::BitXor => a ^ b,
            Op::Ite if a != 0 => b,
            Op::Ite => value(z),
            Op::Same => (a == b).into(),
            Op::Le => (a <= b).into(),
            Op::Add => a.wrapping_add(b),
            Op::Sub => a.wrapping_sub(b),
            Op::Mul => a.wrapping_mul(b),
            Op::Div => a.checked_div(b).unwrap_or(0),
            Op::Rem => a.checked_rem(b).unwrap_or(0),
            Op::Shl => a << (b & 63),
            Op::Shr => a >> (b & 63),
            Op::Wrap | Op::Narrow => Range::new(b, value(z)).confine(a),
            Op::Bit(position) => a >> position & 1,
            _ => self.on_floats(node, [a, b, value(z)]),
        }
    }

    /// A `float32` is computed as a `float64`, which has enough digits that rounding twice is exact.
    fn on_floats(&self, node: &Node, values: [Value; 3]) -> Value {
        let Some(format) = self.format(node.operands[0]) else {
            return match node.op {
                Op::ToFloat(FloatType::Float32) => (values[0] as f32).to_bits().into(),
                _ => (values[0] as f64).to_bits().into(),
            };
        };
        let (a, b) = (real(format, values[0]), real(format, values[1]));
        match node.op {
            Op::FloatNeg => float_value(format, -a),
            Op::FloatAdd => float_value(format, a + b),
            Op::FloatMul => float_value(format, a * b),
            Op::FloatDiv => float_value(format, a / b),
            Op::FloatSqrt => float_value(format, a.sqrt()),
            Op::FloatLt => (a < b).into(),
            Op::FloatLe => (a <= b).into(),
            Op::ToFloat(to) => float_value(to, a),
            Op::ToInt(bits) if a.abs() < 2_f64.powi(bits as i32) => a as Value,
            Op::Apply(function) => {
                let scalar = |(ty, value)| match ty {
                    Number::Int(ty) => Scalar::int(ty, value),
                    Number::Float(FloatType::Float32) => {
                        Scalar::Float32(f32::from_bits(value as u32))
                    }
                    Number::Float(FloatType::Float64) => {
                        Scalar::Float64(f64::from_bits(value as u64))
                    }
                };
                let args: Vec<_> =
                    function.parameters().into_iter().zip(values).map(scalar).collect();
                function.apply(&args).map_or(0, from_scalar)
            }
            _ => 0,
        }
    }
}
