//! Expressions.

use super::{
    Approximation,
    helpers::Helper,
    node::{Block, NodeWriter},
    numbers::{Term, spelling},
    syntax::{cases, choice, field, index, infix, int, prefix},
};
use crate::{
    check::ir::{self, BinaryOp, Clock, ClockId, ExprKind, INT, IntType, Type, Value},
    syntax::ast::{self, Expr, UnaryOp},
};

impl NodeWriter<'_, '_> {
    pub(super) fn expr(&mut self, expr: &ir::Expr, block: Block) -> Expr {
        let term = self.term(expr, block);
        self.writer.plain(term)
    }

    /// `expr`, for a place that is computed at every tick. Kind 2 gives every operation a value,
    /// but a simulator would stop at a fault that the clock was there to prevent.
    pub(super) fn guarded(&mut self, expr: &ir::Expr, block: Block) -> Expr {
        let path = std::mem::take(&mut self.path);
        let value = self.guarded_here(expr, block);
        self.path = path;
        value
    }

    /// As [`Self::guarded`], for a place that the `if`s around it switch off.
    pub(super) fn guarded_here(&mut self, expr: &ir::Expr, block: Block) -> Expr {
        let risks = self.risks;
        let value = self.expr(expr, block);
        let active = (self.risks > risks).then(|| self.on(expr.clock, block).active);
        match active.flatten() {
            Some(active) => choice(active, value, self.writer.zero(expr.ty)),
            None => value,
        }
    }

    /// `expr`, for a place that the `if`s around it do not switch off.
    fn unconditional(&mut self, expr: &ir::Expr, block: Block) -> Expr {
        let path = std::mem::take(&mut self.path);
        let value = self.expr(expr, block);
        self.path = path;
        value
    }

    fn term(&mut self, expr: &ir::Expr, block: Block) -> Term {
        if matches!(expr.ty, Type::Float(_)) {
            self.writer.approximate(Approximation::Floats, expr.span);
        }
        let is_operation =
            matches!(expr.kind, ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Cast(_));
        self.risks += usize::from(is_operation && matches!(expr.ty, Type::Int(_)));
        match &expr.kind {
            ExprKind::Literal(value) => known(self.writer.value(value, expr.ty), Some(value)),
            ExprKind::Constant(id) => {
                self.writer.constants.insert(*id);
                let name = self.writer.names.constants[id.index()];
                known(name.into(), self.writer.program[*id].value.as_ref())
            }
            ExprKind::When(operand) => self.term(operand, block),
            ExprKind::Unary(op, operand) => {
                let operand = self.term(operand, block);
                self.writer.unary(*op, operand, expr.ty)
            }
            ExprKind::Cast(operand) => {
                let term = self.term(operand, block);
                self.writer.cast(term, operand.ty, expr.ty, expr.span)
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, [left, right], expr, block),
            ExprKind::If(condition, then, otherwise) => {
                self.conditional(condition, [then, otherwise], block)
            }
            _ => {
                // Kind 2 folds the first tick and the later ones apart.
                let constant = matches!(
                    expr.kind,
                    ExprKind::Arrow(..) | ExprKind::Fby(..) | ExprKind::Merge(..)
                );
                Term { constant, ..self.other(expr, block).into() }
            }
        }
    }

    fn binary(
        &mut self,
        op: BinaryOp,
        pair: [&ir::Expr; 2],
        whole: &ir::Expr,
        block: Block,
    ) -> Term {
        let operand = |this: &mut Self, operand: &ir::Expr| match operand.ty {
            Type::Record(_) | Type::Array(_) => this.part(operand, block).into(),
            _ => this.term(operand, block),
        };
        let mut left = operand(self, pair[0]);
        let right = if matches!(op, BinaryOp::And | BinaryOp::Or) {
            self.under(&mut left.expr, op == BinaryOp::And, |this| operand(this, pair[1]))
        } else {
            operand(self, pair[1])
        };
        let (ty, constant) = (pair[0].ty, left.constant && right.constant);
        let expr = match (op, ty, pair[1].ty) {
            (_, Type::Int(a), Type::Int(b)) => {
                return self.writer.on_integers(op, (left, a), (right, b), whole.span);
            }
            (BinaryOp::Div, ..) => infix(left.expr, ast::BinaryOp::Div, right.expr),
            (BinaryOp::Eq, ..) => self.writer.equal(left.expr, right.expr, ty, whole.span),
            (BinaryOp::Ne, ..) if self.writer.holds_array(ty) => {
                prefix(UnaryOp::Not, self.writer.equal(left.expr, right.expr, ty, whole.span))
            }
            _ => infix(left.expr, spelling(op), right.expr),
        };
        Term { constant, ..expr.into() }
    }

