//! `pre`, `->`, `fby` and `current`.

use super::Lowering;
use crate::{
    check::ir::{self, BinaryOp, ClockId, ExprKind, UnaryOp, Value},
    normal::{self, Type},
    normalise::{
        flat::{Epoch, Origin, Rhs, Var},
        globals::is_all_zero,
        terms::Term,
    },
};
use cocompiler_source::Span;

/// The longest `value^n` that is written out to be the initial value of a delay.
const MAX_REPEATED_START: u32 = 16;
/// How deep an initial value may be.
const MAX_START_DEPTH: usize = 8;

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    /// Whether [`Self::constant`] can write `expr`.
    pub(super) fn is_constant(&self, expr: &ir::Expr) -> bool {
        self.is_constant_within(expr, MAX_START_DEPTH)
    }

    fn is_constant_within(&self, expr: &ir::Expr, depth: usize) -> bool {
        let is_simple = match (&expr.kind, expr.ty) {
            (ExprKind::Literal(_) | ExprKind::Constant(_), _) => return true,
            (ExprKind::Repeat(value), ir::Type::Array(id)) => {
                self.flat.context.globals.program[id].length <= MAX_REPEATED_START || is_zero(value)
            }
            (ExprKind::When(_) | ExprKind::Build(_), _) => true,
            (ExprKind::Unary(UnaryOp::Neg, _) | ExprKind::Cast(_), _) => true,
            (ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, ..), _) => true,
            _ => false,
        };
        is_simple && depth > 0 && expr.operands().all(|e| self.is_constant_within(e, depth - 1))
    }

    fn constant(&mut self, expr: &'p ir::Expr) -> Term<'a> {
        let (terms, ty) = (self.flat.terms(expr.span), self.flat.context.globals.ty(expr.ty));
        let parts = match &expr.kind {
            _ if matches!(ty, Type::Compound(_)) && is_zero(expr) => {
                return self.flat.context.globals.zero(ty);
            }
            ExprKind::When(operand) => return self.constant(operand),
            ExprKind::Build(parts) => parts.iter().map(|part| self.constant(part)).collect(),
            ExprKind::Repeat(value) => {
                vec![self.constant(value); self.flat.context.globals.length(ty) as usize]
            }
            _ => return self.on(self.frame.block.base, |this| this.term(expr)),
        };
        self.flat.context.budget.spend(self.flat.context.globals.leaves(ty), expr.span);
        terms.make(normal::ExprKind::Build(terms.list(&parts)), ty)
    }

    pub(super) fn pre(&mut self, next: &'p ir::Expr, clock: ClockId) -> Term<'a> {
        let epoch = self.epoch(clock);
        let next = self.on(epoch.clock, |this| this.term(next));
        self.delayed(None, next, epoch)
    }

    pub(super) fn arrow(
        &mut self,
        start: &'p ir::Expr,
        later: &'p ir::Expr,
        whole: &ir::Expr,
    ) -> Term<'a> {
        match &later.kind {
            ExprKind::Pre(next) => self.followed_by(start, next, whole),
            _ => {
                let epoch = self.epoch(whole.clock);
                self.first_tick_flag(start, later, epoch, whole.span).unwrap_or_else(|| {
                    self.initially(
                        |this| this.term(start),
                        |this| this.term(later),
                        epoch,
                        whole.span,
                    )
                })
            }
        }
    }

    pub(super) fn followed_by(
        &mut self,
        start: &'p ir::Expr,
        next: &'p ir::Expr,
        whole: &ir::Expr,
    ) -> Term<'a> {
        let epoch = self.epoch(whole.clock);
        self.first_tick_flag(start, next, epoch, whole.span).unwrap_or_else(|| {
            let next = self.on(epoch.clock, |this| this.term(next));
            self.fby(start, next, epoch)
        })
    }

    /// `true -> false` or `false -> true`.
    fn first_tick_flag(
        &mut self,
        a: &ir::Expr,
        b: &ir::Expr,
        epoch: Epoch,
        span: Span,
    ) -> Option<Term<'a>> {
        let (&ExprKind::Literal(Value::Bool(a)), &ExprKind::Literal(Value::Bool(b))) =
            (&a.kind, &b.kind)
        else {
            return None;
        };
        (a != b).then(|| {
            let first = self.flat.first(epoch, span);
            let first = self.read(first, span);
            if a { first } else { self.flat.terms(span).not(first) }
        })
    }

    /// `start -> later`
    pub(super) fn initially(
        &mut self,
        start: impl FnOnce(&mut Self) -> Term<'a>,
        later: impl FnOnce(&mut Self) -> Term<'a>,
        epoch: Epoch,
        span: Span,
    ) -> Term<'a> {
        let first = self.flat.first(epoch, span);
        let first = self.read(first, span);
        self.choose(first, start, later, span)
    }

    /// `start fby next`, where `next` was lowered on the clock of `epoch`.
    fn fby(&mut self, start: &'p ir::Expr, next: Term<'a>, epoch: Epoch) -> Term<'a> {
        if self.is_constant(start) {
            let start = self.constant(start);
            return self.delayed(Some(start), next, epoch);
        }
        let later = |this: &mut Self| this.delayed(None, next, epoch);
        self.initially(|this| this.term(start), later, epoch, start.span)
    }

    /// A delay, as it can be read here.
    pub(super) fn delayed(
        &mut self,
        start: Option<Term<'a>>,
        next: Term<'a>,
        epoch: Epoch,
    ) -> Term<'a> {
        let value = self.flat.delay(start, next, epoch);
        self.flat.var(value).map_or(value, |var| self.read(var, value.span))
    }

    pub(super) fn define_fby(&mut self, var: Var, start: &'p ir::Expr, next: Term<'a>, span: Span) {
        if var.origin == Origin::Delay {
            let start = self.constant(start);
            return self.flat.define_delay(var, [start, next], self.frame.block.reset, span);
        }
        let epoch = Epoch { clock: var.clock, reset: self.frame.block.reset };
        let value = self.on(var.clock, |this| this.fby(start, next, epoch));
        self.flat.define(var, Rhs::Value(value), span);
    }

    pub(super) fn current(
        &mut self,
        sampled: &'p ir::Expr,
        start: Option<&'p ir::Expr>,
        whole: &ir::Expr,
        ty: Type,
    ) -> Term<'a> {
        let clock = self.clock(whole.clock);
        let var = self.flat.temporary(ty, clock, whole.span);
        self.hold(var, sampled, start, whole.span);
        self.read(var, whole.span)
    }

    /// Defines `var` as the latest value of `sampled`.
    pub(super) fn hold(
        &mut self,
        var: Var,
        sampled: &'p ir::Expr,
        start: Option<&'p ir::Expr>,
        span: Span,
    ) {
        let epoch = Epoch { clock: var.clock, reset: self.frame.block.reset };
        let (itself, node) = (self.flat.term(var, span), self.frame.node);
        let rhs = self.on(var.clock, |this| {
            let ir::Clock::On { flow, tag, .. } = node[sampled.clock] else {
                return Rhs::Value(this.term(sampled));
            };
            let subject = this.flow(flow);
            this.merge(subject, |this, position| match start {
                _ if position == tag as usize => this.term(sampled),
                Some(start) => this.fby(start, itself, epoch),
                None => this.delayed(None, itself, epoch),
            })
        });
        self.flat.define(var, rhs, span);
    }
}

fn is_zero(expr: &ir::Expr) -> bool {
    match &expr.kind {
        ExprKind::Literal(value) => is_all_zero(value),
        ExprKind::When(_) | ExprKind::Repeat(_) | ExprKind::Build(_) => {
            expr.operands().all(is_zero)
        }
        _ => false,
    }
}
