//! Unary and binary operators. They apply to each member of a tuple, and, as in Lustre V4, to each
//! element of an array.

use super::{
    Checker,
    expressions::boolean,
    globals::literal,
    stream::{Stream, Streams},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::{ast, spelling},
};
use cocompiler_source::{Diagnostic, Span};

/// The types that an operator takes.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    Bool,
    Integers,
    Floats,
    Numbers,
}

impl Domain {
    pub fn has(self, ty: Type) -> bool {
        matches!(
            (self, ty),
            (Self::Bool, Type::Bool)
                | (Self::Integers | Self::Numbers, Type::Int(_))
                | (Self::Floats | Self::Numbers, Type::Float(_))
        )
    }

    fn name(self) -> &'static str {
        match self {
            Self::Bool => "`bool`",
            Self::Integers => "an integer",
            Self::Floats => "a real",
            Self::Numbers => "a number",
        }
    }
}

/// The checked form of an operator on scalars, with its domain. `None` for the other operators.
fn scalar_operator(op: ast::BinaryOp) -> Option<(BinaryOp, Domain)> {
    use {BinaryOp as B, Domain as D, ast::BinaryOp as A};
    Some(match op {
        A::Or | A::OrElse | A::Implies | A::LazyImplies => (B::Or, D::Bool),
        A::Xor => (B::Xor, D::Bool),
        A::And | A::AndThen => (B::And, D::Bool),
        A::Lt => (B::Lt, D::Numbers),
        A::Le => (B::Le, D::Numbers),
        A::Gt => (B::Gt, D::Numbers),
        A::Ge => (B::Ge, D::Numbers),
        A::Add => (B::Add, D::Numbers),
        A::Sub => (B::Sub, D::Numbers),
        A::Mul => (B::Mul, D::Numbers),
        A::Div => (B::Div, D::Numbers),
        A::IntDiv => (B::Div, D::Integers),
        A::Mod => (B::Mod, D::Integers),
        A::BitAnd => (B::BitAnd, D::Integers),
        A::BitOr => (B::BitOr, D::Integers),
        A::BitXor => (B::BitXor, D::Integers),
        A::Shl => (B::Shl, D::Integers),
        A::Shr => (B::Shr, D::Integers),
        A::Arrow | A::Fby | A::Eq | A::Ne | A::Repeat | A::Concat => return None,
    })
}

