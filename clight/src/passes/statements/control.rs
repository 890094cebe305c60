//! `if`, `switch` and loops.

use super::Lowering;
use crate::ast::{self, BinaryOp, Case, ExprKind, StepOp, StmtKind, Type};
use crate::plain::{Action, Arm, Body, E, Label, Loop, any_stmt, is_comparison};
use crate::walk::{any_expr, own_statements};
use cocompiler_source::Span;

/// A case that falls through gets its own copy of up to so many statements that follow it, so that
/// each branch of the lift says all that it does.
const MAX_STATEMENTS_COPIED: usize = 16;

fn count(body: &[ast::Stmt<'_>]) -> usize {
    body.iter().map(|stmt| 1 + own_statements(stmt).into_iter().map(count).sum::<usize>()).sum()
}

fn holds(body: &[ast::Stmt<'_>], test: &impl Fn(&ast::Stmt) -> bool) -> bool {
    body.iter().any(|stmt| test(stmt) || own_statements(stmt).into_iter().any(|it| holds(it, test)))
}

fn has_label(body: &[ast::Stmt<'_>]) -> bool {
    holds(body, &|stmt| matches!(stmt.kind, StmtKind::Label(_)))
}

fn falls_through(body: &[ast::Stmt<'_>]) -> bool {
    match body.last().map(|last| last.kind) {
        Some(StmtKind::Break | StmtKind::Continue | StmtKind::Return(_) | StmtKind::Goto(_)) => {
            false
        }
        Some(StmtKind::Block(inner)) => falls_through(inner),
        Some(StmtKind::If(_, yes, no)) => falls_through(yes) || falls_through(no),
        _ => true,
    }
}

fn has_effect(expr: &ast::Expr<'_>) -> bool {
    use ExprKind::{Assign, Call, CallPointer, Modify, Step, Unsupported};
    any_expr(expr, &|part| {
        matches!(
            part.kind,
            Assign(..) | Modify(..) | Step(..) | Call(..) | CallPointer(..) | Unsupported(_)
        )
    })
}

/// The `n--` of a test such as `n-- > 0`, which may as well run after the test.
fn late_step<'a>(test: &'a ast::Expr<'a>) -> Option<&'a ast::Expr<'a>> {
    let ExprKind::Binary(op, mut left, right) = test.kind else { return None };
    while let ExprKind::Cast(inner) = left.kind {
        left = inner;
    }
    let ExprKind::Step(StepOp::PostIncrement | StepOp::PostDecrement, counter) = left.kind else {
        return None;
    };
    let is_apart = !has_effect(right) && !any_expr(right, &|part| part.kind == counter.kind);
    (is_comparison(op) && is_apart && matches!(counter.kind, ExprKind::Local(_))).then_some(left)
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn conditional(
        &mut self,
        test: &'a ast::Expr<'a>,
        yes: &'a [ast::Stmt<'a>],
        no: &'a [ast::Stmt<'a>],
        span: Span,
    ) {
        let test = self.value(test);
        let (yes, no) = (self.block(yes), self.block(no));
        // Even a test that is a constant stays, since a `goto` may enter either side.
        self.emit(Action::If(test, yes, no), span);
    }

    fn leave_unless(&mut self, test: &'a ast::Expr<'a>, exit: Label) {
        match test.kind {
            ExprKind::Binary(BinaryOp::And, first, second) if has_effect(second) => {
                self.leave_unless(first, exit);
                self.leave_unless(second, exit);
            }
            _ => {
                let (build, holds) = (self.at(test.span), self.value(test));
                let leave = vec![build.stmt(Action::Goto(exit))];
                self.out.extend(build.branch(build.not(holds), leave, Vec::new()));
            }
        }
    }

    fn round(&mut self, body: &'a [ast::Stmt<'a>], exit: Label, span: Span) {
        let next = self.exits.label("skip");
        self.exits.on_break.push(exit);
        self.exits.on_continue.push(next);
        self.statements(body);
        self.exits.on_break.pop();
        self.exits.on_continue.pop();
        self.emit(Action::Label(next), span);
    }

    fn repeat(&mut self, test: E<'a>, body: Body<'a>, span: Span) {
        self.emit(Loop::action(test, body), span);
    }

    pub(super) fn tested_last(
        &mut self,
        body: &'a [ast::Stmt<'a>],
        test: &'a ast::Expr<'a>,
        span: Span,
    ) {
        let exit = self.exits.label("stop");
        if test.kind == ExprKind::Int(0) {
            self.round(body, exit, span);
        } else {
            let (body, ()) = self.aside(|this| {
                this.round(body, exit, span);
                this.leave_unless(test, exit);
            });
            self.repeat(self.at(test.span).truth(true), body, span);
        }
        self.emit(Action::Label(exit), span);
    }

    /// Keeps the test at the head of the loop where it can, since it then bounds the counter.
    pub(super) fn tested_first(
        &mut self,
        condition: Option<&'a ast::Expr<'a>>,
        step: Option<&'a ast::Expr<'a>>,
        body: &'a [ast::Stmt<'a>],
        span: Span,
    ) {
        let exit = self.exits.label("stop");
        let (mut before, mut after, mut inside) = (Body::new(), Body::new(), None);
        let mut test = self.at(condition.map_or(span, |it| it.span)).truth(true);
        if let Some(condition) = condition {
            if let Some(ast::Expr { kind: ExprKind::Step(_, counter), .. }) = late_step(condition)
                && let ExprKind::Binary(op, left, right) = condition.kind
            {
                let mut casts = Vec::from_iter(std::iter::successors(Some(left), |it| {
                    if let ExprKind::Cast(inner) = it.kind { Some(inner) } else { None }
                }));
                after = self.aside(|this| casts.pop().map(|step| this.effect(step))).0;
                let (build, old, right) =
                    (self.at(condition.span), self.value(counter), self.value(right));
                test = build.compare(
                    op,
                    casts.iter().rfold(old, |it, cast| build.cast(it, cast.ty)),
                    right,
                );
            } else {
                let (effects, value) = self.aside(|this| this.value(condition));
                let is_simple =
                    |action: &Action| matches!(action, Action::Assign(..) | Action::Unordered(_));
                match any_stmt(&effects, &mut |stmt| !is_simple(&stmt.action)) {
                    true => inside = Some(condition),
                    false => (before, test) = (effects, value),
                }
            }
        }
        let (body, ()) = self.aside(|this| {
            inside.into_iter().for_each(|condition| this.leave_unless(condition, exit));
            this.out.extend(after.iter().cloned());
            this.round(body, exit, span);
            step.into_iter().for_each(|step| this.effect(step));
            this.out.extend(before.iter().cloned());
        });
        self.out.extend(before);
        self.repeat(test, body, span);
        self.out.extend(after);
        self.emit(Action::Label(exit), span);
    }

    /// The cases that cannot be arms stand after the `switch`, and their arms go there.
    pub(super) fn switch(&mut self, subject: &'a ast::Expr<'a>, cases: &'a [Case<'a>], span: Span) {
        let groups: Vec<_> = cases.split_inclusive(|case| !case.body.is_empty()).collect();
        let bodies: Vec<_> =
            groups.iter().map(|it| it.last().map_or(&[][..], |case| case.body)).collect();
        // The last case that each runs on into, and what it would cost to copy those up to there.
        let mut runs = vec![(0, 0); bodies.len()];
        for at in (0..bodies.len()).rev() {
            let is_special = |stmt: &ast::Stmt| {
                use StmtKind::{DoWhile, For, Label, Switch};
                matches!(stmt.kind, Label(_) | Switch(..) | For { .. } | DoWhile(..))
            };
            let cost = if holds(bodies[at], &is_special) {
                MAX_STATEMENTS_COPIED + 1
            } else {
                count(bodies[at])
            };
            let next = runs.get(at + 1).filter(|_| falls_through(bodies[at])).copied();
            runs[at] = next.map_or((at, cost), |(last, rest)| (last, cost + rest));
        }
        let mut outside: Vec<Option<Label>> = Vec::new();
        for at in 0..bodies.len() {
            let is_fallen_into = at > 0 && falls_through(bodies[at - 1]);
            let stays =
                !has_label(bodies[at]) && (!is_fallen_into || runs[at].1 <= MAX_STATEMENTS_COPIED);
            outside.push((!stays).then(|| self.exits.label("falls_through")));
        }

        let (subject, exit) = (self.value(subject), self.exits.label("stop"));
        self.exits.on_break.push(exit);
        let run = |this: &mut Self, first: usize| {
            for at in first..=runs[first].0 {
                match outside[at].filter(|_| at > first) {
                    Some(label) => return this.emit(Action::Goto(label), span),
                    None => this.statements(bodies[at]),
                }
            }
            if falls_through(bodies[runs[first].0]) {
                this.emit(Action::Goto(exit), span);
            }
        };
        let (mut arms, mut default) = (Vec::new(), vec![self.at(span).stmt(Action::Goto(exit))]);
        for (at, group) in groups.iter().enumerate() {
            let (body, ()) = self.aside(|this| match outside[at] {
                Some(label) => this.emit(Action::Goto(label), span),
                None => run(this, at),
            });
            match group.iter().map(|case| case.label).collect::<Option<Vec<_>>>() {
                Some(labels) => {
                    arms.push(Arm {
                        labels: labels.into_iter().map(|it| self.value(it)).collect(),
                        body,
                    });
                }
                None => default = body,
            }
        }
        arms.push(Arm { labels: Vec::new(), body: default });
        let subject = self.by_name(subject, &mut arms);
        self.emit(Action::Switch(subject, arms), span);
        for (at, label) in outside.iter().enumerate() {
            if let Some(label) = label {
                self.emit(Action::Label(*label), span);
                run(self, at);
            }
        }
        self.exits.on_break.pop();
        self.emit(Action::Label(exit), span);
    }

    /// The subject as an enum, if it is one and each label is the value of an enumerator.
    fn by_name(&self, subject: E<'a>, arms: &mut [Arm<'a>]) -> E<'a> {
        let build = self.module.build;
        let Some(named) = build.as_enum(subject).filter(|_| matches!(subject.ty, Type::Int(_)))
        else {
            return subject;
        };
        let labels = arms.iter().flat_map(|arm| &arm.labels);
        let Some(names) =
            labels.map(|it| build.enumerator_of(named.ty, it)).collect::<Option<Vec<_>>>()
        else {
            return subject;
        };
        arms.iter_mut()
            .flat_map(|arm| &mut arm.labels)
            .zip(names)
            .for_each(|(label, name)| *label = name);
        named
    }
}