    fn conditional(
        &mut self,
        condition: &ir::Expr,
        branches: [&ir::Expr; 2],
        block: Block,
    ) -> Term {
        let mut test = self.term(condition, block);
        let [then, otherwise] = [true, false].map(|taken| {
            self.under(&mut test.expr, taken, |this| {
                this.term(branches[usize::from(!taken)], block)
            })
        });
        let as_bits = then.pairs_as_bits(&otherwise);
        let natural = then.natural && otherwise.natural;
        // Kind 2 drops a branch if it can fold the condition, or if the two are alike.
        let constant = (then.constant || otherwise.constant)
            && (test.constant || then.constant == otherwise.constant);
        let [then, otherwise] = [then, otherwise]
            .map(|term| if as_bits { term.bits() } else { self.writer.plain(term) });
        Term { expr: choice(test.expr, then, otherwise), as_bits, natural, constant, value: None }
    }

    /// The forms that care nothing for how a number is written.
    fn other(&mut self, expr: &ir::Expr, block: Block) -> Expr {
        let writer = &*self.writer;
        match (&expr.kind, expr.ty) {
            (ExprKind::Flow(flow), _) => self.flows[flow.index()].into(),
            (ExprKind::Last(flow), _) => self.last(*flow).into(),
            (ExprKind::Result(call, output), _) => self.result(*call, *output as usize, block),
            (ExprKind::Pre(next), ty) => {
                let (next, ticks) = (self.unconditional(next, block), self.on(expr.clock, block));
                self.delay(None, next, ty, ticks)
            }
            (ExprKind::Fby(start, next), _) => self.followed_by(start, next, block),
            (ExprKind::Arrow(start, later), _) => {
                if let ExprKind::Pre(next) = &later.kind {
                    return self.followed_by(start, next, block);
                }
                let (start, later) = (self.expr(start, block), self.expr(later, block));
                let ticks = self.on(expr.clock, block);
                self.arrow(start, later, ticks)
            }
            (ExprKind::Merge(flow, branches), _) => {
                let (name, ty) = (self.flows[flow.index()], self.node[*flow].ty);
                let mut list: Vec<_> = (0..)
                    .zip(branches)
                    .map(|(tag, branch)| (self.is(name, ty, tag).0, self.expr(branch, block)))
                    .collect();
                if ty == Type::Bool {
                    list.reverse();
                }
                cases(list)
            }
            (ExprKind::Current(value, start), _) => self.current(value, start.as_deref(), block),
            (ExprKind::Build(parts), ty) => {
                let parts: Vec<_> = parts.iter().map(|part| self.part(part, block)).collect();
                match ty {
                    Type::Record(id) => self.writer.record(id, parts),
                    _ => ast::ExprKind::Array(parts).into(),
                }
            }
            (ExprKind::Repeat(element), Type::Array(id)) => {
                let length = int(writer.program[id].length.into());
                infix(self.part(element, block), ast::BinaryOp::Repeat, length)
            }
            (ExprKind::Field(..) | ExprKind::Index(..), ty) => {
                let (part, shortest) = self.selection(expr, block);
                self.writer.spelt_out(part, ty, shortest)
            }
            // Versions 2.2 and 3.0 have no spelling of an update in common.
            (ExprKind::UpdateField(record, position, value), ty @ Type::Record(id)) => {
                let (record, value) = (self.stored(record, block), self.part(value, block));
                let count = self.writer.program[id].fields.len();
                if !self.writer.size.admits(2 * count) {
                    return record;
                }
                let mut parts: Vec<_> = (0..count as u32)
                    .map(|at| field(record.clone(), self.field_name(ty, at)))
                    .collect();
                parts[*position as usize] = value;
                self.writer.record(id, parts)
            }
            (ExprKind::Update(array, at, value), Type::Array(id)) => {
                let args =
                    vec![self.part(array, block), self.index(at, block), self.part(value, block)];
                self.writer.apply(Helper::Update(id), args, expr.span)
            }
            (_, ty) => writer.zero(ty),
        }
    }

    fn followed_by(&mut self, start: &ir::Expr, next: &ir::Expr, block: Block) -> Expr {
        let (first, later) = (self.expr(start, block), self.unconditional(next, block));
        let ticks = self.on(next.clock, block);
        self.delay(Some(first), later, next.ty, ticks)
    }

