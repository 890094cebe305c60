//! Assignments and calls, and the operands that C may evaluate in any order.

use super::Lowering;
use super::library::{numeric_function, split_float};
use crate::analysis::written_name;
use crate::ast::{self, BinaryOp, ExprKind, StepOp, Type};
use crate::obstacle::Cause;
use crate::passes::environment::Role;
use crate::plain::{Action, Body, E, INT, Kind, Storage, Trap, any_stmt};
use cocompiler_source::Span;

/// How an operand is used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    Place,
}

/// The statements that an operand needs, and what is left of it.
type Operand<'a> = ((Body<'a>, E<'a>), Use);

/// The expressions that say where a place is.
fn locators<'a>(place: E<'a>) -> Vec<E<'a>> {
    match place.kind {
        Kind::Field(whole, _) | Kind::Member(whole, _) => locators(whole),
        Kind::Index(whole, index) => [locators(whole), vec![index]].concat(),
        Kind::Deref(pointer) => vec![pointer],
        _ => Vec::new(),
    }
}

/// Whether `expr` stores in `target` with no sequence point after.
fn stores_in(expr: &ast::Expr<'_>, target: ExprKind<'_>) -> bool {
    match expr.kind {
        ExprKind::Assign(place, _) | ExprKind::Modify(_, place, _) | ExprKind::Step(_, place)
            if place.kind == target =>
        {
            true
        }
        ExprKind::Call(..) | ExprKind::CallPointer(..) => false,
        ExprKind::Comma(_, last) | ExprKind::Binary(BinaryOp::And | BinaryOp::Or, _, last) => {
            stores_in(last, target)
        }
        ExprKind::Conditional(_, yes, no) => stores_in(yes, target) || stores_in(no, target),
        _ => crate::walk::operands(expr).any(|operand| stores_in(operand, target)),
    }
}

