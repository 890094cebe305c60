//! Operators and casts on numbers.
//!
//! Our `int` is written as Kind 2's, and the other integers as its machine integers. Solvers are
//! slow to convert between the two kinds, so an `int` that is made of unsigned operands, as C's
//! promotions make them, stays a `uint32` for as long as its sign does not matter.

use super::{
    Approximation, Writer,
    helpers::Helper,
    syntax::{cast, choice, infix, int, literal, prefix, real, to_real},
};
use crate::{
    check::ir::{BinaryOp, IntType, IntType::*, REAL, Type, UnaryOp},
    syntax::ast::{self, Expr, ExprKind},
};
use cocompiler_source::Span;

/// An expression, and what is known of it.
pub(super) struct Term {
    pub(super) expr: Expr,
    /// It is an `int`, written as the `uint32` that has the same bits.
    pub(super) as_bits: bool,
    /// It is never negative.
    pub(super) natural: bool,
    /// It reads no flow, so Kind 2 may fold it.
    pub(super) constant: bool,
    pub(super) value: Option<i128>,
}

impl From<Expr> for Term {
    fn from(expr: Expr) -> Self {
        Self { expr, as_bits: false, natural: false, constant: false, value: None }
    }
}

impl Term {
    /// The `uint32` that has the bits of this `int`.
    pub(super) fn bits(self) -> Expr {
        if self.as_bits { self.expr } else { cast(Uint32, self.expr) }
    }

    /// Whether two `int`s are best taken as bits.
    pub(super) fn pairs_as_bits(&self, other: &Self) -> bool {
        let is_cheap = |term: &Self| term.as_bits || term.constant;
        (self.as_bits || other.as_bits) && is_cheap(self) && is_cheap(other)
    }

    /// Two to the power of this count, if that is known and is an `int`.
    fn power_of_two(&self) -> Option<i128> {
        self.value.filter(|count| (0..31).contains(count)).map(|count| 1 << count)
    }
}

fn unsigned(ty: IntType) -> IntType {
    match ty {
        Int8 | Uint8 => Uint8,
        Int16 | Uint16 => Uint16,
        Int32 | Uint32 => Uint32,
        Int64 | Uint64 => Uint64,
    }
}

pub(super) fn spelling(op: BinaryOp) -> ast::BinaryOp {
    use ast::BinaryOp as Written;
    match op {
        BinaryOp::Add => Written::Add,
        BinaryOp::Sub => Written::Sub,
        BinaryOp::Mul => Written::Mul,
        BinaryOp::Div | BinaryOp::EuclideanDiv => Written::IntDiv,
        BinaryOp::Mod | BinaryOp::EuclideanMod => Written::Mod,
        BinaryOp::BitAnd => Written::BitAnd,
        BinaryOp::BitOr => Written::BitOr,
        BinaryOp::BitXor => Written::BitXor,
        BinaryOp::Shl => Written::Shl,
        BinaryOp::Shr => Written::Shr,
        BinaryOp::Eq => Written::Eq,
        BinaryOp::Ne => Written::Ne,
        BinaryOp::Lt => Written::Lt,
        BinaryOp::Le => Written::Le,
        BinaryOp::Gt => Written::Gt,
        BinaryOp::Ge => Written::Ge,
        BinaryOp::And => Written::And,
        BinaryOp::Or => Written::Or,
        BinaryOp::Xor => Written::Xor,
    }
}

