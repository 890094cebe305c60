//! Builds arithmetic and conversions: folds constants, and finds which operations can fail.

use super::number::fold_int;
use super::{Graph, INT, Op, Range, Term};
use crate::ast::{BinaryOp, FloatType, IntType, Type, UnaryOp};
use crate::target::Number;

impl<'a> Graph<'a> {
    pub(crate) fn unary(&mut self, op: UnaryOp, operand: Term) -> Term {
        let (whole, ty) = (Op::Unary(op, operand), self[operand].ty);
        if op == UnaryOp::Not {
            return self.not(operand);
        }
        if let Some(value) = self.known_float(operand) {
            let value = self.float(-value, ty);
            return self.folded(whole, value);
        }
        let Type::Int(int) = ty else { return self.total(whole, ty) };
        let offset = i128::from(op == UnaryOp::BitNot);
        let Range { lo, hi } = self[operand].range;
        let exact = Range { lo: -hi - offset, hi: -lo - offset };
        match self.known_int(operand) {
            Some(_) => self.folded_int(whole, int, exact.lo),
            None => self.wrapping(whole, int, exact, false),
        }
    }

    fn folded_int(&mut self, op: Op<'a>, int: IntType, exact: i128) -> Term {
        let value = Range::of(int).wrap(exact);
        let literal = self.int(value, Type::Int(int));
        if value == exact || !int.is_signed() { self.folded(op, literal) } else { literal }
    }

    /// An integer operation whose results would be `exact` if the type had no bounds.
    fn wrapping(&mut self, op: Op<'a>, int: IntType, exact: Range, can_fail: bool) -> Term {
        let all = Range::of(int);
        let fits = exact.within(all);
        // gcc lets a signed shift run into the sign bit.
        let traps = int.is_signed() && !matches!(op, Op::Binary(BinaryOp::Shl, ..));
        let range = if fits || traps { exact.clamp(all) } else { all };
        let term = self.add(op, Type::Int(int), range, can_fail || !fits && int.is_signed());
        self.or_zero(term)
    }

    /// Any operator but `&&` and `||`, on operands that C has converted.
    pub(crate) fn binary(&mut self, op: BinaryOp, left: Term, right: Term) -> Term {
        if Self::is_comparison(op) {
            return self.compare(op, left, right);
        }
        let whole = Op::Binary(op, left, right);
        match self[left].ty {
            Type::Int(int) => self.integer(op, int, left, right),
            Type::Bool if op == BinaryOp::BitAnd => self.and(left, right),
            Type::Bool if op == BinaryOp::BitOr => self.or(left, right),
            Type::Bool => self.compare(BinaryOp::Ne, left, right),
            ty => {
                let (a, b) = (self.known_float(left), self.known_float(right));
                let fold = |(a, b)| Number::Float(a).binary(op, Number::Float(b), ty).ok();
                if let Some(Number::Float(value)) = a.zip(b).and_then(fold) {
                    let literal = self.float(value, ty);
                    let is_finite = self.known_float(literal).is_some_and(f64::is_finite);
                    return if is_finite { self.folded(whole, literal) } else { literal };
                }
                self.add(whole, ty, Range::ANY, op == BinaryOp::Div && b.is_none_or(|b| b == 0.0))
            }
        }
    }

    fn integer(&mut self, op: BinaryOp, int: IntType, left: Term, right: Term) -> Term {
        use BinaryOp::{Add, BitAnd, BitOr, BitXor, Div, Mul, Rem, Shl, Shr, Sub};
        let whole = Op::Binary(op, left, right);
        match (op, self[left].op, self[right].op) {
            (Add | Sub | BitOr | BitXor | Shl | Shr, _, Op::Int(0))
            | (Mul | Div, _, Op::Int(1))
            | (Mul | BitAnd, Op::Int(0), _) => return left,
            (Add | BitOr | BitXor, Op::Int(0), _)
            | (Mul, Op::Int(1), _)
            | (Mul | BitAnd, _, Op::Int(0)) => return right,
            (BitAnd | BitOr | BitXor, Op::Cast(a), Op::Cast(b))
                if self[a].ty == Type::Bool && self[b].ty == Type::Bool =>
            {
                let test = self.binary(op, a, b);
                return self.cast(test, Type::Int(int));
            }
            _ => {}
        }
        let known = self.known_int(left).zip(self.known_int(right));
        let (a, b) = (self[left].range, self[right].range);
        let can_fail = match op {
            Div | Rem => b.contains(0) || b.contains(-1) && a.contains(Range::of(int).lo),
            Shl | Shr => {
                !b.within(Range { lo: 0, hi: i128::from(int.bits()) - 1 }) || op == Shl && a.lo < 0
            }
            _ => false,
        };
        match known.and_then(|(a, b)| fold_int(op, int, a, b)) {
            Some(exact) if can_fail => self.int(Range::of(int).wrap(exact), Type::Int(int)),
            Some(exact) => self.folded_int(whole, int, exact),
            None if op == Shl
                && int.is_signed()
                && let Some(shifted) = self.shift_into_sign(int, left, right) =>
            {
                shifted
            }
            None => self.wrapping(whole, int, Range::apply(op, a, b), can_fail),
        }
    }

    /// A signed left shift that C leaves undefined and gcc lets wrap, in a form that has a meaning.
    /// A constant shifted by a count with no bound is left alone: it is a mask, and reads best so.
    fn shift_into_sign(&mut self, int: IntType, left: Term, count: Term) -> Option<Term> {
        let (range, all) = (self[left].range, Range::of(int));
        let fits = Range::apply(BinaryOp::Shl, range, self[count].range).within(all);
        let is_mask = self[left].known.is_some() && self[count].range.hi >= int.bits().into();
        if range.lo >= 0 && (fits || is_mask) {
            return None;
        }
        if fits && let Op::Int(count @ 0..31) = self[count].op {
            return Some(self.with_int(BinaryOp::Mul, left, 1 << count));
        }
        let unsigned =
            self.cast(left, Type::Int(if int.bits() > 32 { IntType::U64 } else { IntType::U32 }));
        let shifted = self.binary(BinaryOp::Shl, unsigned, count);
        Some(self.cast(shifted, Type::Int(int)))
    }

