//! Records, arrays and enums, as the passes see them. A union is a record of one field: the member
//! that carries its bits. Its other members are views of that one.

use super::Range;
use crate::IndexMap;
use crate::ast::{Field, IntType, Qualifier, Shape, Type, TypeDecl};
use crate::limits::MAX_OBJECT_SCALARS;
use crate::target::Layouts;
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

/// A field of a record, or an element of an array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part<'a> {
    /// `None` for an element.
    pub name: Option<Name>,
    pub ty: Type<'a>,
    pub bits: Option<u32>,
    /// In bits.
    pub offset: u64,
    pub qualifier: Qualifier,
    pub span: Span,
}

impl<'a> Part<'a> {
    pub(crate) fn whole(ty: Type<'a>) -> Self {
        Self { name: None, ty, bits: None, offset: 0, qualifier: Qualifier::None, span: Span::NONE }
    }

    /// The name, if the programmer gave it one.
    pub(crate) fn label(&self) -> Option<Name> {
        self.name.filter(|name| !name.as_str().starts_with("cocompile_"))
    }
}

/// A scalar or an array in an object, under fields only. It can be a flow.
#[derive(Clone, Debug)]
pub(crate) struct Leaf<'a> {
    pub path: Vec<u32>,
    pub ty: Type<'a>,
}

/// What a type holds.
#[derive(Clone, Copy, Default)]
struct Contents {
    numbers: u64,
    /// Pointers, and types outside the subset.
    others: u64,
    has_float: bool,
    /// The bits that are not padding.
    bits: u64,
    /// The fields at every depth, those of an array's elements once.
    fields: u64,
    /// The scalars and arrays under fields only.
    leaves: u64,
}

struct Record<'a> {
    parts: Vec<Part<'a>>,
    positions: FxHashMap<Name, u32>,
    /// Every member, if this is a union.
    members: Vec<Part<'a>>,
    contents: Contents,
    span: Span,
}

struct Enum {
    /// The first name of each value.
    names: IndexMap<i128, Name>,
    has_synonyms: bool,
    range: Range,
    span: Span,
}

pub(crate) struct Types<'a> {
    layouts: Layouts,
    records: FxHashMap<Name, Record<'a>>,
    enums: FxHashMap<Name, Enum>,
    values: FxHashMap<Name, i128>,
}