/// The left operand that decides the result of `op` alone, and that result.
pub(super) fn short_circuit(op: ast::BinaryOp) -> Option<(bool, bool)> {
    match op.eager() {
        ast::BinaryOp::And => Some((false, false)),
        ast::BinaryOp::Or => Some((true, true)),
        ast::BinaryOp::Implies => Some((false, true)),
        _ => None,
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn ensure_in(
        &mut self,
        domain: Domain,
        operator: &str,
        operand: &Stream,
    ) -> Checked<()> {
        if domain.has(operand.expr.ty) {
            return Ok(());
        }
        let error = self.unexpected(&format!("{} for `{operator}`", domain.name()), &operand.expr);
        // What lustrec would accept.
        self.report.refuse(match (operator, operand.expr.ty) {
            ("not", _) => error.with_help("to negate a comparison, write `not (a = b)`"),
            ("land" | "lor" | "&&" | "||", Type::Bool) => {
                error.with_help("on `bool`, write `and` and `or`")
            }
            _ => error,
        })
    }

    pub(super) fn unary(
        &mut self,
        op: ast::UnaryOp,
        operand: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let operands = self.streams(operand)?;
        operands.into_iter().map(|operand| self.apply_unary(op, operand, span)).collect()
    }

    pub(super) fn apply_unary(
        &mut self,
        op: ast::UnaryOp,
        operand: Stream,
        span: Span,
    ) -> Checked<Stream> {
        let (checked, domain, word) = match op {
            ast::UnaryOp::Pre => {
                self.frame.remember(span);
                return Ok(operand.wrap(span, ExprKind::Pre));
            }
            ast::UnaryOp::Current => return self.current(operand, None, span),
            ast::UnaryOp::Neg => (UnaryOp::Neg, Domain::Numbers, "-"),
            ast::UnaryOp::Not => (UnaryOp::Not, Domain::Bool, "not"),
            ast::UnaryOp::BitNot => (UnaryOp::BitNot, Domain::Integers, "lnot"),
            ast::UnaryOp::Floor => (UnaryOp::Floor, Domain::Floats, "floor"),
        };
        if let Type::Array(_) = operand.expr.ty {
            let elements = self.elements(operand)?.into_iter();
            let results =
                elements.map(|it| self.apply_unary(op, it, span)).collect::<Checked<_>>()?;
            return self.build_array(results, span);
        }
        self.ensure_in(domain, word, &operand)?;
        let negated = match (checked, &operand.expr.kind) {
            (UnaryOp::Neg, ExprKind::Literal(Value::Int(value))) => Some(Value::Int(-value)),
            (UnaryOp::Neg, ExprKind::Literal(Value::Float(value))) => Some(Value::Float(-value)),
            _ => None,
        };
        if let Some(value) = negated.filter(|_| operand.is_flexible) {
            let expr = Expr { kind: ExprKind::Literal(value), span, ..operand.expr };
            return Ok(Stream { expr, is_flexible: true });
        }
        let result = operand.wrap(span, |operand| ExprKind::Unary(checked, operand));
        self.note_int32(&result.expr);
        Ok(if checked == UnaryOp::Floor { Expr { ty: INT, ..result.expr }.into() } else { result })
    }

    pub(super) fn binary(
        &mut self,
        op: ast::BinaryOp,
        left: &'a ast::Expr,
        right: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let left = match op {
            ast::BinaryOp::Arrow | ast::BinaryOp::Fby => {
                self.guarded(|checker| checker.streams(left))
            }
            _ => self.streams(left),
        };
        if op == ast::BinaryOp::Repeat {
            return self.repeat(left?, right, span);
        }
        // In `a[i] = i > 0 and a[i - 1]`, the right operand has no meaning where the left decides.
        if let Ok([first]) = left.as_deref()
            && let Some((decisive, result)) = short_circuit(op)
            && self.decided(first) == Some(decisive)
        {
            return Ok(Streams::from([boolean(result, span).into()]));
        }
        let right = match op == ast::BinaryOp::Arrow || short_circuit(op).is_some() {
            true => self.guarded(|checker| checker.streams(right)),
            false => self.streams(right),
        };
        self.apply_binary(op, left?, right?, span)
    }

    pub(super) fn apply_binary(
        &mut self,
        op: ast::BinaryOp,
        left: Streams,
        right: Streams,
        span: Span,
    ) -> Checked<Streams> {
        let results = self.pairwise(left, right, span, |it, a, b| it.on_pair(op, a, b, span))?;
        let (joint, of_none) = match op {
            ast::BinaryOp::Eq if results.len() != 1 => (BinaryOp::And, true),
            ast::BinaryOp::Ne if results.len() != 1 => (BinaryOp::Or, false),
            _ => return Ok(results),
        };
        let whole = self.fold(joint, results.into_iter().map(|it| it.expr).collect(), span)?;
        Ok(Streams::from([whole.unwrap_or(boolean(of_none, span)).into()]))
    }

    /// Joins `items` with `op`, in a tree that is as shallow as it can be.
    pub(super) fn fold(
        &mut self,
        op: BinaryOp,
        mut items: Vec<Expr>,
        span: Span,
    ) -> Checked<Option<Expr>> {
        if items.len() < 2 {
            return Ok(items.pop());
        }
        let (ty, second_half) = (items[0].ty, items.split_off(items.len().div_ceil(2)));
        let halves = self.fold(op, items, span)?.zip(self.fold(op, second_half, span)?);
        halves.map(|(left, right)| self.join(op, left, right, ty, span)).transpose()
    }

    /// `left op right`, where the types are known to suit.
    pub(super) fn join(
        &mut self,
        op: BinaryOp,
        left: Expr,
        right: Expr,
        ty: Type,
        span: Span,
    ) -> Checked<Expr> {
        self.operation([left, right], ty, span, |[left, right]| ExprKind::Binary(op, left, right))
    }

    fn on_pair(
        &mut self,
        op: ast::BinaryOp,
        left: Stream,
        right: Stream,
        span: Span,
    ) -> Checked<Stream> {
        use ast::BinaryOp as A;
        match (op, scalar_operator(op), left.expr.ty, right.expr.ty) {
            (_, Some(_), Type::Array(_), Type::Array(_)) => {
                let (left, right) = (self.elements(left)?, self.elements(right)?);
                let results =
                    self.pairwise(left, right, span, |it, a, b| it.on_pair(op, a, b, span))?;
                self.build_array(results, span)
            }
            (_, Some((checked, domain)), ..) => {
                let word = spelling(op, self.dialect);
                self.ensure_in(domain, word, &left)?;
                self.ensure_in(domain, word, &right)?;
                let left = match op.eager() {
                    A::Implies => left.wrap(span, |premise| ExprKind::Unary(UnaryOp::Not, premise)),
                    _ => left,
                };
                self.on_scalars(checked, left, right, span)
            }
            (A::Eq, ..) => self.on_scalars(BinaryOp::Eq, left, right, span),
            (A::Ne, ..) => self.on_scalars(BinaryOp::Ne, left, right, span),
            (A::Arrow | A::Fby, ..) => {
                self.frame.remember(span);
                let form = if op == A::Arrow { ExprKind::Arrow } else { ExprKind::Fby };
                self.combine([left, right], span, |[first, later]| form(first, later))
            }
            _ => self.concatenate(left, right, span),
        }
    }

    fn on_scalars(
        &mut self,
        op: BinaryOp,
        left: Stream,
        right: Stream,
        span: Span,
    ) -> Checked<Stream> {
        use BinaryOp::*;
        if matches!(op, Shl | Shr) {
            let (ty, is_flexible) = (left.expr.ty, left.is_flexible);
            let expr = self.join(op, left.expr, right.expr, ty, span)?;
            self.note_int32(&expr);
            return Ok(Stream { expr, is_flexible });
        }
        if matches!((op, &right.expr.kind), (Div | Mod, ExprKind::Literal(Value::Int(0)))) {
            self.report.warn(
                Diagnostic::warning(span, "this divides by zero, which has no meaning")
                    .named("division-by-zero"),
            );
        }
        let mut operands = [left, right];
        self.widen(&mut operands, span);
        let mut result =
            self.combine(operands, span, |[left, right]| ExprKind::Binary(op, left, right))?;
        match op {
            Eq | Ne | Lt | Le | Gt | Ge => return Ok(Expr { ty: Type::Bool, ..result.expr }.into()),
            Div | Mod if result.expr.ty == INT => self.choose_division(&mut result.expr),
            _ => self.note_int32(&result.expr),
        }
        Ok(result)
    }

    /// Gives a quotient or a remainder of `int`s the meaning that it has in the dialect.
    fn choose_division(&mut self, division: &mut Expr) {
        let is_int32 = self.is_int32(division);
        self.mark_int32(division.span, is_int32);
        let ExprKind::Binary(op, dividend, _) = &mut division.kind else { return };
        // The two agree on a dividend that is not negative.
        if is_int32 || matches!(dividend.kind, ExprKind::Literal(Value::Int(0..))) {
            return;
        }
        self.differences.division.get_or_insert(division.span);
        if self.dialect.is_kind2() {
            *op =
                if *op == BinaryOp::Div { BinaryOp::EuclideanDiv } else { BinaryOp::EuclideanMod };
        }
    }

    pub(super) fn at_most_one(&mut self, items: &'a [ast::Expr], span: Span) -> Checked<Stream> {
        let items = self.flatten(items)?;
        self.count_between(items, 0, 1, span)
    }

    /// Whether from `least` to `most` of `items`, or of their elements, are true.
    pub(super) fn count_between(
        &mut self,
        items: Streams,
        least: i128,
        most: i128,
        span: Span,
    ) -> Checked<Stream> {
        let mut ones = Vec::new();
        for item in items {
            let is_array = matches!(item.expr.ty, Type::Array(_));
            for flag in if is_array { self.elements(item)? } else { Streams::from([item]) } {
                let flag = Stream::from(self.coerce(flag, Type::Bool)?);
                ones.push(Expr { ty: INT, ..flag.wrap(span, ExprKind::Cast).expr });
            }
        }
        let number = |value| literal(Value::Int(value), INT, span);
        let sum = self.fold(BinaryOp::Add, ones, span)?.unwrap_or(number(0));
        let bounds = [(BinaryOp::Le, most), (BinaryOp::Ge, least)];
        let sums = self.share(sum.into(), if least > 0 { 2 } else { 1 })?.into_iter().zip(bounds);
        let tests =
            sums.map(|(sum, (op, bound))| self.join(op, sum.expr, number(bound), Type::Bool, span));
        let tests = tests.collect::<Checked<_>>()?;
        Ok(self.fold(BinaryOp::And, tests, span)?.unwrap_or(boolean(true, span)).into())
    }
}
