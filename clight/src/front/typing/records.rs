//! Structs and unions.

use super::{
    Outcome, Typer,
    convert::is_integer,
    gap,
    types::{Alignment, Namesake, innermost},
};
use crate::{
    ast::{Field, Shape, Type, TypeDecl},
    front::{
        link::{Origin, TypeEntry, variant},
        text::Attribute,
    },
    target::{ANONYMOUS, PADDING, Placement},
};
use cocompiler_source::Name;
use lang_c::{ast as c, span::Node};
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};

/// `None` if an alignment is not known.
pub(super) fn placement(attributes: impl IntoIterator<Item = Attribute>) -> Option<Placement> {
    attributes.into_iter().try_fold(Placement::default(), |all, attribute| {
        Some(match attribute {
            Attribute::Packed => Placement { packed: true, ..all },
            Attribute::Aligned(bytes) => {
                Placement { aligned: all.aligned.max(Some(bytes?)), ..all }
            }
            _ => all,
        })
    })
}

impl<'a, 't> Typer<'a, 't> {
    pub(super) fn record(
        &mut self,
        record: &Node<c::StructType>,
        namesake: Namesake<'t>,
    ) -> Outcome<Type<'a>> {
        let c::StructType { kind, identifier, declarations } = &record.node;
        let tag = identifier.as_ref().map(|tag| self.word(tag));
        let keyword = self.word(kind);
        let Some(declarations) = declarations else {
            let tag = tag.unwrap_or_default();
            let known = self.scopes().find_map(|scope| scope.tags.get(tag)).copied();
            return Ok(known.unwrap_or_else(|| Type::Struct(self.own_tag(tag))));
        };
        let tagged = tag.map(|tag| self.own_tag(tag));
        let (fields, placements) = self.fields(declarations)?;
        let shape = if keyword == "union" { Shape::Union(fields) } else { Shape::Struct(fields) };

