//! Puts `when` and `merge` back, as few as will do.

use super::{Setting, Writer};
use crate::{
    normal::{Tag, Type, clock::Clock},
    syntax::ast::{self, BinaryOp, Expr, ExprKind, Sampling, UnaryOp},
    tidy::equations::{Equation, Rhs, Term},
};
use cocompiler_source::Name;

/// A guard with more conditions gets a flow of its own.
const MAX_GUARD_CONDITIONS: usize = 4;

impl<'a> Writer<'_, 'a> {
    pub(super) fn find_needs(&mut self) {
        let folded = self.body.equations.iter().filter(|equation| self.plan.is_folded(equation));
        let (timed, others): (Vec<_>, Vec<_>) = folded.partition(|eq| eq.rhs.is_timed());
        for equation in timed.into_iter().chain(others) {
            self.needs.insert(equation.targets[0], self.rhs_need(equation));
        }
    }

    /// The fastest clock on which `term` can be written. `None` if it takes any.
    pub(super) fn need(&self, term: Term<'a>) -> Option<Clock> {
        match term.flow() {
            Some(name) => (self.needs.get(&name).copied())
                .unwrap_or_else(|| Some(self.plan.explicit(self.body.flows[&name].clock))),
            None => self.slowest_need(term.operands()),
        }
    }

    fn slowest_need(&self, terms: impl IntoIterator<Item = Term<'a>>) -> Option<Clock> {
        terms
            .into_iter()
            .filter_map(|term| self.need(term))
            .reduce(|a, b| self.body.clocks.slower(a, b))
    }

    pub(super) fn rhs_need(&self, equation: &Equation<'a>) -> Option<Clock> {
        if self.has_own_clock(equation) {
            return Some(equation.clock);
        }
        self.slowest_need(equation.rhs.terms())
    }

    /// Whether it is a delay, a call that always runs, or a merge that no `if` can stand for.
    pub(super) fn has_own_clock(&self, equation: &Equation<'a>) -> bool {
        let Rhs::Merge(_, branches) = &equation.rhs else { return equation.rhs.is_timed() };
        let depth = |clock| self.body.clocks.depth(clock);
        let is_slower = |need| depth(need) > depth(equation.clock);
        !self.is_tidy()
            || matches!(branches[..], [(Tag::Branch(_), _), ..])
            || branches.iter().any(|(_, branch)| self.need(branch).is_some_and(is_slower))
    }

    /// The flow `name` on exactly `clock`, which it samples.
    pub(super) fn subject(&mut self, clock: Clock, name: Name) -> Name {
        let (flow, written) = (self.body.flows[&name], self.flows.get(name));
        let labels = self.body.groups.get(&(clock, name)).and_then(|group| group.labels);
        if labels.is_none() && (flow.clock == clock || !self.plan.is_sampled(clock)) {
            return written;
        }
        if let Some(&copy) = self.subjects.get(&(clock, name)) {
            return copy;
        }
        let value = self.sampled(written.into(), self.plan.explicit(flow.clock), clock);
        let copy = if let Some(labels) = labels {
            self.choice((clock, name), value, labels)
        } else {
            let copy = self.names.numbered(&format!("{written}_"));
            self.add_local(copy, flow.ty, clock, value);
            copy
        };
        self.subjects.insert((clock, name), copy);
        copy
    }

    /// What follows `when` for `clock`. `None` for the clock of a block.
    pub(super) fn sampling(&mut self, clock: Clock) -> Option<Sampling> {
        let (parent, sample) =
            self.body.clocks.parent(clock).filter(|_| self.plan.is_sampled(clock))?;
        Some(Sampling::new(
            self.subject(parent, sample.flow),
            self.tag((parent, sample.flow), sample.tag),
        ))
    }

    /// The same, as a condition.
    pub(super) fn sampling_test(&mut self, clock: Clock) -> Option<Expr> {
        self.sampling(clock).map(|sampling| test(*sampling.condition, sampling.tag))
    }

    /// `value`, which is on `fast`, on `slow`.
    pub(super) fn sampled(&mut self, value: Expr, fast: Clock, slow: Clock) -> Expr {
        match self.body.clocks.parent(slow) {
            Some((parent, _)) if slow != fast && self.plan.is_sampled(slow) => {
                let value = self.sampled(value, fast, parent);
                self.anchored(value, slow)
            }
            _ => value,
        }
    }

    /// `value`, which is constant or on the clock that `clock` samples, on `clock`.
    pub(super) fn anchored(&mut self, value: Expr, clock: Clock) -> Expr {
        match self.sampling(clock) {
            Some(sampling) => {
                Expr { span: value.span, kind: ExprKind::When(value.into(), sampling) }
            }
            None => value,
        }
    }

    /// `term`, written so as to show its clock even if it is constant.
    pub(super) fn anchored_term(&mut self, term: Term<'a>, clock: Clock) -> Expr {
        let value = self.term(term, Setting::on(clock));
        if self.need(term).is_some() { value } else { self.anchored(value, clock) }
    }

    /// Whether `clock` ticks, on the nearest explicit clock.
    pub(super) fn guard(&mut self, clock: Clock) -> Expr {
        let (clocks, explicit) = (&self.body.clocks, self.plan.explicit(clock));
        let Some((parent, sample)) = clocks.parent(clock) else {
            return ExprKind::Bool(true).into();
        };
        if let Some(&name) = self.guards.get(&clock) {
            return name.into();
        }
        let subject = self.flow(sample.flow, Setting::on(explicit));
        let test = test(subject, self.tag((parent, sample.flow), sample.tag));
        if parent == explicit {
            return test;
        }
        let all = Expr::binary(BinaryOp::And, self.guard(parent), test);
        if (clocks.depth(clock) - clocks.depth(explicit)) % (MAX_GUARD_CONDITIONS + 1) != 0 {
            return all;
        }
        let name = self.names.temporary();
        self.guards.insert(clock, name);
        self.add_local(name, Type::Bool, explicit, all);
        name.into()
    }

    pub(super) fn merge(
        &mut self,
        equation: &Equation<'a>,
        subject: Term<'a>,
        branches: &[(Tag, Term<'a>)],
        setting: Setting,
    ) -> Expr {
        if let Some(name) = subject.flow().filter(|_| self.has_own_clock(equation)) {
            let (subject, mut written) = (self.subject(equation.clock, name), Vec::new());
            for &(tag, branch) in branches {
                let clock =
                    branch.flow().map_or(setting.clock, |name| self.body.flows[&name].clock);
                written.push((
                    self.tag((equation.clock, name), tag),
                    self.term(branch, Setting { clock, ..setting }),
                ));
            }
            return ExprKind::Merge(subject.into(), written).into();
        }
        match *branches {
            [(Tag::Bool(holds), a), (_, b)] => {
                let (a, b) = if holds { (a, b) } else { (b, a) };
                self.merged_conditional(subject, a, b, setting)
            }
            _ => {
                let selector = self.term(subject, setting);
                let id = (equation.clock, subject.flow().unwrap_or(equation.targets[0]));
                let branch = |&(tag, term)| (self.tag(id, tag), self.term(term, setting));
                ExprKind::Case(selector.into(), branches.iter().map(branch).collect()).into()
            }
        }
    }
}

/// Whether `subject` is `tag`.
fn test(subject: Expr, tag: ast::Tag) -> Expr {
    match tag {
        ast::Tag::Bool(false) => Expr::unary(UnaryOp::Not, subject),
        ast::Tag::Enumerator(tag) => Expr::binary(BinaryOp::Eq, subject, tag.into()),
        _ => subject,
    }
}
