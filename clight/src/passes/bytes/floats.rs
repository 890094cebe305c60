//! The bits of a float, found by exact arithmetic: canonical C has no other way to read them.

use super::cells::word_type;
use crate::ast::{BinaryOp, FloatType, Type, UnaryOp};
use crate::plain::{Body, Builder, E, Function, Kind, Purpose, Variable, Variables};
use crate::target::Number;
use cocompiler_source::{Name, Span};

/// Until it gets a body, a conversion is called as the functions of `math.h` are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Conversion {
    ToBits(FloatType),
    FromBits(FloatType),
}

/// The conversion that has this name.
pub(crate) fn conversion(name: Name) -> Option<Conversion> {
    let both = |float| [Conversion::ToBits(float), Conversion::FromBits(float)];
    let mut all = [FloatType::Float, FloatType::Double].into_iter().flat_map(both);
    all.find(|it| it.name() == name.as_str())
}

pub(super) fn convert<'a>(build: Builder<'a>, conversion: Conversion, operand: E<'a>) -> E<'a> {
    let (_, to) = conversion.types();
    match (operand.kind, operand.known.and_then(|number| conversion.fold(number))) {
        (_, Some(number)) => build.number(number, to),
        (Kind::Math(name, &[original]), _)
            if self::conversion(name).is_some() && original.ty == to =>
        {
            original
        }
        _ => build.math(Name::new(conversion.name()), &[operand], to),
    }
}

impl Conversion {
    fn name(self) -> &'static str {
        match self {
            Self::ToBits(FloatType::Float) => "float32_to_bits",
            Self::ToBits(FloatType::Double) => "float64_to_bits",
            Self::FromBits(FloatType::Float) => "float32_from_bits",
            Self::FromBits(FloatType::Double) => "float64_from_bits",
        }
    }

    /// Of its operand, and of its result.
    fn types(self) -> (Type<'static>, Type<'static>) {
        match self {
            Self::ToBits(float) => (Type::Float(float), word_type(float.bits().into())),
            Self::FromBits(float) => (word_type(float.bits().into()), Type::Float(float)),
        }
    }

    pub(crate) fn fold(self, operand: Number) -> Option<Number> {
        Some(match (self, operand) {
            (Self::ToBits(FloatType::Float), Number::Float(value)) => {
                Number::Int((value as f32).to_bits().into())
            }
            (Self::ToBits(FloatType::Double), Number::Float(value)) => {
                Number::Int(value.to_bits().into())
            }
            (Self::FromBits(FloatType::Float), Number::Int(bits)) => {
                Number::Float(f32::from_bits(bits as u32).into())
            }
            (Self::FromBits(FloatType::Double), Number::Int(bits)) => {
                Number::Float(f64::from_bits(bits as u64))
            }
            _ => return None,
        })
    }

    pub(crate) fn function<'a>(
        self,
        build: Builder<'a>,
        variables: &mut Variables<'a>,
    ) -> Function<'a> {
        let (Self::ToBits(float) | Self::FromBits(float)) = self;
        let (fraction, bias, copysign) = match float {
            FloatType::Float => (23, 127, "copysignf"),
            FloatType::Double => (52, 1023, "copysign"),
        };
        let (build, (from, _)) = (Builder { span: Span::NONE, ..build }, self.types());
        let mut writer = Writer { build, variables, body: Body::new(), float, fraction, bias };
        let mut function = Function::new(Name::new(self.name()), Span::NONE);
        let is_encoding = matches!(self, Self::ToBits(_));
        let operand = writer.variable(if is_encoding { "value" } else { "bits" }, from);
        let result =
            if is_encoding { writer.encode(operand, copysign) } else { writer.decode(operand) };
        function.params.extend(operand.as_var());
        function.results.extend(result.as_var());
        Function { body: writer.body, ..function }
    }
}

/// Writes the conversions of one format of IEEE 754.
struct Writer<'w, 'a> {
    build: Builder<'a>,
    variables: &'w mut Variables<'a>,
    body: Body<'a>,
    float: FloatType,
    /// Bits after the point.
    fraction: i32,
    bias: i32,
}