    /// `term op constant`, for a term of a promoted type.
    pub(crate) fn with_int(&mut self, op: BinaryOp, term: Term, constant: i128) -> Term {
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let constant = self.int(constant, if is_shift { INT } else { self[term].ty });
        self.binary(op, term, constant)
    }

    /// Two integers in one promoted type that holds both.
    pub(crate) fn balance(&mut self, left: Term, right: Term) -> (Term, Term) {
        let both = self[left].range.hull(self[right].range);
        let holds = |ty: &Type| matches!(*ty, Type::Int(int) if int.bits() >= 32 && both.within(Range::of(int)));
        let candidates = [self[left].ty, self[right].ty, INT, Type::Int(IntType::I64)];
        let ty = candidates.into_iter().find(holds).unwrap_or(Type::Int(IntType::U64));
        (self.cast(left, ty), self.cast(right, ty))
    }

    pub(crate) fn cast(&mut self, term: Term, to: Type<'a>) -> Term {
        let from = self[term].ty;
        if from == to {
            return term;
        }
        if to == Type::Bool {
            let zero = self.zero(from);
            return self.compare(BinaryOp::Ne, term, zero);
        }
        if let Some(simpler) = self.cast_known(term, to).or_else(|| self.cast_inside(term, to)) {
            return simpler;
        }
        let types = &self.program.types;
        types.use_as_number(from);
        types.use_as_number(to);
        let (all, range) = (types.storable(to), self[term].range);
        let keeps = range.within(all) && all != Range::ANY;
        let can_fail = matches!(from, Type::Float(_)) && !matches!(to, Type::Float(_));
        let term = self.add(Op::Cast(term), to, if keeps { range } else { all }, can_fail);
        self.or_zero(term)
    }

    fn cast_known(&mut self, term: Term, to: Type<'a>) -> Option<Term> {
        let types = &self.program.types;
        let number =
            self.known_int(term).map(Number::Int).or(self.known_float(term).map(Number::Float));
        let literal = match number?.convert(types.int_type(to).map_or(to, Type::Int)).ok()? {
            Number::Int(value) => self.int(value, to),
            Number::Float(value) => self.float(value, to),
        };
        let kept = self.known_int(literal).filter(|value| self.known_int(term) == Some(*value));
        Some(match (self[term].op, self[term].ty, to) {
            (_, _, Type::Enum(tag)) => {
                if self.known_int(literal).and_then(|it| types.enumerator(tag, it)).is_none() {
                    types.use_as_number(to);
                }
                literal
            }
            (Op::Constant(name), Type::Int(_), _) if kept.is_some() => self.constant(name, literal),
            (_, Type::Enum(tag), _) => match kept.and_then(|it| types.enumerator(tag, it)) {
                Some(name) => self.constant(name, literal),
                None => literal,
            },
            _ => self.folded(Op::Cast(term), literal),
        })
    }

    /// Moves a conversion to where it undoes another one, or meets a constant.
    fn cast_inside(&mut self, term: Term, to: Type<'a>) -> Option<Term> {
        let is_named = self[term].hint.is_some_and(|hint| hint.chosen);
        match (self[term].op, self[term].ty) {
            (Op::Cast(inner), Type::Float(FloatType::Double)) => {
                (self[inner].ty == to && matches!(to, Type::Float(_))).then_some(inner)
            }
            (Op::Cast(inner), Type::Int(middle)) if self[inner].range != Range::ANY => {
                let keeps = self[inner].range.within(Range::of(middle));
                let narrows = matches!(to, Type::Int(int) if int.bits() <= middle.bits());
                let is_wanted = !is_named || self[inner].op.is_leaf() && self[inner].ty == to;
                ((keeps || narrows) && is_wanted).then(|| self.cast(inner, to))
            }
            (Op::If(test, yes, no), _) if !is_named => {
                let vanishes = |side: Term| match self[side].op {
                    Op::Cast(inner) => self[inner].ty == to && self[side].guard.is_none(),
                    _ => self.known_int(side).is_some(),
                };
                (vanishes(yes) && vanishes(no)).then(|| {
                    let (yes, no) = (self.cast(yes, to), self.cast(no, to));
                    self.choose(test, yes, no)
                })
            }
            _ => None,
        }
    }

    /// What a bit-field of the term's type keeps of it.
    pub(crate) fn truncate(&mut self, term: Term, bits: Option<u32>) -> Term {
        let (ty, types) = (self[term].ty, &self.program.types);
        let (Some(bits), Some(int)) = (bits, types.int_type(ty)) else { return term };
        let kept = Range::of_bits(bits, int.is_signed());
        if self[term].range.within(kept) {
            return term;
        }
        let (unsigned, signed) =
            if bits < 32 { (IntType::U32, IntType::I32) } else { (IntType::U64, IntType::I64) };
        let work = if int.bits() >= 32 { int } else { unsigned };
        let wide = self.cast(term, Type::Int(work));
        let mut low = self.with_int(BinaryOp::BitAnd, wide, kept.hi - kept.lo);
        if int.is_signed() {
            low = self.cast(low, Type::Int(signed));
            low = self.with_int(BinaryOp::BitXor, low, -kept.lo);
            low = self.with_int(BinaryOp::Sub, low, -kept.lo);
        }
        self.cast(low, ty)
    }
}
