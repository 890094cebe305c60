//! Promotions and conversions.

use super::{Levels, Outcome, Typer, gap, types::decayed};
use crate::{
    ast::{BinaryOp, Expr, ExprKind, IntType, Type},
    target::{Number, common_type},
};
use cocompiler_source::Span;

/// An expression, with what its type does not tell.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub expr: Expr<'a>,
    /// What C promotes it to, if its type in the tree does not tell.
    pub promotion: Option<IntType>,
    /// Whether its type in C is the promoted one, as for a comparison or an enumerator.
    pub is_narrowed: bool,
    /// Whether it is a bit-field that is wider than `int` and narrower than its type, or is
    /// computed from one. gcc computes with these in their own width, and clang does not.
    pub has_odd_width: bool,
    pub levels: Levels,
}

impl<'a> Value<'a> {
    /// The result of an operator, which in C is never a `_Bool`.
    pub fn computed(expr: Expr<'a>) -> Self {
        Self { is_narrowed: expr.ty == Type::Bool, ..expr.into() }
    }
}

impl<'a> From<Expr<'a>> for Value<'a> {
    fn from(expr: Expr<'a>) -> Self {
        Self {
            expr,
            promotion: None,
            is_narrowed: false,
            has_odd_width: false,
            levels: Levels::default(),
        }
    }
}

pub(super) fn is_integer(ty: Type<'_>) -> bool {
    matches!(ty, Type::Bool | Type::Int(_) | Type::Enum(_))
}

pub(super) fn is_arithmetic(ty: Type<'_>) -> bool {
    is_integer(ty) || matches!(ty, Type::Float(_))
}

/// The zero of any type.
pub(super) fn zero(ty: Type<'_>, span: Span) -> Expr<'_> {
    let kind = match ty {
        Type::Float(_) => ExprKind::Float(0),
        Type::Struct(_) | Type::Array(..) => ExprKind::Zero,
        _ => ExprKind::Int(0),
    };
    Expr { kind, ty, span }
}

impl<'a> Typer<'a, '_> {
    pub(super) fn int(&self) -> Type<'a> {
        Type::Int(self.target.int)
    }

    pub(super) fn cast_node(&self, operand: Expr<'a>, ty: Type<'a>) -> Expr<'a> {
        Expr { kind: ExprKind::Cast(self.alloc(operand)), ty, span: operand.span }
    }

    /// An array becomes a pointer to its first element.
    pub(super) fn decay(&self, value: Value<'a>) -> Value<'a> {
        match value.expr.ty {
            Type::Array(..) => {
                let pointer = self.cast_node(value.expr, decayed(value.expr.ty));
                Value { levels: value.levels.pointer(), ..pointer.into() }
            }
            _ => value,
        }
    }

    /// The integer type that holds the values of an enum, and any other type as it is.
    pub(super) fn underlying(&self, ty: Type<'a>) -> Type<'a> {
        self.link.layouts.underlying(ty)
    }

    /// As C has it, so it may have 16 bits.
    pub(super) fn promoted_type(&self, value: &Value<'a>) -> Type<'a> {
        match (value.promotion, self.underlying(value.expr.ty)) {
            (Some(int), _) => Type::Int(int),
            (_, Type::Bool) => self.int(),
            (_, Type::Int(int)) => Type::Int(self.target.promote(int, None)),
            (_, ty) => decayed(ty),
        }
    }

    /// The type that C gives an expression, where the tree's may be narrower.
    pub(super) fn type_in_c(&self, value: &Value<'a>) -> Type<'a> {
        if value.is_narrowed { self.promoted_type(value) } else { value.expr.ty }
    }

    pub(super) fn promote(&mut self, value: Value<'a>) -> Outcome<Expr<'a>> {
        self.operand_in(value, self.promoted_type(&value))
    }

    pub(super) fn promote_integer(&mut self, value: Value<'a>) -> Outcome<Expr<'a>> {
        if is_integer(value.expr.ty) { self.promote(value) } else { mismatch(value.expr.span) }
    }

    /// The type of the usual arithmetic conversions, if both are numbers.
    pub(super) fn common_type(&self, left: &Value<'a>, right: &Value<'a>) -> Option<Type<'a>> {
        common_type(self.promoted_type(left), self.promoted_type(right))
    }

    pub(super) fn is_null(&self, expr: &Expr<'a>) -> bool {
        expr.kind == ExprKind::Int(0)
            || is_integer(expr.ty) && self.fold(expr) == Some(Number::Int(0))
    }

    pub(super) fn convert(&mut self, value: Value<'a>, to: Type<'a>) -> Outcome<Expr<'a>> {
        let value = self.decay(value);
        let Value { expr: expr @ Expr { ty: from, span, .. }, .. } = value;
        if from == to {
            return Ok(expr);
        }
        let literal = match expr.kind {
            // `flag = ON` reads better as `true` than as `ON != 0`.
            ExprKind::Global(_) if to == Type::Bool && self.is_macro(&expr) => self.fold(&expr),
            kind => Number::of(kind),
        };
        if let Some(folded) = literal.and_then(|literal| literal.convert(self.underlying(to)).ok())
        {
            return Ok(Expr { kind: folded.literal(), ty: to, span });
        }
        match (from, to) {
            (_, Type::Bool) if is_arithmetic(from) || matches!(from, Type::Pointer(_)) => {
                let operand = self.promote(value)?;
                let kind = ExprKind::Binary(
                    BinaryOp::Ne,
                    self.alloc(operand),
                    self.alloc(zero(operand.ty, span)),
                );
                Ok(Expr { kind, ty: to, span })
            }
            (_, Type::Pointer(_)) if self.is_null(&expr) => Ok(zero(to, span)),
            (Type::Pointer(a), Type::Pointer(b))
                if self.link.is_irregular(*a) || self.link.is_irregular(*b) =>
            {
                gap(span, "a view of the bytes of a struct whose alignment is not a plain number")
            }
            (_, Type::Void) | (Type::Pointer(_), Type::Pointer(_) | Type::Int(_)) => {
                Ok(self.cast_node(expr, to))
            }
            (_, Type::Pointer(_)) if is_integer(from) => Ok(self.cast_node(expr, to)),
            // The tree's enums have 32 bits wherever it runs.
            (_, Type::Enum(_))
                if let Type::Int(int) = self.underlying(to)
                    && int.bits() < 32
                    && is_arithmetic(from)
                    && !self.fits(&expr, int) =>
            {
                Ok(self.cast_node(self.cast_node(expr, Type::Int(int)), to))
            }
            _ if is_arithmetic(from) && is_arithmetic(to) => Ok(self.cast_node(expr, to)),
            _ => self.check_complete(to, span).and_then(|()| mismatch(span)),
        }
    }

    pub(super) fn check_complete(&self, ty: Type<'a>, span: Span) -> Outcome<()> {
        match ty {
            Type::Struct(name) if self.link.fields(ty).is_none() => gap(
                span,
                format!("the type `{}`", name.as_str().replace("long_double", "long double")),
            ),
            _ => Ok(()),
        }
    }
}

pub(super) fn mismatch<T>(span: Span) -> Outcome<T> {
    gap(span, "an operand of a type that does not fit here")
}
