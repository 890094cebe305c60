//! Conversions between types of number.

use super::{
    Checker, evaluate,
    globals::literal,
    operators::Domain,
    stream::{Stream, Streams},
    types::Declared,
    widening,
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast,
};
use cocompiler_source::Span;

impl<'a> Checker<'a, '_> {
    pub(super) fn cast(
        &mut self,
        ty: &'a ast::Type,
        operand: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let Declared { ty, is_int32, .. } = self.resolve_type(ty)?;
        if let (Type::Record(_), ast::ExprKind::Record(name, fields)) = (ty, &operand.kind)
            && name.is_none_or(|name| self.globals.generic_type(name).is_some())
        {
            return self.record_of(ty, fields, span).map(|record| Streams::from([record]));
        }
        // Kind 2 converts between machine integers through its `int`, which loses nothing.
        let (operand, through_int) = match &operand.kind {
            ast::ExprKind::Cast(middle, inner)
                if self.dialect.is_kind2() && **middle == ast::Type::Int(IntType::Int32) =>
            {
                (&**inner, true)
            }
            _ => (operand, false),
        };
        let convert = |checker: &mut Self, mut operand: Stream| {
            if through_int && !matches!(operand.expr.ty, Type::Int(_)) {
                operand = checker.convert(operand, INT, span)?;
            }
            checker.convert(operand, ty, span)
        };
        let operands = self.streams(operand)?;
        self.mark_int32(span, is_int32);
        operands.into_iter().map(|operand| convert(self, operand)).collect()
    }

    pub(super) fn convert(&mut self, operand: Stream, ty: Type, span: Span) -> Checked<Stream> {
        let from = operand.expr.ty;
        if !Domain::Numbers.has(ty) {
            return self.coerce(operand, ty).map(Stream::from);
        } else if from != Type::Bool {
            self.ensure_in(Domain::Numbers, &self.program.type_name(ty), &operand)?;
        }
        if ty == INT && Domain::Floats.has(from) {
            if self.dialect.is_kind2() {
                return self.apply_unary(ast::UnaryOp::Floor, operand, span);
            }
            self.differences.conversion.get_or_insert(span);
        }
        if let ExprKind::Literal(value) = &operand.expr.kind
            && let Some(converted) = evaluate::cast(value, ty)
        {
            return Ok(Expr { clock: operand.expr.clock, ..literal(converted, ty, span) }.into());
        }
        let mut converted = operand.expr;
        // The conversion stays in sight, so that a wider operand beside it cannot undo it.
        if from == ty && widening::is_narrow_arithmetic(&converted) {
            widening::convert(&mut converted, INT);
        }
        widening::convert(&mut converted, ty);
        Ok(Expr { span, ..converted }.into())
    }
}