impl<'a> Writer<'_, 'a> {
    fn variable(&mut self, name: &str, ty: Type<'a>) -> E<'a> {
        let var =
            self.variables.add(Variable::new(Name::new(name), ty, Span::NONE, Purpose::Declared));
        self.build.var(var, self.variables)
    }

    fn named(&mut self, name: &str, value: E<'a>) -> E<'a> {
        let place = self.variable(name, value.ty);
        self.body.push(self.build.assign(place, value));
        place
    }

    /// The value of each bit of the exponent, from the highest.
    fn exponent_bits(&self) -> impl Iterator<Item = i32> + use<> {
        std::iter::successors(Some(self.bias + 1), |bit| (*bit > 1).then_some(bit / 2))
    }

    fn infinity(&self) -> i128 {
        i128::from(2 * self.bias + 1) << self.fraction
    }

    fn sign_bit(&self) -> i128 {
        1 << (self.float.bits() - 1)
    }

    fn power(&self, exponent: i32) -> E<'a> {
        self.build.float(f64::from_bits(((1023 + exponent) as u64) << 52), Type::Float(self.float))
    }

    /// Times 2 to the `exponent`, by factors that are normal numbers.
    fn scale(&self, mut value: E<'a>, mut exponent: i32) -> E<'a> {
        while exponent != 0 {
            let part = exponent.clamp(1 - self.bias, self.bias);
            (value, exponent) =
                (self.build.binary(BinaryOp::Mul, value, self.power(part)), exponent - part);
        }
        value
    }

    fn encode(&mut self, value: E<'a>, copysign: &str) -> E<'a> {
        let (build, word) = (self.build, word_type(self.float.bits().into()));
        let (zero, one) = (build.zero(value.ty), self.power(0));
        let sign = self.named("sign", build.math(Name::new(copysign), &[one, value], value.ty));
        let size = self.named("magnitude", build.binary(BinaryOp::Mul, value, sign));
        let (mut rest, mut exponent) = (size, build.zero(word));
        for bit in self.exponent_bits() {
            let is_large = build.compare(BinaryOp::Ge, rest, self.power(bit + 1 - self.bias));
            let is_large = self.named(&format!("has{bit}"), is_large);
            rest = self.named(
                &format!("below{bit}"),
                build.choose(is_large, self.scale(rest, -bit), rest),
            );
            let weight = build.choose(is_large, build.int(bit.into(), word), build.zero(word));
            exponent = build.binary(BinaryOp::Add, exponent, weight);
        }
        let exponent = self.named("exponent", exponent);
        // The leading one of a normal number carries into the exponent.
        let digits = build.cast(self.scale(rest, self.bias - 1 + self.fraction), word);
        let high = build.with_int(BinaryOp::Shl, exponent, self.fraction.into());
        let nan = build.int(self.infinity() | 1 << (self.fraction - 1), word);
        let special = build.choose(
            build.compare(BinaryOp::Gt, size, zero),
            build.int(self.infinity(), word),
            nan,
        );
        let is_finite = build.compare(BinaryOp::Lt, rest, one);
        let bits = build.choose(is_finite, build.binary(BinaryOp::Add, high, digits), special);
        let bits = self.named("unsigned_bits", bits);
        let signed = build.with_int(BinaryOp::BitOr, bits, self.sign_bit());
        self.named("bits", build.choose(build.compare(BinaryOp::Lt, sign, zero), signed, bits))
    }

    fn decode(&mut self, bits: E<'a>) -> E<'a> {
        let build = self.build;
        let is_clear = |word, mask| build.equals(build.with_int(BinaryOp::BitAnd, word, mask), 0);
        let fraction = self
            .named("fraction", build.with_int(BinaryOp::BitAnd, bits, (1 << self.fraction) - 1));
        let high = build.with_int(BinaryOp::Shr, bits, self.fraction.into());
        let biased = self
            .named("biased", build.with_int(BinaryOp::BitAnd, high, (2 * self.bias + 1).into()));
        let is_subnormal = self.named("subnormal", build.equals(biased, 0));
        let leading = build.with_int(BinaryOp::BitOr, fraction, 1 << self.fraction);
        let digits =
            build.cast(build.choose(is_subnormal, fraction, leading), Type::Float(self.float));
        let exponent =
            self.named("exponent", build.choose(is_subnormal, biased, build.plus(biased, -1)));
        let mut size = self.scale(self.scale(digits, -self.fraction), 1 - self.bias);
        for bit in self.exponent_bits() {
            let smaller = self.named(&format!("without{bit}"), size);
            size = build.choose(is_clear(exponent, bit.into()), smaller, self.scale(smaller, bit));
        }
        // The largest exponent has overflowed to infinity, and that less itself is not a number.
        let size = self.named("scaled", size);
        let unsigned = build.with_int(BinaryOp::BitAnd, bits, self.sign_bit() - 1);
        let is_nan = build.with_int(BinaryOp::Gt, unsigned, self.infinity());
        let size = self.named(
            "magnitude",
            build.choose(is_nan, build.binary(BinaryOp::Sub, size, size), size),
        );
        self.named(
            "value",
            build.choose(is_clear(bits, self.sign_bit()), size, build.unary(UnaryOp::Neg, size)),
        )
    }
}
