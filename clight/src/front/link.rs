//! What all files share: the types, globals and functions of the program, under unique names.

use super::{facts::Facts, typing::Levels};
use crate::ast::{Field, Function, Global, Linkage, Shape, Signature, Stmt, Type, TypeDecl, Unit};
use crate::target::{Layout, Layouts, Number};
use bumpalo::Bump;
use cocompiler_source::Name;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::Range;

type Ordered<T> = IndexMap<Name, T, FxBuildHasher>;

/// Where a name of the linked program comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// An index into [`Program::files`](super::Program::files).
    pub file: usize,
    /// How that file spells it.
    pub spelling: Name,
}

pub(super) struct TypeEntry<'a> {
    pub decl: TypeDecl<'a>,
    /// Whether it stays in the unit even if nothing uses it.
    pub wanted: bool,
    /// Whether an attribute that is not understood decides where its bytes lie.
    pub irregular: bool,
    /// For an enum, its enumerators as the C spells them.
    pub values: Vec<(Name, i64)>,
}

pub(super) struct GlobalEntry<'a> {
    pub global: Global<'a>,
    pub wanted: bool,
    /// The file whose definition holds so far.
    pub home: Option<usize>,
    /// The files that declare it `weak`.
    pub weak_in: Vec<usize>,
}

pub(super) struct FunctionEntry<'a> {
    pub signature: Signature<'a>,
    pub linkage: Linkage,
    pub arity: Arity,
    pub weak: bool,
    pub wanted: bool,
    pub definition: Option<Definition>,
    pub body: Option<&'a [Stmt<'a>]>,
}

impl<'a> TypeEntry<'a> {
    pub fn new(decl: TypeDecl<'a>) -> Self {
        Self { decl, wanted: false, irregular: false, values: Vec::new() }
    }
}

impl<'a> GlobalEntry<'a> {
    pub fn new(global: Global<'a>) -> Self {
        Self { global, wanted: false, home: None, weak_in: Vec::new() }
    }
}

