//! Skips each assertion and property on the ticks when it is nil.
//!
//! Each flow that such a check depends on gets a shadow: a flow that is true when it is nil. A
//! record or an array counts as nil when any part of it is.

use super::analysis::{Analysis, Conditions, Nil};
use crate::{
    normal::{BinaryOp, ExprKind, Type, UnaryOp, clock::Clock},
    normalise::{
        flat::{Arm, Epoch, Flat, Origin, Rhs, Step, StepKind, Var},
        inlining::Site,
        terms::Term,
    },
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

/// Also gives the calls whose results would need a shadow.
pub(super) fn skip_nil_checks(flat: &mut Flat<'_, '_, '_>, analysis: &Analysis) -> Vec<Site> {
    let mut steps = std::mem::take(&mut flat.steps);
    let mut pass = Shadowing {
        flat,
        analysis,
        shadows: FxHashMap::default(),
        undefined: Vec::new(),
        sites: Vec::new(),
    };
    for step in &mut steps {
        if let StepKind::Check(_, condition) = &mut step.kind {
            let holds = pass.may_be(true, condition, &analysis.on_clock(pass.flat, step.clock));
            let is_idle = pass.clock(step.clock, step.span);
            *condition = if is_idle.is_literal() {
                holds
            } else {
                pass.flat.terms(step.span).or(is_idle, holds)
            };
        }
    }
    if !pass.undefined.is_empty() {
        let writers: FxHashMap<Name, &Step<'_>> = steps
            .iter()
            .flat_map(|step| step.targets().iter().map(move |v| (v.name, step)))
            .collect();
        while let Some((name, shadow)) = pass.undefined.pop() {
            pass.define(shadow, writers[&name]);
        }
    }
    steps.append(&mut pass.flat.steps);
    pass.flat.steps = steps;
    pass.sites
}

struct Shadowing<'s, 'c, 'a, 'p> {
    flat: &'s mut Flat<'c, 'a, 'p>,
    analysis: &'s Analysis,
    shadows: FxHashMap<Name, Var>,
    /// The flows whose shadows have no equation yet.
    undefined: Vec<(Name, Var)>,
    sites: Vec<Site>,
}

impl<'a> Shadowing<'_, '_, 'a, '_> {
    fn define(&mut self, shadow: Var, step: &Step<'a>) {
        let (terms, around) =
            (self.flat.terms(step.span), self.analysis.on_clock(self.flat, step.clock));
        let rhs = match step.kind {
            StepKind::Define(_, ref rhs) => self.rhs(rhs, &around, step.span),
            StepKind::Delay { start, next, reset, .. } => {
                let epoch = Epoch { clock: step.clock, reset };
                let mut nil = self.term(next, &around);
                if nil.kind != ExprKind::Bool(false) {
                    nil = self.flat.delay(Some(terms.bool(false)), nil, epoch);
                }
                if start.is_none() {
                    let first = self.flat.first(epoch, step.span);
                    nil = terms.or(self.flat.term(first, step.span), nil);
                }
                let conditions = self.flat.memory.around(reset).map(|(_, it)| it.condition);
                let conditions: Vec<_> =
                    conditions.map(|it| self.flat.term(it, step.span)).collect();
                Rhs::Value(terms.or(self.any(conditions, &around, step.span), nil))
            }
            StepKind::Check(..) | StepKind::Reset(..) | StepKind::Present(_) => return,
        };
        self.flat.define(shadow, rhs, step.span);
    }

    fn rhs(&mut self, rhs: &Rhs<'a>, around: &Conditions, span: Span) -> Rhs<'a> {
        Rhs::Value(match *rhs {
            Rhs::Value(value) | Rhs::Fill(value) => self.term(value, around),
            Rhs::Update { array, index, value } => self.any([array, index, value], around, span),
            Rhs::Splice { array, source, .. } => self.any([array, source], around, span),
            Rhs::Call(ref call) => {
                self.sites.extend(call.node.map(|(_, site)| site));
                self.any(call.args.iter().copied(), around, span)
            }
            Rhs::Merge(subject, ref branches) => {
                let unknown = self.term(self.flat.term(subject, span), around);
                let branch = |&Arm { tag, rhs: ref branch, .. }: &Arm<'a>| {
                    let within = self.analysis.sampled(self.flat, around, subject.name, tag);
                    match self.rhs(branch, &within, span) {
                        Rhs::Value(nil) => {
                            Arm::new(tag, Rhs::Value(self.flat.terms(span).or(unknown, nil)))
                        }
                        nested => Arm::new(tag, nested),
                    }
                };
                return Rhs::Merge(subject, branches.iter().map(branch).collect());
            }
        })
    }

    fn any(
        &mut self,
        parts: impl IntoIterator<Item = Term<'a>>,
        around: &Conditions,
        span: Span,
    ) -> Term<'a> {
        let nils: Vec<_> = parts.into_iter().map(|part| self.term(part, around)).collect();
        self.flat.terms(span).join(BinaryOp::Or, &nils, false)
    }

    /// Whether a flow that samples `clock` is nil.
    fn clock(&mut self, clock: Clock, span: Span) -> Term<'a> {
        let flows =
            self.flat.clocks.ancestry(clock).map(|(_, sample)| self.flat.vars[&sample.flow]);
        let flows: Vec<_> = flows.map(|flow| self.flat.term(flow, span)).collect();
        self.any(flows, &Conditions::default(), span)
    }

    /// Whether `term` is nil.
    fn term(&mut self, term: Term<'a>, around: &Conditions) -> Term<'a> {
        let terms = self.flat.terms(term.span);
        if self.is_settled(term, around) {
            return terms.bool(false);
        }
        match term.kind {
            ExprKind::Flow(_, name) => {
                let shadow = self.shadow(name);
                self.flat.term(shadow, term.span)
            }
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..) => {
                terms.and(self.may_be(true, term, around), self.may_be(false, term, around))
            }
            ExprKind::If(condition, a, b) => {
                let unknown = self.term(condition, around);
                [(true, a), (false, b)].into_iter().fold(unknown, |nil, (holds, branch)| {
                    let within = self.analysis.assuming(around, condition, holds, Nil::Never);
                    let taken = if holds { condition } else { terms.not(condition) };
                    terms.or(nil, terms.and(taken, self.term(branch, &within)))
                })
            }
            _ => self.any(term.operands(), around, term.span),
        }
    }

    /// Whether `term` is `value` or nil. One operand can decide `and` or `or` while the other is nil.
    fn may_be(&mut self, value: bool, term: Term<'a>, around: &Conditions) -> Term<'a> {
        let terms = self.flat.terms(term.span);
        let is_value = if value { term } else { terms.not(term) };
        match term.kind {
            _ if self.is_settled(term, around) => is_value,
            ExprKind::Unary(UnaryOp::Not, inner) => self.may_be(!value, inner, around),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let is_and = op == BinaryOp::And;
                let within = self.analysis.assuming(around, a, is_and, Nil::Never);
                let (a, b) = (self.may_be(value, a, around), self.may_be(value, b, &within));
                if is_and == value { terms.and(a, b) } else { terms.or(a, b) }
            }
            _ => terms.or(self.term(term, around), is_value),
        }
    }

    /// Whether `term` is never nil, or there is no room left to say when it is.
    fn is_settled(&mut self, term: Term<'a>, around: &Conditions) -> bool {
        self.analysis.of_term(self.flat, term, around) == Nil::Never
            || !self.flat.context.budget.spend(1, term.span)
    }

    fn shadow(&mut self, name: Name) -> Var {
        if let Some(&shadow) = self.shadows.get(&name) {
            return shadow;
        }
        let Var { clock, span, .. } = self.flat.vars[&name];
        let shadow =
            self.flat.named(&format!("{name}_is_nil"), Origin::Made, Type::Bool, clock, span);
        self.shadows.insert(name, shadow);
        self.undefined.push((name, shadow));
        shadow
    }
}
