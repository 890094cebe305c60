//! Initialisers, with their designators and left-out braces, as complete aggregates.

use super::{
    Outcome, Typer,
    convert::{Value, zero},
    gap,
    types::{Qualified, within_array_limit},
};
use crate::{
    ast::{Decl, Expr, ExprKind, Global, IntType, Linkage, Qualifier, Type},
    front::link::GlobalEntry,
    target::is_padding,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};
use std::collections::BTreeMap;

/// The most elements that the initialisers of one program have, counting those left to be zero.
const MAX_ELEMENTS: u64 = 1 << 23;

/// What has been given for an object so far.
#[derive(Clone)]
enum Given<'a> {
    Whole(Expr<'a>),
    Parts(BTreeMap<usize, Given<'a>>),
}

/// From the outermost aggregate in: each one's type, and the position in it.
type Cursor<'a> = Vec<(Type<'a>, usize)>;

fn is_aggregate(ty: Type<'_>) -> bool {
    matches!(ty, Type::Struct(_) | Type::Array(..))
}

impl<'a> Typer<'a, '_> {
    /// The result has type `ty`, with a length if that has none.
    pub(super) fn initialiser(
        &mut self,
        ty: Type<'a>,
        node: &Node<c::Initializer>,
    ) -> Outcome<Expr<'a>> {
        match &node.node {
            c::Initializer::List(items) => self.list(ty, items, self.span(node.span)),
            c::Initializer::Expression(expression) => {
                let value = self.expression(expression)?;
                self.whole(value, ty)
            }
        }
    }

    fn whole(&mut self, value: Value<'a>, ty: Type<'a>) -> Outcome<Expr<'a>> {
        let span = value.expr.span;
        match (value.expr.kind, ty) {
            (
                ExprKind::Text(text),
                Type::Array(&element @ Type::Int(int @ (IntType::I8 | IntType::U8)), length),
            ) => {
                let codes =
                    text.as_str().chars().chain(['\0']).map(|it| int.wrap(u32::from(it).into()));
                let given = codes.map(|code| {
                    Given::Whole(Expr { kind: ExprKind::Int(code), ty: element, span })
                });
                let most = if length == 0 { usize::MAX } else { length as usize };
                self.complete(ty, Given::Parts(given.enumerate().take(most).collect()), span)
            }
            _ => self.convert(value, ty),
        }
    }

    fn fills(value: &Value<'a>, ty: Type<'a>) -> bool {
        let is_text = matches!(
            (value.expr.kind, ty),
            (ExprKind::Text(_), Type::Array(Type::Int(IntType::I8 | IntType::U8), _))
        );
        is_text || !is_aggregate(ty) || matches!(ty, Type::Struct(_)) && value.expr.ty == ty
    }

    /// A compound literal is an object. One of a scalar type is the element of an array of one.
    pub(super) fn compound_literal(
        &mut self,
        literal: &Node<c::CompoundLiteral>,
        span: Span,
    ) -> Outcome<Expr<'a>> {
        let Qualified { ty, levels, .. } = self.type_name(&literal.node.type_name)?;
        let value = self.list(ty, &literal.node.initializer_list, span)?;
        let mut before = (0..self.range(literal.span).start).rev().map(|at| self.tokens.text(at));
        let is_addressed =
            matches!(ty, Type::Array(..)) || before.find(|it| *it != "(") == Some("&");
        if let Some(owner) = self.body.initialised.filter(|_| self.at_file_scope())
            && is_addressed
            && levels.qualifier() != Qualifier::Const
        {
            return Ok(self.storage_of(owner, value, levels.qualifier()));
        }
        if is_aggregate(ty) {
            return Ok(value);
        }
        let kind = ExprKind::Aggregate(self.slice(&[value]));
        let array = self.alloc(Expr { kind, ty: Type::Array(self.alloc(ty), 1), span });
        Ok(Expr { kind: ExprKind::Index(array, self.alloc(zero(self.int(), span))), ty, span })
    }

    /// A literal in the initialiser of `owner` that can be written lasts as a `static` does.
    fn storage_of(&mut self, owner: Name, value: Expr<'a>, qualifier: Qualifier) -> Expr<'a> {
        let name = self.claim(Name::new(&format!("{owner}_storage")).as_str());
        let decl = Decl { name, ty: value.ty, qualifier, span: value.span };
        let global = Global { decl, linkage: Linkage::Static, init: Some(value) };
        let globals = &mut self.link.globals;
        let at = globals.get_index_of(&owner).unwrap_or(globals.len());
        globals.insert_before(at, name, GlobalEntry { wanted: true, ..GlobalEntry::new(global) });
        Expr { kind: ExprKind::Global(name), ..value }
    }

    fn list(
        &mut self,
        ty: Type<'a>,
        items: &[Node<c::InitializerListItem>],
        span: Span,
    ) -> Outcome<Expr<'a>> {
        let given = self.given(ty, items, span)?;
        self.complete(ty, given, span)
    }

    /// What the braces give, which later designators may add to.
    fn given(
        &mut self,
        ty: Type<'a>,
        items: &[Node<c::InitializerListItem>],
        span: Span,
    ) -> Outcome<Given<'a>> {
        self.check_complete(ty, span)?;
        if let ([only], false) = (items, is_aggregate(ty)) {
            return self.initialiser(ty, &only.node.initializer).map(Given::Whole);
        }
        let mut given = Given::Parts(BTreeMap::new());
        let mut cursor = vec![(ty, 0)];
        for Node { node: item, span: item_span } in items {
            let item_span = self.span(*item_span);
            let mut copies = 0;
            if !item.designation.is_empty() {
                (cursor, copies) = self.designate(ty, &item.designation, item_span)?;
            }
            let ranged = cursor.len().saturating_sub(1);
            let mut part = self.settle(&mut cursor, item_span)?;
            let value = match &item.initializer.node {
                c::Initializer::List(inner) => self.given(part, inner, item_span)?,
                c::Initializer::Expression(expression) => {
                    let value = self.expression(expression)?;
                    match (items.len(), &item.designation[..], ty) {
                        (1, [], Type::Struct(_) | Type::Array(_, 1..))
                            if value.expr.kind == ExprKind::Int(0) =>
                        {
                            return Ok(given);
                        }
                        (1, [], Type::Array(..)) if Self::fills(&value, ty) => {
                            return self.whole(value, ty).map(Given::Whole);
                        }
                        _ => {}
                    }
                    while !Self::fills(&value, part) {
                        let depth = cursor.len();
                        cursor.push((part, 0));
                        part = self.settle(&mut cursor, item_span)?;
                        if cursor.len() <= depth {
                            return gap(item_span, "an initialiser for an empty struct");
                        }
                    }
                    Given::Whole(self.whole(value, part)?)
                }
            };
            if matches!(part, Type::Array(_, 0))
                && !matches!(&value, Given::Parts(it) if it.is_empty())
            {
                return gap(item_span, "an initialiser for an array member that has no length");
            }
            if copies > 0 {
                if cursor.len() != ranged + 1 || !self.can_repeat(&value) {
                    return gap(item_span, "a range of designators with this value");
                }
                self.count_elements(copies.saturating_mul(self.scalars(part)), item_span)?;
            }
            for _ in 0..copies {
                self.store(&mut given, &cursor, value.clone(), item_span)?;
                cursor[ranged].1 += 1;
            }
            self.store(&mut given, &cursor, value, item_span)?;
            self.advance(&mut cursor);
        }
        Ok(given)
    }

    fn can_repeat(&self, given: &Given<'a>) -> bool {
        match given {
            Given::Whole(value) => self.is_pure(value),
            Given::Parts(parts) => parts.values().all(|part| self.can_repeat(part)),
        }
    }

    fn part_type(&self, ty: Type<'a>, at: usize, outermost: bool) -> Option<Type<'a>> {
        match ty {
            Type::Array(&element, length) => {
                (at < length as usize || length == 0 && outermost).then_some(element)
            }
            _ => Some(self.link.fields(ty)?.get(at)?.decl.ty),
        }
    }

    fn advance(&self, cursor: &mut Cursor<'a>) {
        if let Some((ty, at)) = cursor.last_mut() {
            *at = if self.link.is_union(*ty) { usize::MAX } else { *at + 1 };
        }
    }

    /// Moves on to the first part that takes a value, and gives its type.
    fn settle(&self, cursor: &mut Cursor<'a>, span: Span) -> Outcome<Type<'a>> {
        loop {
            let outermost = cursor.len() == 1;
            let Some((ty, at)) = cursor.last_mut() else {
                return gap(span, "an initialiser with too many elements");
            };
            if self.link.fields(*ty).and_then(|fields| fields.get(*at)).is_some_and(is_padding) {
                *at += 1;
            } else if let Some(part) = self.part_type(*ty, *at, outermost) {
                return self.check_complete(part, span).map(|()| part);
            } else {
                cursor.pop();
                self.advance(cursor);
            }
        }
    }

    /// The first part that is named, and how many more a range at the end names.
    fn designate(
        &mut self,
        mut ty: Type<'a>,
        designators: &[Node<c::Designator>],
        span: Span,
    ) -> Outcome<(Cursor<'a>, usize)> {
        let (mut cursor, mut copies) = (Vec::new(), 0);
        for designator in designators {
            if copies > 0 {
                return gap(span, "a designator after a range");
            }
            let positions = match (&designator.node, ty) {
                (c::Designator::Index(index), Type::Array(..)) => Some(vec![self.position(index)?]),
                (c::Designator::Range(range), Type::Array(..)) => {
                    let (first, last) =
                        (self.position(&range.node.from)?, self.position(&range.node.to)?);
                    copies = last.saturating_sub(first);
                    let fits = self.part_type(ty, last, cursor.is_empty()).is_some();
                    (first <= last && fits).then(|| vec![first])
                }
                (c::Designator::Member(name), _) => {
                    let path = self.member_path(ty, Name::new(&name.node.name));
                    path.map(|path| path.into_iter().map(|(at, _)| at).collect())
                }
                _ => None,
            };
            for at in positions.unwrap_or(vec![usize::MAX]) {
                let Some(part) =
                    self.part_type(ty, at, cursor.is_empty()).filter(|_| at != usize::MAX)
                else {
                    return gap(span, "a designator that names nothing");
                };
                cursor.push((std::mem::replace(&mut ty, part), at));
            }
        }
        Ok((cursor, copies))
    }

    fn position(&mut self, index: &Node<c::Expression>) -> Outcome<usize> {
        let value = self.integer_constant(index, "a designator that is not constant")?;
        Ok(within_array_limit(value, self.span(index.span))? as usize)
    }

    /// At least the number of scalars in a `ty`.
    fn scalars(&self, ty: Type<'a>) -> usize {
        let bytes = self.link.layouts.size_of(ty).and_then(|bytes| bytes.try_into().ok());
        if is_aggregate(ty) { bytes.unwrap_or(usize::MAX) } else { 1 }
    }

    fn count_elements(&mut self, count: usize, span: Span) -> Outcome<()> {
        self.elements = self.elements.saturating_add(count as u64);
        match self.elements {
            ..=MAX_ELEMENTS => Ok(()),
            _ => gap(span, format!("an initialiser over the limit of {MAX_ELEMENTS} elements")),
        }
    }

    fn store(
        &self,
        mut given: &mut Given<'a>,
        cursor: &Cursor<'a>,
        value: Given<'a>,
        span: Span,
    ) -> Outcome<()> {
        for &(ty, at) in cursor {
            let Given::Parts(parts) = given else {
                return gap(
                    span,
                    "an initialiser that overrides part of an earlier string or value",
                );
            };
            if self.link.is_union(ty) {
                parts.retain(|&member, _| member == at);
            }
            given = parts.entry(at).or_insert(Given::Parts(BTreeMap::new()));
        }
        *given = value;
        Ok(())
    }

    fn complete(&mut self, ty: Type<'a>, given: Given<'a>, span: Span) -> Outcome<Expr<'a>> {
        let mut parts = match given {
            Given::Whole(value) => return Ok(value),
            Given::Parts(parts) => parts,
        };
        let Some(&last) = parts.keys().next_back() else { return Ok(zero(ty, span)) };
        let (ty, count) = match ty {
            Type::Array(element, 0) => (Type::Array(element, last as u32 + 1), last + 1),
            Type::Array(_, length) => (ty, length as usize),
            _ if self.link.is_union(ty) => (ty, last + 1),
            _ => (ty, self.link.fields(ty).map_or(0, <[_]>::len)),
        };
        self.count_elements(count, span)?;
        let mut values = Vec::with_capacity(count);
        for at in 0..count {
            let part = self.part_type(ty, at, true).unwrap_or(Type::Void);
            values.push(match parts.remove(&at) {
                Some(given) => self.complete(part, given, span)?,
                None => zero(part, span),
            });
        }
        Ok(Expr { kind: ExprKind::Aggregate(self.slice(&values)), ty, span })
    }
}
