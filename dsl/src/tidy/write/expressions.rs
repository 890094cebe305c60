//! Writes expressions, with folded flows in their place and the sugar that fits.

use super::{Place, Writer, literals::is_untyped};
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

    pub(super) fn term(&mut self, term: Term<'a>, place: Place) -> Expr {
        if self.plan.is_sampled(place.clock)
            && let Some(need) = self.need(term).filter(|&need| need != place.clock)
            && !self.plan.can_fail(term)
        {
            let value = self.term(term, Place { clock: need, ..place });
            return self.sampled(value, need, place.clock);
        }
        let mut written = self.form(term, place);
        written.span = term.span.or(written.span);
        written
    }

    pub(super) fn flow(&mut self, name: Name, place: Place) -> Expr {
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
                (self.rhs(equation, Place { clock: equation.clock, ..place }), equation.clock)
            }
            Some(equation) => return self.rhs(equation, place),
        };
        self.sampled(value, clock, place.clock)
    }

    fn form(&mut self, term: Term<'a>, place: Place) -> Expr {
        if let Some(written) = self.idiom(term, place) {
            return written;
        }
        match term.kind {
            Normal::Flow(_, name) => self.flow(name, place),
            Normal::Build(parts) => self
                .globals
                .build(term.ty, parts.iter().map(|part| self.term(part, place)).collect()),
            Normal::Field(record, field) => {
                let field = self.globals.field(record.ty, field);
                ExprKind::Field(self.term(record, place).into(), field).into()
            }
            Normal::Index(array, index) => {
                let (array, index) = (self.typed_term(array, place), self.count(index, place));
                ExprKind::Index(array.into(), index.into()).into()
            }
            Normal::Unary(op, operand) => Expr::unary(unary(op), self.term(operand, place)),
            Normal::Binary(op, a, b) => self.binary(op, a, b, place),
            Normal::If(condition, a, b) => self.conditional(condition, a, b, place),
            Normal::Cast(operand) => self.cast(operand, term.ty, place),
            Normal::Apply(name, args) => {
                let args = args.iter().map(|arg| self.term(arg, place)).collect();
                ExprKind::Call(Call::new(self.globals.nodes.ident(name, term.span), args).into())
                    .into()
            }
            _ => self.globals.literal(term),
        }
    }

    fn binary(&mut self, op: normal::BinaryOp, a: Term<'a>, b: Term<'a>, place: Place) -> Expr {
        use normal::BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne, Or, Shl, Shr};
        match op {
            Shl | Shr => Expr::binary(binary(op), self.term(a, place), self.count(b, place)),
            Eq | Ne | Lt | Le | Gt | Ge => self.comparison(op, a, b, place),
            Or => {
                let (a, b) = (self.term(a, place), self.term(b, place));
                self.disjunction(a, b)
            }
            _ => Expr::binary(binary(op), self.term(a, place), self.term(b, place)),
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

    fn conditional(&mut self, condition: Term<'a>, a: Term<'a>, b: Term<'a>, place: Place) -> Expr {
        if !self.is_first_tick(self.peek(condition), place.clock) {
            let is_claim = std::mem::take(&mut self.is_claim);
            let condition = self.term(condition, place);
            self.is_claim = is_claim;
            return Expr::if_then_else(condition, self.term(a, place), self.term(b, place));
        }
        let (start, mut later) =
            (self.term(a, place), self.term(b, Place { started: Some(place.clock), ..place }));
        if self.need(a).is_none() && self.need(b).is_none() {
            later = self.anchored(later, place.clock);
        }
        Expr::binary(BinaryOp::Arrow, start, later)
    }

    /// A merge that needs no clock. It may have been an `and` or an `or` with a call in it.
    pub(super) fn merged_conditional(
        &mut self,
        condition: Term<'a>,
        a: Term<'a>,
        b: Term<'a>,
        place: Place,
    ) -> Expr {
        let (negates, is_and, other) = match (self.peek(a).kind, self.peek(b).kind) {
            _ if self.is_first_tick(condition, place.clock) => {
                return self.conditional(condition, a, b, place);
            }
            (_, Normal::Bool(value)) => (value, !value, a),
            (Normal::Bool(value), _) => (!value, !value, b),
            _ => return self.conditional(condition, a, b, place),
        };
        let (condition, other) = (self.term(condition, place), self.term(other, place));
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
        self.term(start, Place::on(clock))
    }

    pub(super) fn delay(
        &mut self,
        [start, next]: [Term<'a>; 2],
        is_folded: bool,
        place: Place,
    ) -> Expr {
        let is_constant = next.is_literal();
        let (start, next) = (self.start(start, place.clock), self.anchored_term(next, place.clock));
        if !is_folded {
            Expr::binary(BinaryOp::Fby, start, next)
        } else if is_constant && place.started != Some(place.clock) {
            Expr::binary(BinaryOp::Arrow, start, next)
        } else if place.started == Some(place.clock) {
            Expr::unary(UnaryOp::Pre, next)
        } else {
            Expr::binary(BinaryOp::Arrow, start, Expr::unary(UnaryOp::Pre, next))
        }
    }

    /// `term`, for a place that does not give its literals their type.
    pub(super) fn typed_term(&mut self, term: Term<'a>, place: Place) -> Expr {
        let mut written = self.term(term, place);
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
