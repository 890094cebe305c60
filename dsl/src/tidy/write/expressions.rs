//! Writes expressions, with folded flows in their place and the sugar that fits.

use super::{Setting, Writer, literals::is_untyped};
use crate::{
    normal::{self, ExprKind as Normal, clock::Clock},
    syntax::ast::{BinaryOp, Call, Expr, ExprKind, UnaryOp},
    tidy::equations::{Equation, Rhs, Term},
};
use cocompiler_source::Name;

impl<'w, 'a> Writer<'w, 'a> {
    fn folded(&self, name: Name) -> Option<&'w Equation<'a>> {
        self.plan.folded.get(&name).map(|&position| &self.body.equations[position])
    }

    /// `term`, or the expression of the folded flow that it is.
    pub(super) fn peek(&self, mut term: Term<'a>) -> Term<'a> {
        while let Some(Equation { rhs: Rhs::Value(value), .. }) =
            term.flow().and_then(|n| self.folded(n))
        {
            term = value;
        }
        term
    }

    pub(super) fn term(&mut self, term: Term<'a>, setting: Setting) -> Expr {
        if self.plan.is_sampled(setting.clock)
            && let Some(need) = self.need(term).filter(|&need| need != setting.clock)
            && !self.plan.can_fail(term)
        {
            let value = self.term(term, Setting { clock: need, ..setting });
            return self.sampled(value, need, setting.clock);
        }
        let mut written = self.form(term, setting);
        written.span = term.span.or(written.span);
        written
    }

    pub(super) fn flow(&mut self, name: Name, setting: Setting) -> Expr {
        let (value, clock) = match self.folded(name) {
            None => {
                let last = self
                    .plan
                    .lasts
                    .get(&name)
                    .map(|&flow| ExprKind::Last(self.flows.get(flow).into()));
                let value = last.unwrap_or(ExprKind::Name(self.flows.get(name)));
                (value.into(), self.plan.explicit(self.body.flows[&name].clock))
            }
            Some(equation) if self.has_own_clock(equation) => {
                (self.rhs(equation, Setting { clock: equation.clock, ..setting }), equation.clock)
            }
            Some(equation) => return self.rhs(equation, setting),
        };
        self.sampled(value, clock, setting.clock)
    }

    fn form(&mut self, term: Term<'a>, setting: Setting) -> Expr {
        if let Some(written) = self.idiom(term, setting) {
            return written;
        }
        match term.kind {
            Normal::Flow(_, name) => self.flow(name, setting),
            Normal::Build(parts) => self
                .globals
                .build(term.ty, parts.iter().map(|part| self.term(part, setting)).collect()),
            Normal::Field(record, field) => {
                let field = self.globals.field(record.ty, field);
                ExprKind::Field(self.term(record, setting).into(), field).into()
            }
            Normal::Index(array, index) => {
                let (array, index) = (self.typed_term(array, setting), self.count(index, setting));
                ExprKind::Index(array.into(), index.into()).into()
            }
            Normal::Unary(op, operand) => Expr::unary(unary(op), self.term(operand, setting)),
            Normal::Binary(op, a, b) => self.binary(op, a, b, setting),
            Normal::If(condition, a, b) => self.conditional(condition, a, b, setting),
            Normal::Cast(operand) => self.cast(operand, term.ty, setting),
            Normal::Apply(name, args) => {
                let args = args.iter().map(|arg| self.term(arg, setting)).collect();
                ExprKind::Call(Call::new(self.globals.nodes.ident(name, term.span), args).into())
                    .into()
            }
            _ => self.globals.literal(term),
        }
    }

    fn binary(&mut self, op: normal::BinaryOp, a: Term<'a>, b: Term<'a>, setting: Setting) -> Expr {
        use normal::BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne, Or, Shl, Shr};
        match op {
            Shl | Shr => Expr::binary(binary(op), self.term(a, setting), self.count(b, setting)),
            Eq | Ne | Lt | Le | Gt | Ge => self.comparison(op, a, b, setting),
            Or => {
                let (a, b) = (self.term(a, setting), self.term(b, setting));
                self.disjunction(a, b)
            }
            _ => Expr::binary(binary(op), self.term(a, setting), self.term(b, setting)),
        }
    }

    fn disjunction(&self, a: Expr, b: Expr) -> Expr {
        match a.kind {
            ExprKind::Unary(UnaryOp::Not, premise)
                if self.is_claim && !matches!(b.kind, ExprKind::Unary(UnaryOp::Not, _)) =>
            {
                Expr::binary(BinaryOp::Implies, *premise, b)
            }
            _ => Expr::binary(BinaryOp::Or, a, b),
        }
    }

    /// Whether `term` is the anonymous flow that is true on the first tick of `clock`.
    fn is_first_tick(&self, term: Term<'a>, clock: Clock) -> bool {
        let equation = term.flow().and_then(|name| self.folded(name));
        equation.is_some_and(|equation| equation.rhs.is_first_tick() && equation.clock == clock)
    }

