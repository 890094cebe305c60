//! Terms in the language of SMT-LIB.

use crate::term::{Op, Range, Sort, Term, Terms, Value, float_value};
use cocompiler_dsl::normal::FloatType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Theory {
    /// Bit vectors and floats, which can say all but the functions of `math.h`.
    Bits,
    /// Linear arithmetic. [`Op::Narrow`] changes nothing here.
    Integers,
}

#[derive(Clone, Copy)]
pub(super) struct Printer<'t> {
    pub terms: &'t Terms,
    pub theory: Theory,
}

fn float_sort(format: FloatType) -> (u32, u32) {
    match format {
        FloatType::Float32 => (8, 24),
        FloatType::Float64 => (11, 53),
    }
}

fn vector(value: Value, width: u32) -> String {
    (0..width)
        .rev()
        .fold("#b".to_owned(), |text, at| text + ["0", "1"][(value >> at.min(127) & 1) as usize])
}

fn resized(text: String, from: u32, to: u32) -> String {
    match from.cmp(&to) {
        std::cmp::Ordering::Equal => text,
        std::cmp::Ordering::Less => format!("((_ sign_extend {}) {text})", to - from),
        std::cmp::Ordering::Greater => format!("((_ extract {} 0) {text})", to - 1),
    }
}

fn float(format: FloatType, bits: Value) -> String {
    let (exponent, digits) = float_sort(format);
    format!("((_ to_fp {exponent} {digits}) {})", vector(bits, exponent + digits))
}

