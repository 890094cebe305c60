//! Sizes and offsets.

use super::{BitFields, Target};
use crate::ast::{BinaryOp, Field, IntType, Shape, Type, TypeDecl};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// Starts the name of a struct or a union member that has none in the C.
pub const ANONYMOUS: &str = "cocompile_anonymous_";
/// Starts the name of a bit-field that has none in the C.
pub const PADDING: &str = "cocompile_pad_";

pub fn is_padding(field: &Field<'_>) -> bool {
    field.bits.is_some() && field.decl.name.as_str().starts_with(PADDING)
}

/// Where the fields of a struct or a union lie.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    /// In bytes.
    pub size: u64,
    pub align: u64,
    /// Of each field, in bits, in the order of memory. Within a byte they count from the least
    /// significant bit, or from the most significant on a big-endian target.
    pub offsets: Vec<u64>,
}

/// What attributes and pragmas ask of a struct or of a field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    /// The attribute `packed`.
    pub packed: bool,
    /// The attribute `aligned`, or `_Alignas`: the least alignment.
    pub aligned: Option<u64>,
    /// `#pragma pack` at a struct: the most alignment that its fields get.
    pub limit: Option<u64>,
    /// The alignment that a typedef gives the type of a field in place of its own.
    pub natural: Option<u64>,
}

/// The layout of each type of a program. A type outside the subset has none, nor has one that
/// holds it.
#[derive(Clone, Debug, Default)]
pub struct Layouts {
    target: Target,
    records: FxHashMap<Name, Layout>,
    enums: FxHashMap<Name, IntType>,
}

impl Layouts {
    /// As if no type had attributes. The front end gives layouts that follow those.
    pub fn new(target: Target, types: &[TypeDecl<'_>]) -> Self {
        let mut this = Self { target, ..Self::default() };
        types.iter().for_each(|decl| this.declare(decl));
        this
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    /// Adds a type whose fields have known types. One that is known keeps its layout.
    pub fn declare(&mut self, decl: &TypeDecl<'_>) {
        if let Shape::Enum(enumerators) = decl.shape {
            let values = enumerators.iter().scan(-1, |last: &mut i128, enumerator| {
                *last = enumerator.value.map_or(*last + 1, i128::from);
                Some(*last)
            });
            let (least, greatest) = values.fold((0, 0), |(a, b), it| (it.min(a), it.max(b)));
            if let Some(int) = self.target.enum_type(least, greatest, false) {
                self.enums.entry(decl.name).or_insert(int);
            }
        } else if !self.records.contains_key(&decl.name) {
            self.insert(decl.name, self.lay_out(decl.shape, Placement::default(), &[]));
        }
    }

    pub(crate) fn insert(&mut self, name: Name, layout: Option<Layout>) {
        self.records.extend(layout.map(|layout| (name, layout)));
    }

    /// Of the struct or the union with this tag.
    pub fn get(&self, name: Name) -> Option<&Layout> {
        self.records.get(&name)
    }

    /// The integer type that holds the values of an enum, and any other type as it is.
    pub fn underlying<'a>(&self, ty: Type<'a>) -> Type<'a> {
        match ty {
            Type::Enum(name) => Type::Int(*self.enums.get(&name).unwrap_or(&self.target.int)),
            _ => ty,
        }
    }

