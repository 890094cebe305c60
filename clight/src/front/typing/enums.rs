//! Enums.

use super::{Outcome, Typer, gap, scope::Binding, types::Namesake};
use crate::{
    ast::{Enumerator, Shape, Type, TypeDecl},
    front::{link::TypeEntry, text::Attribute},
    target::Number,
};
use cocompiler_source::Name;
use lang_c::{ast as c, span::Node};

impl<'a, 't> Typer<'a, 't> {
    pub(super) fn enumeration(
        &mut self,
        node: &Node<c::EnumType>,
        namesake: Namesake<'t>,
    ) -> Outcome<Type<'a>> {
        let tag = node.node.identifier.as_ref().map(|tag| self.word(tag));
        let range = self.range(node.span);
        let span = self.tokens.span(range.start..range.start + 2);
        let Some(first) = node.node.enumerators.first() else {
            let known = tag.and_then(|tag| self.scopes().find_map(|scope| scope.tags.get(tag)));
            return known.map_or_else(
                || gap(span, "an enum that is used before its definition"),
                |ty| Ok(*ty),
            );
        };
        let (mut words, mut values, mut next) = (Vec::new(), Vec::new(), 0);
        for Node { node: enumerator, .. } in &node.node.enumerators {
            if let Some(given) = &enumerator.expression {
                next = self.integer_constant(given, "an enumerator that is not constant")?;
            }
            let word = self.word(&enumerator.identifier);
            self.bind(word, Binding::Integer(next as i64));
            words.push(word);
            values.push((Name::new(word), next as i64));
            if !(i128::from(i32::MIN)..=i128::from(u32::MAX)).contains(&next) {
                return gap(
                    self.span(enumerator.identifier.span),
                    "an enumerator of more than 32 bits",
                );
            }
            next += 1;
        }
        let packed = self.tokens.has(Attribute::Packed, range.start + 1..range.end + 1);
        let (least, greatest) = values.iter().fold((0, 0), |(a, b), it| (it.1.min(a), it.1.max(b)));
        let Some(integer) = self.target.enum_type(least.into(), greatest.into(), packed) else {
            return gap(span, "an enum of more than 32 bits");
        };
        let ty = if packed {
            Type::Int(integer)
        } else {
            let fallback =
                tag.map_or_else(|| format!("{}_type", first.node.identifier.node.name), Into::into);
            let namesake = if tag.is_some() { Namesake::None } else { namesake };
            let name = self.name_type(namesake, &fallback, &values, |this, name| {
                match this.link.types.get(&name) {
                    Some(known) => known.values == values,
                    None => this.is_free_type(name),
                }
            });
            if !self.link.types.contains_key(&name) {
                let decl =
                    TypeDecl { name, shape: Shape::Enum(self.enumerators(&words, &values)), span };
                self.link.layouts.declare(&decl);
                self.link.types.insert(name, TypeEntry { values, ..TypeEntry::new(decl) });
            }
            if let Some(Shape::Enum(enumerators)) =
                self.link.types.get(&name).map(|it| it.decl.shape)
            {
                for (word, enumerator) in words.into_iter().zip(enumerators) {
                    self.bind(word, Binding::Enumerator(enumerator.name, Type::Enum(name)));
                }
            }
            if let Some(tag) = tag.filter(|_| self.at_file_scope()) {
                self.note_spelling(name, &format!("enum {tag}"));
            }
            self.keep_if_users(Type::Enum(name), range.start);
            Type::Enum(name)
        };
        self.scope().tags.extend(tag.map(|tag| (tag, ty)));
        Ok(ty)
    }

    fn enumerators(&mut self, words: &[&'t str], values: &[(Name, i64)]) -> &'a [Enumerator] {
        let mut next = 0;
        let arena = self.arena;
        arena.alloc_slice_fill_iter(words.iter().zip(values).map(|(word, &(_, value))| {
            let name = self.claim(word);
            self.link.constants.insert(name, Number::Int(value.into()));
            Enumerator {
                name,
                value: (value != std::mem::replace(&mut next, value + 1)).then_some(value),
            }
        }))
    }
}