impl<'a> Lowering<'_, 'a> {
    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &'a ast::Expr<'a>) {
        match expr.kind {
            ExprKind::Cast(inner) if expr.ty == Type::Void => self.effect(inner),
            ExprKind::Comma(first, second) => {
                [first, second].into_iter().for_each(|it| self.effect(it))
            }
            ExprKind::Conditional(test, yes, no) => {
                let test = self.value(test);
                let [yes, no] = [yes, no].map(|side| self.aside(|this| this.effect(side)).0);
                self.out.extend(self.at(expr.span).branch(test, yes, no));
            }
            ExprKind::Call(..)
            | ExprKind::CallPointer(..)
            | ExprKind::Assign(..)
            | ExprKind::Modify(..)
            | ExprKind::Step(..) => _ = self.perform(expr, false),
            _ => _ = self.value(expr),
        }
    }

    /// Writes an assignment or a call, and gives its value if that `is_wanted`.
    pub(super) fn perform(&mut self, expr: &'a ast::Expr<'a>, is_wanted: bool) -> Option<E<'a>> {
        let (build, span) = (self.at(expr.span), expr.span);
        let (place, new) = match expr.kind {
            ExprKind::Assign(target, source) | ExprKind::Modify(_, target, source)
                if let ExprKind::Local(name) | ExprKind::Global(name) = target.kind
                    && stores_in(source, target.kind) =>
            {
                return Some(self.refuse(Cause::Unordered(name), expr.ty, span));
            }
            ExprKind::Assign(target, source) => {
                self.place_and_value(|this| this.place(target), source, span)
            }
            ExprKind::Modify(op, target, source) => {
                let (before, place) = self.aside(|this| this.place(target));
                let operands = [
                    ((before, place), Use::Place),
                    (self.aside(|this| this.value(source)), Use::Value),
                ];
                let (place, old, operand) = self.with_old_value(operands, span);
                (place, self.operate(op, old, self.bits_of(place), operand, span))
            }
            ExprKind::Step(op, target) => {
                let place = self.place(target);
                let is_up = matches!(op, StepOp::PreIncrement | StepOp::PostIncrement);
                let bits = self.bits_of(place);
                let one = match place.ty {
                    Type::Pointer(_) => build.int(1, INT),
                    ty => build.cast(build.int(1, INT), build.types.layouts().promoted(ty, bits)),
                };
                let sign = if is_up { BinaryOp::Add } else { BinaryOp::Sub };
                let new = self.operate(sign, place, bits, one, span);
                if is_wanted && matches!(op, StepOp::PostIncrement | StepOp::PostDecrement) {
                    let old = self.hold(place, "old");
                    self.store(place, new, span);
                    return Some(old);
                }
                (place, new)
            }
            _ => return self.call(expr, is_wanted),
        };
        if !is_wanted || place.as_var().is_some() {
            self.store(place, new, span);
            return Some(place);
        }
        let kept = self.hold(build.truncate(new, self.bits_of(place)), "stored");
        self.store(place, kept, span);
        Some(kept)
    }

    fn bits_of(&self, place: E<'a>) -> Option<u32> {
        match place.kind {
            Kind::Field(whole, at) => self.program.types.part(whole.ty, at).bits,
            Kind::Member(_, member) => member.bits,
            _ => None,
        }
    }

    pub(super) fn store(&mut self, place: E<'a>, value: E<'a>, span: Span) {
        let action = match place.is_place() {
            true => Action::Assign(place, self.at(span).truncate(value, self.bits_of(place))),
            false => Action::Trap(Trap::Obstacle(Cause::unsupported("an assignment to this"))),
        };
        if place.is_place() || !place.has_trap() {
            self.emit(action, span);
        }
    }

    /// `old op operand`, converted back to the type of `old`.
    fn operate(
        &mut self,
        op: BinaryOp,
        old: E<'a>,
        bits: Option<u32>,
        operand: E<'a>,
        span: Span,
    ) -> E<'a> {
        let build = self.at(span);
        if let Type::Pointer(_) = old.ty {
            return build.raw(Kind::Binary(op, old, operand), old.ty);
        }
        if !build.types.has_data(old.ty) || !build.types.has_data(operand.ty) {
            return self.refuse(Cause::unsupported("a value of this type"), old.ty, span);
        }
        let work = build.types.layouts().modify_type(op, (old.ty, bits), operand.ty);
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let operand = if is_shift { build.promote(operand) } else { build.cast(operand, work) };
        build.cast(build.binary(op, build.cast(old, work), operand), old.ty)
    }

    fn call(&mut self, expr: &'a ast::Expr<'a>, is_wanted: bool) -> Option<E<'a>> {
        let (build, ast::Expr { ty, span, .. }) = (self.at(expr.span), *expr);
        let (callee, args) = match expr.kind {
            ExprKind::Call(name, args) => {
                self.statics.wanted.push(name);
                ((Body::new(), build.raw(Kind::Function(name), Type::Void)), args)
            }
            ExprKind::CallPointer(callee, args) => (self.aside(|this| this.value(callee)), args),
            _ => return None,
        };
        let mut operands = vec![(callee, Use::Value)];
        operands.extend(args.iter().map(|arg| (self.aside(|this| this.value(arg)), Use::Value)));
        // Only the numbering of inputs can show the order, and gcc starts with the last argument.
        let is_backwards = !self.program.options.as_input.is_empty();
        if is_backwards {
            operands[1..].reverse();
        }
        let mut args = self.unordered(operands, span);
        let callee = args.remove(0);
        if is_backwards {
            args.reverse();
        }
        let mut stem = "called";
        if let Kind::Function(name) = callee.kind {
            stem = written_name(name);
            if self.program.function(name).is_none()
                && self.program.may_be_standard(name)
                && Role::of(self.program, name).is_none()
            {
                if let Some(value) = numeric_function(build, name, &args, ty) {
                    return Some(value);
                }
                if let Some((place, whole, rest)) = split_float(build, name, &args, ty) {
                    let rest = self.hold(rest, stem);
                    self.store(place, whole, span);
                    return Some(rest);
                }
            }
        }
        let result = (is_wanted && ty != Type::Void)
            .then(|| self.module.variables.temporary(stem, ty, span));
        self.emit(Action::Invoke { callee, args, result }, span);
        result.map(|var| build.var(var, &self.module.variables))
    }

    pub(super) fn values(
        &mut self,
        exprs: impl Iterator<Item = &'a ast::Expr<'a>>,
        span: Span,
    ) -> Vec<E<'a>> {
        let operands =
            exprs.map(|expr| (self.aside(|this| this.value(expr)), Use::Value)).collect();
        self.unordered(operands, span)
    }

    pub(super) fn two_values(
        &mut self,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        span: Span,
    ) -> (E<'a>, E<'a>) {
        let both = self.values([left, right].into_iter(), span);
        (both[0], both[1])
    }

    pub(super) fn place_and_value(
        &mut self,
        place: impl FnOnce(&mut Self) -> E<'a>,
        value: &'a ast::Expr<'a>,
        span: Span,
    ) -> (E<'a>, E<'a>) {
        let operands = vec![
            (self.aside(place), Use::Place),
            (self.aside(|this| this.value(value)), Use::Value),
        ];
        let both = self.unordered(operands, span);
        (both[0], both[1])
    }

    /// The place of a compound assignment, what it holds, and the other operand.
    fn with_old_value(&mut self, operands: [Operand<'a>; 2], span: Span) -> (E<'a>, E<'a>, E<'a>) {
        let [((mut before, place), _), source] = operands;
        if source.0.0.is_empty() || self.is_steady(place, &[&source.0.0]) {
            let both = self.unordered(vec![((before, place), Use::Place), source], span);
            return (both[0], both[0], both[1]);
        }
        let (pinning, place) = self.aside(|this| this.pin(place));
        before.extend(pinning);
        let both = self.unordered(vec![((before, place), Use::Value), source], span);
        (place, both[0], both[1])
    }

    /// Whether `expr` reads only locals that no call can reach and that `effects` leave alone.
    fn is_steady(&self, expr: E<'a>, effects: &[&Body<'a>]) -> bool {
        match expr.kind {
            Kind::Deref(_) => false,
            Kind::Address(place) => locators(place).iter().all(|it| self.is_steady(it, effects)),
            Kind::Var(var) => {
                let mut writes = |stmt: &crate::plain::Stmt| stmt.targets().contains(&var);
                self.module.variables[var].storage == Storage::Private
                    && !effects.iter().any(|body| any_stmt(body, &mut writes))
            }
            kind => kind.operands().all(|operand| self.is_steady(operand, effects)),
        }
    }

    /// `place`, with variables for the pointers and the indices that say where it is.
    fn pin(&mut self, place: E<'a>) -> E<'a> {
        let build = self.at(place.span);
        match place.kind {
            Kind::Field(whole, at) => build.part(self.pin(whole), at),
            Kind::Member(whole, member) => {
                build.raw(Kind::Member(self.pin(whole), member), place.ty)
            }
            Kind::Index(whole, index) => {
                let whole = self.pin(whole);
                build
                    .index(whole, if index.is_closed() { index } else { self.hold(index, "index") })
            }
            Kind::Deref(pointer) => build.raw(Kind::Deref(self.hold(pointer, "pointer")), place.ty),
            _ => place,
        }
    }

    /// Writes the statements of some operands. Where one might see the effect of another, each is
    /// finished by itself, for an analysis to check that the order does not matter.
    fn unordered(&mut self, operands: Vec<Operand<'a>>, span: Span) -> Vec<E<'a>> {
        let effects: Vec<_> =
            operands.iter().map(|it| &it.0.0).filter(|it| !it.is_empty()).collect();
        let is_inert = |((body, expr), usage): &Operand<'a>| {
            let read = if *usage == Use::Place { locators(expr) } else { vec![*expr] };
            body.is_empty()
                && (effects.is_empty() || read.iter().all(|it| self.is_steady(it, &effects)))
        };
        let inert: Vec<_> = operands.iter().map(is_inert).collect();
        let is_alone = inert.iter().filter(|it| !**it).count() <= 1;
        let (mut parts, mut values) = (Vec::new(), Vec::new());
        for (((mut body, mut expr), usage), is_inert) in operands.into_iter().zip(inert) {
            if !is_inert && !is_alone && !expr.has_trap() {
                let (held, copy) = self.aside(|this| match usage {
                    Use::Place => this.pin(expr),
                    Use::Value => this.hold(expr, "operand"),
                });
                body.extend(held);
                expr = copy;
            }
            parts.extend((!body.is_empty()).then_some(body));
            values.push(expr);
        }
        match parts.len() {
            0 | 1 => self.out.extend(parts.into_iter().flatten()),
            _ => self.emit(Action::Unordered(parts), span),
        }
        values
    }
}
