//! Makes expressions and statements. Constants are folded, unless that would lose their names.

use super::{Action, Body, E, Expr, Kind, Range, Stmt, Trap, Types, Var, Variables, is_comparison};
use crate::ast::{BinaryOp, FloatType, IntType, Type, UnaryOp};
use crate::obstacle::Cause;
use crate::target::Number;
use bumpalo::Bump;
use cocompiler_source::{Name, Span};

pub(crate) const INT: Type<'static> = Type::Int(IntType::I32);

/// An expression of named constants is kept as it is written up to this size.
const MAX_KEPT_CONSTANT: u32 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Builder<'a> {
    pub arena: &'a Bump,
    pub types: &'a Types<'a>,
    /// Of what it makes.
    pub span: Span,
}

impl<'a> Builder<'a> {
    pub(crate) fn at(self, span: Span) -> Self {
        Self { span: span.or(self.span), ..self }
    }

    /// The expression as it is given, with nothing folded.
    pub(crate) fn raw(self, kind: Kind<'a>, ty: Type<'a>) -> E<'a> {
        self.with_value(kind, ty, None)
    }

    fn with_value(self, kind: Kind<'a>, ty: Type<'a>, known: Option<Number>) -> E<'a> {
        let own = u32::from(!matches!(kind, Kind::Cast(_)));
        let size = kind.operands().fold(own, |sum, operand| sum.saturating_add(operand.size));
        self.arena.alloc(Expr { kind, ty, span: self.span, known, size })
    }

    /// `kind`, whose value is `known` if its operands' are.
    pub(super) fn folded(self, kind: Kind<'a>, ty: Type<'a>, known: Option<Number>) -> E<'a> {
        let expr = self.with_value(kind, ty, known);
        let has_name = || kind.operands().any(|operand| !matches!(operand.kind, Kind::Literal));
        match known {
            Some(Number::Float(value)) if !value.is_finite() => {
                self.number(Number::Float(value), ty)
            }
            Some(number) if ty == Type::Bool || expr.size > MAX_KEPT_CONSTANT || !has_name() => {
                self.number(number, ty)
            }
            _ => expr,
        }
    }

    pub(crate) fn number(self, number: Number, ty: Type<'a>) -> E<'a> {
        self.with_value(Kind::Literal, ty, Some(number))
    }

    pub(crate) fn int(self, value: i128, ty: Type<'a>) -> E<'a> {
        self.number(Number::Int(value), ty)
    }

    pub(crate) fn float(self, value: f64, ty: Type<'a>) -> E<'a> {
        let is_single = ty == Type::Float(FloatType::Float);
        self.number(Number::Float(if is_single { f64::from(value as f32) } else { value }), ty)
    }

    pub(crate) fn truth(self, value: bool) -> E<'a> {
        self.int(value.into(), Type::Bool)
    }

    pub(crate) fn zero(self, ty: Type<'a>) -> E<'a> {
        match ty {
            Type::Float(_) => self.float(0.0, ty),
            Type::Struct(_) | Type::Array(..) => self.raw(Kind::Zero, ty),
            _ => self.int(0, ty),
        }
    }

    /// Some value of a type, for where none matters.
    pub(crate) fn any_value(self, ty: Type<'a>) -> E<'a> {
        match ty {
            Type::Enum(tag) if let Some((first, _)) = self.types.enumerators(tag).next() => {
                self.int(first, ty)
            }
            _ => self.zero(ty),
        }
    }

    pub(crate) fn named(self, name: Name, value: E<'a>) -> E<'a> {
        self.with_value(Kind::Named(name, value), value.ty, value.known)
    }

    pub(crate) fn var(self, var: Var, variables: &Variables<'a>) -> E<'a> {
        self.raw(Kind::Var(var), variables[var].ty)
    }

    pub(crate) fn obstacle(self, cause: Cause, ty: Type<'a>) -> E<'a> {
        self.raw(Kind::Trap(Trap::Obstacle(cause)), ty)
    }

    pub(crate) fn pointer_to(self, ty: Type<'a>) -> Type<'a> {
        Type::Pointer(self.arena.alloc(ty))
    }

    pub(crate) fn array_of(self, ty: Type<'a>, length: u32) -> Type<'a> {
        Type::Array(self.arena.alloc(ty), length)
    }

    pub(crate) fn address(self, place: E<'a>) -> E<'a> {
        self.raw(Kind::Address(place), self.pointer_to(place.ty))
    }

    pub(crate) fn math(self, name: Name, args: &[E<'a>], ty: Type<'a>) -> E<'a> {
        self.raw(Kind::Math(name, self.arena.alloc_slice_copy(args)), ty)
    }

    pub(crate) fn aggregate(self, parts: &[E<'a>], ty: Type<'a>) -> E<'a> {
        let is_zero = |part: &E| match (part.kind, part.known) {
            (Kind::Literal, Some(Number::Float(value))) => value.to_bits() == 0,
            _ => matches!(part.kind, Kind::Zero) || part.literal_int() == Some(0),
        };
        if parts.iter().all(is_zero) {
            return self.zero(ty);
        }
        // The parts of one record or array, in their order, are that one.
        let whole = |(at, part): (usize, &E<'a>)| match part.kind {
            Kind::Field(whole, field) if field as usize == at => Some(whole),
            Kind::Index(whole, index) if index.int() == Some(at as i128) => Some(whole),
            _ => None,
        };
        let mut wholes = parts.iter().enumerate().map(whole);
        match wholes.next().flatten().filter(|first| first.ty == ty) {
            Some(first) if wholes.all(|other| other.is_some_and(|it| it.same(first))) => first,
            _ => self.raw(Kind::Aggregate(self.arena.alloc_slice_copy(parts)), ty),
        }
    }

    /// A field, or an element whose position is in range.
    pub(crate) fn part(self, whole: E<'a>, at: u32) -> E<'a> {
        match whole.ty {
            Type::Array(..) => self.index(whole, self.int(at.into(), INT)),
            ty => self.select(Kind::Field(whole, at), whole, Some(at), self.types.part(ty, at).ty),
        }
    }

    pub(crate) fn index(self, array: E<'a>, index: E<'a>) -> E<'a> {
        let index = self.without_widening(index);
        let index = if matches!(index.ty, Type::Int(_)) { index } else { self.promote(index) };
        let in_range = |at: &u32| *at < self.types.count(array.ty);
        let at = index.int().and_then(|it| u32::try_from(it).ok()).filter(in_range);
        self.select(Kind::Index(array, index), array, at, self.types.part(array.ty, 0).ty)
    }

    fn select(self, kind: Kind<'a>, whole: E<'a>, at: Option<u32>, ty: Type<'a>) -> E<'a> {
        match (whole.kind, at) {
            (Kind::Zero, Some(_)) => self.zero(ty),
            (Kind::Aggregate(parts), Some(at)) if let Some(part) = parts.get(at as usize) => part,
            (_, Some(at)) if let Some(literal) = self.spelt_out(whole) => {
                match self.part(literal, at).known {
                    Some(truth) if ty == Type::Bool => self.number(truth, ty),
                    known => self.with_value(kind, ty, known),
                }
            }
            _ => self.raw(kind, ty),
        }
    }

    /// The value of a named constant, or of a fixed part of one.
    pub(crate) fn spelt_out(self, expr: E<'a>) -> Option<E<'a>> {
        match expr.kind {
            Kind::Named(_, value) => Some(value),
            Kind::Field(whole, at) => Some(self.part(self.spelt_out(whole)?, at)),
            Kind::Index(whole, index) => {
                let at = u32::try_from(index.int()?).ok();
                let at = at.filter(|at| *at < self.types.count(whole.ty))?;
                Some(self.part(self.spelt_out(whole)?, at))
            }
            _ => None,
        }
    }

    /// An integer, without the conversions around it that keep its value.
    pub(crate) fn without_widening(self, expr: E<'a>) -> E<'a> {
        match expr.kind {
            Kind::Cast(inner @ Expr { ty: Type::Int(_), .. })
                if matches!(expr.ty, Type::Int(_)) && self.fits(inner, expr.ty) =>
            {
                self.without_widening(inner)
            }
            _ => expr,
        }
    }

    /// Whether an integer type holds every value that `expr` is seen to have.
    fn fits(self, expr: E<'a>, ty: Type<'a>) -> bool {
        let room = self.types.storable(ty);
        room != Range::ANY && Range::of_expr(expr, self.types, &|_| None).within(room)
    }

    pub(crate) fn unary(self, op: UnaryOp, operand: E<'a>) -> E<'a> {
        if op == UnaryOp::Not {
            return self.not(operand);
        }
        let known = operand.known.and_then(|number| number.unary(op, operand.ty).ok());
        self.folded(Kind::Unary(op, operand), operand.ty, known)
    }

    pub(crate) fn binary(self, op: BinaryOp, left: E<'a>, right: E<'a>) -> E<'a> {
        use BinaryOp::*;
        let ty = left.ty;
        match (op, ty) {
            _ if is_comparison(op) => return self.compare(op, left, right),
            (And | BitAnd, Type::Bool) => return self.and(left, right),
            (Or | BitOr, Type::Bool) => return self.or(left, right),
            (BitXor, Type::Bool) => return self.compare(Ne, left, right),
            (_, Type::Int(_)) if let Some(simpler) = self.integer_identity(op, left, right) => {
                return simpler;
            }
            _ => {}
        }
        let known = left.known.zip(right.known).and_then(|(a, b)| a.binary(op, b, ty).ok());
        match known {
            // Written with its names, it would overflow in Lustre.
            Some(number) if op == Shl && number != Number::Int(0) && self.is_signed(ty) => {
                let exact = left.int().zip(right.int()).map(|(a, count)| Number::Int(a << count));
                if exact == known && left.int() > Some(0) {
                    self.folded(Kind::Binary(op, left, right), ty, known)
                } else {
                    self.number(number, ty)
                }
            }
            _ => self.folded(Kind::Binary(op, left, right), ty, known),
        }
    }

    fn is_signed(self, ty: Type<'a>) -> bool {
        self.types.int_type(ty).is_some_and(IntType::is_signed)
    }

    fn integer_identity(self, op: BinaryOp, left: E<'a>, right: E<'a>) -> Option<E<'a>> {
        use BinaryOp::*;
        Some(match (op, left.literal_int(), right.literal_int()) {
            (Add | Sub | BitOr | BitXor | Shl | Shr, _, Some(0))
            | (Mul | Div, _, Some(1))
            | (Mul | BitAnd, Some(0), _) => left,
            (Add | BitOr | BitXor, Some(0), _) | (Mul, Some(1), _) | (Mul | BitAnd, _, Some(0)) => {
                right
            }
            (Rem, _, Some(1)) => self.zero(left.ty),
            (Add | Sub, _, Some(step))
                if let Kind::Binary(first @ (Add | Sub), base, before) = left.kind
                    && let Some(before) = before.literal_int()
                    && self.is_signed(left.ty)
                    && Range::of_expr(base, self.types, &|_| None).has_at_most(1 << 24)
                    && before.abs().max(step.abs()) < 1 << 24 =>
            {
                let signed = |op, value: i128| if op == Add { value } else { -value };
                self.plus(base, signed(first, before) + signed(op, step))
            }
            (BitAnd | BitOr | BitXor, ..)
                if let (Kind::Cast(a), Kind::Cast(b)) = (left.kind, right.kind)
                    && (a.ty, b.ty) == (Type::Bool, Type::Bool) =>
            {
                self.cast(self.binary(op, a, b), left.ty)
            }
            _ => return None,
        })
    }

    /// `value op constant`, for a value of a promoted type.
    pub(crate) fn with_int(self, op: BinaryOp, value: E<'a>, constant: i128) -> E<'a> {
        let ty = if matches!(op, BinaryOp::Shl | BinaryOp::Shr) { INT } else { value.ty };
        self.binary(op, value, self.at(Span::NONE).int(constant, ty))
    }

    pub(crate) fn plus(self, value: E<'a>, constant: i128) -> E<'a> {
        self.with_int(
            if constant < 0 { BinaryOp::Sub } else { BinaryOp::Add },
            value,
            constant.abs(),
        )
    }

    /// `expr`, in the type that C does arithmetic on it in.
    pub(crate) fn promote(self, expr: E<'a>) -> E<'a> {
        self.cast(expr, self.types.promoted(expr.ty))
    }

    pub(crate) fn cast(self, operand: E<'a>, to: Type<'a>) -> E<'a> {
        match (operand.kind, operand.ty, to) {
            (_, from, _) if from == to => operand,
            (Kind::Trap(_), ..) => self.at(operand.span).raw(operand.kind, to),
            (_, Type::Pointer(_), Type::Pointer(_)) => self.raw(Kind::Cast(operand), to),
            (_, from, Type::Bool) => self.compare(BinaryOp::Ne, operand, self.zero(from)),
            _ if let Some(known) = self.cast_constant(operand, to) => known,
            (Kind::Cast(inner), Type::Float(FloatType::Double), Type::Float(_))
                if inner.ty == to =>
            {
                inner
            }
            (Kind::Cast(inner), Type::Int(middle), _)
                if self.types.storable(inner.ty) != Range::ANY
                    && (self.fits(inner, operand.ty)
                        || matches!(to, Type::Int(int) if int.bits() <= middle.bits())) =>
            {
                self.cast(inner, to)
            }
            (Kind::Conditional(test, yes, no), ..)
                if self.absorbs_cast(yes, to) && self.absorbs_cast(no, to) =>
            {
                self.choose(test, self.cast(yes, to), self.cast(no, to))
            }
            _ => self.raw(Kind::Cast(operand), to),
        }
    }

    /// Whether `expr` gets no longer when it is converted.
    fn absorbs_cast(self, expr: E<'a>, to: Type<'a>) -> bool {
        match expr.kind {
            Kind::Cast(inner) => inner.ty == to && self.fits(inner, expr.ty),
            Kind::Conditional(_, yes, no) => {
                self.absorbs_cast(yes, to) && self.absorbs_cast(no, to)
            }
            _ => expr.int().is_some(),
        }
    }

    fn cast_constant(self, operand: E<'a>, to: Type<'a>) -> Option<E<'a>> {
        let number = operand.known?.convert(self.types.int_type(to).map_or(to, Type::Int)).ok()?;
        let is_kept = operand.int().is_some() && operand.known == Some(number);
        let here = self.at(operand.span);
        Some(match (operand.kind, operand.ty) {
            _ if matches!(to, Type::Enum(_)) => here.number(number, to),
            (Kind::Named(name, value), _) if is_kept => {
                here.named(name, self.at(value.span).number(number, to))
            }
            (Kind::Literal, Type::Enum(tag))
                if let Some(name) = operand.int().and_then(|it| self.types.enumerator(tag, it)) =>
            {
                self.cast(here.named(name, operand), to)
            }
            (Kind::Literal, _) => here.number(number, to),
            _ => self.folded(Kind::Cast(operand), to, Some(number)),
        })
    }

    /// What a bit-field of this width keeps of a value of its type.
    pub(crate) fn truncate(self, value: E<'a>, bits: Option<u32>) -> E<'a> {
        let (Some(bits), Some(int)) = (bits, self.types.int_type(value.ty)) else { return value };
        let kept = Range::of_bits(bits, int.is_signed());
        if Range::of_expr(value, self.types, &|_| None).within(kept) {
            return value;
        }
        let (unsigned, signed) =
            if bits < 32 { (IntType::U32, IntType::I32) } else { (IntType::U64, IntType::I64) };
        let wide = self.cast(value, Type::Int(if int.bits() >= 32 { int } else { unsigned }));
        let mut low = self.with_int(BinaryOp::BitAnd, wide, kept.hi - kept.lo);
        if int.is_signed() {
            low = self.with_int(BinaryOp::BitXor, self.cast(low, Type::Int(signed)), -kept.lo);
            low = self.with_int(BinaryOp::Sub, low, -kept.lo);
        }
        self.cast(low, value.ty)
    }

    /// `expr`, with each operand changed.
    pub(crate) fn map(self, expr: E<'a>, mut change: impl FnMut(E<'a>) -> E<'a>) -> E<'a> {
        let here = self.at(expr.span);
        let mut all = |parts: &[E<'a>]| parts.iter().map(|part| change(part)).collect::<Vec<_>>();
        match expr.kind {
            Kind::Aggregate(parts) => here.aggregate(&all(parts), expr.ty),
            Kind::Math(name, args) => here.math(name, &all(args), expr.ty),
            Kind::Field(whole, at) => here.part(change(whole), at),
            Kind::Index(array, index) => here.index(change(array), change(index)),
            Kind::Unary(op, operand) => here.unary(op, change(operand)),
            Kind::Binary(op, left, right) => here.binary(op, change(left), change(right)),
            Kind::Conditional(test, yes, no) => here.choose(change(test), change(yes), change(no)),
            Kind::Cast(operand) => here.cast(change(operand), expr.ty),
            Kind::Deref(pointer) => here.raw(Kind::Deref(change(pointer)), expr.ty),
            Kind::Address(place) => here.raw(Kind::Address(change(place)), expr.ty),
            Kind::Member(whole, part) => here.raw(Kind::Member(change(whole), part), expr.ty),
            Kind::Update(array, index, element) => {
                here.raw(Kind::Update(change(array), change(index), change(element)), expr.ty)
            }
            Kind::Splice { array, source, at, from, length } => {
                let (array, source) = (change(array), change(source));
                here.raw(Kind::Splice { array, source, at, from, length }, expr.ty)
            }
            // A new one, so that what is found out about it is not mixed with the facts of another.
            Kind::Var(_) | Kind::Trap(_) => here.raw(expr.kind, expr.ty),
            Kind::Literal | Kind::Zero | Kind::Named(..) | Kind::Function(_) => expr,
        }
    }

    /// `expr`, with the parts that `replace` gives something for replaced.
    pub(crate) fn substitute(
        self,
        expr: E<'a>,
        replace: &mut impl FnMut(E<'a>) -> Option<E<'a>>,
    ) -> E<'a> {
        replace(expr).unwrap_or_else(|| self.map(expr, |part| self.substitute(part, replace)))
    }

    pub(crate) fn stmt(self, action: Action<'a>) -> Stmt<'a> {
        Stmt { action, span: self.span }
    }

    pub(crate) fn assign(self, place: E<'a>, value: E<'a>) -> Stmt<'a> {
        self.stmt(Action::Assign(place, value))
    }

    /// An `if`, or only the side of it that is taken.
    pub(crate) fn branch(self, test: E<'a>, yes: Body<'a>, no: Body<'a>) -> Body<'a> {
        match test.truth() {
            Some(true) => yes,
            Some(false) => no,
            None if yes.is_empty() && no.is_empty() && !test.has_trap() => yes,
            None => vec![self.stmt(Action::If(test, yes, no))],
        }
    }
}