    /// A path into a record or an array, and the least length of the arrays that it indexes.
    fn selection(&mut self, part: &ir::Expr, block: Block) -> (Expr, u32) {
        match &part.kind {
            ExprKind::Field(record, position) => {
                let (whole, shortest) = self.selection(record, block);
                (field(whole, self.field_name(record.ty, *position)), shortest)
            }
            ExprKind::Index(array, at) => {
                let (whole, shortest) = self.selection(array, block);
                let length =
                    if let Type::Array(id) = array.ty { self.writer.program[id].length } else { 0 };
                (index(whole, self.index(at, block)), shortest.min(length))
            }
            _ => (self.stored(part, block), u32::MAX),
        }
    }

    fn field_name(&self, record: Type, position: u32) -> cocompiler_source::Name {
        match record {
            Type::Record(id) => self.writer.names.fields[id.index()][position as usize],
            _ => "".into(),
        }
    }

    /// Kind 2 2.2.0 fails on an index that has machine integers in it, and takes one that has a
    /// delay to be what it is at the first tick.
    fn index(&mut self, at: &ir::Expr, block: Block) -> Expr {
        let risks = self.risks;
        let term = self.term(at, block);
        let is_known = term.value.is_some();
        let mut written = match (term.value, at.ty) {
            (Some(value), Type::Int(ty)) if ty != IntType::Int32 => int(value),
            (_, Type::Int(ty)) if ty != IntType::Int32 => self.writer.whole(term, ty),
            _ => self.writer.plain(term),
        };
        if !is_sum(&written) {
            written = self.hoisted("index", written, (INT, at.clock), risks, block);
        }
        self.risks += usize::from(!is_known);
        written
    }

    /// Kind 2 2.2.0 also fails on an argument that it can fold to an enumerator.
    pub(super) fn needs_flow(&self, part: &ir::Expr) -> bool {
        matches!((part.ty, &part.kind), (Type::Enum(_), ExprKind::If(..)))
            || self.writer.holds_array(part.ty)
    }

    /// An argument, or a part of a record or an array that is being built.
    pub(super) fn part(&mut self, part: &ir::Expr, block: Block) -> Expr {
        if self.needs_flow(part) { self.stored(part, block) } else { self.expr(part, block) }
    }

    /// A record or an array, as a name or a part of one. From anything else, Kind 2 2.2.0 may
    /// select the wrong element.
    fn stored(&mut self, whole: &ir::Expr, block: Block) -> Expr {
        use ast::ExprKind::{Field, Index, Name};
        let risks = self.risks;
        match self.expr(whole, block) {
            written @ Expr { kind: Name(_) | Field(..) | Index(..), .. } => written,
            written => self.hoisted("whole", written, (whole.ty, whole.clock), risks, block),
        }
    }

    /// A new flow that is `value` wherever the expression in hand is computed. There were `risks`
    /// before `value` was written.
    fn hoisted(
        &mut self,
        wanted: &str,
        mut value: Expr,
        (ty, clock): (Type, ClockId),
        risks: usize,
        block: Block,
    ) -> Expr {
        if std::mem::replace(&mut self.risks, risks) > risks {
            let active = self.on(clock, block).active;
            if let Some(reached) = self.reached(active) {
                value = choice(reached, value, self.writer.zero(ty));
            }
        }
        self.named(wanted, ty, value).into()
    }

    fn current(&mut self, value: &ir::Expr, start: Option<&ir::Expr>, block: Block) -> Expr {
        let Clock::On { parent, .. } = self.node[value.clock] else {
            return self.expr(value, block);
        };
        let name = self.local("latest", value.ty);
        let (fresh, start) =
            (self.unconditional(value, block), start.map(|it| self.guarded(it, block)));
        let ticks = self.on(parent, block);
        let kept = self.delay(start, name.into(), value.ty, ticks);
        let latest = match self.on(value.clock, block).active {
            Some(active) => choice(active, fresh, kept),
            None => fresh,
        };
        self.define(&[name], latest);
        name.into()
    }
}

fn known(expr: Expr, value: Option<&Value>) -> Term {
    let value = if let Some(&Value::Int(value)) = value { Some(value) } else { None };
    Term { expr, as_bits: false, natural: value.is_some_and(|it| it >= 0), constant: true, value }
}

fn is_sum(expr: &Expr) -> bool {
    use ast::BinaryOp::{Add, Sub};
    match &expr.kind {
        ast::ExprKind::Binary(Add | Sub, left, right) => is_sum(left) && is_sum(right),
        kind => matches!(kind, ast::ExprKind::Int(_) | ast::ExprKind::Name(_)),
    }
}
