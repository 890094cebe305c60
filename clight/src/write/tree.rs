//! Builds the syntax of canonical C.

use crate::ast::{Decl, Expr, ExprKind, Qualifier, Stmt, StmtKind, Type};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};

#[derive(Clone, Copy)]
pub(crate) struct Tree<'o> {
    pub arena: &'o Bump,
    pub span: Span,
}

impl<'o> Tree<'o> {
    pub(super) fn at(self, span: Span) -> Self {
        Self { span: span.or(self.span), ..self }
    }

    pub(super) fn expr(self, kind: ExprKind<'o>, ty: Type<'o>) -> Expr<'o> {
        Expr { kind, ty, span: self.span }
    }

    pub(super) fn boxed<T>(self, value: T) -> &'o T {
        self.arena.alloc(value)
    }

    pub(super) fn list<T: Copy>(self, values: &[T]) -> &'o [T] {
        self.arena.alloc_slice_copy(values)
    }

    pub(super) fn decl(self, name: Name, ty: Type<'o>) -> Decl<'o> {
        Decl { name, ty, qualifier: Qualifier::None, span: self.span }
    }

    pub(super) fn local(self, name: Name, ty: Type<'o>) -> Expr<'o> {
        self.expr(ExprKind::Local(name), ty)
    }

    pub(super) fn pointer(self, ty: Type<'o>) -> Type<'o> {
        Type::Pointer(self.boxed(ty))
    }

    /// `expr`, converted if it has another type.
    pub(super) fn cast(self, expr: Expr<'o>, ty: Type<'o>) -> Expr<'o> {
        if expr.ty == ty { expr } else { self.expr(ExprKind::Cast(self.boxed(expr)), ty) }
    }

    /// What a local is declared with.
    pub(super) fn zero(self, ty: Type<'o>) -> Expr<'o> {
        let kind = match ty {
            Type::Float(_) => ExprKind::Float(0),
            Type::Struct(_) => ExprKind::Zero,
            _ => ExprKind::Int(0),
        };
        self.expr(kind, ty)
    }

    /// How a target is passed to a call.
    pub(super) fn address(self, target: Expr<'o>) -> Expr<'o> {
        match target.kind {
            ExprKind::Deref(pointer) => *pointer,
            _ => self.expr(ExprKind::AddressOf(self.boxed(target)), self.pointer(target.ty)),
        }
    }

    pub(super) fn stmt(self, kind: StmtKind<'o>) -> Stmt<'o> {
        Stmt { kind, span: self.span }
    }

    pub(super) fn effect(self, expr: Expr<'o>) -> Stmt<'o> {
        self.stmt(StmtKind::Expr(self.boxed(expr)))
    }

    pub(super) fn assign(self, target: Expr<'o>, value: Expr<'o>) -> Stmt<'o> {
        self.effect(self.expr(ExprKind::Assign(self.boxed(target), self.boxed(value)), target.ty))
    }

    /// `(void)unread;`
    pub(super) fn discard(self, unread: Expr<'o>) -> Stmt<'o> {
        self.effect(self.cast(unread, Type::Void))
    }

    pub(super) fn branch(self, test: Expr<'o>, yes: &[Stmt<'o>], no: &[Stmt<'o>]) -> Stmt<'o> {
        self.stmt(StmtKind::If(self.boxed(test), self.list(yes), self.list(no)))
    }

    /// A type that lives as long as the output.
    pub(crate) fn copy_type(self, ty: Type<'_>) -> Type<'o> {
        match ty {
            Type::Void => Type::Void,
            Type::Bool => Type::Bool,
            Type::Int(int) => Type::Int(int),
            Type::Float(float) => Type::Float(float),
            Type::Enum(tag) => Type::Enum(tag),
            Type::Struct(tag) => Type::Struct(tag),
            Type::Pointer(target) => self.pointer(self.copy_type(*target)),
            Type::Array(element, length) => {
                Type::Array(self.boxed(self.copy_type(*element)), length)
            }
            Type::Function(result, params) => {
                let params: Vec<_> = params.iter().map(|param| self.copy_type(*param)).collect();
                Type::Function(self.boxed(self.copy_type(*result)), self.list(&params))
            }
        }
    }
}