impl Printer<'_> {
    fn width(self, term: Term) -> u32 {
        self.terms.range(term).width()
    }

    pub fn sort(self, term: Term) -> String {
        match (self.terms.format(term).map(float_sort), self.theory) {
            (Some((exponent, digits)), _) => format!("(_ FloatingPoint {exponent} {digits})"),
            _ if self.terms.is_bool(term) => "Bool".to_owned(),
            (None, Theory::Bits) => format!("(_ BitVec {})", self.width(term)),
            (None, Theory::Integers) => "Int".to_owned(),
        }
    }

    fn literal(self, value: Value, width: u32) -> String {
        match self.theory {
            Theory::Bits => vector(value, width),
            Theory::Integers if value < 0 => format!("(- {})", value.unsigned_abs()),
            Theory::Integers => value.to_string(),
        }
    }

    /// `value` in the sort of `term`.
    pub fn constant(self, term: Term, value: Value) -> String {
        match self.terms.format(term) {
            Some(format) => float(format, value),
            None if self.terms.is_bool(term) => (value != 0).to_string(),
            None => self.literal(value, self.width(term)),
        }
    }

    pub fn name(self, term: Term) -> String {
        self.terms
            .value(term)
            .map_or(format!("t{}", term.index()), |value| self.constant(term, value))
    }

    /// An integer `term` as a number of this many bits.
    fn number(self, term: Term, width: u32) -> String {
        match (self.terms.value(term), self.theory) {
            (Some(value), _) => self.literal(value, width),
            _ if self.terms.is_bool(term) => {
                format!(
                    "(ite {} {} {})",
                    self.name(term),
                    self.literal(1, width),
                    self.literal(0, width)
                )
            }
            (None, Theory::Bits) => resized(self.name(term), self.width(term), width),
            (None, Theory::Integers) => self.name(term),
        }
    }

    pub fn truth(self, term: Term) -> String {
        match self.terms.is_bool(term) {
            true => self.name(term),
            false => format!("(= {} {})", self.name(term), self.literal(1, self.width(term))),
        }
    }

    /// `term` in the sort of `model`.
    pub fn like(self, term: Term, model: Term) -> String {
        match self.terms.sort(model) {
            Sort::Float(_) => self.name(term),
            _ if self.terms.is_bool(model) => self.truth(term),
            Sort::Int(range) => self.number(term, range.width()),
        }
    }

    /// A number of `width` bits in the sort of `term`.
    fn result(self, text: String, width: u32, term: Term) -> String {
        match self.theory {
            _ if self.terms.is_bool(term) => format!("(= {text} {})", self.literal(1, width)),
            Theory::Bits => resized(text, width, self.width(term)),
            Theory::Integers => text,
        }
    }

    fn between(self, text: &str, width: u32, range: Range) -> String {
        let le = if self.theory == Theory::Bits { "bvsle" } else { "<=" };
        let (lo, hi) = (self.literal(range.lo, width), self.literal(range.hi, width));
        format!("(and ({le} {lo} {text}) ({le} {text} {hi}))")
    }

    /// That the variable `term` is within its range, if its sort allows more.
    pub fn in_range(self, term: Term) -> Option<String> {
        let Sort::Int(range) = self.terms.sort(term) else { return None };
        (!self.terms.is_bool(term)).then(|| self.between(&self.name(term), range.width(), range))
    }

    /// In terms of the names of its operands. `None` for a variable, and what the theory cannot say.
    pub fn definition(self, term: Term) -> Option<String> {
        let (terms, node) = (self.terms, self.terms.node(term));
        let [a, b, c] = node.three();
        let has_floats =
            node.operands().iter().chain([&term]).any(|&it| terms.format(it).is_some());
        let integers =
            node.operands().iter().chain([&term]).filter(|&&it| terms.format(it).is_none());
        let width = integers.map(|&it| self.width(it)).fold(8, u32::max);
        Some(match (node.op, self.theory) {
            (Op::Input(_) | Op::Latch(_) | Op::Apply(_) | Op::Bit(_), _) => return None,
            (_, Theory::Integers) if has_floats => return None,
            (Op::Int(_) | Op::Float(..), _) => self.name(term),
            (Op::Not, _) => format!("(not {})", self.truth(a)),
            (Op::And, _) => format!("(and {} {})", self.truth(a), self.truth(b)),
            (Op::Ite, _) => {
                format!("(ite {} {} {})", self.truth(a), self.like(b, term), self.like(c, term))
            }
            (Op::Same, _) if has_floats || terms.is_bool(a) && terms.is_bool(b) => {
                format!("(= {} {})", self.name(a), self.name(b))
            }
            _ if has_floats => self.on_floats(term, width)?,
            (op @ (Op::Same | Op::Le), theory) => {
                let name = [["<=", "bvsle"][usize::from(theory == Theory::Bits)], "="]
                    [usize::from(op == Op::Same)];
                format!("({name} {} {})", self.number(a, width), self.number(b, width))
            }
            (_, Theory::Bits) => self.result(self.on_vectors(term, width)?, width, term),
            (_, Theory::Integers) => self.result(self.on_integers(term)?, width, term),
        })
    }

    fn on_vectors(self, term: Term, width: u32) -> Option<String> {
        let node = self.terms.node(term);
        let [a, b, _] = node.three().map(|operand| self.number(operand, width));
        let zero = vector(0, width);
        let name = match node.op {
            Op::Add => "bvadd",
            Op::Sub => "bvsub",
            Op::Mul => "bvmul",
            Op::Shl => "bvshl",
            Op::Shr => "bvashr",
            Op::BitAnd => "bvand",
            Op::BitOr => "bvor",
            Op::BitXor => "bvxor",
            Op::Div => return Some(format!("(ite (= {b} {zero}) {zero} (bvsdiv {a} {b}))")),
            Op::Rem => return Some(format!("(ite (= {b} {zero}) {zero} (bvsrem {a} {b}))")),
            Op::Wrap | Op::Narrow => {
                let range = self.terms.range(term);
                let (bits, extend) = if range.lo < 0 {
                    (range.width(), "sign")
                } else {
                    (range.width() - 1, "zero")
                };
                let wrapped =
                    format!("((_ {extend}_extend {}) {})", width - bits, resized(a, width, bits));
                let (is_within, lo) = (self.between("w", width, range), vector(range.lo, width));
                let confined = format!("(let ((w {wrapped})) (ite {is_within} w {lo}))");
                return Some(if range == range.rounded() { wrapped } else { confined });
            }
            _ => return None,
        };
        Some(format!("({name} {a} {b})"))
    }

    fn on_integers(self, term: Term) -> Option<String> {
        let (node, range) = (self.terms.node(term), self.terms.range(term));
        let [a, b, _] = node.three().map(|operand| self.number(operand, 0));
        Some(match (node.op, self.terms.value(node.three()[1])) {
            (Op::Add, _) => format!("(+ {a} {b})"),
            (Op::Sub, _) => format!("(- {a} {b})"),
            (Op::Mul, Some(_)) => format!("(* {b} {a})"),
            (Op::Shr, Some(count @ 0..64)) => format!("(div {a} {})", 1_u64 << count),
            (op @ (Op::Div | Op::Rem), Some(..=-1 | 1..)) => {
                let name = if op == Op::Div { "div" } else { "mod" };
                format!("(ite (<= 0 {a}) ({name} {a} {b}) (- ({name} (- {a}) {b})))")
            }
            (Op::Narrow, _) => a,
            (Op::Wrap, _) if range == range.rounded() => {
                let (span, hi) = (range.hi - range.lo + 1, self.literal(range.hi, 0));
                if Range::new(range.lo - span, range.hi + span)
                    .covers(self.terms.range(node.three()[0]))
                {
                    format!(
                        "(ite (< {a} {b}) (+ {a} {span}) (ite (< {hi} {a}) (- {a} {span}) {a}))"
                    )
                } else {
                    format!("(+ {b} (mod (- {a} {b}) {span}))")
                }
            }
            _ => return None,
        })
    }

    fn on_floats(self, term: Term, width: u32) -> Option<String> {
        let node = self.terms.node(term);
        let ([a, b, _], from) =
            (node.three().map(|it| self.name(it)), self.terms.format(node.three()[0]));
        Some(match node.op {
            Op::FloatNeg => format!("(fp.neg {a})"),
            Op::FloatAdd => format!("(fp.add RNE {a} {b})"),
            Op::FloatMul => format!("(fp.mul RNE {a} {b})"),
            Op::FloatDiv => format!("(fp.div RNE {a} {b})"),
            Op::FloatSqrt => format!("(fp.sqrt RNE {a})"),
            Op::FloatLt => format!("(fp.lt {a} {b})"),
            Op::FloatLe => format!("(fp.leq {a} {b})"),
            Op::ToFloat(format) => {
                let (exponent, digits) = float_sort(format);
                let operand = if from.is_some() { a } else { self.number(node.three()[0], width) };
                format!("((_ to_fp {exponent} {digits}) RNE {operand})")
            }
            Op::ToInt(bits) => {
                let limit = float(from?, float_value(from?, 2_f64.powi(bits as i32)));
                let (whole, zero) =
                    (format!("((_ fp.to_sbv {}) RTZ {a})", bits + 1), vector(0, bits + 1));
                format!("(ite (fp.lt (fp.abs {a}) {limit}) {whole} {zero})")
            }
            _ => return None,
        })
    }
}
