//! `typeof`, `_Generic` and the built-ins that ask about types.

use super::{
    Outcome, Typer,
    chunk::only_expression,
    convert::{Value, mismatch},
    gap,
    scope::Binding,
    types::{Qualified, decayed},
};
use crate::ast::{ExprKind, IntType, Qualifier, Type};
use cocompiler_source::Span;
use lang_c::{ast as c, span::Node};
use std::ops::Range;

/// The built-in whose operands are types, which lang-c cannot parse.
pub(super) const TYPES_COMPATIBLE: &str = "__builtin_types_compatible_p";

impl<'a> Typer<'a, '_> {
    /// What `typeof` gives.
    pub(super) fn type_of(&mut self, node: &Node<c::Expression>) -> Outcome<Qualified<'a>> {
        let value = self.unnamed(node)?;
        let is_function = match &node.node {
            c::Expression::Identifier(name) => {
                matches!(self.lookup(&name.node.name), Some(Binding::Function(_)))
            }
            c::Expression::UnaryOperator(unary) => {
                unary.node.operator.node == c::UnaryOperator::Indirection
                    && !matches!(value.expr.kind, ExprKind::Deref(_))
            }
            _ => false,
        };
        let ty = match self.type_in_c(&value) {
            Type::Pointer(function @ Type::Function(..)) if is_function => *function,
            ty => ty,
        };
        let is_global = matches!(value.expr.kind, ExprKind::Global(_));
        let levels = if is_global { value.levels } else { value.levels.value() };
        Ok(Qualified { levels, ..ty.into() })
    }

    /// Whether C has several types that the tree writes as `ty`.
    fn is_ambiguous(&self, ty: Type<'a>) -> bool {
        let target = &self.target;
        match self.underlying(ty) {
            Type::Int(int) => {
                let ranks = [IntType::I16, target.int, target.long, IntType::I64];
                int == target.char || ranks.iter().filter(|it| it.bits() == int.bits()).count() > 1
            }
            Type::Float(float) => {
                let ranks =
                    [Some(crate::ast::FloatType::Float), Some(target.double), target.long_double];
                ranks.iter().filter(|it| **it == Some(float)).count() > 1
            }
            Type::Array(element, _) => self.is_ambiguous(*element),
            Type::Pointer(_) | Type::Function(..) => true,
            _ => false,
        }
    }

    /// `None` if the tree cannot tell.
    fn are_compatible(&self, a: Type<'a>, b: Type<'a>) -> Option<bool> {
        match (a, b) {
            (Type::Enum(a), Type::Enum(b)) => Some(a == b),
            (Type::Array(a, m), Type::Array(b, n)) if m == n || m.min(n) == 0 => {
                self.are_compatible(*a, *b)
            }
            (Type::Pointer(a), Type::Pointer(b)) => {
                self.are_compatible(*a, *b).filter(|same| !same)
            }
            (Type::Function(..), Type::Function(..)) => None,
            _ if self.underlying(a) != self.underlying(b) => Some(false),
            _ => (!self.is_ambiguous(a)).then_some(true),
        }
    }

    pub(super) fn selection(
        &mut self,
        selection: &c::GenericSelection,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let value = self.unnamed(&selection.expression)?;
        if value.promotion.is_some() && !value.is_narrowed {
            return gap(span, "`_Generic` on a bit-field");
        }
        let subject = decayed(self.type_in_c(&value));
        let mut chosen = None;
        for association in &selection.associations {
            match &association.node {
                c::GenericAssociation::Default(branch) => chosen = chosen.or(Some(branch)),
                c::GenericAssociation::Type(Node { node, .. }) => {
                    let option = self.type_name(&node.type_name)?;
                    match self.are_compatible(option.ty, subject) {
                        _ if option.levels.qualifier() != Qualifier::None => {}
                        Some(true) => chosen = Some(&node.expression),
                        Some(false) => {}
                        None => return gap(span, "`_Generic` on this type"),
                    }
                }
            }
        }
        chosen.map_or_else(|| mismatch(span), |branch| self.expression(branch))
    }

    /// `range` holds the built-in and its operands.
    pub(super) fn types_compatible(&mut self, range: Range<usize>) -> Outcome<Value<'a>> {
        let span = self.tokens.span(range.clone());
        let [first, second] = &self.tokens.split(range.start + 2..range.end - 1, ",")[..] else {
            return mismatch(span);
        };
        let words = |range: &Range<usize>| range.clone().map(|at| self.tokens.text(at));
        let are_spelled_alike = words(first).eq(words(second));
        let (first, second) = (self.type_at(first.clone())?, self.type_at(second.clone())?);
        match self.are_compatible(first, second).or(are_spelled_alike.then_some(true)) {
            Some(answer) => Ok(self.int_literal(answer, span).into()),
            None => gap(span, format!("`{TYPES_COMPATIBLE}` on these types")),
        }
    }

    fn type_at(&mut self, range: Range<usize>) -> Outcome<Type<'a>> {
        let span = self.tokens.span(range.clone());
        self.parsed(["void cocompile_f(){sizeof(", ");}"], range, |this, wrapper| {
            match only_expression(wrapper).map(|it| &it.node) {
                Some(c::Expression::SizeOfTy(of)) => Ok(this.type_name(&of.node.0)?.ty),
                _ => mismatch(span),
            }
        })
    }
}
