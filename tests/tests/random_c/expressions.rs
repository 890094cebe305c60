//! Expressions that have no effect, and a meaning for every input.

use crate::module::Maker;

/// A scalar type. `bits` bounds the size of its values, and is less than its width for a bit-field.
#[derive(Clone, Copy, PartialEq)]
pub struct Scalar {
    pub name: &'static str,
    pub promoted: Promoted,
    pub bits: u32,
}

/// In the order of the usual arithmetic conversions.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Promoted {
    pub width: u32,
    pub is_unsigned: bool,
}

pub const REAL: Promoted = Promoted { width: u32::MAX, is_unsigned: false };

pub const fn scalar(name: &'static str, promoted: Promoted, bits: u32) -> Scalar {
    Scalar { name, promoted, bits }
}

pub const REALS: [Scalar; 2] = [scalar("float", REAL, 0), scalar("double", REAL, 0)];

#[derive(Clone)]
pub struct Typed {
    pub text: String,
    pub ty: Scalar,
}

pub fn typed(text: impl Into<String>, ty: Scalar) -> Typed {
    Typed { text: text.into(), ty }
}

/// A value of the common type of `a` and `b`.
fn mixed(text: String, a: &Typed, b: &Typed, bits: u32) -> Typed {
    let promoted = if a.ty.promoted < b.ty.promoted { b.ty.promoted } else { a.ty.promoted };
    let bits = if promoted.is_unsigned { promoted.width } else { bits };
    typed(text, scalar("", promoted, bits))
}

/// Whether an operation whose result has this many bits cannot overflow.
pub fn is_safe(value: &Typed) -> bool {
    value.ty.promoted.is_unsigned || value.ty.bits < value.ty.promoted.width
}

pub fn arithmetic(a: &Typed, operator: &str, b: &Typed) -> Typed {
    let bits = if operator == "*" { a.ty.bits + b.ty.bits } else { a.ty.bits.max(b.ty.bits) + 1 };
    mixed(format!("({} {operator} {})", a.text, b.text), a, b, bits)
}

fn cast(value: &Typed, ty: Scalar) -> Typed {
    typed(format!("(({}){})", ty.name, value.text), ty)
}

impl Maker {
    pub fn variable(&mut self, real: bool, writable: bool) -> Option<Typed> {
        let fits = |ty: Scalar| (ty.promoted == REAL) == real;
        let scalars =
            self.scope.writable.iter().chain(self.scope.readable.iter().filter(|_| !writable));
        let scalars: Vec<_> = scalars.filter(|it| fits(it.ty)).cloned().collect();
        let arrays: Vec<_> = self
            .scope
            .arrays
            .iter()
            .filter(|it| fits(it.0.ty) && (it.2 || !writable))
            .cloned()
            .collect();
        if self.rng.u8(..5) == 0
            && let Some((array, length, _)) = self.rng.choice(arrays)
        {
            return Some(typed(format!("{}[{}]", array.text, self.index(length)), array.ty));
        }
        self.rng.choice(scalars)
    }

    pub fn index(&mut self, length: u32) -> String {
        match self.rng.u8(..3) {
            0 => self.rng.u32(..length).to_string(),
            1 if length.is_power_of_two() => format!("{} & {}", self.integer(0).text, length - 1),
            _ => format!("(unsigned){} % {length}", self.integer(0).text),
        }
    }

    pub fn literal(&mut self) -> Typed {
        let (text, ty) = self.pick(&self.target.literals());
        typed(text, ty)
    }

