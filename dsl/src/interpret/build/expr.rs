//! Expressions.

use super::{Block, Built, Frame};
use crate::{
    check::ir::{BinaryOp, Clock, ConstantId, Expr, ExprKind, Type, UnaryOp, Value},
    interpret::{
        circuit::{Gate, Wire},
        scalar::{Number, Scalar},
    },
};
use cocompiler_source::{Diagnostic, Span};

pub(super) fn number(ty: Type) -> Option<Number> {
    match ty {
        Type::Int(ty) => Some(Number::Int(ty)),
        Type::Float(ty) => Some(Number::Float(ty)),
        _ => None,
    }
}

impl<'p> Frame<'_, 'p> {
    pub(super) fn expr(&mut self, expr: &'p Expr, block: Block) -> Built<Wire> {
        let width = self.layout.width(expr.ty);
        self.wiring.allow(width)?;
        match &expr.kind {
            ExprKind::Literal(value) => self.share_literal(value, expr.ty),
            ExprKind::Constant(constant) => self.constant(*constant, expr.span),
            ExprKind::Flow(flow) => Ok(self.flow(*flow)),
            ExprKind::Last(flow) => self.last(*flow),
            ExprKind::Result(call, output) => {
                Ok(self.call(*call, block)?.results[*output as usize])
            }
            ExprKind::When(operand) => self.expr(operand, block),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let left = self.expr(left, block)?;
                let fallible = self.fallible;
                let right = self.expr(right, block)?;
                let wary = self.fallible > fallible;
                self.share(expr, vec![left, right], block, |frame, _| {
                    frame.wiring.logic(*op == BinaryOp::Or, wary, left, right)
                })
            }
            _ => {
                let operands = expr.operands().map(|operand| self.operand(operand, expr, block));
                let operands = operands.collect::<Built<_>>()?;
                self.share(expr, operands, block, |it, wires| {
                    it.operation(expr, width, wires, block)
                })
            }
        }
    }

    fn operation(
        &mut self,
        expr: &Expr,
        width: u32,
        operands: Vec<Wire>,
        block: Block,
    ) -> Built<Wire> {
        let [a, b, c] = [0, 1, 2].map(|at| operands.get(at).copied().unwrap_or(Wire::NIL));
        match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, _) => self.wiring.not(a),
            ExprKind::Unary(op, _) => self.arithmetic(Gate::Unary(*op, a), expr),
            ExprKind::Binary(op, left, _)
                if matches!(left.ty, Type::Record(_) | Type::Array(_)) =>
            {
                let equal = self.wiring.add(Gate::Equal(a, b, self.layout.width(left.ty)), 1)?;
                if *op == BinaryOp::Eq { Ok(equal) } else { self.wiring.not(equal) }
            }
            ExprKind::Binary(op, ..) => self.arithmetic(Gate::Binary(*op, a, b), expr),
            ExprKind::Cast(_) => {
                number(expr.ty).map_or(Ok(a), |to| self.arithmetic(Gate::Cast(to, a), expr))
            }
            ExprKind::If(..) => self.wiring.choose(a, b, c),
            ExprKind::Merge(flow, _) => self.wiring.select(self.flow(*flow), operands),
            ExprKind::Pre(_) => self.delay([Wire::NIL, a], expr.ty, expr.clock, block),
            ExprKind::Fby(..) => self.delay([a, b], expr.ty, expr.clock, block),
            ExprKind::Arrow(..) => {
                let region = self.region(expr.clock, block)?;
                let first = self.wiring.first(region, block.reset)?;
                self.wiring.choose(first, a, b)
            }
            ExprKind::Current(value, _) => {
                let Clock::On { flow, tag, .. } = self.instance.node[value.clock] else {
                    return Ok(a);
                };
                let current = self.wiring.open(width)?;
                let kept = self.delay([b, current], expr.ty, expr.clock, block)?;
                let fresh = self.wiring.when(Wire::TRUE, self.flow(flow), tag)?;
                let value = self.wiring.choose(fresh, a, kept)?;
                self.wiring.join(current, value);
                Ok(current)
            }
            ExprKind::Build(_) | ExprKind::Concat(..) => {
                let widths = expr.operands().map(|part| self.layout.width(part.ty));
                let parts = self.wiring.list(operands.into_iter().zip(widths));
                self.wiring.add(Gate::Build(parts), width)
            }
            ExprKind::Repeat(_) => {
                let (stride, length) = self.layout.elements(expr.ty);
                self.wiring.add(Gate::Repeat { element: a, stride, length }, width)
            }
            ExprKind::Slice(_, first) => {
                self.wiring.part(a, first * self.layout.elements(expr.ty).0, width)
            }
            ExprKind::Field(record, position) => {
                self.wiring.part(a, self.layout.offset(record.ty, *position), width)
            }
            ExprKind::UpdateField(_, position, value) => {
                let offset = Scalar::Tag(self.layout.offset(expr.ty, *position));
                let offset = self.wiring.constant(&[offset])?;
                self.update((a, width), (b, value.ty), offset)
            }
            ExprKind::Index(array, _) => {
                let offset = self.offset(array.ty, b, expr.span)?;
                self.wiring.add(Gate::Element { array: a, offset, width }, 0)
            }
            ExprKind::Update(_, _, value) => {
                let offset = self.offset(expr.ty, b, expr.span)?;
                self.update((a, width), (c, value.ty), offset)
            }
            ExprKind::Literal(_)
            | ExprKind::Constant(_)
            | ExprKind::Flow(_)
            | ExprKind::Last(_)
            | ExprKind::Result(..)
            | ExprKind::When(_) => Ok(a),
        }
    }

    /// Only what gives an integer can fail.
    fn arithmetic(&mut self, gate: Gate, expr: &Expr) -> Built<Wire> {
        match expr.ty {
            Type::Int(_) => self.fallible(gate, expr.span),
            _ => self.wiring.add(gate, 1),
        }
    }

    pub(super) fn fallible(&mut self, gate: Gate, span: Span) -> Built<Wire> {
        let (wire, site) = (self.wiring.add(gate, 1)?, self.site(span));
        self.wiring.circuit.sites.push((wire, site));
        self.fallible += 1;
        Ok(wire)
    }

    fn offset(&mut self, array: Type, index: Wire, span: Span) -> Built<Wire> {
        let (stride, length) = self.layout.elements(array);
        self.fallible(Gate::Offset { index, stride, length }, span)
    }

    fn update(&mut self, whole: (Wire, u32), part: (Wire, Type), offset: Wire) -> Built<Wire> {
        let operands = self.wiring.list([whole, (part.0, self.layout.width(part.1)), (offset, 1)]);
        self.wiring.add(Gate::Update(operands), whole.1)
    }

    pub(super) fn literal(&mut self, value: &Value, ty: Type) -> Built<Wire> {
        let mut leaves = Vec::new();
        self.layout.flatten(value, ty, &mut leaves);
        self.wiring.constant(&leaves)
    }

    fn constant(&mut self, id: ConstantId, span: Span) -> Built<Wire> {
        if let Some(&wire) = self.constants.get(&id) {
            return Ok(wire);
        }
        let constant = &self.program[id];
        let Some(value) = &constant.value else {
            let message = format!("cannot run: the constant `{}` has no value", constant.name);
            let error = Diagnostic::error(span, message).with_label(constant.span, "declared here");
            return Err(error.into());
        };
        let wire = self.literal(value, constant.ty)?;
        self.constants.insert(id, wire);
        Ok(wire)
    }
}
