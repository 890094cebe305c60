//! Unary, binary and conditional operators.

use super::{
    Outcome, Typer,
    convert::{Value, is_arithmetic, is_integer, mismatch},
    gap,
    types::decayed,
};
use crate::{
    ast::{BinaryOp, Expr, ExprKind, IntType, StepOp, Type, UnaryOp},
    target::Number,
};
use cocompiler_source::Span;
use lang_c::ast as c;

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

    fn target(&self, value: &Value<'a>) -> Outcome<&'a Expr<'a>> {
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
        let operand = self.expression(&node.operand)?;
        let step = |op| match decayed(operand.expr.ty) {
            ty if is_arithmetic(ty) || is_pointer(&operand) => Ok(Value {
                expr: Expr { kind: ExprKind::Step(op, self.target(&operand)?), ty, span },
                ..operand
            }),
            _ => mismatch(span),
        };
        let (op, operand) = match (&node.operator.node, operand.expr) {
            (C::PostIncrement, _) => return step(StepOp::PostIncrement),
            (C::PostDecrement, _) => return step(StepOp::PostDecrement),
            (C::PreIncrement, _) => return step(StepOp::PreIncrement),
            (C::PreDecrement, _) => return step(StepOp::PreDecrement),
            (C::Address, Expr { kind: ExprKind::Function(_), .. })
            | (C::Indirection, Expr { ty: Type::Pointer(Type::Function(..)), .. }) => {
                return Ok(operand);
            }
            (C::Address, object)
                if self.is_object(&object)
                    || matches!(
                        object.kind,
                        ExprKind::Aggregate(_) | ExprKind::Zero | ExprKind::Text(_)
                    ) =>
            {
                let object = self.alloc(object);
                return Ok(Expr {
                    kind: ExprKind::AddressOf(object),
                    ty: Type::Pointer(&object.ty),
                    span,
                }
                .into());
            }
            (C::Indirection, Expr { ty: Type::Pointer(&ty) | Type::Array(&ty, _), .. }) => {
                return Ok(Expr {
                    kind: ExprKind::Deref(self.alloc(self.decay(operand).expr)),
                    ty,
                    span,
                }
                .into());
            }
            (C::Plus, Expr { ty, .. }) if is_arithmetic(ty) => {
                return Ok(self.promote(operand)?.into());
            }
            (C::Minus, Expr { ty, .. }) if is_arithmetic(ty) => {
                (UnaryOp::Neg, self.promote(operand)?)
            }
            (C::Complement, _) => (UnaryOp::BitNot, self.promote_integer(operand)?),
            (C::Negate, _) => (UnaryOp::Not, self.convert(operand, Type::Bool)?),
            _ => return mismatch(span),
        };
        let negated = Number::of(operand.kind)
            .filter(|_| op == UnaryOp::Neg)
            .and_then(|it| it.unary(op, operand.ty).ok());
        let kind =
            negated.map_or_else(|| ExprKind::Unary(op, self.alloc(operand)), Number::literal);
        Ok(Value::computed(Expr { kind, ty: operand.ty, span }))
    }

    pub(super) fn binary(
        &mut self,
        node: &c::BinaryOperatorExpression,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let (left, right) = (self.expression(&node.lhs)?, self.expression(&node.rhs)?);
        let kind = match form(&node.operator.node) {
            Form::Plain(op) => return self.operate(op, left, right, span).map(Value::computed),
            Form::Index => {
                let (base, index) = if is_pointer(&left) {
                    (left.expr, right.expr)
                } else {
                    (right.expr, left.expr)
                };
                return match decayed(base.ty) {
                    Type::Pointer(&ty) if is_integer(index.ty) => Ok(Expr {
                        kind: ExprKind::Index(self.alloc(base), self.alloc(index)),
                        ty,
                        span,
                    }
                    .into()),
                    _ => mismatch(span),
                };
            }
            Form::Assign => {
                let value = self.convert(right, left.expr.ty)?;
                ExprKind::Assign(self.target(&left)?, self.alloc(value))
            }
            Form::Modify(op) => {
                let value = match op {
                    BinaryOp::Add | BinaryOp::Sub if is_pointer(&left) => {
                        self.promote_integer(right)?
                    }
                    BinaryOp::Shl | BinaryOp::Shr if is_integer(left.expr.ty) => {
                        self.promote_integer(right)?
                    }
                    _ => self.convert(right, self.working_type(op, &left, &right, span)?)?,
                };
                ExprKind::Modify(op, self.target(&left)?, self.alloc(value))
            }
        };
        Ok(Value { expr: Expr { kind, ty: left.expr.ty, span }, ..left })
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
    ) -> Outcome<Expr<'a>> {
        use BinaryOp::*;
        let compares = matches!(op, Eq | Ne | Lt | Le | Gt | Ge);
        let pointers = (is_pointer(&left), is_pointer(&right));
        let (left, right) = match (op, pointers) {
            (Shl | Shr, _) => (self.promote_integer(left)?, self.promote_integer(right)?),
            (Add | Sub, (true, false)) => (self.decay(left).expr, self.promote_integer(right)?),
            (Add, (false, true)) => (self.decay(right).expr, self.promote_integer(left)?),
            _ => {
                let ty = match (op, left.expr.ty, right.expr.ty) {
                    (And | Or, ..) | (Eq | Ne | BitXor, Type::Bool, Type::Bool) => Type::Bool,
                    (Eq | Ne, Type::Enum(a), Type::Enum(b)) if a == b => left.expr.ty,
                    _ if pointers.0 && (compares || op == Sub) && !self.is_null(&left.expr) => {
                        decayed(left.expr.ty)
                    }
                    _ if pointers.1 && compares => decayed(right.expr.ty),
                    _ if pointers.0 && compares => decayed(left.expr.ty),
                    _ => self.working_type(op, &left, &right, span)?,
                };
                (self.convert(left, ty)?, self.convert(right, ty)?)
            }
        };
        let ty = match op {
            _ if compares => Type::Bool,
            Sub if pointers == (true, true) => Type::Int(IntType::I64),
            _ => left.ty,
        };
        Ok(Expr { kind: ExprKind::Binary(op, self.alloc(left), self.alloc(right)), ty, span })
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
            (a, b) if a == b => a,
            _ if let Some(common) = common => common,
            (Type::Void, _) | (_, Type::Void) => Type::Void,
            (ty @ Type::Pointer(_), _) if self.is_null(&no.expr) => ty,
            (_, ty @ Type::Pointer(_)) if self.is_null(&yes.expr) => ty,
            (Type::Pointer(_), Type::Pointer(_)) => Type::Pointer(&Type::Void),
            _ => return mismatch(span),
        };
        let operands =
            [self.convert(test, Type::Bool)?, self.convert(yes, ty)?, self.convert(no, ty)?];
        let [test, yes, no] = self.alloc(operands);
        let promotion = if let Some(Type::Int(int)) = common { Some(int) } else { None };
        let expr = Expr { kind: ExprKind::Conditional(test, yes, no), ty, span };
        Ok(Value { expr, promotion, is_narrowed: promotion.is_some() })
    }
}
