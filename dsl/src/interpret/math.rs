//! The functions of `math.h`.
//!
//! Rust's standard library calls the platform's C library, so its results are those of compiled
//! code. The `libm` crate stands in where the standard library has no such call, and may
//! differ from the C library in the last bits.

use super::scalar::{Fault, Number, Scalar};
use crate::check::ir::{FloatType, IntType};
use cocompiler_source::Name;

/// The `double` and the `float` form of one function.
#[derive(Clone, Copy, Debug)]
enum Forms {
    One(fn(f64) -> f64, fn(f32) -> f32),
    Two(fn(f64, f64) -> f64, fn(f32, f32) -> f32),
    Three(fn(f64, f64, f64) -> f64, fn(f32, f32, f32) -> f32),
    /// Multiplies by a power of two.
    Scale,
    /// Gives an integer. A `float` is a `double` too, so one form serves.
    Whole(fn(f64) -> f64, IntType),
}

#[derive(Clone, Copy, Debug)]
pub struct Function {
    /// That of its `double` form.
    pub name: Name,
    forms: Forms,
    pub precision: FloatType,
}

macro_rules! both {
    ($form:ident, $method:ident) => {
        Forms::$form(f64::$method, f32::$method)
    };
}

fn forms(name: &str) -> Option<Forms> {
    Some(match name {
        "acos" => both!(One, acos),
        "asin" => both!(One, asin),
        "atan" => both!(One, atan),
        "ceil" => both!(One, ceil),
        "cos" => both!(One, cos),
        "cosh" => both!(One, cosh),
        "exp" => both!(One, exp),
        "exp2" => both!(One, exp2),
        "expm1" => both!(One, exp_m1),
        "fabs" => both!(One, abs),
        "floor" => both!(One, floor),
        "log" => both!(One, ln),
        "log10" => both!(One, log10),
        "log1p" => both!(One, ln_1p),
        "log2" => both!(One, log2),
        "nearbyint" | "rint" => both!(One, round_ties_even),
        "round" => both!(One, round),
        "sin" => both!(One, sin),
        "sinh" => both!(One, sinh),
        "sqrt" => both!(One, sqrt),
        "tan" => both!(One, tan),
        "tanh" => both!(One, tanh),
        "trunc" => both!(One, trunc),
        "acosh" => Forms::One(acosh, |x| acosh(x.into()) as f32),
        "asinh" => Forms::One(libm::asinh, libm::asinhf),
        "atanh" => Forms::One(libm::atanh, libm::atanhf),
        "cbrt" => Forms::One(libm::cbrt, libm::cbrtf),
        "erf" => Forms::One(libm::erf, libm::erff),
        "erfc" => Forms::One(libm::erfc, libm::erfcf),
        "lgamma" => Forms::One(libm::lgamma, libm::lgammaf),
        "tgamma" => Forms::One(libm::tgamma, libm::tgammaf),
        "logb" => Forms::One(logb, |x| logb(x.into()) as f32),
        "atan2" => both!(Two, atan2),
        "copysign" => both!(Two, copysign),
        "fmax" => Forms::Two(|x, y| first_if(x > y, x, y), |x, y| first_if(x > y, x, y)),
        "fmin" => Forms::Two(|x, y| first_if(x < y, x, y), |x, y| first_if(x < y, x, y)),
        "hypot" => both!(Two, hypot),
        "pow" => both!(Two, powf),
        "fdim" => Forms::Two(libm::fdim, libm::fdimf),
        "fmod" => Forms::Two(libm::fmod, libm::fmodf),
        "nextafter" => Forms::Two(libm::nextafter, libm::nextafterf),
        "remainder" => Forms::Two(libm::remainder, libm::remainderf),
        "fma" => both!(Three, mul_add),
        "ldexp" | "scalbn" | "scalbln" => Forms::Scale,
        "lrint" | "llrint" => Forms::Whole(f64::round_ties_even, IntType::Int64),
        "lround" | "llround" => Forms::Whole(f64::round, IntType::Int64),
        "ilogb" => Forms::Whole(|x| libm::ilogb(x).into(), IntType::Int32),
        _ => return None,
    })
}

/// Of two zeros, glibc's `fmin` and `fmax` give the second.
fn first_if<F: Copy + Into<f64>>(wins: bool, x: F, y: F) -> F {
    if wins || y.into().is_nan() { x } else { y }
}

/// `libm`'s forms overlook the sign of large negative numbers.
fn acosh(x: f64) -> f64 {
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

fn logb(x: f64) -> f64 {
    if x == 0.0 || !x.is_finite() { x.abs().ln() } else { libm::ilogb(x).into() }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.precision) == (other.name, other.precision)
    }
}

impl Eq for Function {}

impl std::hash::Hash for Function {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.name, self.precision).hash(state);
    }
}

impl Function {
    /// The function that C calls `name`. One that is a keyword of Lustre ends in `_`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_suffix('_').unwrap_or(name);
        let form = |name: &str, precision| {
            Some(Self { forms: forms(name)?, name: Name::new(name), precision })
        };
        form(name, FloatType::Float64).or_else(|| form(name.strip_suffix('f')?, FloatType::Float32))
    }

    /// The type of its result.
    pub fn result(self) -> Number {
        match self.forms {
            Forms::Whole(_, ty) => Number::Int(ty),
            _ => Number::Float(self.precision),
        }
    }

    pub fn parameters(self) -> Vec<Number> {
        let real = Number::Float(self.precision);
        match self.forms {
            Forms::One(..) | Forms::Whole(..) => vec![real],
            Forms::Two(..) => vec![real; 2],
            Forms::Three(..) => vec![real; 3],
            Forms::Scale => vec![real, Number::Int(IntType::Int64)],
        }
    }

    /// `args` has the types of [`Self::parameters`].
    pub fn apply(self, args: &[Scalar]) -> Result<Scalar, Fault> {
        use Scalar::{Float32, Float64};
        if args.contains(&Scalar::Nil) {
            return Ok(Scalar::Nil);
        }
        let real = |x: Scalar| x.as_float().ok_or(Fault::Malformed);
        Ok(match (self.forms, args) {
            (Forms::One(f, _), &[Float64(x)]) => Float64(f(x)),
            (Forms::One(_, f), &[Float32(x)]) => Float32(f(x)),
            (Forms::Two(f, _), &[Float64(x), Float64(y)]) => Float64(f(x, y)),
            (Forms::Two(_, f), &[Float32(x), Float32(y)]) => Float32(f(x, y)),
            (Forms::Three(f, _), &[Float64(x), Float64(y), Float64(z)]) => Float64(f(x, y, z)),
            (Forms::Three(_, f), &[Float32(x), Float32(y), Float32(z)]) => Float32(f(x, y, z)),
            (Forms::Scale, &[x, power]) => {
                let power = power.as_int().ok_or(Fault::Malformed)?;
                let power = power.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
                Scalar::float(self.precision, libm::scalbn(real(x)?, power))
            }
            (Forms::Whole(f, ty), &[x]) => Float64(f(real(x)?)).cast(Number::Int(ty))?,
            _ => return Err(Fault::Malformed),
        })
    }
}