impl<'a> Types<'a> {
    pub(crate) fn new(arena: &'a Bump, decls: &'a [TypeDecl<'a>], layouts: Layouts) -> Self {
        let mut types = Self {
            layouts,
            records: FxHashMap::default(),
            enums: FxHashMap::default(),
            values: FxHashMap::default(),
        };
        for decl in decls {
            match decl.shape {
                Shape::Enum(enumerators) => types.add_enum(decl, enumerators),
                Shape::Struct(fields) => {
                    let parts = types.lay_out(decl.name, fields);
                    types.add_record(decl, parts, Vec::new());
                }
                Shape::Union(fields) => {
                    let members = types.lay_out(decl.name, fields);
                    let carrier = types.carrier(arena, decl.name, &members);
                    types.add_record(decl, Vec::from_iter(carrier), members);
                }
            }
        }
        types
    }

    fn add_enum(&mut self, decl: &TypeDecl<'a>, enumerators: &[crate::ast::Enumerator]) {
        let (mut names, mut next) = (IndexMap::default(), 0);
        for enumerator in enumerators {
            let value = enumerator.value.map_or(next, i128::from);
            next = value + 1;
            self.values.insert(enumerator.name, value);
            names.entry(value).or_insert(enumerator.name);
        }
        let has_synonyms = names.is_empty() || names.len() != enumerators.len();
        let range = names.keys().fold(Range::only(0), |all, it| all.hull(Range::only(*it)));
        self.enums.insert(decl.name, Enum { names, has_synonyms, range, span: decl.span });
    }

    fn lay_out(&self, tag: Name, fields: &[Field<'a>]) -> Vec<Part<'a>> {
        let offsets = self.layouts.get(tag).map(|layout| layout.offsets.as_slice());
        let part = |(at, Field { decl, bits }): (usize, &Field<'a>)| Part {
            name: Some(decl.name),
            ty: decl.ty,
            bits: *bits,
            offset: offsets.and_then(|all| all.get(at)).copied().unwrap_or(0),
            qualifier: decl.qualifier,
            span: decl.span,
        };
        fields.iter().enumerate().map(part).collect()
    }

    fn add_record(&mut self, decl: &TypeDecl<'a>, parts: Vec<Part<'a>>, members: Vec<Part<'a>>) {
        let mut contents = Contents::default();
        for part in &parts {
            let inner = self.contents(part.ty);
            contents.numbers = contents.numbers.saturating_add(inner.numbers);
            contents.others = contents.others.saturating_add(inner.others);
            contents.fields = contents.fields.saturating_add(inner.fields.saturating_add(1));
            contents.leaves = contents.leaves.saturating_add(inner.leaves);
            contents.has_float |= inner.has_float;
            contents.bits = contents.bits.saturating_add(part.bits.map_or(inner.bits, u64::from));
        }
        let positions = parts.iter().zip(0..).filter_map(|(it, at)| Some((it.name?, at))).collect();
        let record = Record { parts, positions, members, contents, span: decl.span };
        self.records.insert(decl.name, record);
    }

    /// The member that can hold whatever the others store, else an array of bytes.
    fn carrier(&self, arena: &'a Bump, tag: Name, members: &[Part<'a>]) -> Option<Part<'a>> {
        if members.iter().any(|member| self.scalars(member.ty) > MAX_OBJECT_SCALARS) {
            // No object of this type will be accepted.
            return members.iter().copied().max_by_key(|member| self.scalars(member.ty));
        }
        let size = self.size(Type::Struct(tag)).unwrap_or(0);
        let fills = |member: &&Part| member.bits.is_none() && self.size(member.ty) == Some(size);
        let kinds: Vec<_> = members.iter().map(|member| self.only_scalar(member.ty)).collect();
        let uniform = kinds.iter().all(|kind| kind.is_some() && Some(kind) == kinds.first());
        let holds_all = |member: &&Part| {
            let contents = self.contents(member.ty);
            let plain = !contents.has_float && contents.others == 0 && !self.has_codes(member.ty);
            uniform || members.len() == 1 || plain && contents.bits == size * 8
        };
        let best = members.iter().filter(fills).find(holds_all).copied();
        best.or_else(|| {
            let bytes = Type::Array(arena.alloc(Type::Int(IntType::U8)), size.try_into().ok()?);
            Some(Part { name: Some(Name::new(crate::boundary::BYTES)), ..Part::whole(bytes) })
        })
    }

    /// The type of all the scalars in `ty`, if they have one and none is a bit-field.
    fn only_scalar(&self, ty: Type<'a>) -> Option<Type<'a>> {
        match ty {
            Type::Array(element, _) => self.only_scalar(*element),
            Type::Struct(_) => {
                let kind =
                    |part: &Part<'a>| self.only_scalar(part.ty).filter(|_| part.bits.is_none());
                let mut kinds = self.fields(ty).iter().map(kind);
                let first = kinds.next()?;
                first.filter(|_| kinds.all(|other| other == first))
            }
            _ => Some(ty),
        }
    }

    /// Whether it holds a type that only some patterns of bits are values of.
    fn has_codes(&self, ty: Type<'a>) -> bool {
        self.any_scalar(ty, &|scalar| matches!(scalar, Type::Bool | Type::Enum(_)))
    }

    pub(crate) fn any_scalar(&self, ty: Type<'a>, test: &dyn Fn(Type<'a>) -> bool) -> bool {
        match ty {
            Type::Array(element, _) => self.any_scalar(*element, test),
            Type::Struct(_) => self.fields(ty).iter().any(|part| self.any_scalar(part.ty, test)),
            _ => test(ty),
        }
    }

    fn contents(&self, ty: Type<'a>) -> Contents {
        match ty {
            Type::Bool | Type::Int(_) | Type::Enum(_) | Type::Float(_) => {
                let (has_float, bits) = (matches!(ty, Type::Float(_)), self.width(Part::whole(ty)));
                Contents { numbers: 1, leaves: 1, has_float, bits, ..Contents::default() }
            }
            Type::Array(element, length) => {
                let one = self.contents(*element);
                let [numbers, others, bits] =
                    [one.numbers, one.others, one.bits].map(|it| it.saturating_mul(length.into()));
                Contents { numbers, others, bits, leaves: 1, ..one }
            }
            Type::Struct(tag) if let Some(record) = self.records.get(&tag) => record.contents,
            _ => Contents { others: 1, ..Contents::default() },
        }
    }

    /// How many scalars it holds. Where it has more fields than that, empty ones count too.
    pub(crate) fn scalars(&self, ty: Type<'a>) -> u64 {
        let contents = self.contents(ty);
        contents.numbers.saturating_add(contents.others).max(contents.fields)
    }

    /// How many flows an object of this type is split into.
    pub(crate) fn flows(&self, ty: Type<'a>) -> u64 {
        self.contents(ty).leaves
    }

    /// Whether it holds anything that a flow can.
    pub(crate) fn has_data(&self, ty: Type<'a>) -> bool {
        self.contents(ty).numbers > 0
    }

    /// Whether it holds nothing else.
    pub(crate) fn is_pure(&self, ty: Type<'a>) -> bool {
        self.contents(ty).others == 0
    }

    pub(crate) fn is_aggregate(&self, ty: Type<'a>) -> bool {
        match ty {
            Type::Struct(tag) => self.records.contains_key(&tag),
            _ => matches!(ty, Type::Array(..)),
        }
    }

    /// In bytes.
    pub(crate) fn size(&self, ty: Type<'a>) -> Option<u64> {
        self.layouts.size_of(ty)
    }

    /// In bits.
    pub(crate) fn width(&self, part: Part<'a>) -> u64 {
        part.bits.map_or_else(|| self.size(part.ty).unwrap_or(0).saturating_mul(8), u64::from)
    }

    fn record(&self, ty: Type<'a>) -> Option<&Record<'a>> {
        if let Type::Struct(tag) = ty { self.records.get(&tag) } else { None }
    }

    pub(crate) fn fields(&self, ty: Type<'a>) -> &[Part<'a>] {
        self.record(ty).map_or(&[], |record| &record.parts)
    }

    /// The members of a union; none for another type.
    pub(crate) fn members(&self, ty: Type<'a>) -> &[Part<'a>] {
        self.record(ty).map_or(&[], |record| &record.members)
    }

    pub(crate) fn position(&self, ty: Type<'a>, field: Name) -> Option<u32> {
        self.record(ty)?.positions.get(&field).copied()
    }

    /// How many fields or elements.
    pub(crate) fn count(&self, ty: Type<'a>) -> u32 {
        if let Type::Array(_, length) = ty { length } else { self.fields(ty).len() as u32 }
    }

    pub(crate) fn part(&self, ty: Type<'a>, at: u32) -> Part<'a> {
        if let Type::Array(element, _) = ty {
            let part = Part::whole(*element);
            return Part { offset: self.width(part).saturating_mul(at.into()), ..part };
        }
        self.fields(ty).get(at as usize).copied().unwrap_or(Part::whole(Type::Void))
    }

    pub(crate) fn leaves(&self, ty: Type<'a>) -> Vec<Leaf<'a>> {
        let mut leaves = Vec::new();
        let mut pending = vec![Leaf { path: Vec::new(), ty }];
        while let Some(leaf) = pending.pop() {
            let fields = self.fields(leaf.ty).iter().enumerate().rev();
            for (at, part) in fields.filter(|(_, part)| self.has_data(part.ty)) {
                let path = [&leaf.path[..], &[at as u32]].concat();
                pending.push(Leaf { path, ty: part.ty });
            }
            if !matches!(leaf.ty, Type::Struct(_)) && self.has_data(leaf.ty) {
                leaves.push(leaf);
            }
        }
        leaves
    }

    /// Where a record or an enum is declared.
    pub(crate) fn span(&self, tag: Name) -> Span {
        let of_enum = || self.enums.get(&tag).map(|it| it.span);
        self.records.get(&tag).map(|it| it.span).or_else(of_enum).unwrap_or(Span::NONE)
    }

    /// The integer type that holds an integer or an enum.
    pub(crate) fn int_type(&self, ty: Type<'a>) -> Option<IntType> {
        if let Type::Int(int) = self.layouts.underlying(ty) { Some(int) } else { None }
    }

    /// The type that C does arithmetic on `ty` in.
    pub(crate) fn promoted(&self, ty: Type<'a>) -> Type<'a> {
        self.layouts.promoted(ty, None)
    }

    /// What an object of this type has room for.
    pub(crate) fn storable(&self, ty: Type<'a>) -> Range {
        if ty == Type::Bool { Range::BOOL } else { self.int_type(ty).map_or(Range::ANY, Range::of) }
    }

    /// From the least of zero and the enumerators to the greatest.
    pub(crate) fn named_range(&self, tag: Name) -> Range {
        self.enums.get(&tag).map_or(Range::only(0), |it| it.range)
    }

    /// The enums that give one value two names, which an enum of Lustre cannot.
    pub(crate) fn enums_with_synonyms(&self) -> impl Iterator<Item = Name> {
        self.enums.iter().filter(|(_, it)| it.has_synonyms).map(|(tag, _)| *tag)
    }

    pub(crate) fn layouts(&self) -> &Layouts {
        &self.layouts
    }

    /// Whether an object of one type can be read as the other by converting its value.
    pub(crate) fn are_interchangeable(&self, a: Type<'a>, b: Type<'a>) -> bool {
        let both_integers = self.int_type(a).and(self.int_type(b)).is_some();
        a == b
            || both_integers && self.size(a) == self.size(b)
            || matches!((a, b), (Type::Pointer(_), Type::Pointer(_)))
    }

    /// The fields down to each pointer in a type, passing through arrays.
    pub(crate) fn pointer_paths(&self, ty: Type<'a>) -> Vec<Vec<u32>> {
        match ty {
            Type::Pointer(_) => vec![Vec::new()],
            _ if self.is_pure(ty) => Vec::new(),
            Type::Array(element, _) => self.pointer_paths(*element),
            _ => {
                let under = |(part, at): (&Part<'a>, u32)| {
                    self.pointer_paths(part.ty)
                        .into_iter()
                        .map(move |rest| [vec![at], rest].concat())
                };
                self.fields(ty).iter().zip(0..).flat_map(under).collect()
            }
        }
    }

    /// The fields at these positions, each inside the one before, passing through arrays.
    pub(crate) fn along(&self, mut ty: Type<'a>, path: &[u32]) -> Vec<Part<'a>> {
        let step = |at: &u32| {
            while let Type::Array(element, _) = ty {
                ty = *element;
            }
            let part = self.part(ty, *at);
            ty = part.ty;
            part
        };
        path.iter().map(step).collect()
    }

    pub(crate) fn enumerators(&self, tag: Name) -> impl Iterator<Item = (i128, Name)> {
        self.enums.get(&tag).into_iter().flat_map(|it| &it.names).map(|(at, name)| (*at, *name))
    }

    pub(crate) fn enumerator(&self, tag: Name, value: i128) -> Option<Name> {
        self.enums.get(&tag)?.names.get(&value).copied()
    }

    pub(crate) fn value_of(&self, enumerator: Name) -> i128 {
        self.values.get(&enumerator).copied().unwrap_or(0)
    }
}
