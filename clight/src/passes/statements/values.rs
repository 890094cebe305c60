//! Expressions, as the statements that have their effects and an expression for what is left.

use super::Lowering;
use crate::ast::{self, BinaryOp, ExprKind, Qualifier, Type};
use crate::obstacle::{Cause, Unknown};
use crate::options::any_matches;
use crate::passes::bytes;
use crate::plain::{Action, Class, E, INT, Kind, Part, Storage, Variable};
use cocompiler_source::{Name, Span};

pub(crate) fn pointee(ty: Type<'_>) -> Type<'_> {
    if let Type::Pointer(target) | Type::Array(target, _) = ty { *target } else { Type::Void }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn value(&mut self, expr: &'a ast::Expr<'a>) -> E<'a> {
        let (ast::Expr { ty, span, .. }, types) = (*expr, self.program.types);
        let build = self.at(span);
        match expr.kind {
            ExprKind::Int(value) => build.int(value, ty),
            ExprKind::Float(bits) if matches!(ty, Type::Float(_)) => {
                build.float(f64::from_bits(bits), ty)
            }
            ExprKind::Float(_) => self.refuse(Cause::unsupported("a value of this type"), ty, span),
            ExprKind::Enumerator(name) => build.named(name, build.int(types.value_of(name), ty)),
            ExprKind::Text(text) => self.text(text, ty, span),
            ExprKind::Function(name) => {
                self.statics.wanted.push(name);
                build.raw(Kind::Function(name), ty)
            }
            ExprKind::Zero => build.zero(ty),
            ExprKind::Aggregate(parts) => self.aggregate(parts, ty, span),
            ExprKind::Global(name) if let Some(constant) = self.constant(name, span) => constant,
            ExprKind::Deref(function) if matches!(ty, Type::Function(..)) => self.value(function),
            ExprKind::AddressOf(function @ ast::Expr { ty: Type::Function(..), .. }) => {
                self.value(function)
            }
            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Member(..)
            | ExprKind::Arrow(..)
            | ExprKind::Index(..)
            | ExprKind::Deref(_) => self.place(expr),
            ExprKind::AddressOf(object) => build.address(self.addressable(object)),
            ExprKind::Unary(op, operand) => build.unary(op, self.value(operand)),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                self.short_circuit(op, left, right, span)
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = self.two_values(left, right, span);
                match (left.ty, right.ty) {
                    (Type::Pointer(_), _) => build.raw(Kind::Binary(op, left, right), ty),
                    (_, Type::Pointer(_)) => build.raw(Kind::Binary(op, right, left), ty),
                    _ => build.binary(op, left, right),
                }
            }
            ExprKind::Conditional(test, yes, no) => self.choice(test, [yes, no], ty, span),
            ExprKind::Cast(operand) => self.convert(operand, ty, span),
            ExprKind::Comma(first, second) => {
                self.effect(first);
                self.value(second)
            }
            ExprKind::Unsupported(what) => self.refuse(Cause::Unsupported(what), ty, span),
            ExprKind::Call(..)
            | ExprKind::CallPointer(..)
            | ExprKind::Assign(..)
            | ExprKind::Modify(..)
            | ExprKind::Step(..) => self.perform(expr, true).unwrap_or_else(|| build.zero(ty)),
        }
    }

    /// A global that is a number and never changes, as a macro's is.
    fn constant(&mut self, name: Name, span: Span) -> Option<E<'a>> {
        let index = self.program.global_index(name)?;
        if self.program.global(index).decl.qualifier != Qualifier::Const {
            return None;
        }
        let var = self.global(index);
        let Variable { name, start, ty, .. } = self.module.variables[var];
        let is_overruled = any_matches(&self.program.options.as_input, name.as_str());
        let start = start.filter(|_| !is_overruled && self.program.types.has_data(ty))?;
        Some(self.at(span).named(name, self.at(start.span).number(start.known?, ty)))
    }

    fn text(&self, text: Name, ty: Type<'a>, span: Span) -> E<'a> {
        let (build, element) = (self.at(span), pointee(ty));
        let bytes = text.as_str().chars().map(u32::from).chain(std::iter::repeat(0));
        let byte = |byte: u32| build.cast(build.int(byte.into(), INT), element);
        build.aggregate(&Vec::from_iter(bytes.take(build.types.count(ty) as usize).map(byte)), ty)
    }

    fn aggregate(&mut self, parts: &'a [ast::Expr<'a>], ty: Type<'a>, span: Span) -> E<'a> {
        let (build, types) = (self.at(span), self.program.types);
        let values = self.values(parts.iter(), span);
        let fit = |value: E<'a>, part: Part<'a>| match types.is_aggregate(part.ty) {
            true => value,
            false => build.truncate(build.cast(value, part.ty), part.bits),
        };
        // Of the members of a union, the last that is listed is the one that is set.
        if let Some((member, value)) = types.members(ty).iter().zip(&values).next_back() {
            let carrier = types.part(ty, 0);
            let bits = match member.name == carrier.name {
                true => value,
                false => bytes::extend(build, fit(value, *member), *member, carrier.ty),
            };
            return build.aggregate(&[bits], ty);
        }
        let all = (0..types.count(ty)).map(|at| {
            let part = types.part(ty, at);
            values.get(at as usize).map_or_else(|| build.zero(part.ty), |value| fit(value, part))
        });
        build.aggregate(&Vec::from_iter(all), ty)
    }

    /// An lvalue, or a part of some other value.
    pub(super) fn place(&mut self, expr: &'a ast::Expr<'a>) -> E<'a> {
        let ast::Expr { ty, span, .. } = *expr;
        let build = self.at(span);
        match expr.kind {
            ExprKind::Local(name) => {
                let var = self.local(name, ty, span);
                self.object(var, span)
            }
            ExprKind::Global(name) => match self.program.global_index(name) {
                Some(index) => {
                    let var = self.global(index);
                    self.object(var, span)
                }
                None => self.refuse(Cause::unsupported("a name that is not declared"), ty, span),
            },
            ExprKind::Text(text) => {
                let known = self.statics.strings.get(&(text, ty)).copied();
                let var = known.unwrap_or_else(|| {
                    let words: String = text
                        .as_str()
                        .chars()
                        .filter(char::is_ascii_alphanumeric)
                        .take(16)
                        .collect();
                    let var = self.lasting(&format!("text_{words}"), ty, span, Class::Constant);
                    self.module.variables[var].start = Some(self.text(text, ty, span));
                    var
                });
                self.statics.strings.insert((text, ty), var);
                self.object(var, span)
            }
            ExprKind::Deref(pointer) => build.raw(Kind::Deref(self.value(pointer)), ty),
            ExprKind::Member(whole, field) => {
                let whole = self.whole(whole);
                self.select(whole, field, ty, span)
            }
            ExprKind::Arrow(pointer, field) => {
                let whole = build.raw(Kind::Deref(self.value(pointer)), pointee(pointer.ty));
                self.select(whole, field, ty, span)
            }
            ExprKind::Index(base, index) if matches!(base.ty, Type::Array(..)) => {
                let (array, index) = self.place_and_value(|this| this.whole(base), index, span);
                build.index(array, index)
            }
            ExprKind::Index(base, index) => {
                let (pointer, index) = self.two_values(base, index, span);
                let moved = build.raw(Kind::Binary(BinaryOp::Add, pointer, index), base.ty);
                build.raw(Kind::Deref(moved), ty)
            }
            _ => self.value(expr),
        }
    }

    /// A record or an array that a part is taken of, as a place.
    fn whole(&mut self, expr: &'a ast::Expr<'a>) -> E<'a> {
        let whole = self.place(expr);
        if whole.is_place() || whole.has_trap() { whole } else { self.hold(whole, "value") }
    }

    /// An object to take the address of. A literal gets one here.
    fn addressable(&mut self, expr: &'a ast::Expr<'a>) -> E<'a> {
        let value = self.place(expr);
        let object = match value.is_place() || value.has_trap() {
            true => value,
            false if self.statics.initialisers > 0 => {
                let var = self.lasting("literal", value.ty, expr.span, Class::Undecided);
                self.module.variables[var].start = Some(value);
                self.object(var, expr.span)
            }
            false => self.hold(value, "literal"),
        };
        let variables = &mut self.module.variables;
        if let Some(var) = object.root().filter(|var| variables[*var].storage == Storage::Private) {
            variables[var].storage = Storage::Shared;
            self.locals.shared.push(var);
        }
        object
    }

    fn select(&mut self, whole: E<'a>, field: Name, ty: Type<'a>, span: Span) -> E<'a> {
        let (build, types) = (self.at(span), self.program.types);
        let member = types.members(whole.ty).iter().find(|member| member.name == Some(field));
        match (types.position(whole.ty, field), member) {
            (Some(at), _) => build.part(whole, at),
            (_, Some(member)) => build.raw(Kind::Member(whole, member), member.ty),
            _ => self.refuse(Cause::unsupported("a field of this type"), ty, span),
        }
    }

    /// A new variable that holds `value`.
    pub(super) fn hold(&mut self, value: E<'a>, name: &str) -> E<'a> {
        let ty = if matches!(value.ty, Type::Function(..)) {
            self.module.build.pointer_to(value.ty)
        } else {
            value.ty
        };
        let var = self.module.variables.temporary(name, ty, value.span);
        let place = self.at(value.span).var(var, &self.module.variables);
        self.emit(Action::Assign(place, value), value.span);
        place
    }

    fn short_circuit(
        &mut self,
        op: BinaryOp,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        span: Span,
    ) -> E<'a> {
        let (build, left) = (self.at(span), self.value(left));
        let (mut effects, right) = self.aside(|this| this.value(right));
        if effects.is_empty() {
            return build.binary(op, left, right);
        }
        let holds = self.module.variables.temporary("holds", Type::Bool, span);
        let holds = build.var(holds, &self.module.variables);
        effects.push(build.assign(holds, right));
        let decided = vec![build.assign(holds, build.truth(op == BinaryOp::Or))];
        let (yes, no) = if op == BinaryOp::And { (effects, decided) } else { (decided, effects) };
        self.out.extend(build.branch(left, yes, no));
        holds
    }

    fn choice(
        &mut self,
        test: &'a ast::Expr<'a>,
        sides: [&'a ast::Expr<'a>; 2],
        ty: Type<'a>,
        span: Span,
    ) -> E<'a> {
        let (build, test) = (self.at(span), self.value(test));
        let [(mut yes, first), (mut no, second)] =
            sides.map(|side| self.aside(|this| this.value(side)));
        if yes.is_empty() && no.is_empty() {
            return build.choose(test, first, second);
        }
        let chosen = self.module.variables.temporary("chosen", ty, span);
        let chosen = build.var(chosen, &self.module.variables);
        yes.push(build.assign(chosen, first));
        no.push(build.assign(chosen, second));
        self.out.extend(build.branch(test, yes, no));
        chosen
    }

    fn convert(&mut self, operand: &'a ast::Expr<'a>, to: Type<'a>, span: Span) -> E<'a> {
        let (build, types) = (self.at(span), self.program.types);
        let is_number = |ty| types.has_data(ty) && !types.is_aggregate(ty);
        match (operand.ty, to) {
            (_, Type::Void) => {
                self.effect(operand);
                build.zero(INT)
            }
            (Type::Array(..), Type::Pointer(_)) => {
                let first = build.index(self.addressable(operand), build.zero(INT));
                build.raw(Kind::Address(first), to)
            }
            (Type::Pointer(_) | Type::Function(..), Type::Pointer(_)) => {
                build.raw(Kind::Cast(self.value(operand)), to)
            }
            (_, Type::Pointer(_)) => match self.value(operand).int() {
                Some(address) => build.int(address, to),
                None => build.obstacle(Cause::UnknownPointer(Unknown::FromInteger), to),
            },
            (Type::Pointer(_), _) => self.refuse(
                Cause::unsupported("a pointer that is used as a number"),
                to,
                operand.span,
            ),
            (from, _) if is_number(from) && is_number(to) => build.cast(self.value(operand), to),
            (_, _) if is_number(to) => {
                self.refuse(Cause::unsupported("a value of this type"), to, operand.span)
            }
            _ => self.refuse(Cause::unsupported("a conversion to this type"), to, operand.span),
        }
    }
}
