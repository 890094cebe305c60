//! Builds normal expressions.
//!
//! An operation that fails whatever the flows are, such as a division by a constant zero, becomes
//! zero. It has no meaning if it is reached, and C compilers reject it even where it is not.

use crate::normal::{BinaryOp, Expr, ExprKind, IntType, Type, UnaryOp};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

pub(super) type Term<'a> = &'a Expr<'a>;

/// A number that is known before the program runs. A `bool` is 0 or 1.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Known {
    Int(i128),
    Float(f64),
}

/// Makes terms that all have one position.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a, 'p> {
    pub arena: &'a Bump,
    pub constants: &'p FxHashMap<Name, Known>,
    pub span: Span,
}

impl<'a> Terms<'a, '_> {
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub fn make(self, kind: ExprKind<'a>, ty: Type) -> Term<'a> {
        self.arena.alloc(Expr { kind, ty, span: self.span })
    }

    pub fn list(self, terms: &[Term<'a>]) -> &'a [Expr<'a>] {
        self.arena.alloc_slice_fill_iter(terms.iter().map(|&&term| term))
    }

    pub fn bool(self, value: bool) -> Term<'a> {
        self.make(ExprKind::Bool(value), Type::Bool)
    }

    /// `value` in the type of numbers `ty`.
    pub fn number(self, value: i128, ty: Type) -> Term<'a> {
        let kind = match ty {
            Type::Int(int) => ExprKind::Int(int.wrap(value)),
            Type::Float(crate::normal::FloatType::Float32) => float(f64::from(value as f32)),
            _ => float(value as f64),
        };
        self.make(kind, ty)
    }

    pub fn not(self, a: Term<'a>) -> Term<'a> {
        match a.kind {
            ExprKind::Bool(value) => self.bool(!value),
            ExprKind::Unary(UnaryOp::Not, inner) => inner,
            _ => self.make(ExprKind::Unary(UnaryOp::Not, a), Type::Bool),
        }
    }

    /// `a or b`, less what a literal makes needless.
    pub fn or(self, a: Term<'a>, b: Term<'a>) -> Term<'a> {
        self.connect(BinaryOp::Or, false, a, b)
    }

    /// `a and b`, less what a literal makes needless.
    pub fn and(self, a: Term<'a>, b: Term<'a>) -> Term<'a> {
        self.connect(BinaryOp::And, true, a, b)
    }

    fn connect(self, op: BinaryOp, neutral: bool, a: Term<'a>, b: Term<'a>) -> Term<'a> {
        match (a.kind, b.kind) {
            (ExprKind::Bool(value), _) => [a, b][usize::from(value == neutral)],
            (_, ExprKind::Bool(value)) => [b, a][usize::from(value == neutral)],
            _ => self.binary(op, a, b),
        }
    }

    /// Joins `terms` in a tree that stays shallow. `empty` is the result for none.
    pub fn join(self, op: BinaryOp, terms: &[Term<'a>], empty: bool) -> Term<'a> {
        const CHAIN: usize = 8;
        if terms.len() <= CHAIN {
            return terms.iter().fold(self.bool(empty), |all, b| self.connect(op, empty, all, b));
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        self.connect(op, empty, self.join(op, left, empty), self.join(op, right, empty))
    }

    pub fn choose(self, condition: Term<'a>, a: Term<'a>, b: Term<'a>) -> Term<'a> {
        self.make(ExprKind::If(condition, a, b), a.ty)
    }

    pub fn negate(self, a: Term<'a>) -> Term<'a> {
        match (a.kind, a.ty, self.known(a)) {
            (ExprKind::Float(bits), ..) => self.make(float(-f64::from_bits(bits)), a.ty),
            (ExprKind::Int(value), ..) => self.number(-value, a.ty),
            (_, Type::Int(int), Some(Known::Int(value)))
                if int.is_signed() && value == int.min() =>
            {
                self.number(0, a.ty)
            }
            _ => self.make(ExprKind::Unary(UnaryOp::Neg, a), a.ty),
        }
    }

    pub fn cast(self, a: Term<'a>, ty: Type) -> Term<'a> {
        if a.ty == ty {
            return a;
        }
        match self.known(a).map(|value| convert(value, ty)) {
            Some(None) => self.number(0, ty),
            Some(Some(Known::Int(value))) if a.is_literal() => self.number(value, ty),
            Some(Some(Known::Float(value))) if a.is_literal() && value.is_finite() => {
                self.make(float(value), ty)
            }
            _ => self.make(ExprKind::Cast(a), ty),
        }
    }

    /// `a`, widened if it is narrower than what operators take.
    pub fn promote(self, a: Term<'a>) -> Term<'a> {
        if let Type::Int(int) = a.ty { self.cast(a, Type::Int(int.promoted())) } else { a }
    }

    /// `a op b` on operands that are already promoted.
    pub fn binary(self, op: BinaryOp, a: Term<'a>, b: Term<'a>) -> Term<'a> {
        use BinaryOp::*;
        if let (Type::Int(int), Add | Sub | Mul | Div | Mod | Shl | Shr) = (a.ty, op)
            && let Some(right) = self.known_int(b)
            && (bad_right_operand(op, int, right)
                || self.known_int(a).is_some_and(|left| on_ints(op, int, left, right).is_none()))
        {
            return self.number(0, a.ty);
        }
        if op == Shl && self.known_int(a).is_some_and(i128::is_negative) {
            return self.number(0, a.ty);
        }
        let ty = if matches!(op, Eq | Ne | Lt | Le | Gt | Ge) { Type::Bool } else { a.ty };
        self.make(ExprKind::Binary(op, a, b), ty)
    }

    /// `a op b` in the unsigned type that makes it wrap, and back.
    pub fn wrapping(self, op: BinaryOp, int: IntType, a: Term<'a>, b: Term<'a>) -> Term<'a> {
        let unsigned = Type::Int(int.wrapping());
        let b = if op == BinaryOp::Shl { b } else { self.cast(b, unsigned) };
        self.cast(self.binary(op, self.cast(a, unsigned), b), Type::Int(int))
    }

    /// `index`, or 0 if it is a constant outside an array of `length`.
    pub fn index(self, index: Term<'a>, length: u32) -> Term<'a> {
        match self.known_int(index) {
            Some(value) if !(0..length.into()).contains(&value) => self.number(0, index.ty),
            _ => index,
        }
    }

    pub fn known_int(self, term: Term<'a>) -> Option<i128> {
        if let Known::Int(value) = self.known(term)? { Some(value) } else { None }
    }

    fn known(self, term: Term<'a>) -> Option<Known> {
        Some(match term.kind {
            ExprKind::Bool(value) => Known::Int(value.into()),
            ExprKind::Int(value) => Known::Int(value),
            ExprKind::Float(bits) => Known::Float(f64::from_bits(bits)),
            ExprKind::Constant(name) => *self.constants.get(&name)?,
            ExprKind::Cast(a) => convert(self.known(a)?, term.ty)?,
            ExprKind::If(c, a, b) => self.known(if self.known_int(c)? == 0 { b } else { a })?,
            ExprKind::Unary(op, a) => match (op, self.known(a)?) {
                (_, Known::Float(value)) => Known::Float(-value),
                (UnaryOp::Not, Known::Int(value)) => Known::Int(1 - value),
                (UnaryOp::Neg, Known::Int(value)) => convert(Known::Int(-value), term.ty)?,
                (UnaryOp::BitNot, Known::Int(value)) => convert(Known::Int(!value), term.ty)?,
            },
            ExprKind::Binary(op, a, b) => self.known_binary(op, a, b)?,
            _ => return None,
        })
    }

    fn known_binary(self, op: BinaryOp, a: Term<'a>, b: Term<'a>) -> Option<Known> {
        use BinaryOp::*;
        if let And | Or = op {
            let decisive = Some(Known::Int((op == Or).into()));
            let (left, right) = (self.known(a), self.known(b));
            return if left == decisive || right == decisive { decisive } else { left.and(right) };
        }
        let right = self.known(b)?;
        let left = self.known(a)?;
        let holds = match (op, a.ty, left, right) {
            (Eq, ..) => left == right,
            (Ne | Xor, ..) => left != right,
            (Lt, ..) => left < right,
            (Le, ..) => left <= right,
            (Gt, ..) => left > right,
            (Ge, ..) => left >= right,
            (_, Type::Int(int), Known::Int(x), Known::Int(y)) => {
                return on_ints(op, int, x, y).map(Known::Int);
            }
            (_, ty, Known::Float(x), Known::Float(y)) => {
                let value = match op {
                    Add => x + y,
                    Sub => x - y,
                    Mul => x * y,
                    _ => x / y,
                };
                return convert(Known::Float(value), ty);
            }
            _ => return None,
        };
        Some(Known::Int(holds.into()))
    }
}

pub(super) fn float<'a>(value: f64) -> ExprKind<'a> {
    ExprKind::Float(value.to_bits())
}

/// `None` if the cast has no meaning.
fn convert(value: Known, ty: Type) -> Option<Known> {
    use crate::normal::FloatType::Float32;
    match (value, ty) {
        (Known::Int(value), Type::Int(int)) => Some(Known::Int(int.wrap(value))),
        (Known::Int(value), Type::Float(Float32)) => Some(Known::Float((value as f32).into())),
        (Known::Int(value), _) => Some(Known::Float(value as f64)),
        (Known::Float(value), Type::Int(int)) => {
            (value.is_finite() && int.holds(value as i128)).then_some(Known::Int(value as i128))
        }
        (Known::Float(value), Type::Float(float)) => Some(Known::Float(float.round(value))),
        (Known::Float(_), _) => None,
    }
}

fn bad_right_operand(op: BinaryOp, int: IntType, right: i128) -> bool {
    match op {
        BinaryOp::Div | BinaryOp::Mod => right == 0,
        BinaryOp::Shl | BinaryOp::Shr => !(0..int.bits().into()).contains(&right),
        _ => false,
    }
}

/// `None` if the operation has no meaning.
fn on_ints(op: BinaryOp, int: IntType, x: i128, y: i128) -> Option<i128> {
    if bad_right_operand(op, int, y) {
        return None;
    }
    let exact = match op {
        BinaryOp::Add => x + y,
        BinaryOp::Sub => x - y,
        BinaryOp::Mul => x.wrapping_mul(y),
        BinaryOp::Div => x / y,
        BinaryOp::Mod => int.holds(x / y).then_some(x % y)?,
        BinaryOp::BitAnd => x & y,
        BinaryOp::BitOr => x | y,
        BinaryOp::BitXor => x ^ y,
        BinaryOp::Shl => x << y,
        BinaryOp::Shr => x >> y,
        _ => return None,
    };
    (int.holds(exact) || !int.is_signed()).then(|| int.wrap(exact))
}
