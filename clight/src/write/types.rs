//! The types that the nodes use.

use super::names::{Names, plain};
use super::tree::Tree;
use crate::ast::{Enumerator, Expr, ExprKind, Field, FloatType, Shape, Type, TypeDecl};
use crate::plain::{INT, Types};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Declarations<'a, 'o> {
    source: &'a Types<'a>,
    /// The enums that become integers.
    numeric: FxHashSet<Name>,
    tree: Tree<'o>,
    /// Those that no flow may have.
    pub names: Names<'static>,
    tags: Names<'static>,
    pub types: Vec<TypeDecl<'o>>,
    records: FxHashMap<Name, (Type<'o>, Vec<Option<Name>>)>,
    arrays: FxHashMap<(Type<'o>, u32), Type<'o>>,
    /// The array that each wrapper holds.
    wrapped: FxHashMap<Type<'o>, Type<'o>>,
    enumerators: FxHashMap<Name, Name>,
}

impl<'a, 'o> Declarations<'a, 'o> {
    pub(super) fn new(source: &'a Types<'a>, numeric: FxHashSet<Name>, tree: Tree<'o>) -> Self {
        let (names, tags, types, records, arrays, wrapped, enumerators) = Default::default();
        Self { source, numeric, tree, names, tags, types, records, arrays, wrapped, enumerators }
    }

    /// The canonical type of `ty`, which is declared if it is new.
    pub(super) fn lower(&mut self, ty: Type<'a>) -> Type<'o> {
        match ty {
            Type::Enum(tag) if self.numeric.contains(&tag) => {
                self.source.int_type(ty).map_or(INT, Type::Int)
            }
            Type::Enum(tag) | Type::Struct(tag)
                if let Some((known, _)) = self.records.get(&tag) =>
            {
                *known
            }
            Type::Enum(tag) => self.declare_enum(tag),
            Type::Struct(tag) => self.declare_record(tag),
            Type::Array(element, length) => {
                let element = self.lower(*element);
                self.arrays
                    .get(&(element, length))
                    .copied()
                    .unwrap_or_else(|| self.declare_array(element, length))
            }
            _ => self.tree.copy_type(ty),
        }
    }

    fn declare_enum(&mut self, tag: Name) -> Type<'o> {
        let name = self.tags.local(plain(tag));
        let enumerator = |(_, original): (i128, Name)| {
            let name = self.names.global(plain(original));
            self.enumerators.insert(original, name);
            Enumerator { name, value: None }
        };
        let enumerators: Vec<_> = self.source.enumerators(tag).map(enumerator).collect();
        let shape = Shape::Enum(self.tree.list(&enumerators));
        self.types.push(TypeDecl { name, shape, span: self.source.span(tag) });
        self.records.insert(tag, (Type::Enum(name), Vec::new()));
        Type::Enum(name)
    }

    fn declare_record(&mut self, tag: Name) -> Type<'o> {
        let (mut taken, mut names, mut fields) = (Names::default(), Vec::new(), Vec::new());
        for part in self.source.fields(Type::Struct(tag)) {
            let name = part
                .name
                .filter(|_| self.source.has_data(part.ty))
                .map(|it| taken.local(plain(it)));
            names.push(name);
            fields.extend(name.map(|name| Field {
                decl: self.tree.at(part.span).decl(name, self.lower(part.ty)),
                bits: None,
            }));
        }
        let name = self.tags.local(plain(tag));
        let shape = Shape::Struct(self.tree.list(&fields));
        self.types.push(TypeDecl { name, shape, span: self.source.span(tag) });
        self.records.insert(tag, (Type::Struct(name), names));
        Type::Struct(name)
    }

    fn declare_array(&mut self, element: Type<'o>, length: u32) -> Type<'o> {
        let stem = match element {
            Type::Enum(tag) | Type::Struct(tag) => tag.to_string(),
            Type::Int(int) => format!("{int:?}").to_lowercase(),
            Type::Float(FloatType::Float) => "float".to_owned(),
            Type::Float(FloatType::Double) => "double".to_owned(),
            _ => "bool".to_owned(),
        };
        let (name, array) = (
            self.tags.local(&format!("array_{stem}_{length}")),
            Type::Array(self.tree.boxed(element), length),
        );
        let field = Field { decl: self.tree.decl(Name::new("at"), array), bits: None };
        self.types.push(TypeDecl {
            name,
            shape: Shape::Struct(self.tree.list(&[field])),
            span: self.tree.span,
        });
        self.arrays.insert((element, length), Type::Struct(name));
        self.wrapped.insert(Type::Struct(name), array);
        Type::Struct(name)
    }

    /// `array.at[index]`
    pub(super) fn element(&self, tree: Tree<'o>, array: Expr<'o>, index: Expr<'o>) -> Expr<'o> {
        let inner = self.wrapped.get(&array.ty).copied().unwrap_or(Type::Void);
        let element = if let Type::Array(element, _) = inner { *element } else { Type::Void };
        let member = tree.expr(ExprKind::Member(tree.boxed(array), Name::new("at")), inner);
        tree.expr(ExprKind::Index(tree.boxed(member), tree.boxed(index)), element)
    }

    /// The canonical name of a field of a record that has been lowered.
    pub(super) fn field(&self, record: Type<'a>, at: u32) -> Name {
        let names = if let Type::Struct(tag) = record { self.records.get(&tag) } else { None };
        names.and_then(|(_, names)| *names.get(at as usize)?).unwrap_or(Name::new(""))
    }

    /// A record or an array, from the parts that hold numbers.
    pub(super) fn aggregate(
        &mut self,
        tree: Tree<'o>,
        parts: &[Expr<'o>],
        ty: Type<'a>,
    ) -> Expr<'o> {
        let ty = self.lower(ty);
        let mut parts = tree.list(parts);
        if let Some(array) = self.wrapped.get(&ty) {
            parts = tree.list(&[tree.expr(ExprKind::Aggregate(parts), *array)]);
        }
        tree.expr(ExprKind::Aggregate(parts), ty)
    }

    /// The value of `ty` whose numbers are all 0. Enums are renumbered, so it may not be `{0}`.
    pub(super) fn zero(&mut self, tree: Tree<'o>, ty: Type<'a>) -> Expr<'o> {
        let source = self.source;
        let is_moved = |scalar| match scalar {
            Type::Enum(tag) => {
                !self.numeric.contains(&tag)
                    && source.enumerators(tag).next().is_some_and(|it| it.0 != 0)
            }
            _ => false,
        };
        match ty {
            Type::Enum(_) => self.integer(tree, 0, ty),
            _ if source.any_scalar(ty, &is_moved) => {
                let types = (0..source.count(ty)).map(|at| source.part(ty, at).ty);
                let parts: Vec<_> =
                    types.filter(|it| source.has_data(*it)).map(|it| self.zero(tree, it)).collect();
                self.aggregate(tree, &parts, ty)
            }
            _ => tree.zero(self.lower(ty)),
        }
    }

    pub(super) fn integer(&mut self, tree: Tree<'o>, value: i128, ty: Type<'a>) -> Expr<'o> {
        let kind = match (self.lower(ty), ty) {
            (Type::Enum(_), Type::Enum(tag)) => {
                let original = self.source.enumerator(tag, value).or(self
                    .source
                    .enumerators(tag)
                    .next()
                    .map(|it| it.1));
                original
                    .and_then(|it| self.enumerators.get(&it))
                    .map_or(ExprKind::Int(0), |it| ExprKind::Enumerator(*it))
            }
            _ => ExprKind::Int(value),
        };
        tree.expr(kind, self.lower(ty))
    }

    /// Whether an enumerator of this name has been declared.
    pub(super) fn has_enumerator(&self, name: Name) -> bool {
        self.enumerators.contains_key(&name)
    }

    /// The tag of `ty`, if it is an enum that stays one.
    pub(super) fn kept_enum(&self, ty: Type<'a>) -> Option<Name> {
        if let Type::Enum(tag) = ty {
            Some(tag).filter(|tag| !self.numeric.contains(tag))
        } else {
            None
        }
    }
}