    fn conditional(
        &mut self,
        condition: Term<'a>,
        a: Term<'a>,
        b: Term<'a>,
        setting: Setting,
    ) -> Expr {
        if !self.is_first_tick(self.peek(condition), setting.clock) {
            let is_claim = std::mem::take(&mut self.is_claim);
            let condition = self.term(condition, setting);
            self.is_claim = is_claim;
            return Expr::if_then_else(condition, self.term(a, setting), self.term(b, setting));
        }
        let (start, mut later) = (
            self.term(a, setting),
            self.term(b, Setting { started: Some(setting.clock), ..setting }),
        );
        if self.need(a).is_none() && self.need(b).is_none() {
            later = self.anchored(later, setting.clock);
        }
        Expr::binary(BinaryOp::Arrow, start, later)
    }

    /// A merge that needs no clock. It may have been an `and` or an `or` with a call in it.
    pub(super) fn merged_conditional(
        &mut self,
        condition: Term<'a>,
        a: Term<'a>,
        b: Term<'a>,
        setting: Setting,
    ) -> Expr {
        let (negates, is_and, other) = match (self.peek(a).kind, self.peek(b).kind) {
            _ if self.is_first_tick(condition, setting.clock) => {
                return self.conditional(condition, a, b, setting);
            }
            (_, Normal::Bool(value)) => (value, !value, a),
            (Normal::Bool(value), _) => (!value, !value, b),
            _ => return self.conditional(condition, a, b, setting),
        };
        let (condition, other) = (self.term(condition, setting), self.term(other, setting));
        let condition = if negates { negation(condition) } else { condition };
        if is_and {
            Expr::binary(BinaryOp::And, condition, other)
        } else {
            self.disjunction(condition, other)
        }
    }

    /// The start of a delay on `clock`.
    pub(super) fn start(&mut self, start: Term<'a>, clock: Clock) -> Expr {
        let clock = if self.need(start).is_some() { clock } else { Clock::BASE };
        self.term(start, Setting::on(clock))
    }

    pub(super) fn delay(
        &mut self,
        [start, next]: [Term<'a>; 2],
        is_folded: bool,
        setting: Setting,
    ) -> Expr {
        let is_constant = next.is_literal();
        let (start, next) =
            (self.start(start, setting.clock), self.anchored_term(next, setting.clock));
        if !is_folded {
            Expr::binary(BinaryOp::Fby, start, next)
        } else if is_constant && setting.started != Some(setting.clock) {
            Expr::binary(BinaryOp::Arrow, start, next)
        } else if setting.started == Some(setting.clock) {
            Expr::unary(UnaryOp::Pre, next)
        } else {
            Expr::binary(BinaryOp::Arrow, start, Expr::unary(UnaryOp::Pre, next))
        }
    }

    /// `term`, for a place that does not give its literals their type.
    pub(super) fn typed_term(&mut self, term: Term<'a>, setting: Setting) -> Expr {
        let mut written = self.term(term, setting);
        if is_untyped(&written) {
            self.state_type(&mut written, term.ty);
        }
        written
    }
}

pub(super) fn negation(value: Expr) -> Expr {
    match value.kind {
        ExprKind::Unary(UnaryOp::Not, inner) => *inner,
        ExprKind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), a, b) => {
            let op = if op == BinaryOp::Eq { BinaryOp::Ne } else { BinaryOp::Eq };
            Expr { kind: ExprKind::Binary(op, a, b), span: value.span }
        }
        _ => Expr::unary(UnaryOp::Not, value),
    }
}

pub(super) fn unary(op: normal::UnaryOp) -> UnaryOp {
    match op {
        normal::UnaryOp::Neg => UnaryOp::Neg,
        normal::UnaryOp::Not => UnaryOp::Not,
        normal::UnaryOp::BitNot => UnaryOp::BitNot,
    }
}

pub(super) fn binary(op: normal::BinaryOp) -> BinaryOp {
    match op {
        normal::BinaryOp::Add => BinaryOp::Add,
        normal::BinaryOp::Sub => BinaryOp::Sub,
        normal::BinaryOp::Mul => BinaryOp::Mul,
        normal::BinaryOp::Div => BinaryOp::Div,
        normal::BinaryOp::Mod => BinaryOp::Mod,
        normal::BinaryOp::BitAnd => BinaryOp::BitAnd,
        normal::BinaryOp::BitOr => BinaryOp::BitOr,
        normal::BinaryOp::BitXor => BinaryOp::BitXor,
        normal::BinaryOp::Shl => BinaryOp::Shl,
        normal::BinaryOp::Shr => BinaryOp::Shr,
        normal::BinaryOp::Eq => BinaryOp::Eq,
        normal::BinaryOp::Ne => BinaryOp::Ne,
        normal::BinaryOp::Lt => BinaryOp::Lt,
        normal::BinaryOp::Le => BinaryOp::Le,
        normal::BinaryOp::Gt => BinaryOp::Gt,
        normal::BinaryOp::Ge => BinaryOp::Ge,
        normal::BinaryOp::And => BinaryOp::And,
        normal::BinaryOp::Or => BinaryOp::Or,
        normal::BinaryOp::Xor => BinaryOp::Xor,
    }
}
