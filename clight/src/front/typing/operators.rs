//! Unary, binary and conditional operators.

use super::{
    Outcome, Typer,
    convert::{Value, is_arithmetic, is_integer, mismatch, zero},
    gap,
    narrow::narrow,
    types::decayed,
};
use crate::{
    ast::{BinaryOp, Expr, ExprKind, IntType, StepOp, Type, UnaryOp},
    target::Number,
};
use cocompiler_source::Span;
use lang_c::{ast as c, span::Node};

enum Form {
    Plain(BinaryOp),
    Modify(BinaryOp),
    Assign,
    Index,
}

fn form(operator: &c::BinaryOperator) -> Form {
    use {BinaryOp::*, Form::*, c::BinaryOperator as C};
    match operator {
        C::Index => Index,
        C::Assign => Assign,
        C::Multiply => Plain(Mul),
        C::Divide => Plain(Div),
        C::Modulo => Plain(Rem),
        C::Plus => Plain(Add),
        C::Minus => Plain(Sub),
        C::ShiftLeft => Plain(Shl),
        C::ShiftRight => Plain(Shr),
        C::Less => Plain(Lt),
        C::Greater => Plain(Gt),
        C::LessOrEqual => Plain(Le),
        C::GreaterOrEqual => Plain(Ge),
        C::Equals => Plain(Eq),
        C::NotEquals => Plain(Ne),
        C::BitwiseAnd => Plain(BitAnd),
        C::BitwiseXor => Plain(BitXor),
        C::BitwiseOr => Plain(BitOr),
        C::LogicalAnd => Plain(And),
        C::LogicalOr => Plain(Or),
        C::AssignMultiply => Modify(Mul),
        C::AssignDivide => Modify(Div),
        C::AssignModulo => Modify(Rem),
        C::AssignPlus => Modify(Add),
        C::AssignMinus => Modify(Sub),
        C::AssignShiftLeft => Modify(Shl),
        C::AssignShiftRight => Modify(Shr),
        C::AssignBitwiseAnd => Modify(BitAnd),
        C::AssignBitwiseXor => Modify(BitXor),
        C::AssignBitwiseOr => Modify(BitOr),
    }
}

fn is_pointer(value: &Value<'_>) -> bool {
    matches!(decayed(value.expr.ty), Type::Pointer(_))
}

