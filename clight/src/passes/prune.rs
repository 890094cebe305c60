//! The `prune` pass: drops what the analysis has found that no run gets to.

use crate::analysis::values::Facts;
use crate::ast::{BinaryOp, Type};
use crate::plain::{
    Action, Arm, Body, Builder, E, FunctionId, Kind, Loop, Module, Purpose, Range, Stmt, Trap,
    any_stmt,
};
use cocompiler_source::Name;
use rustc_hash::FxHashSet;

/// How much to drop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Only what could not be lifted, and the choices among the targets of pointers. The facts hold
    /// for the calls that the module makes, and a helper should stay as general as it was written.
    Needed,
    /// The facts hold for any call.
    Everything,
}

pub(crate) fn run<'a>(module: &mut Module<'a>, facts: &Facts<'a>, extent: Extent) {
    let (mut pruner, functions) =
        (Pruner { module, facts, extent, unfit: FxHashSet::default() }, module.live_functions());
    for &id in functions.iter().filter(|_| extent == Extent::Needed) {
        if module.functions[id].is_recursive || pruner.must_go(&module.functions[id].body) {
            pruner.unfit.insert(id);
        }
    }
    let bodies: Vec<_> =
        functions.iter().map(|id| pruner.body(&module.functions[*id].body)).collect();
    functions.into_iter().zip(bodies).for_each(|(id, body)| module.functions[id].body = body);
}

struct Pruner<'p, 'a> {
    module: &'p Module<'a>,
    facts: &'p Facts<'a>,
    extent: Extent,
    /// The functions that hold what could not be lifted.
    unfit: FxHashSet<FunctionId>,
}

