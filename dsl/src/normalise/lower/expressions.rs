//! Lowers expressions, a case for each form.

use super::Lowering;
use crate::{
    check::ir::{self, BinaryOp, ExprKind, UnaryOp},
    normal::{self, Type},
    normalise::{flat::Rhs, terms::Term},
};
use cocompiler_source::Span;

/// Anything deeper gets an equation of its own: C parsers are slow on deep expressions.
pub(super) const MAX_DEPTH: usize = 32;

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    pub(super) fn term(&mut self, expr: &'p ir::Expr) -> Term<'a> {
        let ty = self.flat.context.globals.ty(expr.ty);
        if self.is_copy && !self.flat.context.budget.spend(1, expr.span) {
            return self.flat.context.globals.zero(ty);
        }
        if self.timing.depth >= MAX_DEPTH && expr.operands().next().is_some() {
            return self.too_deep(expr, ty);
        }
        self.timing.depth += 1;
        let term = self.form(expr, ty);
        self.timing.depth -= 1;
        term
    }

    fn too_deep(&mut self, expr: &'p ir::Expr, ty: Type) -> Term<'a> {
        if self.is_unconditional() {
            let clock = self.open();
            let term = self.on(clock, |this| this.term(expr));
            self.share(term)
        } else if can_fail(expr) {
            self.detached(|this| this.term(expr), self.flat.context.globals.zero(ty), expr.span)
        } else {
            self.unconditionally(expr)
        }
    }

    /// Computes `expr`, which cannot fail, on every tick of its own clock.
    fn unconditionally(&mut self, expr: &'p ir::Expr) -> Term<'a> {
        let (term, clock) = self.on_own_clock(expr);
        let var = self.flat.flow_of(term, clock);
        self.read(var, expr.span)
    }

    fn form(&mut self, expr: &'p ir::Expr, ty: Type) -> Term<'a> {
        let (span, terms) = (expr.span, self.flat.terms(expr.span));
        match &expr.kind {
            ExprKind::Literal(value) => self.flat.context.literal(value, ty, span),
            ExprKind::Constant(id) => {
                let name = self.flat.context.globals.constant_name(*id);
                terms.make(normal::ExprKind::Constant(name), ty)
            }
            ExprKind::Flow(id) => {
                let var = self.flow(*id);
                self.read(var, span)
            }
            ExprKind::Last(id) => {
                let var = self.last(*id);
                self.read(var, span)
            }
            ExprKind::Result(call, position) => self.result(*call, *position, span),
            ExprKind::Unary(op, operand) => {
                let operand = self.term(operand);
                self.unary(*op, operand, span)
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                self.connective(*op, a, b, span)
            }
            ExprKind::Binary(op, a, b) => {
                let (a, b) = (self.term(a), self.term(b));
                self.binary(*op, a, b, span)
            }
            ExprKind::If(condition, a, b) => {
                let condition = self.term(condition);
                self.choose(condition, |this| this.term(a), |this| this.term(b), span)
            }
            ExprKind::Cast(operand) => terms.cast(self.term(operand), ty),
            ExprKind::When(operand) => self.term(operand),
            ExprKind::Merge(subject, branches) => self.merge_of(expr, *subject, branches, ty),
            ExprKind::Pre(next) => self.pre(next, expr.clock),
            ExprKind::Arrow(start, later) => self.arrow(start, later, expr),
            ExprKind::Fby(start, next) => self.followed_by(start, next, expr),
            ExprKind::Current(sampled, start) => self.current(sampled, start.as_deref(), expr, ty),
            ExprKind::Slice(..) | ExprKind::Concat(..) => self.joined(expr, ty),
            _ => self.aggregate(expr, ty),
        }
    }

    fn connective(
        &mut self,
        op: BinaryOp,
        a: &'p ir::Expr,
        b: &'p ir::Expr,
        span: Span,
    ) -> Term<'a> {
        let (terms, a) = (self.flat.terms(span), self.term(a));
        let right = |this: &mut Self| this.term(b);
        if op == BinaryOp::And {
            let join = |a, b, _| terms.binary(normal::BinaryOp::And, a, b);
            self.branch(a, right, |_| terms.bool(false), join)
        } else {
            let join = |a, _, b| terms.binary(normal::BinaryOp::Or, a, b);
            self.branch(a, |_| terms.bool(true), right, join)
        }
    }

    fn merge_of(
        &mut self,
        whole: &'p ir::Expr,
        subject: ir::FlowId,
        branches: &'p [ir::Expr],
        ty: Type,
    ) -> Term<'a> {
        let clock = self.clock(whole.clock);
        if !self.timing.is_all_of(clock) && !can_fail(whole) {
            return self.unconditionally(whole);
        }
        let subject = self.flow(subject);
        let merge = self.merge(subject, |this, position| this.term(&branches[position]));
        self.hoist(merge, ty, whole.span)
    }

    /// The forms that build, read and change records and arrays.
    fn aggregate(&mut self, expr: &'p ir::Expr, ty: Type) -> Term<'a> {
        let (span, terms) = (expr.span, self.flat.terms(expr.span));
        let operands: Vec<_> = expr.operands().map(|operand| self.term(operand)).collect();
        let globals = &self.flat.context.globals;
        let kind = match (&expr.kind, &operands[..]) {
            (ExprKind::Field(_, position), &[record]) => {
                normal::ExprKind::Field(record, globals.fields(record.ty)[*position as usize].name)
            }
            (ExprKind::Index(..), &[array, index]) => {
                normal::ExprKind::Index(array, terms.index(index, globals.length(array.ty)))
            }
            (ExprKind::Update(..), &[array, index, value]) => {
                let index = terms.index(index, globals.length(ty));
                return self.hoist(Rhs::Update { array, index, value }, ty, span);
            }
            (ExprKind::UpdateField(_, position, _), &[record, value])
                if let normal::ExprKind::Build(parts) = record.kind =>
            {
                let mut parts: Vec<_> = parts.iter().collect();
                parts[*position as usize] = value;
                self.flat.context.budget.spend(parts.len(), span);
                normal::ExprKind::Build(terms.list(&parts))
            }
            (ExprKind::UpdateField(_, position, _), &[record, value]) => {
                let (fields, record) = (globals.fields(ty), self.share(record));
                if !self.flat.context.budget.spend(fields.len(), span) {
                    return record;
                }
                let kept = |field: &normal::Decl| {
                    terms.make(normal::ExprKind::Field(record, field.name), field.ty)
                };
                let mut parts: Vec<_> = fields.iter().map(kept).collect();
                parts[*position as usize] = value;
                normal::ExprKind::Build(terms.list(&parts))
            }
            (_, parts) if parts.iter().all(|part| globals.is_zero(part)) => normal::ExprKind::Zero,
            (ExprKind::Repeat(_), &[value]) => return self.hoist(Rhs::Fill(value), ty, span),
            (_, parts) => normal::ExprKind::Build(terms.list(parts)),
        };
        terms.make(kind, ty)
    }
}

/// Whether computing `expr` where it is not needed might stop the program.
fn can_fail(expr: &ir::Expr) -> bool {
    use BinaryOp::*;
    let is_signed = matches!(expr.ty, ir::Type::Int(int) if int.is_signed() && !int.is_narrow());
    let is_int = matches!(expr.ty, ir::Type::Int(_));
    let fails_itself = match &expr.kind {
        // What a memory stores is computed in any case.
        ExprKind::Pre(_) | ExprKind::Current(..) => return false,
        ExprKind::Fby(start, _) => return can_fail(start),
        ExprKind::Result(..) | ExprKind::Update(..) | ExprKind::Unary(UnaryOp::Floor, _) => true,
        ExprKind::Index(_, index) => !matches!(index.kind, ExprKind::Literal(_)),
        ExprKind::Unary(UnaryOp::Neg, _) | ExprKind::Binary(Add | Sub | Mul, ..) => is_signed,
        ExprKind::Binary(Div | Mod | EuclideanDiv | EuclideanMod | Shl | Shr, ..) => is_int,
        ExprKind::Cast(operand) => is_int && matches!(operand.ty, ir::Type::Float(_)),
        _ => false,
    };
    fails_itself || expr.operands().any(can_fail)
}