impl<'a> FunctionEntry<'a> {
    pub fn new(signature: Signature<'a>, linkage: Linkage, arity: Arity) -> Self {
        Self { signature, linkage, arity, weak: false, wanted: false, definition: None, body: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arity {
    Fixed,
    Variadic,
    /// Declared with `()`.
    Unknown,
}

#[derive(Clone)]
pub(super) struct Definition {
    pub file: usize,
    /// The tokens of the body, braces included.
    pub range: Range<usize>,
    /// Whether another definition may stand beside it, as for a weak or an inline function.
    pub yields: bool,
}

#[derive(Default)]
pub(super) struct Link<'a> {
    pub types: Ordered<TypeEntry<'a>>,
    pub layouts: Layouts,
    /// The types that were named after a stem, by that and a hash of their definition.
    pub namesakes: FxHashMap<(Name, u64), Vec<Name>>,
    /// The number of the next [`variant`] to try for a stem.
    pub next_type_variant: FxHashMap<Name, u32>,
    /// The position of each field, for the types whose members have been looked up.
    pub positions: FxHashMap<Name, FxHashMap<Name, usize>>,
    /// The macros that became globals, by their name and value.
    pub macros: IndexMap<String, Global<'a>, FxBuildHasher>,
    pub globals: Ordered<GlobalEntry<'a>>,
    pub functions: Ordered<FunctionEntry<'a>>,
    /// The value of each enumerator and each global that is a known constant.
    pub constants: FxHashMap<Name, Number>,
    /// Why a name cannot be used.
    pub unusable: FxHashMap<Name, Name>,
    /// A pointer that stands for the objects whose declarations were not understood.
    pub unread: Option<Name>,
    /// The globals, functions and enumerators so far.
    pub taken: FxHashSet<Name>,
    /// The qualifiers of each declaration that has any, by its name and its place.
    pub levels: FxHashMap<(Name, u32), Levels>,
    /// The global of each address and type at which a register is used.
    pub registers: FxHashMap<(u64, Type<'a>), Name>,
    pub facts: Facts,
    pub origins: FxHashMap<Name, Origin>,
    pub type_origins: FxHashMap<Name, Vec<Origin>>,
}

/// `name`, `name__2`, `name__3` and so on.
pub(super) fn variant(name: &str, number: u32) -> Name {
    if number == 0 { Name::new(name) } else { Name::new(&format!("{name}__{}", number + 1)) }
}

impl<'a> Link<'a> {
    /// `None` unless `ty` is a struct or a union that is complete.
    pub fn fields(&self, ty: Type<'a>) -> Option<&'a [Field<'a>]> {
        match self.shape(ty)? {
            Shape::Struct(fields) | Shape::Union(fields) => Some(fields),
            Shape::Enum(_) => None,
        }
    }

    pub fn is_union(&self, ty: Type<'a>) -> bool {
        matches!(self.shape(ty), Some(Shape::Union(_)))
    }

    fn shape(&self, ty: Type<'a>) -> Option<Shape<'a>> {
        let Type::Struct(name) = ty else { return None };
        Some(self.types.get(&name)?.decl.shape)
    }

    pub fn is_irregular(&self, ty: Type<'a>) -> bool {
        match ty {
            Type::Array(element, _) => self.is_irregular(*element),
            Type::Struct(name) => self.types.get(&name).is_some_and(|entry| entry.irregular),
            _ => false,
        }
    }

    /// Adds a struct or a union, unless another type has its name. A repeat of one is that one.
    pub fn add_record(&mut self, entry: TypeEntry<'a>, layout: Option<Layout>) -> bool {
        let TypeDecl { name, shape, .. } = entry.decl;
        let Some(known) = self.types.get(&name) else {
            self.types.insert(name, entry);
            self.layouts.insert(name, layout);
            return true;
        };
        let key = |Field { decl, bits }: &Field<'a>| (decl.name, decl.ty, decl.qualifier, *bits);
        match (known.decl.shape, shape) {
            (Shape::Struct(a), Shape::Struct(b)) | (Shape::Union(a), Shape::Union(b)) => {
                a.iter().map(key).eq(b.iter().map(key)) && self.layouts.get(name) == layout.as_ref()
            }
            _ => false,
        }
    }

    /// Keeps the types that `ty` mentions in the unit.
    pub fn want(&mut self, ty: Type<'a>) {
        let mut work = match ty {
            Type::Void | Type::Bool | Type::Int(_) | Type::Float(_) => return,
            _ => vec![ty],
        };
        while let Some(ty) = work.pop() {
            match ty {
                Type::Pointer(inner) | Type::Array(inner, _) => work.push(*inner),
                Type::Function(result, params) => work.extend(params.iter().chain([result])),
                Type::Enum(name) | Type::Struct(name) => {
                    if let Some(entry) = self.types.get_mut(&name).filter(|entry| !entry.wanted) {
                        entry.wanted = true;
                        work.extend(self.fields(ty).into_iter().flatten().map(|it| it.decl.ty));
                    }
                }
                _ => {}
            }
        }
    }

    /// All that is wanted.
    pub fn unit(&mut self, arena: &'a Bump) -> Unit<'a> {
        let wanted_globals = self.globals.values().filter(|entry| entry.wanted).map(|it| it.global);
        let globals: Vec<_> = self.macros.values().copied().chain(wanted_globals).collect();
        let mut types: Vec<_> = globals.iter().map(|global| global.decl.ty).collect();
        let (mut prototypes, mut functions) = (Vec::new(), Vec::new());
        for entry in self.functions.values().filter(|entry| entry.wanted) {
            let FunctionEntry { signature, linkage, .. } = *entry;
            types.extend(signature.params.iter().map(|param| param.ty).chain([signature.result]));
            let place = entry.definition.as_ref().map(|it| (it.file, it.range.start));
            match entry.body {
                Some(body) => functions.push((place, Function { signature, linkage, body })),
                None => prototypes.push(signature),
            }
        }
        functions.sort_by_key(|(place, _)| *place);
        types.into_iter().for_each(|ty| self.want(ty));
        let types: Vec<_> = self.types.values().filter(|it| it.wanted).map(|it| it.decl).collect();
        Unit {
            types: arena.alloc_slice_copy(&types),
            globals: arena.alloc_slice_copy(&globals),
            prototypes: arena.alloc_slice_copy(&prototypes),
            functions: arena.alloc_slice_fill_iter(functions.into_iter().map(|(_, it)| it)),
        }
    }
}