impl<'a> Pruner<'_, 'a> {
    fn is_made_up(&self, expr: E<'a>) -> bool {
        let variable = |part: E| part.as_var().map(|var| self.module.variables[var]);
        expr.any(&mut |part| variable(part).is_some_and(|it| it.purpose == Purpose::Address))
    }

    fn is_unreached_trap(&self, expr: E<'a>) -> bool {
        matches!(expr.kind, Kind::Trap(_)) && self.facts.range(expr).is_none()
    }

    /// Whether statements that never run must go.
    fn must_go(&self, body: &[Stmt<'a>]) -> bool {
        self.extent == Extent::Everything || any_stmt(body, &mut |stmt| self.is_unfit(stmt))
    }

    /// Whether a statement could not be lifted if it did run.
    fn is_unfit(&self, stmt: &Stmt<'a>) -> bool {
        let is_open = |part: E| part.as_var().is_some_and(|it| self.module.variables[it].is_open);
        let is_unfit = |value: E<'a>| value.has_trap() || value.any(&mut { is_open });
        match stmt.action {
            Action::Trap(_) => true,
            Action::Loop(_) if self.facts.has_bounds && self.facts.of_loop(stmt).is_none() => true,
            Action::Call(ref call) if self.unfit.contains(&call.callee) => true,
            Action::Assign(place, _) if is_unfit(place) => true,
            _ => stmt.values().into_iter().any(is_unfit),
        }
    }

    fn is_dead(&self, body: &[Stmt<'a>]) -> bool {
        !body.is_empty() && !body.iter().any(|stmt| self.facts.reaches(stmt))
    }

    fn expr(&self, expr: E<'a>) -> E<'a> {
        self.decided(expr, false)
    }

    /// `expr`, or its value if that is known and it is a test that `is_wanted` to go.
    fn decided(&self, expr: E<'a>, is_wanted: bool) -> E<'a> {
        let (build, range) = (self.module.build.at(expr.span), self.facts.range(expr));
        let new = match expr.kind {
            _ if expr.is_closed() => return expr,
            Kind::Trap(_) if range.is_none() => return build.any_value(expr.ty),
            Kind::Conditional(_, dead, other) | Kind::Conditional(_, other, dead)
                if self.is_unreached_trap(dead) =>
            {
                self.expr(other)
            }
            Kind::Conditional(test, yes, no) => build.choose(
                self.decided(test, yes.has_trap() || no.has_trap()),
                self.expr(yes),
                self.expr(no),
            ),
            Kind::Index(array, index) if let Some(trap) = self.out_of_range(array, index) => {
                build.raw(Kind::Trap(trap), expr.ty)
            }
            Kind::Binary(op @ (BinaryOp::Div | BinaryOp::Rem), left, right)
                if let Some((all, divisor)) = self.facts.range(left).zip(right.int())
                    && expr.span.is_none()
                    && all.within(Range { lo: 0, hi: divisor - 1 }) =>
            {
                if op == BinaryOp::Div {
                    build.zero(expr.ty)
                } else {
                    self.expr(left)
                }
            }
            _ => build.map(expr, |operand| self.expr(operand)),
        };
        let is_wanted = match expr.ty {
            Type::Bool => is_wanted || self.extent == Extent::Everything || self.is_made_up(expr),
            _ if matches!(expr.kind, Kind::Binary(..)) => {
                self.extent == Extent::Everything && range == Some(Range::only(0))
            }
            _ => expr
                .root()
                .is_some_and(|var| self.module.variables[var].purpose == Purpose::Address),
        };
        match range.and_then(Range::single) {
            Some(value) if is_wanted && !new.has_trap() => build.int(value, expr.ty),
            _ => new,
        }
    }

    /// The trap that an index is, if it is never in range.
    fn out_of_range(&self, array: E<'a>, index: E<'a>) -> Option<Trap> {
        let inside = Range { lo: 0, hi: i128::from(self.module.types().count(array.ty)) - 1 };
        let name = array.root().map_or("the table", |var| self.module.variables[var].name.as_str());
        let is_outside = self.facts.range(index)?.meet(inside).is_none();
        is_outside
            .then(|| Trap::Undefined(Name::new(&format!("the index into {name} is in range"))))
    }

    fn place(&self, place: E<'a>) -> Result<E<'a>, Trap> {
        let build = self.module.build.at(place.span);
        Ok(match place.kind {
            Kind::Field(whole, at) => build.part(self.place(whole)?, at),
            Kind::Index(array, index) => {
                self.out_of_range(array, index).map_or(Ok(()), Err)?;
                // The number of a call picks its flow.
                let is_of_call =
                    array.as_var().is_some_and(|var| self.module.variables[var].is_open);
                let known = self.facts.range(index).and_then(Range::single).filter(|_| is_of_call);
                build.index(
                    self.place(array)?,
                    known.map_or_else(|| self.expr(index), |at| build.int(at, index.ty)),
                )
            }
            _ => build.map(place, |operand| operand),
        })
    }

    fn body(&self, body: &[Stmt<'a>]) -> Body<'a> {
        body.iter().flat_map(|stmt| self.statement(stmt)).collect()
    }

    fn statement(&self, stmt: &Stmt<'a>) -> Body<'a> {
        let build = Builder { span: stmt.span, ..self.module.build };
        let is_marker = matches!(stmt.action, Action::Label(_) | Action::End(_) | Action::Goto(_));
        if !self.facts.reaches(stmt)
            && !is_marker
            && (self.extent == Extent::Everything || self.is_unfit(stmt))
        {
            return Body::new();
        }
        let action = match &stmt.action {
            Action::Assign(place, value) => {
                let is_of_call = matches!(value.kind, Kind::Index(array, _) if array.as_var().is_some_and(|it| self.module.variables[it].is_open));
                let value = if is_of_call {
                    self.place(value).unwrap_or_else(|_| self.expr(value))
                } else {
                    self.expr(value)
                };
                self.place(place).map_or_else(Action::Trap, |place| Action::Assign(place, value))
            }
            Action::If(test, yes, no) => {
                let is_wanted =
                    [yes, no].into_iter().any(|side| self.is_dead(side) && self.must_go(side));
                return build.branch(self.decided(test, is_wanted), self.body(yes), self.body(no));
            }
            Action::Switch(subject, arms) => return self.switch(build, subject, arms),
            Action::Loop(repeated) => {
                let (test, facts) = (self.expr(repeated.test), self.facts.of_loop(stmt));
                if test.truth() == Some(false) {
                    return Body::new();
                }
                let mut new = Loop { test, body: self.body(&repeated.body), ..**repeated };
                if let Some(facts) = facts {
                    let starts: Vec<_> = facts
                        .starts
                        .iter()
                        .filter_map(|(var, range)| Some((*var, range.single()?)))
                        .collect();
                    (new.rounds, new.starts) =
                        (facts.rounds, build.arena.alloc_slice_copy(&starts));
                }
                Action::Loop(Box::new(new))
            }
            Action::Unordered(parts) => {
                Action::Unordered(parts.iter().map(|part| self.body(part)).collect())
            }
            _ => {
                let mut stmt = stmt.clone();
                stmt.exprs_mut().into_iter().for_each(|expr| *expr = self.expr(expr));
                return vec![stmt];
            }
        };
        vec![build.stmt(action)]
    }

    fn switch(&self, build: Builder<'a>, subject: E<'a>, arms: &[Arm<'a>]) -> Body<'a> {
        let goes = |arm: &&Arm<'a>| {
            self.is_dead(&arm.body) && (self.must_go(&arm.body) || self.is_made_up(subject))
        };
        let kept = arms.iter().filter(|arm| !goes(arm));
        let mut arms: Vec<_> = kept
            .map(|arm| Arm { labels: arm.labels.clone(), body: self.body(&arm.body) })
            .collect();
        let subject = self.expr(subject);
        if let Some(value) = subject.int() {
            let is_taken = |arm: &Arm| {
                arm.labels.is_empty() || arm.labels.iter().any(|it| it.int() == Some(value))
            };
            return arms.into_iter().find(is_taken).map(|arm| arm.body).unwrap_or_default();
        }
        arms.last_mut().into_iter().for_each(|arm| arm.labels.clear());
        match arms.len() {
            0 | 1 if !subject.has_trap() => arms.into_iter().flat_map(|arm| arm.body).collect(),
            _ => vec![build.stmt(Action::Switch(subject, arms))],
        }
    }
}
