//! Rewrites the operations that may see nil so that no operand makes them fail.
//!
//! A rewritten operation has the same value wherever the original has a meaning.

use super::{
    analysis::{Analysis, Conditions, Nil},
    stopping_site,
};
use crate::{
    normal::{BinaryOp, ExprKind, FloatType, IntType, Type, UnaryOp},
    normalise::{
        flat::{Arm, Flat, Rhs, StepKind},
        inlining::Site,
        terms::{Term, Terms},
    },
};

/// Also gives the calls that may pass nil to a callee that can stop.
pub(super) fn totalise(flat: &mut Flat<'_, '_, '_>, analysis: &Analysis) -> Vec<Site> {
    let mut steps = std::mem::take(&mut flat.steps);
    let mut pass = Totalising { flat, analysis, sites: Vec::new() };
    for step in &mut steps {
        let around = analysis.on_clock(pass.flat, step.clock);
        match &mut step.kind {
            StepKind::Define(_, rhs) => pass.rhs(rhs, &around),
            StepKind::Delay { next: term, .. } | StepKind::Check(_, term) => {
                *term = pass.term(term, &around);
            }
            StepKind::Reset(..) | StepKind::Present(_) => {}
        }
    }
    pass.flat.steps = steps;
    pass.sites
}

struct Totalising<'t, 'c, 'a, 'p> {
    flat: &'t mut Flat<'c, 'a, 'p>,
    analysis: &'t Analysis,
    sites: Vec<Site>,
}

