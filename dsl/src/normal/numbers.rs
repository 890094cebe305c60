//! What the types of numbers hold.

use super::{FloatType, IntType};

impl IntType {
    pub(crate) fn bits(self) -> u32 {
        match self {
            Self::Int8 | Self::Uint8 => 8,
            Self::Int16 | Self::Uint16 => 16,
            Self::Int32 | Self::Uint32 => 32,
            Self::Int64 | Self::Uint64 => 64,
        }
    }

    pub(crate) fn is_signed(self) -> bool {
        matches!(self, Self::Int8 | Self::Int16 | Self::Int32 | Self::Int64)
    }

    /// Whether C widens it before any operation.
    pub(crate) fn is_narrow(self) -> bool {
        self.bits() < 32
    }

    pub(crate) fn min(self) -> i128 {
        if self.is_signed() { -(1 << (self.bits() - 1)) } else { 0 }
    }

    pub(crate) fn max(self) -> i128 {
        self.min() + (1 << self.bits()) - 1
    }

    pub(crate) fn holds(self, value: i128) -> bool {
        (self.min()..=self.max()).contains(&value)
    }

    /// The value of this type that equals `value` modulo its range.
    pub(crate) fn wrap(self, value: i128) -> i128 {
        (value.wrapping_sub(self.min()) & ((1 << self.bits()) - 1)) + self.min()
    }

    /// The type that an operator takes this one as.
    pub(crate) fn promoted(self) -> Self {
        if self.is_narrow() { Self::Int32 } else { self }
    }

    /// The unsigned type in which operations on this one wrap.
    pub(crate) fn wrapping(self) -> Self {
        if self.bits() == 64 { Self::Uint64 } else { Self::Uint32 }
    }
}

impl FloatType {
    /// The nearest value of this type.
    pub(crate) fn round(self, value: f64) -> f64 {
        match self {
            Self::Float32 => f64::from(value as f32),
            Self::Float64 => value,
        }
    }
}

pub(crate) fn int_type_name(ty: IntType) -> &'static str {
    match ty {
        IntType::Int8 => "int8",
        IntType::Int16 => "int16",
        IntType::Int32 => "int",
        IntType::Int64 => "int64",
        IntType::Uint8 => "uint8",
        IntType::Uint16 => "uint16",
        IntType::Uint32 => "uint32",
        IntType::Uint64 => "uint64",
    }
}

pub(crate) fn float_type_name(ty: FloatType) -> &'static str {
    match ty {
        FloatType::Float32 => "float32",
        FloatType::Float64 => "real",
    }
}
