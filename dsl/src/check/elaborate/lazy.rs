//! Kind 2's lazy operators: `when .. then .. else`, `and then`, `or else` and `==>`.
//!
//! An `if`, an `and` and an `or` are lazy already in what can fail. These also keep the checks and
//! the memories of an operand from running when it is not needed.

use super::{
    Checker,
    expressions::boolean,
    operators::short_circuit,
    stream::{Stream, Streams},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::{Part, ast},
};
use cocompiler_source::Span;

const NO_MEMORY: &str =
    "within another condition, the operand of a lazy operator cannot have memory";

/// Whether it could matter at which ticks `expr` is computed.
fn has_effects(expr: &ast::Expr) -> bool {
    use ast::{BinaryOp::*, ExprKind::*, UnaryOp::*};
    let mut parts = vec![Part::Stream(expr)];
    while let Some(Part::Stream(part) | Part::Static(part)) = parts.pop() {
        if matches!(part.kind, Call(_) | Unary(Pre | Current, _) | Binary(Arrow | Fby, ..)) {
            return true;
        }
        part.parts(&mut parts);
    }
    false
}

impl<'a> Checker<'a, '_> {
    pub(super) fn lazy_if(
        &mut self,
        condition: &'a ast::Expr,
        then: &'a ast::Expr,
        otherwise: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        if !self.frame.is_guarded && (has_effects(then) || has_effects(otherwise)) {
            let selector = self.condition(condition)?;
            return self.by_branches(selector, span, |it, holds| {
                it.streams(if holds { then } else { otherwise })
            });
        }
        let condition = self.single(condition)?;
        if let Some(holds) = self.decided(&condition) {
            return self.streams(if holds { then } else { otherwise });
        }
        let (then, otherwise) = (self.lazy_operand(then), self.lazy_operand(otherwise));
        self.choose(condition, then?, otherwise?, span)
    }

    pub(super) fn lazy_binary(
        &mut self,
        op: ast::BinaryOp,
        left: &'a ast::Expr,
        right: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let (decisive, result) = short_circuit(op).unwrap_or_default();
        let decided = Streams::from([boolean(result, span).into()]);
        if !self.frame.is_guarded && has_effects(right) {
            let selector = self.condition(left)?;
            return self.by_branches(selector, span, |checker, holds| match holds == decisive {
                true => Ok(decided.clone()),
                false => checker.streams(right),
            });
        }
        let left = self.single(left)?;
        if self.decided(&left) == Some(decisive) {
            return Ok(decided);
        }
        let right = self.lazy_operand(right)?;
        self.apply_binary(op, Streams::from([left]), right, span)
    }

    /// The value of `condition` for the element in hand, where an array is defined by its index.
    pub(super) fn decided(&mut self, condition: &Stream) -> Option<bool> {
        match self.frame.is_unrolling.then(|| self.known_value(&condition.expr))? {
            Some(Value::Bool(holds)) => Some(holds),
            _ => None,
        }
    }

    fn lazy_operand(&mut self, operand: &'a ast::Expr) -> Checked<Streams> {
        self.guarded(|it| it.without_memory(NO_MEMORY, |it| it.streams(operand)))
    }

    /// What `value` gives for the value of `selector`, in a branch of a `switch`.
    fn by_branches(
        &mut self,
        selector: Expr,
        span: Span,
        value: impl Fn(&mut Self, bool) -> Checked<Streams>,
    ) -> Checked<Streams> {
        let clock = selector.clock;
        let [then, otherwise] =
            [true, false].map(|holds| self.branch(clock, |it| value(it, holds)));
        let ((then, mut taken), (otherwise, mut other)) = (then?, otherwise?);
        let mut defines = Vec::new();
        let results = self.pairwise(otherwise, then, span, |checker, otherwise, then| {
            let mut pair = [otherwise, then];
            checker.unify(&mut pair)?;
            let is_int32 = pair.iter().any(|it| checker.is_int32(&it.expr));
            checker.mark_int32(span, is_int32);
            let flow = checker.frame.add_synthetic("chosen", pair[0].expr.ty, clock, span);
            for (mut value, block) in pair.into_iter().zip([&mut other, &mut taken]) {
                checker.settle(&mut value.expr, clock)?;
                block
                    .statements
                    .push(Statement { kind: StatementKind::Define(flow, value.expr), span });
            }
            defines.push(flow);
            Ok(checker.frame.read(flow, span).into())
        })?;
        let branches = vec![other.statements, taken.statements];
        self.frame.emit(
            StatementKind::Switch(Switch { selector, branches, labels: None, defines }),
            span,
        );
        Ok(results)
    }
}