impl<'a> Totalising<'_, '_, 'a, '_> {
    fn is_exposed(&self, terms: impl IntoIterator<Item = Term<'a>>, around: &Conditions) -> bool {
        around.in_doubt || self.analysis.of_terms(self.flat, terms, around) != Nil::Never
    }

    fn rhs(&mut self, rhs: &mut Rhs<'a>, around: &Conditions) {
        match rhs {
            Rhs::Value(value) | Rhs::Fill(value) => *value = self.term(value, around),
            Rhs::Update { array, index, value } => {
                let is_exposed = self.is_exposed([*array, *index, *value], around);
                [*array, *index, *value] = [*array, *index, *value].map(|t| self.term(t, around));
                if is_exposed && self.may_repeat(index) {
                    *index = self.index(array, index);
                }
            }
            Rhs::Splice { array, source, .. } => {
                [*array, *source] = [*array, *source].map(|term| self.term(term, around));
            }
            Rhs::Call(call) => {
                let feeds_nil =
                    call.iteration.as_ref().zip(call.node).is_some_and(|(how, (callee, _))| {
                        let outputs = &self.flat.context.summary(callee).nil.outputs;
                        outputs[..how.carried()].iter().any(|&nil| nil != Nil::Never)
                    });
                if self.is_exposed(call.args.iter().copied().chain(call.restart), around)
                    || (call.has_memory
                        && self.analysis.is_reset_in_doubt(self.flat, call.reset, around))
                    || feeds_nil
                {
                    self.sites.extend(stopping_site(self.flat, call));
                }
                call.args.iter_mut().for_each(|arg| *arg = self.term(arg, around));
            }
            Rhs::Merge(subject, branches) => {
                for Arm { tag, rhs: branch, .. } in branches {
                    let within = self.analysis.sampled(self.flat, around, subject.name, *tag);
                    self.rhs(branch, &within);
                }
            }
        }
    }

    fn term(&mut self, term: Term<'a>, around: &Conditions) -> Term<'a> {
        // Nil spreads outwards, so a term that is never nil has no part that is.
        if !self.is_exposed([term], around) {
            return term;
        }
        let (condition, mut holds) = match term.kind {
            ExprKind::If(condition, ..) | ExprKind::Binary(BinaryOp::And, condition, _) => {
                (Some(condition), true)
            }
            ExprKind::Binary(BinaryOp::Or, condition, _) => (Some(condition), false),
            _ => (None, false),
        };
        let must_change = term.fails_itself() && !self.is_harmless(term, around);
        let mut is_first = true;
        let new = term.map_operands(self.flat.terms(term.span).arena, |operand| {
            let Some(condition) = condition.filter(|_| !std::mem::take(&mut is_first)) else {
                return self.term(operand, around);
            };
            let nil = self.analysis.of_term(self.flat, condition, around);
            let within = self.analysis.assuming(around, condition, holds, nil);
            holds = !holds;
            self.term(operand, &within)
        });
        if must_change { self.total(new) } else { new }
    }

    /// Whether an operand is zero when any is nil, and the operation cannot fail on that.
    fn is_harmless(&self, term: Term<'a>, around: &Conditions) -> bool {
        let nil = |operand| self.analysis.of_term(self.flat, operand, around);
        if around.in_doubt || nil(term) == Nil::Maybe {
            return false;
        }
        match term.kind {
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Mul, a, b) => {
                nil(a).is_zero() || nil(b).is_zero()
            }
            ExprKind::Binary(BinaryOp::Sub, a, b) => {
                let is_small = matches!(b.kind, ExprKind::Int(value) if value >= 0);
                nil(b).is_zero() || (nil(a).is_zero() && is_small)
            }
            ExprKind::Unary(_, a) | ExprKind::Cast(a) | ExprKind::Index(_, a) => nil(a).is_zero(),
            _ => false,
        }
    }

    /// Counts two more copies of `term` as growth.
    fn may_repeat(&mut self, term: Term<'a>) -> bool {
        let mut size = 0;
        term.walk(&mut |_| size += 2);
        self.flat.context.budget.spend(size, term.span)
    }

    fn total(&mut self, term: Term<'a>) -> Term<'a> {
        use BinaryOp::*;
        let (terms, ty) = (self.flat.terms(term.span), term.ty);
        match (term.kind, ty) {
            (ExprKind::Binary(op @ (Add | Sub | Mul), a, b), Type::Int(int)) => {
                terms.wrapping(op, int, unwrapped(a), unwrapped(b))
            }
            (ExprKind::Unary(UnaryOp::Neg, a), Type::Int(int)) => {
                terms.wrapping(Sub, int, terms.number(0, ty), a)
            }
            (ExprKind::Binary(op @ (Shl | Shr), a, b), Type::Int(int)) => {
                let count = terms.binary(BitAnd, b, terms.number((int.bits() - 1).into(), b.ty));
                if op == Shl {
                    terms.wrapping(op, int, a, count)
                } else {
                    terms.binary(op, a, count)
                }
            }
            (ExprKind::Binary(Div | Mod, a, b), Type::Int(int)) if self.may_repeat(term) => {
                let is = |term, value| terms.binary(Eq, term, terms.number(value, ty));
                let mut fails = is(b, 0);
                if int.is_signed() && terms.known_int(a).is_none_or(|value| value == int.min()) {
                    fails = terms.or(fails, terms.and(is(b, -1), is(a, int.min())));
                }
                terms.choose(fails, terms.number(0, ty), term)
            }
            (ExprKind::Cast(a), Type::Int(int)) if self.may_repeat(a) => {
                terms.choose(fits(terms, a, int), term, terms.number(0, ty))
            }
            (ExprKind::Index(array, index), _) if self.may_repeat(index) => {
                terms.make(ExprKind::Index(array, self.index(array, index)), ty)
            }
            _ => term,
        }
    }

    /// `index` if `array` has it, else 0.
    fn index(&self, array: Term<'a>, index: Term<'a>) -> Term<'a> {
        let (terms, Type::Int(int)) = (self.flat.terms(index.span), index.ty) else { return index };
        if terms.known_int(index).is_some() {
            return index;
        }
        let unsigned = Type::Int(int.wrapping());
        let length = terms.number(self.flat.context.globals.length(array.ty).into(), unsigned);
        let is_within = terms.binary(BinaryOp::Lt, terms.cast(index, unsigned), length);
        terms.choose(is_within, index, terms.number(0, index.ty))
    }
}

/// `term` without the cast back from the unsigned type of its size.
fn unwrapped(term: Term<'_>) -> Term<'_> {
    match (term.kind, term.ty) {
        (ExprKind::Cast(inner), Type::Int(int)) if inner.ty == Type::Int(int.wrapping()) => inner,
        _ => term,
    }
}

/// Whether the float `a` truncates to a value of `int`.
fn fits<'a>(terms: Terms<'a, '_>, a: Term<'a>, int: IntType) -> Term<'a> {
    let float = if let Type::Float(float) = a.ty { float } else { FloatType::Float64 };
    let below = int.min() - 1;
    let above_least = if float.round(below as f64) as i128 == below {
        terms.binary(BinaryOp::Gt, a, terms.number(below, a.ty))
    } else {
        terms.binary(BinaryOp::Ge, a, terms.number(int.min(), a.ty))
    };
    terms.and(above_least, terms.binary(BinaryOp::Lt, a, terms.number(int.max() + 1, a.ty)))
}
