//! Run-time descriptions of logical types. Terms carry no types, so whatever prints a term or
//! looks inside it for a type follows these.

use std::any::TypeId;
use std::collections::VecDeque;
use std::fmt::Debug;

use rustc_hash::FxHashMap;

use super::project::Projector;
use super::{Logic, Project, Type};
use crate::record::Body;
use crate::word::{Header, Word};

/// A logical type, as a value.
#[derive(Clone, Copy)]
pub struct TypeRef {
    id: TypeId,
    shape: fn() -> Shape,
}

impl TypeRef {
    /// The type that relations see for `T`.
    pub fn of<T: Logic + ?Sized>() -> Self {
        Self { id: TypeId::of::<T::Canonical>(), shape: <T::Canonical as Type>::shape }
    }
}

/// How the terms of a type are laid out and printed.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    /// A struct or an enum.
    Data,
    Tuple,
    List,
    /// A number or an atom, with the function that prints it.
    Leaf(fn(Word, &mut Projector<'_, 'static>) -> Option<String>),
    /// A table or a closure.
    Opaque,
}

/// What the derive says about a type.
pub struct Shape {
    name: &'static str,
    form: Form,
    variants: Vec<(&'static str, Vec<(&'static str, TypeRef)>)>,
    unify: Option<Body>,
    differ: Option<Body>,
    least_values: u64,
}

impl Shape {
    pub(crate) fn new(name: &'static str, form: Form) -> Self {
        Self { name, form, variants: Vec::new(), unify: None, differ: None, least_values: 1 }
    }

    /// Says that a type without variants has at least this many values.
    pub(crate) fn least_values(self, least_values: u64) -> Self {
        Self { least_values, ..self }
    }

    /// A struct or an enum, so far without variants.
    pub fn data(name: &'static str) -> Self {
        Self::new(name, Form::Data)
    }

    /// A type with no logical structure, printed by its `Debug`.
    pub fn leaf<T: Project<'static> + Debug>(name: &'static str) -> Self {
        Self::new(
            name,
            Form::Leaf(|word, projector| Some(format!("{:?}", projector.run::<T>(word).ok()?))),
        )
    }

    /// Adds a variant. Positional fields are named `0`, `1` and so on.
    pub fn variant(mut self, name: &'static str, fields: &[(&'static str, TypeRef)]) -> Self {
        self.variants.push((name, fields.to_vec()));
        self
    }

    /// Overrides unification with a relation between the only fields of two values.
    pub fn unify(self, relation: Body) -> Self {
        Self { unify: Some(relation), ..self }
    }

    /// Overrides disequality.
    pub fn differ(self, relation: Body) -> Self {
        Self { differ: Some(relation), ..self }
    }
}

/// The number of a type within one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeNumber(pub(crate) u16);

impl TypeNumber {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

pub(crate) struct Variant {
    pub(crate) name: &'static str,
    pub(crate) field_names: Vec<&'static str>,
    pub(crate) field_types: Vec<TypeNumber>,
}

/// A [`Shape`] whose fields' types have numbers.
pub(crate) struct TypeInfo {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
    pub(crate) form: Form,
    pub(crate) variants: Vec<Variant>,
    pub(crate) unify: Option<Body>,
    pub(crate) differ: Option<Body>,
    pub(crate) least_values: u64,
}

impl TypeInfo {
    /// The variant of a node of this type. A number too large for one word has none.
    pub(crate) fn variant(&self, header: Header) -> Option<&Variant> {
        self.variants.get(if header.is_custom() { 0 } else { header.variant() as usize })
    }

    /// Whether a value can hold a variable.
    pub(crate) fn has_parts(&self) -> bool {
        matches!(self.form, Form::Opaque)
            || self.variants.iter().any(|it| !it.field_types.is_empty())
    }

    /// The types of the fields of a node of this type.
    pub(crate) fn field_types(&self, header: Header) -> &[TypeNumber] {
        self.variant(header).map_or(&[], |variant| &variant.field_types)
    }
}

/// Every type that a query uses.
#[derive(Default)]
pub(crate) struct Types {
    infos: Vec<TypeInfo>,
    numbers: FxHashMap<TypeId, TypeNumber>,
}

impl Types {
    /// Numbers a type, and all that its values can contain.
    pub(crate) fn register(&mut self, root: TypeRef) -> TypeNumber {
        if let Some(known) = self.number(root.id) {
            return known;
        }
        let mut unvisited = VecDeque::new();
        let number = self.number_or_queue(root, &mut unvisited);
        while let Some(ty) = unvisited.pop_front() {
            let Shape { name, form, variants, unify, differ, least_values } = (ty.shape)();
            let variants = variants.into_iter().map(|(name, fields)| Variant {
                name,
                field_names: fields.iter().map(|field| field.0).collect(),
                field_types: (fields.iter())
                    .map(|field| self.number_or_queue(field.1, &mut unvisited))
                    .collect(),
            });
            let variants = variants.collect();
            self.infos.push(TypeInfo {
                id: ty.id,
                name,
                form,
                variants,
                unify,
                differ,
                least_values,
            });
        }
        number
    }

    fn number_or_queue(&mut self, ty: TypeRef, unvisited: &mut VecDeque<TypeRef>) -> TypeNumber {
        let next = TypeNumber(self.numbers.len() as u16);
        *self.numbers.entry(ty.id).or_insert_with(|| {
            unvisited.push_back(ty);
            next
        })
    }

    pub(crate) fn number(&self, id: TypeId) -> Option<TypeNumber> {
        self.numbers.get(&id).copied()
    }

    pub(crate) fn len(&self) -> usize {
        self.infos.len()
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, TypeInfo> {
        self.infos.iter()
    }
}

impl std::ops::Index<TypeNumber> for Types {
    type Output = TypeInfo;

    #[inline]
    fn index(&self, number: TypeNumber) -> &TypeInfo {
        &self.infos[number.index()]
    }
}
