//! Tells Kind 2's `int32`, whose division truncates, from its `int`, whose division is Euclidean.
//! They have one [`Type`].

use super::Checker;
use crate::check::ir::*;
use cocompiler_source::Span;

impl Checker<'_, '_> {
    /// Notes whether what is declared or computed at `span` is an `int32`, or an array of them.
    pub(super) fn mark_int32(&mut self, span: Span, is_int32: bool) {
        if is_int32 || !self.int32s.is_empty() {
            self.int32s.insert(span, is_int32);
        }
    }

    /// Marks the result of an operator, so that it is known once the node's flows are not.
    pub(super) fn note_int32(&mut self, result: &Expr) {
        if result.ty == INT {
            self.mark_int32(result.span, self.is_int32(result));
        }
    }

    pub(super) fn is_marked_int32(&self, span: Span) -> bool {
        self.int32s.get(&span) == Some(&true)
    }

    /// Kind 2 never mixes the two, so any one operand tells.
    pub(super) fn is_int32(&self, expr: &Expr) -> bool {
        if self.int32s.is_empty() {
            return false;
        }
        match (self.int32s.get(&expr.span), &expr.kind) {
            (Some(&is_int32), _) => is_int32,
            (_, &ExprKind::Flow(flow) | &ExprKind::Last(flow)) => {
                self.is_marked_int32(self.frame.flow(flow).span)
            }
            (_, ExprKind::Field(record, position)) => matches!(
                record.ty,
                Type::Record(id) if self.is_marked_int32(self.program[id].fields[*position as usize].span)
            ),
            (_, ExprKind::If(_, then, otherwise)) => {
                self.is_int32(then) || self.is_int32(otherwise)
            }
            (_, ExprKind::Index(whole, _) | ExprKind::Update(whole, ..))
            | (_, ExprKind::Binary(BinaryOp::Shl | BinaryOp::Shr, whole, _)) => {
                self.is_int32(whole)
            }
            (_, ExprKind::Cast(_)) => false,
            _ => expr.operands().any(|operand| self.is_int32(operand)),
        }
    }
}