    pub fn integer(&mut self, depth: u32) -> Typed {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.u8(..6) > 0) else {
            let variable = (self.rng.u8(..4) > 0).then(|| self.variable(false, false)).flatten();
            return variable.unwrap_or_else(|| self.literal());
        };
        let (a, b) = (self.integer(depth), self.integer(depth));
        let most = a.ty.bits.max(b.ty.bits);
        match self.rng.u8(..16) {
            0..4 => {
                let operator = self.pick(&["+", "-", "*"]);
                let wide = self.pick(&[
                    self.target.integers()[2],
                    self.target.integers()[5],
                    self.target.integers()[6],
                ]);
                let tries = [a.clone(), cast(&a, wide), cast(&a, self.target.integers()[7])];
                tries.iter().map(|a| arithmetic(a, operator, &b)).find(is_safe).unwrap()
            }
            4 => mixed(
                format!("({1} > 0 ? {0} {2} {1} : {0})", a.text, b.text, self.pick(&["/", "%"])),
                &a,
                &b,
                most,
            ),
            5 => typed(
                format!(
                    "({} {} {})",
                    a.text,
                    self.pick(&["/", "%"]),
                    self.pick(&["2", "3", "(-4)", "LIMIT"])
                ),
                a.ty,
            ),
            6 | 7 => mixed(
                format!("({} {} {})", a.text, self.pick(&["&", "|", "^"]), b.text),
                &a,
                &b,
                most + 1,
            ),
            8 => typed(format!("({} >> {})", a.text, self.count(&b)), a.ty),
            9 => match self.rng.u8(..3) {
                0 => typed(
                    format!("((uint8_t){} << {})", a.text, self.count(&b)),
                    self.target.int(24),
                ),
                which => {
                    let a = cast(&a, self.target.integers()[3 + 2 * which as usize]);
                    typed(format!("({} << {})", a.text, self.count(&b)), a.ty)
                }
            },
            10 => cast(&a, self.pick(&self.target.integers())),
            11 => {
                let operator = if is_safe(&a) { self.pick(&["-", "~"]) } else { "~" };
                mixed(format!("({operator}{})", a.text), &a, &a, a.ty.bits + 1)
            }
            12 => typed(self.condition(depth), self.target.integers()[8]),
            13 => mixed(
                format!("({} ? {} : {})", self.condition(depth), a.text, b.text),
                &a,
                &b,
                most,
            ),
            14 if let Some(real) = self.variable(true, false) => typed(
                format!("({0} > -100 && {0} < LIMIT ? (int){0} : 0)", real.text),
                self.target.int(7),
            ),
            _ => self.pure_call(false, depth).unwrap_or(a),
        }
    }

    fn count(&mut self, from: &Typed) -> String {
        if self.rng.bool() {
            self.rng.u8(..16).to_string()
        } else {
            format!("({} & 15)", from.text)
        }
    }

    pub fn real(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.u8(..6) > 0) else {
            let variable = (self.rng.u8(..4) > 0).then(|| self.variable(true, false)).flatten();
            return variable.map_or_else(
                || self.pick(&["0.0f", "1.0", "0.1f", "0.1", "(-2.5f)", "GAIN", "1e10"]).into(),
                |it| it.text,
            );
        };
        let (a, b) = (self.real(depth), self.real(depth));
        match self.rng.u8(..10) {
            0..4 => format!("({a} {} {b})", self.pick(&["+", "-", "*", "/"])),
            4 => format!("({a} {} {})", self.pick(&["+", "*"]), self.integer(depth).text),
            5 => format!(
                "(({}){})",
                self.pick(&REALS).name,
                if self.rng.bool() { a } else { self.integer(depth).text }
            ),
            6 => format!("({} ? {a} : {b})", self.condition(depth)),
            7 => {
                format!("{}({a})", self.pick(&self.target.real_functions()))
            }
            8 => format!("(-{a})"),
            _ => self.pure_call(true, depth).map_or(a, |call| call.text),
        }
    }

    /// Something that can be converted to `ty`.
    pub fn value(&mut self, ty: Scalar, depth: u32) -> String {
        if ty.promoted == REAL { self.real(depth) } else { self.integer(depth).text }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        let comparison = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 7 } else { 10 }) {
            0..4 => {
                format!("({} {comparison} {})", self.integer(inner).text, self.integer(inner).text)
            }
            4 => format!("({} {comparison} {})", self.real(inner), self.real(inner)),
            5 if let Some(mode) = self.scope.mode => {
                format!("({mode} {} {})", self.pick(&["==", "!="]), self.enumerator())
            }
            5 | 6 => format!("(!{})", self.integer(inner).text),
            7 => format!("(!{})", self.condition(inner)),
            _ => format!(
                "({} {} {})",
                self.condition(inner),
                self.pick(&["&&", "||"]),
                self.condition(inner)
            ),
        }
    }

    pub fn enumerator(&mut self) -> &'static str {
        self.pick(&["IDLE", "RUN", "HOLD", "FAULT"])
    }

    fn pure_call(&mut self, real: bool, depth: u32) -> Option<Typed> {
        let helpers: Vec<_> =
            self.pure.iter().filter(|it| (it.0.ty.promoted == REAL) == real).cloned().collect();
        let (helper, params) = self.rng.choice(helpers)?;
        let arguments: Vec<_> = params.iter().map(|&ty| self.value(ty, depth)).collect();
        Some(typed(format!("{}({})", helper.text, arguments.join(", ")), helper.ty))
    }
}
