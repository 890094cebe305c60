//! Flows that copy a constant, for the places where Kind 2 2.2.0 takes every name for a flow: the
//! argument of a call, the operand of `pre`, and an array that is indexed.

use super::node::NodeWriter;
use crate::syntax::ast::{Expr, ExprKind, StatementKind, UnaryOp};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

impl NodeWriter<'_, '_> {
    pub(super) fn copy_constants(&mut self) {
        let mut statements = std::mem::take(&mut self.statements);
        let mut copies = FxHashMap::default();
        for statement in &mut statements {
            if let StatementKind::Equation(_, expr)
            | StatementKind::Assert(expr)
            | StatementKind::Property(_, expr) = &mut statement.kind
            {
                self.copy_within(expr, false, &mut copies);
            }
        }
        self.statements.append(&mut statements);
    }

    fn copy_within(
        &mut self,
        expr: &mut Expr,
        needs_flow: bool,
        copies: &mut FxHashMap<Name, Name>,
    ) {
        let mut visit = |expr: &mut Expr, needs_flow| self.copy_within(expr, needs_flow, copies);
        match &mut expr.kind {
            ExprKind::Name(name) if needs_flow => {
                let Some(&ty) = self.writer.names.value_types.get(name) else { return };
                *name = *copies.entry(*name).or_insert_with(|| {
                    let copy = self.local(&format!("{name}_flow"), ty);
                    self.define(&[copy], (*name).into());
                    copy
                });
            }
            ExprKind::Call(call) => call.args.iter_mut().for_each(|arg| visit(arg, true)),
            ExprKind::Unary(op, operand) => visit(operand, *op == UnaryOp::Pre),
            ExprKind::Field(record, _) => visit(record, true),
            ExprKind::Index(whole, other) => {
                visit(whole, true);
                visit(other, false);
            }
            ExprKind::Cast(_, operand) => visit(operand, false),
            ExprKind::Binary(_, a, b) => [a, b].into_iter().for_each(|it| visit(it, false)),
            ExprKind::If(a, b, c) => [a, b, c].into_iter().for_each(|it| visit(it, false)),
            ExprKind::Tuple(list) | ExprKind::Array(list) => {
                list.iter_mut().for_each(|it| visit(it, false));
            }
            ExprKind::Record(_, fields) => fields.iter_mut().for_each(|(_, it)| visit(it, false)),
            _ => {}
        }
    }
}
