//! Builds an array once, however many of its elements are read.
//!
//! The checker writes `a[i] = (pre b)[i]` out for each `i`, with a copy of `pre b` in each. Built
//! as they stand, the copies would take time and room in the square of the length.

use super::{Block, Built, Frame};
use crate::{
    check::ir::{BinaryOp, ClockId, Expr, ExprKind, FlowId, Type, UnaryOp, Value},
    interpret::circuit::Wire,
};
use cocompiler_source::Span;
use rustc_hash::FxHashMap;
use std::mem::{Discriminant, discriminant};

#[derive(Default)]
pub(super) struct Shared {
    /// Inside a record or an array that an operation reads.
    is_on: bool,
    /// Each with whether it can fail.
    operations: FxHashMap<Operation, (Wire, bool)>,
    literals: FxHashMap<(Type, Vec<i128>), Wire>,
    /// By the address of their parts, which copies have in common.
    compounds: FxHashMap<(Type, *const Value), Wire>,
}

#[derive(PartialEq, Eq, Hash)]
struct Operation {
    form: Discriminant<ExprKind>,
    detail: Detail,
    operands: Vec<Wire>,
    ty: Type,
    clock: ClockId,
    block: Block,
    span: Span,
}

/// What an expression holds beside its operands.
#[derive(PartialEq, Eq, Hash)]
enum Detail {
    None,
    Unary(UnaryOp),
    Binary(BinaryOp),
    Position(u32),
    Selector(FlowId),
    Sampled(ClockId),
}

fn digits(value: &Value, out: &mut Vec<i128>) {
    match value {
        &Value::Bool(value) => out.push(value.into()),
        &Value::Int(value) => out.push(value),
        Value::Float(value) => out.push(value.to_bits().into()),
        &Value::Enumerator(tag) => out.push(tag.into()),
        Value::Compound(parts) => parts.iter().for_each(|part| digits(part, out)),
    }
}

impl<'p> Frame<'_, 'p> {
    pub(super) fn operand(&mut self, operand: &'p Expr, of: &Expr, block: Block) -> Built<Wire> {
        let is_compound = |ty| matches!(ty, Type::Record(_) | Type::Array(_));
        let outer = self.shared.is_on;
        self.shared.is_on |= is_compound(operand.ty) && operand.ty != of.ty;
        let wire = self.expr(operand, block);
        self.shared.is_on = outer;
        wire
    }

    /// What `build` makes of `expr`, or made of a copy of it.
    pub(super) fn share(
        &mut self,
        expr: &Expr,
        operands: Vec<Wire>,
        block: Block,
        build: impl FnOnce(&mut Self, Vec<Wire>) -> Built<Wire>,
    ) -> Built<Wire> {
        if !self.shared.is_on {
            return build(self, operands);
        }
        let detail = match &expr.kind {
            ExprKind::Unary(op, _) => Detail::Unary(*op),
            ExprKind::Binary(op, ..) => Detail::Binary(*op),
            ExprKind::Field(_, at) | ExprKind::UpdateField(_, at, _) | ExprKind::Slice(_, at) => {
                Detail::Position(*at)
            }
            ExprKind::Merge(flow, _) => Detail::Selector(*flow),
            ExprKind::Current(value, _) => Detail::Sampled(value.clock),
            _ => Detail::None,
        };
        let (form, &Expr { ty, clock, span, .. }) = (discriminant(&expr.kind), expr);
        let key = Operation { form, detail, operands, ty, clock, block, span };
        if let Some(&(wire, can_fail)) = self.shared.operations.get(&key) {
            self.fallible += usize::from(can_fail);
            return Ok(wire);
        }
        let before = self.fallible;
        let wire = build(self, key.operands.clone())?;
        self.shared.operations.insert(key, (wire, self.fallible > before));
        Ok(wire)
    }

    pub(super) fn share_literal(&mut self, value: &'p Value, ty: Type) -> Built<Wire> {
        if !self.shared.is_on {
            return self.literal(value, ty);
        }
        let address = if let Value::Compound(parts) = value { Some(parts.as_ptr()) } else { None };
        if let Some(&wire) = address.and_then(|it| self.shared.compounds.get(&(ty, it))) {
            return Ok(wire);
        }
        let mut key = (ty, Vec::new());
        digits(value, &mut key.1);
        let wire = match self.shared.literals.get(&key) {
            Some(&wire) => wire,
            None => self.literal(value, ty)?,
        };
        self.shared.literals.insert(key, wire);
        self.shared.compounds.extend(address.map(|it| ((ty, it), wire)));
        Ok(wire)
    }
}
