//! Constant expressions, and the macros that name them.

use super::{Outcome, Typer, convert::Value, gap};
use crate::{
    ast::{BinaryOp, Decl, Expr, ExprKind, Global, Linkage, Qualifier, Type},
    front::text::Token,
    target::Number,
};
use cocompiler_source::Span;
use lang_c::{ast as c, span::Node};
use std::mem;

impl<'a, 't> Typer<'a, 't> {
    /// The value, if it is known and has a meaning.
    pub(super) fn fold(&self, expr: &Expr<'a>) -> Option<Number> {
        match expr.kind {
            _ if matches!(expr.ty, Type::Pointer(_)) => None,
            ExprKind::Enumerator(name) | ExprKind::Global(name) => {
                self.link.constants.get(&name).copied()
            }
            ExprKind::Local(name) => self.body.constants.get(&name).copied(),
            ExprKind::Cast(operand) => self.fold(operand)?.convert(self.underlying(expr.ty)).ok(),
            ExprKind::Unary(op, operand) => self.fold(operand)?.unary(op, expr.ty).ok(),
            ExprKind::Binary(op, left, right) => match (op, self.fold(left)?) {
                (BinaryOp::And, left @ Number::Int(0)) | (BinaryOp::Or, left @ Number::Int(1)) => {
                    Some(left)
                }
                (_, left) => left.binary(op, self.fold(right)?, expr.ty).ok(),
            },
            ExprKind::Conditional(test, yes, no) => {
                self.fold(if self.fold(test)?.is_true() { yes } else { no })
            }
            kind => Number::of(kind),
        }
    }

    /// An expression that will not stay in the tree, so that its macros need no globals.
    pub(super) fn unnamed(&mut self, node: &Node<c::Expression>) -> Outcome<Value<'a>> {
        self.discarding(|this| this.expression(node))
    }

    pub(super) fn discarding<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.body.discarding, true);
        let prelude = mem::take(&mut self.body.prelude);
        let result = work(self);
        self.body.prelude = prelude;
        self.body.discarding = outer;
        result
    }

    /// `otherwise` says what it is if it is not constant.
    pub(super) fn integer_constant(
        &mut self,
        node: &Node<c::Expression>,
        otherwise: &str,
    ) -> Outcome<i128> {
        let expr = self.unnamed(node)?.expr;
        match self.fold(&expr) {
            Some(Number::Int(value)) => Ok(value),
            _ => gap(expr.span, otherwise),
        }
    }

    pub(super) fn is_macro(&self, expr: &Expr<'a>) -> bool {
        matches!(expr.kind, ExprKind::Global(name) if !self.link.globals.contains_key(&name))
    }

    /// Whether `expr` has only literals and other macros under its operators.
    fn is_plain(&self, expr: &Expr<'a>) -> bool {
        match expr.kind {
            ExprKind::Cast(operand) | ExprKind::Unary(_, operand) => self.is_plain(operand),
            ExprKind::Binary(_, left, right) => self.is_plain(left) && self.is_plain(right),
            kind => Number::of(kind).is_some() || self.is_macro(expr),
        }
    }

    /// What stands for `value`, which the macro `name` expands to.
    pub(super) fn named(&mut self, name: &Token<'t>, value: Value<'a>, span: Span) -> Value<'a> {
        let is_number =
            matches!(value.expr.ty, Type::Int(_) | Type::Float(_)) && self.is_plain(&value.expr);
        let Some(number) = is_number.then(|| self.fold(&value.expr)).flatten() else {
            return value;
        };
        // An `int` of 16 bits is computed in 32, and is named in its own type.
        let value = self.convert(value, self.type_in_c(&value)).map_or(value, Into::into);
        let Expr { kind, ty, .. } = value.expr;
        let expr = match name.text {
            "true" | "false" if ty == self.int() && matches!(kind, ExprKind::Int(0 | 1)) => {
                Expr { kind, ty: Type::Bool, span }
            }
            "true" | "false" | "TRUE" | "FALSE" | "NULL" => value.expr,
            text if name.system || text.starts_with("COCOMPILE_") || self.body.discarding => {
                Expr { kind: number.literal(), ty, span }
            }
            text => {
                let key = format!("{text} {ty:?} {:?}", number.literal());
                let known = self.link.macros.get(&key).map(|global| global.decl.name);
                let name = known.unwrap_or_else(|| {
                    let decl =
                        Decl { name: self.claim(text), ty, qualifier: Qualifier::Const, span };
                    self.link.constants.insert(decl.name, number);
                    self.link.macros.insert(
                        key,
                        Global { decl, linkage: Linkage::Static, init: Some(value.expr) },
                    );
                    decl.name
                });
                Expr { kind: ExprKind::Global(name), ty, span }
            }
        };
        Value::computed(expr)
    }
}