impl Writer<'_> {
    /// The term in the type that it is declared with.
    pub(super) fn plain(&mut self, term: Term) -> Expr {
        match term {
            Term { as_bits: false, .. } => term.expr,
            Term { natural: true, .. } => self.whole(term, Uint32),
            _ => self.apply(Helper::Signed, vec![term.expr], Span::NONE),
        }
    }

    /// A machine integer that fits an `int`, as one.
    pub(super) fn whole(&mut self, term: Term, ty: IntType) -> Expr {
        let is_name = |expr: &Expr| matches!(expr.kind, ExprKind::Name(_)) && !term.constant;
        match term.expr.kind {
            // An `int` that is written as bits, and is just a promoted flow.
            ExprKind::Cast(_, flow) if term.as_bits && is_name(&flow) => cast(Int32, *flow),
            _ if is_name(&term.expr) => cast(Int32, term.expr),
            _ => self.apply(Helper::Whole(Type::Int(ty)), vec![term.expr], Span::NONE),
        }
    }

    /// The value of an integer of any type as one of Kind 2's unbounded ones, to be cast on.
    fn unbounded(&mut self, term: Term, ty: IntType) -> Expr {
        match ty {
            Int32 => self.plain(term),
            _ if ty.is_signed() => cast(Int32, self.unfolded(term, ty)),
            _ => cast(Int32, term.expr),
        }
    }

    fn unfolded(&mut self, term: Term, ty: IntType) -> Expr {
        let constant = term.constant;
        let expr = self.plain(term);
        if constant { self.apply(Helper::Opaque(ty), vec![expr], Span::NONE) } else { expr }
    }

    pub(super) fn cast(&mut self, term: Term, from: Type, to: Type, span: Span) -> Term {
        let constant = term.constant;
        let expr = match (from, to) {
            (Type::Int(from), Type::Int(to)) => return self.resize(term, from, to),
            (Type::Int(from), _) => to_real(self.unbounded(term, from)),
            (Type::Float(_), Type::Int(to)) => {
                return self.apply(Helper::Truncate(to), vec![term.expr], span).into();
            }
            (Type::Float(_), _) => return term,
            (_, Type::Int(to)) => choice(term.expr, literal(to, 1), literal(to, 0)),
            _ => choice(term.expr, real(1.0), real(0.0)),
        };
        Term { constant, natural: from == Type::Bool, ..expr.into() }
    }

    fn resize(&mut self, term: Term, from: IntType, to: IntType) -> Term {
        let constant = term.constant;
        let expr = match (from, to) {
            _ if from == to => return term,
            (Uint8 | Uint16 | Uint32 | Uint64, Int32) => {
                let expr = if from == Uint32 { term.expr } else { cast(Uint32, term.expr) };
                let natural = matches!(from, Uint8 | Uint16);
                return Term { expr, as_bits: true, natural, constant, value: None };
            }
            (Int32, Uint32) => term.bits(),
            (Int32, Uint8 | Uint16) if term.as_bits => cast(to, term.expr),
            (Int32, Uint64) if term.as_bits && term.natural => cast(to, term.expr),
            (Int64, Int32) => {
                let low = cast(Uint32, self.unbounded(term, from));
                return Term { as_bits: true, constant, ..low.into() };
            }
            (_, Int32) => self.whole(term, from),
            _ if from != Int32 && from.is_signed() == to.is_signed() => cast(to, term.expr),
            _ => cast(to, self.unbounded(term, from)),
        };
        Term { constant, ..expr.into() }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, term: Term, ty: Type) -> Term {
        let Term { as_bits, constant, .. } = term;
        let expr = match op {
            UnaryOp::Neg => prefix(ast::UnaryOp::Neg, term.expr),
            UnaryOp::Not => prefix(ast::UnaryOp::Not, term.expr),
            UnaryOp::BitNot if ty == Type::Int(Int32) && !as_bits => {
                infix(int(-1), ast::BinaryOp::Sub, term.expr)
            }
            UnaryOp::BitNot => prefix(ast::UnaryOp::BitNot, term.expr),
            UnaryOp::Floor => self.apply(Helper::Whole(REAL), vec![term.expr], Span::NONE),
        };
        Term { as_bits, constant, ..expr.into() }
    }

    /// An operator whose operands are integers of these types.
    pub(super) fn on_integers(
        &mut self,
        op: BinaryOp,
        (left, ty): (Term, IntType),
        (right, right_ty): (Term, IntType),
        span: Span,
    ) -> Term {
        use BinaryOp::*;
        if ty.is_signed() && matches!(op, Add | Sub | Mul | Shl) {
            self.approximate(Approximation::Overflow, span);
        }
        let constant = left.constant && right.constant;
        let natural = match op {
            BitAnd => left.natural || right.natural,
            Add | Mul | Div | BitOr | BitXor => left.natural && right.natural,
            Mod | Shl | Shr => left.natural,
            _ => op == EuclideanMod,
        };
        let term = match op {
            Shl | Shr => self.shift(op, (left, ty), (right, right_ty)),
            EuclideanDiv | EuclideanMod => {
                let left = self.dividend(left, ty, constant);
                let quotient = infix(left, spelling(op), self.unbounded(right, ty));
                if ty == Int32 { quotient } else { cast(ty, quotient) }.into()
            }
            _ if ty == Int32 => self.on_ints(op, left, right),
            _ => self.on_machine_integers(op, (left.expr, right), ty).into(),
        };
        Term { natural, constant, ..term }
    }

    fn dividend(&mut self, term: Term, ty: IntType, would_fold: bool) -> Expr {
        let expr = self.unbounded(term, ty);
        self.unfolded(Term { constant: would_fold, ..expr.into() }, Int32)
    }

    /// On these, Kind 2's `div` and `mod` truncate.
    fn on_machine_integers(&mut self, op: BinaryOp, (a, right): (Expr, Term), ty: IntType) -> Expr {
        let b = right.expr;
        match op {
            BinaryOp::Div | BinaryOp::Mod if !right.constant => {
                infix(a, spelling(op), self.apply(Helper::Divisor(ty), vec![b], Span::NONE))
            }
            BinaryOp::BitXor => self.apply(Helper::Xor(ty), vec![a, b], Span::NONE),
            _ => infix(a, spelling(op), b),
        }
    }

    fn on_ints(&mut self, op: BinaryOp, left: Term, right: Term) -> Term {
        use BinaryOp::*;
        let mask = right.value.filter(|&mask| mask < 1 << 30 && (mask + 1).count_ones() == 1);
        if let (BitAnd, false, Some(mask)) = (op, left.as_bits || left.constant, mask) {
            return infix(left.expr, ast::BinaryOp::Mod, int(mask + 1)).into();
        }
        let as_bits = match op {
            BitAnd | BitOr | BitXor => true,
            Add | Sub | Mul | Eq | Ne => left.pairs_as_bits(&right),
            _ => left.pairs_as_bits(&right) && left.natural && right.natural,
        };
        if as_bits {
            let expr = self.on_machine_integers(
                op,
                (left.bits(), Term { constant: right.constant, ..right.bits().into() }),
                Uint32,
            );
            return Term { as_bits: !matches!(op, Eq | Ne | Lt | Le | Gt | Ge), ..expr.into() };
        }
        let divisor = right.value.filter(|&divisor| divisor != 0);
        let helper = match op {
            _ if left.natural && (right.natural || !left.constant) => None,
            Div => Some(Helper::Quotient(divisor)),
            Mod => Some(Helper::Remainder(divisor)),
            _ => None,
        };
        let (left, right) = (self.plain(left), self.plain(right));
        match helper {
            Some(helper) if divisor.is_some() => self.apply(helper, vec![left], Span::NONE),
            Some(helper) => self.apply(helper, vec![left, right], Span::NONE),
            None => infix(left, spelling(op), right),
        }
        .into()
    }

    /// Kind 2 wants a count that is unsigned, and as wide as what it shifts.
    fn shift(
        &mut self,
        op: BinaryOp,
        (left, ty): (Term, IntType),
        (count, count_ty): (Term, IntType),
    ) -> Term {
        if let Some(power) = count.power_of_two()
            && ty == Int32
            && !(left.as_bits && (left.natural || op == BinaryOp::Shl))
        {
            // For a positive divisor, Euclid's division rounds down, as a shift does.
            let scale =
                if op == BinaryOp::Shl { ast::BinaryOp::Mul } else { ast::BinaryOp::IntDiv };
            let would_fold = left.constant && !left.natural;
            return infix(self.dividend(left, ty, would_fold), scale, int(power)).into();
        }
        let is_logical = op == BinaryOp::Shl || left.natural;
        let wide = if ty == Int32 && !is_logical { Int64 } else { ty };
        let count = match (&count.expr.kind, count.value) {
            (ExprKind::Int(_) | ExprKind::Cast(..), Some(count)) => literal(unsigned(wide), count),
            _ => self.resize(Term { natural: true, ..count }, count_ty, unsigned(wide)).expr,
        };
        match ty {
            Int32 if is_logical => {
                Term { as_bits: true, ..infix(left.bits(), spelling(op), count).into() }
            }
            Int32 => {
                let shifted = infix(self.resize(left, ty, wide).expr, spelling(op), count);
                self.whole(shifted.into(), wide).into()
            }
            _ => infix(left.expr, spelling(op), count).into(),
        }
    }
}
