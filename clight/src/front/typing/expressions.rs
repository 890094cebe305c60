//! Expressions other than operators and calls.

use super::{
    Gap, Outcome, Typer,
    convert::{Value, mismatch, zero},
    gap, literals,
    registers::Operand,
    scope::Binding,
    types::{Alignment, decayed},
};
use crate::{
    ast::{Expr, ExprKind, Field, IntType, Type},
    target::Number,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};

impl<'a> Typer<'a, '_> {
    pub(super) fn expression(&mut self, node: &Node<c::Expression>) -> Outcome<Value<'a>> {
        let range = self.range(node.span);
        let span = self.tokens.span(range.clone());
        let name = self.tokens.macro_of(range);
        if let c::Expression::UnaryOperator(unary) = &node.node
            && unary.node.operator.node == c::UnaryOperator::Indirection
            && matches!(unary.node.operand.node, c::Expression::Cast(_))
        {
            self.body.register_macro = name.map(|name| name.text);
        }
        let value = self.unwrapped(&node.node, span)?;
        self.check_complete(value.expr.ty, span)?;
        Ok(match name {
            Some(name) => self.named(name, value, span),
            None => value,
        })
    }

    pub(super) fn unwrapped(&mut self, node: &c::Expression, span: Span) -> Outcome<Value<'a>> {
        use c::Expression as E;
        let ty = Type::Int(self.target.size);
        let size = |bytes: Option<u64>| match bytes {
            Some(bytes) => Ok(Expr { kind: ExprKind::Int(bytes.into()), ty, span }),
            None => gap(span, "the size or the layout of a type for which it is not known"),
        };
        let expr = match node {
            E::Identifier(name) => {
                let value = self.identifier(&name.node.name, span)?;
                return match value.expr.kind {
                    ExprKind::Function(name) if self.may_be_null(name) => {
                        gap(span, format!("the address of the weak function `{name}`"))
                    }
                    ExprKind::Global(name)
                        if matches!(value.expr.ty, Type::Array(..)) && self.may_be_absent(name) =>
                    {
                        gap(span, format!("the address of the weak object `{name}`"))
                    }
                    _ => Ok(value),
                };
            }
            E::Constant(constant) => match self.left_out(constant.span) {
                Some(range) => return self.operand_of(range),
                None => self.constant(constant)?,
            },
            E::StringLiteral(pieces) => {
                self.text(&self.string_bytes(self.range(pieces.span))?, span)
            }
            E::Member(member) => return self.member(&member.node, span),
            E::UnaryOperator(unary) => return self.unary(&unary.node, span),
            E::BinaryOperator(binary) => return self.binary(binary, span),
            E::Conditional(conditional) => return self.conditional(&conditional.node, span),
            E::Comma(parts) => return self.sequence(parts, span),
            E::GenericSelection(selection) => return self.selection(&selection.node, span),
            E::Call(call) => return self.call(&call.node, span),
            E::Cast(cast) => return self.cast(cast, span),
            E::CompoundLiteral(literal) => self.compound_literal(literal, span)?,
            E::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0)?.ty;
                size(self.link.layouts.size_of(ty))?
            }
            E::SizeOfVal(of) => {
                let ty = self.type_of(&of.node.0)?.ty;
                let may_evaluate = self.body.has_variable_array && !self.body.discarding;
                if may_evaluate && matches!(ty, Type::Array(..)) {
                    let operand = self.unnamed(&of.node.0)?.expr;
                    if !self.is_pure(&operand) {
                        return gap(
                            span,
                            "a `sizeof` with effects, on an array of variable length",
                        );
                    }
                }
                size(self.link.layouts.size_of(ty))?
            }
            E::AlignOf(of) => {
                let of = self.type_name(&of.node.0)?;
                size(match of.alignment {
                    Alignment::Natural => self.link.layouts.align_of(of.ty),
                    Alignment::Bytes(bytes) => Some(bytes),
                    Alignment::Unknown => None,
                })?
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

    /// The same for an object.
    pub(super) fn may_be_absent(&self, global: Name) -> bool {
        let entry = self.link.globals.get(&global).filter(|_| !self.at_file_scope());
        entry.is_some_and(|entry| !entry.weak_in.is_empty() && entry.home.is_none())
    }

    fn cast(&mut self, cast: &Node<c::CastExpression>, span: Span) -> Outcome<Value<'a>> {
        let register_macro = self.body.register_macro.take();
        let to = self.type_name(&cast.node.type_name)?;
        if let Some(value) = literals::spelled_double(&cast.node.expression.node, to.ty) {
            return Ok(Expr { kind: Number::Float(value).literal(), ty: to.ty, span }.into());
        }
        let operand = match self.cast_operand(cast, to, register_macro)? {
            Operand::Register(pointer) => return Ok(pointer),
            Operand::Other(operand) => operand,
        };
        let converted = self.convert(operand, to.ty)?;
        let is_literal = Number::of(operand.expr.kind).and(Number::of(converted.kind)).is_some();
        let expr = if is_literal { converted } else { Expr { span, ..converted } };
        Ok(Value { levels: to.levels.value(), ..expr.into() })
    }

    pub(super) fn identifier(&mut self, word: &str, span: Span) -> Outcome<Value<'a>> {
        let mut declared = Span::NONE;
        let (kind, ty, name) = match self.lookup(word) {
            Some(Binding::Local(name, ty)) => {
                let levels = self.body.levels.get(&name).copied().unwrap_or_default();
                return Ok(Value {
                    levels,
                    ..Expr { kind: ExprKind::Local(name), ty, span }.into()
                });
            }
            Some(Binding::Copy(value)) => return Ok((*value).into()),
            Some(Binding::Integer(value)) => {
                let int = self.target.int;
                let holders = [int, int.with_sign(false), IntType::I32];
                let int = holders.into_iter().find(|int| int.holds(value.into()));
                let ty = Type::Int(int.unwrap_or(IntType::U32));
                return Ok(Expr { kind: ExprKind::Int(value.into()), ty, span }.into());
            }
            Some(Binding::Enumerator(name, ty)) => {
                self.link.want(ty);
                (ExprKind::Enumerator(name), ty, name)
            }
            Some(Binding::Global(name)) if let Some(entry) = self.link.globals.get_mut(&name) => {
                (entry.wanted, declared) = (true, entry.global.decl.span);
                (ExprKind::Global(name), entry.global.decl.ty, name)
            }
            Some(Binding::Function(name)) if let Some(entry) = self.link.functions.get(&name) => {
                let ty = self.function_type(entry.signature.result, entry.signature.params);
                declared = entry.signature.span;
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
        let is_int = |value: &Number| value.convert(self.int()) == Ok(*value);
        let is_int = matches!(kind, ExprKind::Enumerator(_))
            && self.link.constants.get(&name).is_some_and(is_int);
        let promotion = is_int.then_some(self.target.int);
        let levels = self.levels_of(name, declared);
        Ok(Value { promotion, is_narrowed: is_int, levels, ..Expr { kind, ty, span }.into() })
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
        if let Some(register) = self.register_behind(&value).filter(|_| indirect) {
            (value, indirect) = (register, false);
        }
        for (_, &Field { decl, bits }) in path {
            let base = self.alloc(self.decay(value).expr);
            let field = |kind| Expr { kind, ty: decl.ty, span };
            value = if std::mem::take(&mut indirect) {
                self.reached(field(ExprKind::Arrow(base, decl.name)), &value)
            } else {
                Value { levels: value.levels, ..field(ExprKind::Member(base, decl.name)).into() }
            };
            value.levels = value.levels.own().or(self.levels_of(decl.name, decl.span));
            if let (Some(bits), Type::Int(int)) = (bits, self.underlying(decl.ty)) {
                value.promotion = Some(self.target.promote(int, Some(bits)));
                value.has_odd_width = (self.target.int.bits() + 1..int.bits()).contains(&bits);
            }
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
            [] => zero(self.int(), span),
            [only] => *only,
            _ => {
                let (first, last) = parts.split_at(parts.len() / 2);
                let [first, last] = self.alloc([first, last].map(|half| self.comma(half, span)));
                Expr { kind: ExprKind::Comma(first, last), ty: last.ty, span }
            }
        }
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