    /// The type in which the tree computes with a `ty`, or with a bit-field of it: 32 bits at
    /// least, whatever the target. A `Step` adds 1 in this type, and converts back.
    pub fn promoted<'a>(&self, ty: Type<'a>, bit_field: Option<u32>) -> Type<'a> {
        match self.underlying(ty) {
            Type::Bool => Type::Int(IntType::I32),
            Type::Int(int) => Type::Int(Target::HOST.promote(int, bit_field)),
            other => other,
        }
    }

    /// The type `W` for which `Modify(op, target, value)` is `target = (T)((W)target op value)`.
    pub fn modify_type<'a>(
        &self,
        op: BinaryOp,
        (target, bit_field): (Type<'a>, Option<u32>),
        value: Type<'a>,
    ) -> Type<'a> {
        match (op, target) {
            (BinaryOp::Shl | BinaryOp::Shr, _) | (_, Type::Pointer(_)) => {
                self.promoted(target, bit_field)
            }
            _ => value,
        }
    }

    /// In bytes.
    pub fn size_of(&self, ty: Type<'_>) -> Option<u64> {
        match self.underlying(ty) {
            Type::Void | Type::Function(..) | Type::Array(_, 0) | Type::Enum(_) => None,
            Type::Bool => Some(1),
            Type::Int(int) => Some(u64::from(int.bits() / 8)),
            Type::Float(float) => Some(u64::from(float.bits() / 8)),
            Type::Pointer(_) => Some(u64::from(self.target.address.bits() / 8)),
            Type::Struct(name) => Some(self.get(name)?.size),
            Type::Array(element, length) => self.size_of(*element)?.checked_mul(length.into()),
        }
    }

    pub fn align_of(&self, ty: Type<'_>) -> Option<u64> {
        match ty {
            Type::Struct(name) => Some(self.get(name)?.align),
            Type::Array(element, _) => self.align_of(*element),
            _ => Some(self.size_of(ty)?.min(self.target.max_alignment)),
        }
    }

    /// `own` has a placement for each field, or is empty.
    pub fn lay_out(&self, shape: Shape<'_>, whole: Placement, own: &[Placement]) -> Option<Layout> {
        let (Shape::Struct(fields) | Shape::Union(fields)) = shape else { return None };
        let packs_all = self.target.packs_structs;
        let limit = whole.limit.filter(|_| !packs_all).or(self.target.packing);
        let style = self.target.bit_fields;
        let (mut end, mut align, mut offsets) = (0_u64, whole.aligned.unwrap_or(1), Vec::new());
        for (at, field @ Field { decl, bits }) in fields.iter().enumerate() {
            let own = own.get(at).copied().unwrap_or_default();
            let natural = match (bits, style) {
                (Some(_), BitFields::Contiguous) => 1,
                _ => own.natural.or(self.align_of(decl.ty))?,
            };
            let packed = packs_all || whole.packed || own.packed;
            // For a bit-field, gcc has the pragma overrule the attribute.
            let is_loose = packed && (bits.is_none() || limit.is_none());
            let wanted = (if is_loose { 1 } else { natural }).max(own.aligned.unwrap_or(1));
            let mut granted = wanted.min(limit.unwrap_or(wanted));
            let from = if matches!(shape, Shape::Union(_)) { 0 } else { end };
            let (boundary, width) = match (bits.map(u64::from), decl.ty) {
                (None, Type::Array(_, 0)) => (granted * 8, 0),
                (None, ty) => (granted * 8, self.size_of(ty)?.checked_mul(8)?),
                // Only `-fpack-struct=N` packs one of no width.
                (Some(0), _) => {
                    granted = natural.min(self.target.packing.unwrap_or(natural));
                    (granted * 8, 0)
                }
                (Some(bits), ty) => {
                    let straddles = from % (natural * 8) + bits > self.size_of(ty)? * 8;
                    let may = packed || limit.is_some() || style == BitFields::Contiguous;
                    let asked =
                        own.aligned.map_or(1, |bytes| bytes.min(limit.unwrap_or(bytes)) * 8);
                    (asked.max(if straddles && !may { natural * 8 } else { 1 }), bits)
                }
            };
            let offset = from.checked_next_multiple_of(boundary)?;
            offsets.push(offset);
            end = end.max(offset.checked_add(width)?);
            if !is_padding(field) || style == BitFields::Aapcs {
                align = align.max(granted);
            }
        }
        Some(Layout { size: end.div_ceil(8).checked_next_multiple_of(align)?, align, offsets })
    }
}
