//! Expressions other than operators and calls.

use super::{
    Gap, Outcome, Typer,
    convert::{INT, Value, mismatch, zero},
    gap, literals,
    scope::Binding,
    types::{Qualified, decayed},
};
use crate::{
    ast::{Expr, ExprKind, Field, IntType, Qualifier, Type},
    target::Number,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};

impl<'a> Typer<'a, '_> {
    pub(super) fn expression(&mut self, node: &Node<c::Expression>) -> Outcome<Value<'a>> {
        let range = self.range(node.span);
        let span = self.tokens.span(range.clone());
        let value = self.unwrapped(&node.node, span)?;
        self.check_complete(value.expr.ty, span)?;
        Ok(match self.tokens.macro_of(range) {
            Some(name) => self.named(name, value),
            None => value,
        })
    }

    fn unwrapped(&mut self, node: &c::Expression, span: Span) -> Outcome<Value<'a>> {
        use c::Expression as E;
        let size = |bytes: Option<u64>| match bytes {
            Some(bytes) => {
                Ok(Expr { kind: ExprKind::Int(bytes.into()), ty: Type::Int(IntType::U64), span })
            }
            None => gap(span, "the size or the layout of a type for which it is not known"),
        };
        let expr = match node {
            E::Identifier(name) => {
                let value = self.identifier(&name.node.name, span)?;
                return match value.expr.kind {
                    ExprKind::Function(name) if self.may_be_null(name) => {
                        gap(span, format!("the address of the weak function `{name}`"))
                    }
                    _ => Ok(value),
                };
            }
            E::Constant(constant) => match self.left_out(constant.span) {
                Some(range) => return self.operand_of(range),
                None => literals::constant(&constant.node, span)?,
            },
            E::StringLiteral(pieces) => {
                self.text(&literals::string_bytes(&pieces.node, span)?, span)
            }
            E::Member(member) => return self.member(&member.node, span),
            E::UnaryOperator(unary) => return self.unary(&unary.node, span),
            E::BinaryOperator(binary) => return self.binary(&binary.node, span),
            E::Conditional(conditional) => return self.conditional(&conditional.node, span),
            E::Comma(parts) => return self.sequence(parts, span),
            E::GenericSelection(selection) => return self.selection(&selection.node, span),
            E::Call(call) => self.call(&call.node, span)?,
            E::Cast(cast) => {
                let to = self.type_name(&cast.node.type_name)?.ty;
                if let Some(value) = literals::spelled_double(&cast.node.expression.node, to) {
                    return Ok(Expr { kind: Number::Float(value).literal(), ty: to, span }.into());
                }
                let operand = self.expression(&cast.node.expression)?;
                Expr { span, ..self.convert(operand, to)? }
            }
            E::CompoundLiteral(literal) => self.compound_literal(&literal.node, span)?,
            E::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0)?.ty;
                size(self.link.layouts.size_of(ty))?
            }
            E::SizeOfVal(of) => {
                let ty = self.type_of(&of.node.0)?.ty;
                size(self.link.layouts.size_of(ty))?
            }
            E::AlignOf(of) => {
                let of = self.type_name(&of.node.0)?;
                size(self.link.layouts.align_of(of.ty).filter(|_| !of.realigned))?
            }
            E::OffsetOf(of) => size(self.offset(&of.node)?)?,
            E::VaArg(_) => return gap(span, "a variable argument list"),
            E::Statement(block) => return self.block_value(block, span),
        };
        Ok(expr.into())
    }

    /// The linker leaves a weak function that no file defines at address 0.
    fn may_be_null(&self, function: Name) -> bool {
        let entry = self.link.functions.get(&function).filter(|_| !self.at_file_scope());
        entry.is_some_and(|entry| entry.weak && entry.definition.is_none())
    }

    pub(super) fn identifier(&mut self, word: &str, span: Span) -> Outcome<Value<'a>> {
        let (kind, ty, name) = match self.lookup(word) {
            Some(Binding::Local(name, ty)) => {
                return Ok(Expr { kind: ExprKind::Local(name), ty, span }.into());
            }
            Some(Binding::Copy(value)) => return Ok((*value).into()),
            Some(Binding::Integer(value)) => {
                let ty = if i32::try_from(value).is_ok() { INT } else { Type::Int(IntType::U32) };
                return Ok(Expr { kind: ExprKind::Int(value.into()), ty, span }.into());
            }
            Some(Binding::Enumerator(name, ty)) => {
                self.link.want(ty);
                (ExprKind::Enumerator(name), ty, name)
            }
            Some(Binding::Global(name)) if let Some(entry) = self.link.globals.get_mut(&name) => {
                entry.wanted = true;
                (ExprKind::Global(name), entry.global.decl.ty, name)
            }
            Some(Binding::Function(name)) if let Some(entry) = self.link.functions.get(&name) => {
                let ty = self.function_type(entry.signature.result, entry.signature.params);
                self.want_function(name);
                (ExprKind::Function(name), Type::Pointer(self.alloc(ty)), name)
            }
            Some(Binding::Unusable(what)) => return Err(unusable(word, what, span)),
            _ if matches!(word, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                return Ok(self.text(self.body.function.as_bytes(), span).into());
            }
            _ => return gap(span, format!("the undeclared name `{word}`")),
        };
        if let Some(&what) = self.link.unusable.get(&name) {
            return Err(unusable(word, what, span));
        }
        if !self.at_file_scope() {
            self.body.names.insert(name);
        }
        let is_int = |value: &Number| value.convert(INT) == Ok(*value);
        let is_int = matches!(kind, ExprKind::Enumerator(_))
            && self.link.constants.get(&name).is_some_and(is_int);
        let promotion = is_int.then_some(IntType::I32);
        Ok(Value { expr: Expr { kind, ty, span }, promotion, is_narrowed: is_int })
    }

    fn member(&mut self, member: &c::MemberExpression, span: Span) -> Outcome<Value<'a>> {
        let mut value = self.expression(&member.expression)?;
        let mut indirect = member.operator.node == c::MemberOperator::Indirect;
        let owner = match (indirect, decayed(value.expr.ty)) {
            (true, Type::Pointer(owner)) => *owner,
            (false, owner @ Type::Struct(_)) => owner,
            _ => return mismatch(value.expr.span),
        };
        self.check_complete(owner, span)?;
        let name = Name::new(&member.identifier.node.name);
        let Some(path) = self.member_path(owner, name) else {
            return gap(self.span(member.identifier.span), format!("the unknown member `{name}`"));
        };
        for (_, field) in path {
            let base = self.alloc(self.decay(value).expr);
            let access =
                if std::mem::take(&mut indirect) { ExprKind::Arrow } else { ExprKind::Member };
            let promotion = match (field.bits, self.underlying(field.decl.ty)) {
                (Some(..32), _) => Some(IntType::I32),
                (Some(32), Type::Int(int)) => {
                    Some(if int.is_signed() { IntType::I32 } else { IntType::U32 })
                }
                // gcc computes with these in their own width, and clang does not.
                (Some(33..64), _) => return gap(span, "a bit-field of 33 to 63 bits"),
                _ => None,
            };
            let expr = Expr { kind: access(base, field.decl.name), ty: field.decl.ty, span };
            value = Value { promotion, ..expr.into() };
        }
        Ok(value)
    }

    fn sequence(&mut self, parts: &[Node<c::Expression>], span: Span) -> Outcome<Value<'a>> {
        let typed = |part| self.expression(part).map(|value| self.decay(value));
        let values = parts.iter().map(typed).collect::<Outcome<Vec<_>>>()?;
        let Some(&last) = values.last() else { return mismatch(span) };
        let parts: Vec<_> = values.iter().map(|value| value.expr).collect();
        Ok(Value { expr: self.comma(&parts, span), ..last })
    }

    /// `a, b, c`, as a balanced tree.
    pub(super) fn comma(&self, parts: &[Expr<'a>], span: Span) -> Expr<'a> {
        match parts {
            [] => zero(INT, span),
            [only] => *only,
            _ => {
                let (first, last) = parts.split_at(parts.len() / 2);
                let [first, last] = self.alloc([first, last].map(|half| self.comma(half, span)));
                Expr { kind: ExprKind::Comma(first, last), ty: last.ty, span }
            }
        }
    }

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
        let qualifier = match value.expr.kind {
            ExprKind::Global(name) if !matches!(node.node, c::Expression::Cast(_)) => {
                self.link.globals.get(&name).map(|it| it.global.decl.qualifier)
            }
            _ => None,
        };
        let ty = match self.type_in_c(&value) {
            Type::Pointer(function) if is_function => *function,
            ty => ty,
        };
        Ok(Qualified { qualifier: qualifier.unwrap_or(Qualifier::None), ..ty.into() })
    }

    fn selection(&mut self, selection: &c::GenericSelection, span: Span) -> Outcome<Value<'a>> {
        let subject = self.type_of(&selection.expression)?.ty;
        // The tree does not tell `long` from `long long`, `char` from `signed char`, or qualifiers.
        if matches!(
            subject,
            Type::Int(IntType::I8 | IntType::I64 | IntType::U64)
                | Type::Enum(_)
                | Type::Pointer(_)
                | Type::Array(..)
                | Type::Function(..)
        ) {
            return gap(span, "`_Generic` on this type");
        }
        let mut chosen = None;
        for association in &selection.associations {
            match &association.node {
                c::GenericAssociation::Default(branch) => chosen = chosen.or(Some(branch)),
                c::GenericAssociation::Type(Node { node, .. }) => {
                    let option = self.type_name(&node.type_name)?;
                    if self.underlying(option.ty) == subject && option.qualifier == Qualifier::None
                    {
                        chosen = Some(&node.expression);
                    }
                }
            }
        }
        chosen.map_or_else(|| mismatch(span), |branch| self.expression(branch))
    }

    fn offset(&mut self, of: &c::OffsetOfExpression) -> Outcome<Option<u64>> {
        let mut ty = self.type_name(&of.type_name)?.ty;
        let c::OffsetDesignator { base, members } = &of.designator.node;
        let first = c::OffsetMember::Member(base.clone());
        let mut offset = Some(0_u64);
        for step in [&first].into_iter().chain(members.iter().map(|it| &it.node)) {
            let bytes = match (step, ty) {
                (c::OffsetMember::Index(index), Type::Array(&element, _)) => {
                    let index = u64::try_from(
                        self.integer_constant(index, "an offset that is not constant")?,
                    )
                    .ok();
                    ty = element;
                    index.and_then(|index| index.checked_mul(self.link.layouts.size_of(element)?))
                }
                (c::OffsetMember::Member(name), _) => {
                    self.member_path(ty, Name::new(&name.node.name)).and_then(|path| {
                        let step = |(at, field): (usize, &Field<'a>)| match std::mem::replace(
                            &mut ty,
                            field.decl.ty,
                        ) {
                            Type::Struct(owner) => {
                                Some(self.link.layouts.get(owner)?.offsets.get(at)? / 8)
                            }
                            _ => None,
                        };
                        path.into_iter().map(step).sum()
                    })
                }
                _ => None,
            };
            offset = offset.zip(bytes).and_then(|(offset, bytes)| offset.checked_add(bytes));
        }
        Ok(offset)
    }
}

fn unusable(word: &str, what: Name, span: Span) -> Gap {
    let cause = what.as_str().rsplit(", which rests on ").next().unwrap_or_default();
    Gap { span, what: Name::new(&format!("`{word}`, which rests on {cause}")) }
}
