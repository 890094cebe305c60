//! The `claims` pass: where the C has no meaning, a property says that no run gets there. It also
//! gives a body to the functions that read a float's bits.

use super::bytes::{Conversion, conversion};
use crate::IndexMap;
use crate::ast::{BinaryOp, Type};
use crate::plain::{
    Action, Body, Builder, Call, E, FunctionId, Kind, Module, Stmt, Trap, each_body,
};
use cocompiler_source::{Name, Span};

/// What the pass has done that the user must be told.
#[derive(Default)]
pub(crate) struct Report {
    /// Where the C has a meaning only if some sentence holds.
    pub properties: IndexMap<Span, Name>,
    conversions: IndexMap<Conversion, FunctionId>,
}

impl Report {
    pub(crate) fn reads_float_bits(&self) -> bool {
        !self.conversions.is_empty()
    }
}

pub(crate) fn run(module: &mut Module<'_>) -> Report {
    let mut report = Report::default();
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            for mut stmt in std::mem::take(list) {
                let build = Builder { span: stmt.span, ..module.build };
                let mut hoister = Hoister { module, report: &mut report, out: list };
                stmt.exprs_mut()
                    .into_iter()
                    .for_each(|expr| *expr = hoister.expr(expr, build.truth(true)));
                hoister.statement(build, stmt);
            }
        });
        body
    });
    report
}

/// Takes out of expressions what only a statement can do.
struct Hoister<'h, 'a> {
    module: &'h mut Module<'a>,
    report: &'h mut Report,
    out: &'h mut Body<'a>,
}

/// The label of the property that `body` breaks, if that is the first thing that it does.
fn broken(body: &[Stmt<'_>]) -> Option<(Name, Span)> {
    match body.first() {
        Some(&Stmt { action: Action::Claim(Some(label), holds), span })
            if holds.truth() == Some(false) && holds.span.is_none() =>
        {
            Some((label, span))
        }
        _ => None,
    }
}

impl<'a> Hoister<'_, 'a> {
    fn claim(&mut self, trap: Trap, span: Span, reached: E<'a>) {
        if let Trap::Undefined(needed) = trap {
            let made = Builder { span: Span::NONE, ..self.module.build };
            self.report.properties.entry(span).or_insert(needed);
            self.out.push(made.at(span).stmt(Action::Claim(Some(needed), made.not(reached))));
        }
    }

    fn statement(&mut self, build: Builder<'a>, stmt: Stmt<'a>) {
        match stmt.action {
            Action::Trap(trap) => self.claim(trap, stmt.span, build.truth(true)),
            Action::If(test, yes, no) => match (broken(&yes), broken(&no)) {
                (Some((label, span)), _) => {
                    self.claim(Trap::Undefined(label), span, test);
                    self.out.extend(no);
                }
                (_, Some((label, span))) => {
                    self.claim(Trap::Undefined(label), span, build.not(test));
                    self.out.extend(yes);
                }
                _ => self.out.extend(build.branch(test, yes, no)),
            },
            _ => self.out.push(stmt),
        }
    }

    /// `expr` is evaluated where `guard` holds.
    fn expr(&mut self, expr: E<'a>, guard: E<'a>) -> E<'a> {
        let build = self.module.build.at(expr.span);
        let is_special = |part: E| {
            matches!(part.kind, Kind::Trap(_))
                || matches!(part.kind, Kind::Math(name, _) if conversion(name).is_some())
        };
        if !expr.any(&mut { is_special }) {
            return expr;
        }
        match expr.kind {
            Kind::Trap(trap) => {
                self.claim(trap, expr.span, guard);
                build.any_value(expr.ty)
            }
            Kind::Conditional(test, yes, no) => {
                let test = self.expr(test, guard);
                let (first, second) = (
                    self.expr(yes, build.and(guard, test)),
                    self.expr(no, build.and(guard, build.not(test))),
                );
                match (yes.kind, no.kind) {
                    (Kind::Trap(_), _) => second,
                    (_, Kind::Trap(_)) => first,
                    _ => build.choose(test, first, second),
                }
            }
            Kind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right)
                if expr.ty == Type::Bool =>
            {
                let left = self.expr(left, guard);
                let goes_on = if op == BinaryOp::And { left } else { build.not(left) };
                build.binary(op, left, self.expr(right, build.and(guard, goes_on)))
            }
            Kind::Math(name, &[operand]) if let Some(conversion) = conversion(name) => {
                let (args, module) = (vec![self.expr(operand, guard)], &mut *self.module);
                let callee = *self.report.conversions.entry(conversion).or_insert_with(|| {
                    module.functions.add(conversion.function(build, &mut module.variables))
                });
                let result = module.variables.temporary("bits", expr.ty, expr.span);
                let call = build.stmt(Action::Call(Call { callee, args, results: vec![result] }));
                self.out.extend(build.branch(
                    guard,
                    vec![call],
                    vec![build.assign(module.read(result), build.zero(expr.ty))],
                ));
                module.read(result)
            }
            _ => build.map(expr, |operand| self.expr(operand, guard)),
        }
    }
}