        let range = self.range(record.span);
        let open = self.tokens.list[range.end - 1].partner as usize;
        let around = [range.start + 1..open + 1, range.end..range.end + 1];
        let whole = placement(around.into_iter().flat_map(|it| self.tokens.attributes_in(it)));
        let limit = self.tokens.packing.at(range.end - 1);
        let placements = whole.zip(placements.into_iter().collect::<Option<Vec<_>>>());
        let irregular =
            placements.is_none() || fields.iter().any(|it| self.link.is_irregular(it.decl.ty));
        let layout = placements.and_then(|(whole, own)| {
            self.link.layouts.lay_out(shape, Placement { limit, ..whole }, &own)
        });
        let span = self.tokens.span(range.start..open);
        if irregular && keyword == "union" {
            return gap(span, "a union with an alignment that is not a plain number");
        }
        let add = |this: &mut Self, name| {
            let entry = TypeEntry { irregular, ..TypeEntry::new(TypeDecl { name, shape, span }) };
            this.link.add_record(entry, layout.clone())
        };
        let name = match (tagged, tag) {
            (Some(name), Some(tag)) => {
                if !add(self, name) {
                    // Only a tag of file scope gets another name on the next try.
                    if self.files[self.file].defined.contains(&name) || !self.at_file_scope() {
                        return gap(span, format!("a second definition of `{keyword} {tag}`"));
                    }
                    self.clashes.push((self.file, tag));
                }
                self.files[self.file].defined.insert(name);
                if self.at_file_scope() {
                    self.note_spelling(name, &format!("{keyword} {tag}"));
                }
                name
            }
            _ => {
                let members: Vec<_> =
                    fields.iter().map(|it| (it.decl.name, it.decl.ty, it.bits)).collect();
                self.name_type(namesake, "anonymous", (members, &layout), |this, name| {
                    // A tag that is not defined yet has the first claim to its name.
                    (this.link.types.contains_key(&name) || this.is_free_type(name))
                        && add(this, name)
                })
            }
        };
        self.keep_if_users(Type::Struct(name), range.start);
        Ok(Type::Struct(name))
    }

    /// Keeps a type that the token at `at` defines, even if nothing uses it, if it is the user's.
    pub(super) fn keep_if_users(&mut self, ty: Type<'a>, at: usize) {
        if !self.tokens.list[at].system {
            self.link.want(ty);
        }
    }

    /// The type that `tag` names in the innermost scope, which declares it if need be.
    pub(super) fn own_tag(&mut self, tag: &'t str) -> Name {
        if let Some(Type::Struct(name)) = self.scope().tags.get(tag) {
            return *name;
        }
        let name = if self.at_file_scope() {
            variant(tag, self.variants.get(&(self.file, tag)).copied().unwrap_or(0))
        } else {
            self.next_type_name(Name::new(tag), |this, name| this.is_free_type(name))
        };
        self.link.type_origins.entry(name).or_default();
        self.scope().tags.insert(tag, Type::Struct(name));
        name
    }

    pub(super) fn note_spelling(&mut self, name: Name, spelling: &str) {
        let origin = Origin { file: self.file, spelling: Name::new(spelling) };
        self.link.type_origins.entry(name).or_default().push(origin);
    }

    pub(super) fn is_free_type(&self, name: Name) -> bool {
        !self.link.types.contains_key(&name) && !self.link.type_origins.contains_key(&name)
    }

    /// The first variant of `stem` that has not been tried, and that `accept` takes.
    fn next_type_name(
        &mut self,
        stem: Name,
        mut accept: impl FnMut(&mut Self, Name) -> bool,
    ) -> Name {
        loop {
            let number = self.link.next_type_variant.entry(stem).or_default();
            let name = variant(stem.as_str(), *number);
            *number += 1;
            if accept(self, name) {
                return name;
            }
        }
    }

    /// A name that `accept` takes: that of a type with the same `definition`, or a new one.
    pub(super) fn name_type(
        &mut self,
        namesake: Namesake<'t>,
        fallback: &str,
        definition: impl Hash,
        mut accept: impl FnMut(&mut Self, Name) -> bool,
    ) -> Name {
        let stem = match namesake {
            Namesake::Typedef(word) => word.to_owned(),
            Namesake::Object(word) => format!("{word}_type"),
            Namesake::None => fallback.to_owned(),
        };
        let key = (Name::new(&stem), FxBuildHasher.hash_one(definition));
        let alike = self.link.namesakes.get(&key).cloned().unwrap_or_default();
        let name = alike.into_iter().find(|&name| accept(self, name)).unwrap_or_else(|| {
            let name = self.next_type_name(key.0, &mut accept);
            self.link.namesakes.entry(key).or_default().push(name);
            name
        });
        match namesake {
            Namesake::Typedef(word) if self.at_file_scope() => self.note_spelling(name, word),
            _ => {}
        }
        name
    }

    fn fields(
        &mut self,
        declarations: &[Node<c::StructDeclaration>],
    ) -> Outcome<(&'a [Field<'a>], Vec<Option<Placement>>)> {
        let (mut fields, mut placements) = (Vec::new(), Vec::new());
        for declaration in declarations {
            let c::StructDeclaration::Field(Node { node: field, span }) = &declaration.node else {
                continue;
            };
            let first = field.declarators.first().and_then(|first| first.node.declarator.as_ref());
            let namesake = first
                .map_or(Namesake::None, |first| Namesake::Object(self.declarator_word(first).0));
            let base = self.specifiers(&field.specifiers, namesake)?;
            let range = self.range(*span);
            let is_anonymous = field.declarators.is_empty()
                && self
                    .tokens
                    .outermost(range.clone())
                    .find(|&at| self.tokens.text(at) == "{")
                    .is_some_and(|open| matches!(self.tokens.text(open - 1), "struct" | "union"));
            let anonymous = is_anonymous.then_some((None, None, 0..0));
            let specifiers = range.start
                ..field.declarators.first().map_or(range.end - 1, |it| self.range(it.span).start);
            let named = field.declarators.iter().map(|it| {
                (it.node.declarator.as_ref(), it.node.bit_width.as_ref(), self.range(it.span))
            });
            for (declarator, width, own) in named.chain(anonymous).collect::<Vec<_>>() {
                let mut declared = self.declarator(base, declarator, false)?;
                declared.span = declared.span.or(self.span(*span));
                let own = placement(self.tokens.attributes_of(specifiers.clone(), own));
                placements.push(match declared.qualified.alignment {
                    Alignment::Natural => own,
                    Alignment::Bytes(bytes) => {
                        own.map(|own| Placement { natural: Some(bytes), ..own })
                    }
                    Alignment::Unknown => None,
                });
                if let (Some(_), Type::Int(int)) = (width, &mut declared.qualified.ty)
                    && declared.qualified.is_plain
                    && !self.target.signed_bit_fields
                {
                    *int = int.with_sign(false);
                }
                let bits = width
                    .map(|width| self.integer_constant(width, "a bit-field of variable width"))
                    .transpose()?;
                let most = self
                    .link
                    .layouts
                    .size_of(declared.qualified.ty)
                    .filter(|_| is_integer(declared.qualified.ty));
                if bits.is_some_and(|bits| {
                    !most.is_some_and(|bytes| (0..=i128::from(bytes) * 8).contains(&bits))
                }) {
                    return gap(declared.span, "a bit-field that does not fit its type");
                }
                let name = match (declared.word, bits) {
                    ("", None) => Name::new(&format!("{ANONYMOUS}{}", fields.len())),
                    ("", Some(_)) => Name::new(&format!("{PADDING}{}", fields.len())),
                    (word, _) => Name::new(word),
                };
                let element = innermost(declared.qualified.ty);
                // Else a struct could come to hold itself.
                if let Type::Struct(inner) = element
                    && self.link.fields(element).is_none()
                    && self.link.type_origins.contains_key(&inner)
                {
                    return gap(declared.span, format!("a field of the incomplete type `{inner}`"));
                }
                fields.push(Field {
                    decl: self.decl(&declared, name),
                    bits: bits.map(|bits| bits as u32),
                });
            }
        }
        Ok((self.slice(&fields), placements))
    }

    /// The way to a member, through anonymous ones: each field with its position.
    pub(super) fn member_path(
        &mut self,
        ty: Type<'a>,
        name: Name,
    ) -> Option<Vec<(usize, &'a Field<'a>)>> {
        let (fields, Type::Struct(owner)) = (self.link.fields(ty)?, ty) else { return None };
        let index = || fields.iter().enumerate().map(|(at, field)| (field.decl.name, at)).collect();
        if let Some(&at) = self.link.positions.entry(owner).or_insert_with(index).get(&name) {
            return Some(vec![(at, &fields[at])]);
        }
        let mut anonymous = fields
            .iter()
            .enumerate()
            .filter(|(_, it)| it.decl.name.as_str().starts_with(ANONYMOUS));
        anonymous
            .find_map(|step| Some([vec![step], self.member_path(step.1.decl.ty, name)?].concat()))
    }
}