/// The type in which a signed type of 32 bits or more can wrap.
fn unsigned_twin(ty: Type<'_>) -> Option<Type<'static>> {
    match ty {
        Type::Int(int @ (IntType::I32 | IntType::I64)) => Some(Type::Int(int.with_sign(false))),
        _ => None,
    }
}

fn odd_width<T>(span: Span) -> Outcome<T> {
    gap(span, "arithmetic on a bit-field that is wider than `int` and narrower than its type")
}

impl<'a> Typer<'a, '_> {
    fn is_object(&self, expr: &Expr<'a>) -> bool {
        match expr.kind {
            ExprKind::Member(base, _) => self.is_object(base),
            ExprKind::Global(_) => !self.is_macro(expr),
            kind => matches!(
                kind,
                ExprKind::Local(_) | ExprKind::Arrow(..) | ExprKind::Index(..) | ExprKind::Deref(_)
            ),
        }
    }

    pub(super) fn assignable(&self, value: &Value<'a>) -> Outcome<&'a Expr<'a>> {
        if self.is_object(&value.expr) && !matches!(value.expr.ty, Type::Array(..) | Type::Void) {
            Ok(self.alloc(value.expr))
        } else {
            gap(value.expr.span, "an assignment to what is not a variable")
        }
    }

    pub(super) fn unary(
        &mut self,
        node: &c::UnaryOperatorExpression,
        span: Span,
    ) -> Outcome<Value<'a>> {
        use c::UnaryOperator as C;
        // An object whose fields are not declared still has an address.
        if let (C::Address, name @ c::Expression::Identifier(_)) =
            (&node.operator.node, &node.operand.node)
            && let Ok(handle) = self.unwrapped(name, self.span(node.operand.span))
            && matches!(handle.expr.kind, ExprKind::Global(_))
            && self.check_complete(handle.expr.ty, span).is_err()
        {
            return self.address_of(handle, span);
        }
        let operand = self.expression(&node.operand)?;
        let ty = self.promoted_type(&operand);
        let (op, value) = match (&node.operator.node, operand.expr) {
            (C::PostIncrement, _) => return self.step(StepOp::PostIncrement, operand, span),
            (C::PostDecrement, _) => return self.step(StepOp::PostDecrement, operand, span),
            (C::PreIncrement, _) => return self.step(StepOp::PreIncrement, operand, span),
            (C::PreDecrement, _) => return self.step(StepOp::PreDecrement, operand, span),
            (C::Address, Expr { kind: ExprKind::Function(_), .. })
            | (C::Indirection, Expr { ty: Type::Pointer(Type::Function(..)), .. }) => {
                return Ok(operand);
            }
            (C::Address, _) => return self.address_of(operand, span),
            (C::Indirection, _) => return self.dereference(operand, span),
            (C::Negate, _) => (UnaryOp::Not, self.convert(operand, Type::Bool)?),
            _ if operand.has_odd_width => return odd_width(span),
            (C::Plus, _) if is_arithmetic(ty) => return Ok(self.convert(operand, ty)?.into()),
            (C::Minus, Expr { kind, .. }) if self.wraps(ty) && Number::of(kind).is_none() => {
                return self.operate(BinaryOp::Sub, zero(ty, span).into(), operand, span);
            }
            (C::Minus, _) if is_arithmetic(ty) => (UnaryOp::Neg, self.promote(operand)?),
            (C::Complement, _) => (UnaryOp::BitNot, self.promote_integer(operand)?),
            _ => return mismatch(span),
        };
        let negated = Number::of(value.kind)
            .filter(|_| op == UnaryOp::Neg)
            .and_then(|it| it.unary(op, value.ty).ok());
        let expr = match negated {
            Some(number) if span.end == value.span.end => {
                Expr { kind: number.literal(), span, ..value }
            }
            Some(number) => Expr { kind: number.literal(), ..value },
            None => Expr { kind: ExprKind::Unary(op, self.alloc(value)), ty: value.ty, span },
        };
        self.result_in(expr, ty)
    }

    pub(super) fn address_of(&mut self, operand: Value<'a>, span: Span) -> Outcome<Value<'a>> {
        match operand.expr.kind {
            ExprKind::Global(name) if self.may_be_absent(name) => {
                return gap(span, format!("the address of the weak object `{name}`"));
            }
            ExprKind::Aggregate(_) | ExprKind::Zero | ExprKind::Text(_) => {}
            _ if self.is_object(&operand.expr) => {}
            _ => return mismatch(span),
        }
        let object = self.alloc(operand.expr);
        let address =
            Expr { kind: ExprKind::AddressOf(object), ty: Type::Pointer(&object.ty), span };
        Ok(Value { levels: operand.levels.pointer(), ..address.into() })
    }

    pub(super) fn dereference(&mut self, pointer: Value<'a>, span: Span) -> Outcome<Value<'a>> {
        let Type::Pointer(&ty) = decayed(pointer.expr.ty) else { return mismatch(span) };
        if let Some(register) = self.register_behind(&pointer) {
            return Ok(Value { expr: Expr { span, ..register.expr }, ..register });
        }
        let kind = ExprKind::Deref(self.alloc(self.decay(pointer).expr));
        Ok(self.reached(Expr { kind, ty, span }, &pointer))
    }

    /// Whether an overflow of `ty` is defined to wrap, as under `-fwrapv`.
    fn wraps(&self, ty: Type<'a>) -> bool {
        self.files[self.file].arithmetic.wraps && unsigned_twin(ty).is_some()
    }

    fn step(&mut self, op: StepOp, operand: Value<'a>, span: Span) -> Outcome<Value<'a>> {
        use {BinaryOp::*, StepOp::*};
        let (ty, promoted) = (operand.expr.ty, self.promoted_type(&operand));
        if !is_arithmetic(ty) && !is_pointer(&operand) {
            return mismatch(span);
        }
        let wraps = operand.levels.is_atomic() || self.wraps(promoted);
        let Some(unsigned) = unsigned_twin(ty).filter(|_| wraps && operand.promotion.is_none())
        else {
            let kind = ExprKind::Step(op, self.assignable(&operand)?);
            return Ok(Value { expr: Expr { kind, ty, span }, ..operand });
        };
        let one = Expr { kind: ExprKind::Int(1), ty: unsigned, span }.into();
        let (change, undo) =
            if matches!(op, PreIncrement | PostIncrement) { (Add, Sub) } else { (Sub, Add) };
        let after = self.modify(change, operand, one, span)?;
        if matches!(op, PreIncrement | PreDecrement) {
            return Ok(after);
        }
        let before = self.operate(undo, after, one, span)?;
        Ok(self.convert(before, ty)?.into())
    }

    pub(super) fn binary(
        &mut self,
        node: &Node<c::BinaryOperatorExpression>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let (left, right) = (self.expression(&node.node.lhs)?, self.expression(&node.node.rhs)?);
        let form = form(&node.node.operator.node);
        let (base, index) = if is_pointer(&left) { (left, right) } else { (right, left) };
        let is_offset = is_integer(index.expr.ty) && self.register_behind(&base).is_some();
        match form {
            Form::Index | Form::Plain(BinaryOp::Add | BinaryOp::Sub) if is_offset => {
                let op = if let Form::Plain(op) = form { Some(op) } else { None };
                self.register_at_offset(base, op, index, self.range(node.span))
            }
            Form::Plain(op) => self.operate(op, left, right, span),
            Form::Index => match decayed(base.expr.ty) {
                Type::Pointer(&ty) if is_integer(index.expr.ty) => {
                    let kind = ExprKind::Index(self.alloc(base.expr), self.alloc(index.expr));
                    Ok(self.reached(Expr { kind, ty, span }, &base))
                }
                _ => mismatch(span),
            },
            Form::Assign => self.assign(left, right, span),
            Form::Modify(op) => self.modify(op, left, right, span),
        }
    }

    pub(super) fn assign(
        &mut self,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let value = self.convert(right, left.expr.ty)?;
        let kind = ExprKind::Assign(self.assignable(&left)?, self.alloc(value));
        Ok(Value { expr: Expr { kind, ty: left.expr.ty, span }, ..left })
    }

    pub(super) fn modify(
        &mut self,
        op: BinaryOp,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        use BinaryOp::*;
        let value = match op {
            Add | Sub if is_pointer(&left) => self.promote_integer(right)?,
            Shl | Shr if is_integer(left.expr.ty) => self.promote_integer(right)?,
            Div | Rem if !self.agrees_on_odd_widths(op, &left, &right) => return odd_width(span),
            _ if right.has_odd_width
                && !self.agrees_on_odd_widths(op, &left, &right)
                && !left.has_odd_width =>
            {
                return odd_width(span);
            }
            _ => {
                let ty = self.working_type(op, &left, &right, span)?;
                // In 32 bits, the low 16 come out the same, and only those are stored.
                let keeps_high_bits = left.expr.ty == Type::Bool
                    || matches!(op, Div | Rem) && !self.fits(&left.expr, IntType::U16);
                if narrow(ty) == Some(IntType::U16) && keeps_high_bits {
                    if !self.is_pure(&left.expr) {
                        return gap(
                            span,
                            "this mix of signs in an assignment to a target with effects",
                        );
                    }
                    let value = self.operate(op, left, right, span)?;
                    return self.assign(left, value, span);
                }
                let value = self.operand_in(right, ty)?;
                let wraps = match narrow(ty) {
                    Some(_) => op == Mul && self.product_may_overflow(&left.expr, &value),
                    None => left.levels.is_atomic() || self.wraps(ty),
                };
                match unsigned_twin(value.ty).filter(|_| wraps && matches!(op, Add | Sub | Mul)) {
                    Some(unsigned) => self.convert(value.into(), unsigned)?,
                    None => value,
                }
            }
        };
        let kind = ExprKind::Modify(op, self.assignable(&left)?, self.alloc(value));
        Ok(Value { expr: Expr { kind, ty: left.expr.ty, span }, ..left })
    }

    /// Whether `op` gives the same value in the width of such a bit-field as in that of its type.
    fn agrees_on_odd_widths(&self, op: BinaryOp, left: &Value<'a>, right: &Value<'a>) -> bool {
        use BinaryOp::*;
        let (odd, other) = match (left.has_odd_width, right.has_odd_width) {
            (false, false) => return true,
            (false, true) if matches!(op, Shl | Shr) => return true,
            (true, _) => (left, right),
            (false, true) => (right, left),
        };
        let (Type::Int(own), Type::Int(int)) = (self.promoted_type(odd), self.promoted_type(other))
        else {
            return true;
        };
        let is_widened = !other.has_odd_width
            && (int.bits() > own.bits()
                || int.bits() == own.bits() && (own.is_signed() || !int.is_signed()));
        let keeps_signs = own.is_signed() && int.is_signed()
            || !own.is_signed() && self.fits(&other.expr, IntType::U64);
        match op {
            And | Or | Shr => true,
            Shl => false,
            Add | Sub | Mul => is_widened,
            _ => is_widened || keeps_signs,
        }
    }

    /// The type that an operator converts two numbers to.
    fn working_type(
        &self,
        op: BinaryOp,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Outcome<Type<'a>> {
        use BinaryOp::*;
        match (op, self.common_type(left, right)) {
            (_, None) | (Rem | BitAnd | BitOr | BitXor | Shl | Shr, Some(Type::Float(_))) => {
                mismatch(span)
            }
            (_, Some(ty)) => Ok(ty),
        }
    }

    pub(super) fn operate(
        &mut self,
        op: BinaryOp,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        use BinaryOp::*;
        if !self.agrees_on_odd_widths(op, &left, &right) {
            return odd_width(span);
        }
        let compares = matches!(op, Eq | Ne | Lt | Le | Gt | Ge);
        let pointers = (is_pointer(&left), is_pointer(&right));
        let working = match (op, left.expr.ty, right.expr.ty) {
            (Shl | Shr, ..) => self.promoted_type(&left),
            (Add | Sub, ..) if pointers.0 != pointers.1 && (pointers.0 || op == Add) => {
                let (pointer, offset) = if pointers.0 { (left, right) } else { (right, left) };
                let (pointer, offset) = (self.decay(pointer), self.promote_integer(offset)?);
                let kind = ExprKind::Binary(op, self.alloc(pointer.expr), self.alloc(offset));
                let moved = Expr { kind, ty: pointer.expr.ty, span };
                return Ok(Value { levels: pointer.levels.value(), ..moved.into() });
            }
            (And | Or, ..) | (Eq | Ne | BitXor, Type::Bool, Type::Bool) => Type::Bool,
            (Eq | Ne, Type::Enum(a), Type::Enum(b)) if a == b => left.expr.ty,
            _ if pointers.0 && (compares || op == Sub) && !self.is_null(&left.expr) => {
                decayed(left.expr.ty)
            }
            _ if pointers.1 && compares => decayed(right.expr.ty),
            _ if pointers.0 && compares => decayed(left.expr.ty),
            _ => self.working_type(op, &left, &right, span)?,
        };
        let (mut first, mut second) = match op {
            Shl | Shr => (self.promote_integer(left)?, self.promote_integer(right)?),
            _ => (self.operand_in(left, working)?, self.operand_in(right, working)?),
        };
        let wraps = match narrow(working) {
            Some(int) => {
                op == Mul && !int.is_signed() && self.product_may_overflow(&first, &second)
            }
            None => matches!(op, Add | Sub | Mul) && self.wraps(working),
        };
        let unsigned = unsigned_twin(first.ty).filter(|_| wraps);
        if let Some(ty) = unsigned {
            (first, second) = (self.convert(first.into(), ty)?, self.convert(second.into(), ty)?);
        }
        let kind = ExprKind::Binary(op, self.alloc(first), self.alloc(second));
        if compares {
            return Ok(Value::computed(Expr { kind, ty: Type::Bool, span }));
        } else if pointers == (true, true) && op == Sub {
            let difference = Expr { kind, ty: Type::Int(IntType::I64), span };
            let ptrdiff = Type::Int(self.target.size.with_sign(true));
            return Ok(self.convert(difference.into(), ptrdiff)?.into());
        }
        let mut result = Expr { kind, ty: first.ty, span };
        if unsigned.is_some() {
            result = self.convert(result.into(), working)?;
        }
        let is_wide =
            |value: &Value<'a>| !value.has_odd_width && self.promoted_type(value) == working;
        let has_odd_width = match op {
            Shl | Shr => left.has_odd_width,
            _ => {
                (left.has_odd_width || right.has_odd_width)
                    && is_integer(working)
                    && working != Type::Bool
                    && !is_wide(&left)
                    && !is_wide(&right)
            }
        };
        Ok(Value { has_odd_width, ..self.result_in(result, working)? })
    }

    pub(super) fn conditional(
        &mut self,
        node: &c::ConditionalExpression,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let test = self.expression(&node.condition)?;
        let yes = match self.word(&node.then_expression) {
            "?" if self.is_pure(&test.expr) => test,
            "?" => return gap(span, "`?:` on a condition that has effects"),
            _ => self.expression(&node.then_expression)?,
        };
        let no = self.expression(&node.else_expression)?;
        let common = self.common_type(&yes, &no);
        let ty = match (decayed(yes.expr.ty), decayed(no.expr.ty)) {
            // These may stand for a signed and an unsigned `int` of 16 bits.
            (Type::Int(IntType::I32), Type::Int(IntType::I32))
                if let Some(common) = common.filter(|it| narrow(*it) == Some(IntType::U16)) =>
            {
                common
            }
            (a, b) if a == b => a,
            _ if let Some(common) = common => common,
            (Type::Void, _) | (_, Type::Void) => Type::Void,
            (ty @ Type::Pointer(_), _) if self.is_null(&no.expr) => ty,
            (_, ty @ Type::Pointer(_)) if self.is_null(&yes.expr) => ty,
            (Type::Pointer(_), Type::Pointer(_)) => Type::Pointer(&Type::Void),
            _ => return mismatch(span),
        };
        let has_odd_width = yes.has_odd_width || no.has_odd_width;
        if !self.agrees_on_odd_widths(BinaryOp::BitOr, &yes, &no) {
            return odd_width(span);
        }
        let levels = self.decay(yes).levels.or(self.decay(no).levels).value();
        let operands =
            [self.convert(test, Type::Bool)?, self.convert(yes, ty)?, self.convert(no, ty)?];
        let [test, yes, no] = self.alloc(operands);
        let promotion = if let Some(Type::Int(int)) = common { Some(int) } else { None };
        let expr = Expr { kind: ExprKind::Conditional(test, yes, no), ty, span };
        Ok(Value { expr, promotion, is_narrowed: promotion.is_some(), has_odd_width, levels })
    }
}
