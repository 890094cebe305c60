//! From types as they are written to types as they are compared.

use super::{Checker, all, statics::Static};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident, TypeDefinition},
};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::FxHashMap;

/// The most scalars in one record or array.
const MAX_SCALARS: u64 = 1 << 20;

/// The most levels of records and arrays in one type.
const MAX_TYPE_DEPTH: u32 = 100;

/// A type, with what its spelling says beyond that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Declared {
    pub ty: Type,
    /// The bounds of a `subrange`.
    pub range: Option<(i128, i128)>,
    /// It is Kind 2's `int32`, or an array of them.
    pub is_int32: bool,
}

impl From<Type> for Declared {
    fn from(ty: Type) -> Self {
        Self { ty, range: None, is_int32: false }
    }
}

#[derive(Clone, Copy)]
struct Extent {
    scalars: u64,
    depth: u32,
}

/// What the checks know of records and arrays beyond the program's tables.
#[derive(Default)]
pub(super) struct Shapes {
    arrays: FxHashMap<(Type, u32), ArrayId>,
    extents: FxHashMap<Type, Extent>,
    /// The enumerations that stand for the branches of a `switch`, by their size.
    pub branch_types: FxHashMap<usize, Type>,
    pub fields: FxHashMap<(RecordId, Name), u32>,
    pub defaults: FxHashMap<(RecordId, u32), Value>,
}

impl Shapes {
    fn extent(&self, ty: Type) -> Extent {
        self.extents.get(&ty).copied().unwrap_or(Extent { scalars: 1, depth: 0 })
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn resolve_type(&mut self, ty: &'a ast::Type) -> Checked<Declared> {
        Ok(match ty {
            ast::Type::Bool => Type::Bool.into(),
            ast::Type::Int(ty) => Type::Int(*ty).into(),
            ast::Type::Float(ty) => Type::Float(*ty).into(),
            ast::Type::Named(name) => self.named_type(*name)?,
            ast::Type::Subrange(low, high) => self.subrange(low.as_deref(), high.as_deref())?,
            ast::Type::Array(element, length) => {
                let element = self.deeper(1, length.span, |it| it.resolve_type(element))?;
                let count = self.static_int(length)?;
                let ty = self.array_type(element.ty, count, length.span)?;
                Declared { ty, range: None, ..element }
            }
        })
    }

    /// The type that the declaration of `name` gives it.
    pub(super) fn declared_type(&mut self, name: Ident, ty: &'a ast::Type) -> Checked<Declared> {
        let declared = self.resolve_type(ty)?;
        self.mark_int32(name.span, declared.is_int32);
        Ok(declared)
    }

    pub(super) fn named_type(&mut self, ident @ Ident { name, span }: Ident) -> Checked<Declared> {
        if let Some(&Static::Type(declared)) = self.static_named(name) {
            // The instances of a node share their spans, and so their marks.
            return Ok(Declared { is_int32: false, ..declared });
        }
        if let Some(declared) = self.global_type(ident) {
            return declared;
        }
        Ok(Declared::from(match name.as_str() {
            "double" => REAL,
            "float" => Type::Float(FloatType::Float32),
            "uint" => Type::Int(IntType::Uint32),
            "int32" => return Ok(Declared { is_int32: true, ..INT.into() }),
            _ => {
                let predefined = ["bool", "int", "real", "uint8", "uint16", "uint32", "float32"];
                let known = self.globals.type_names().chain(predefined.map(Name::new));
                return self.report.unknown(span, format!("unknown type `{name}`"), name, known);
            }
        }))
    }

    fn subrange(
        &mut self,
        low: Option<&'a ast::Expr>,
        high: Option<&'a ast::Expr>,
    ) -> Checked<Declared> {
        let int = IntType::Int32;
        let span = low.or(high).map_or(Span::NONE, |bound| bound.span);
        let low = low.map_or(Ok(int.min()), |low| self.static_int(low))?;
        let high = high.map_or(Ok(int.max()), |high| self.static_int(high))?;
        let range = (low.max(int.min()), high.min(int.max()));
        if range.0 > range.1 {
            return self.report.error(span, format!("no `int` is in [{low}, {high}]"));
        }
        Ok(Declared { range: Some(range), ..INT.into() })
    }

    pub(super) fn array_type(&mut self, element: Type, length: i128, span: Span) -> Checked<Type> {
        if length < 1 {
            return self.report.error(span, format!("an array cannot have {length} elements"));
        }
        let length = u32::try_from(length).unwrap_or(u32::MAX);
        if let Some(&array) = self.shapes.arrays.get(&(element, length)) {
            return Ok(Type::Array(array));
        }
        let array = ArrayId(self.program.arrays.len() as u32);
        let Extent { scalars, depth } = self.shapes.extent(element);
        self.add_extent(Type::Array(array), scalars * u64::from(length), depth, span)?;
        self.shapes.arrays.insert((element, length), array);
        self.program.arrays.push(Array { name: None, element, length });
        Ok(Type::Array(array))
    }

    /// Records the size of `ty`, whose parts are at most `depth` deep.
    fn add_extent(&mut self, ty: Type, scalars: u64, depth: u32, span: Span) -> Checked<()> {
        if scalars > MAX_SCALARS {
            let message = format!("this type is over the size limit of {MAX_SCALARS} scalars");
            return self.report.error(span, message);
        }
        if depth >= MAX_TYPE_DEPTH {
            let message = format!("this type is over the depth limit of {MAX_TYPE_DEPTH} levels");
            return self.report.error(span, message);
        }
        self.shapes.extents.insert(ty, Extent { scalars, depth: depth + 1 });
        Ok(())
    }

    pub(super) fn scalar_count(&self, ty: Type) -> usize {
        self.shapes.extent(ty).scalars as usize
    }

    pub(super) fn define_type(&mut self, declaration: &'a ast::TypeDecl) -> Checked<Declared> {
        let name = declaration.name;
        match &declaration.definition {
            TypeDefinition::Alias(ty) => {
                let declared = self.resolve_type(ty)?;
                if let Type::Array(array) = declared.ty {
                    self.program.arrays[array.index()].name.get_or_insert(name.name);
                }
                Ok(declared)
            }
            TypeDefinition::Record(fields) => self.define_record(name, fields).map(Declared::from),
            TypeDefinition::Abstract | TypeDefinition::Enum(_) => {
                let message = format!("abstract types are not supported: define `{}`", name.name);
                self.report.error(name.span, message)
            }
        }
    }

    fn define_record(&mut self, name: Ident, variables: &'a [ast::Variable]) -> Checked<Type> {
        let checked = all(variables.iter().map(|variable| {
            let ty = self.declared_type(variable.name, &variable.ty)?.ty;
            let default =
                variable.default.as_ref().map(|it| self.static_value(it, ty)).transpose()?;
            Ok((Field { name: variable.name.name, ty, span: variable.name.span }, default))
        }))?;
        let (fields, defaults): (Vec<Field>, Vec<_>) = checked.into_iter().unzip();
        if fields.is_empty() {
            return self.report.error(name.span, "a record needs at least one field");
        }
        let mut positions = FxHashMap::default();
        for (position, field) in (0_u32..).zip(&fields) {
            if let Some(first) = positions.insert(field.name, position) {
                let what = format!("the field `{}` is declared", field.name);
                return self.report.twice(&what, fields[first as usize].span, field.span);
            }
        }
        let record = RecordId(self.program.records.len() as u32);
        let extents = fields.iter().map(|field| self.shapes.extent(field.ty));
        let (scalars, depth) =
            extents.fold((0, 0), |(sum, most), it| (sum + it.scalars, it.depth.max(most)));
        self.add_extent(Type::Record(record), scalars, depth, name.span)?;
        self.shapes.fields.extend(positions.into_iter().map(|(name, at)| ((record, name), at)));
        let defaults = (0..).zip(defaults).filter_map(|(at, value)| Some(((record, at), value?)));
        self.shapes.defaults.extend(defaults);
        self.program.records.push(Record { name: name.name, fields, span: name.span });
        Ok(Type::Record(record))
    }

    /// Refuses `expr`, where `what` was needed.
    pub(super) fn expected<T>(&mut self, what: &str, expr: &Expr) -> Checked<T> {
        self.report.refuse(self.unexpected(what, expr))
    }

    pub(super) fn unexpected(&self, what: &str, expr: &Expr) -> Diagnostic {
        let message = format!("expected {what}, found `{}`", self.program.type_name(expr.ty));
        Diagnostic::error(expr.span, message)
    }
}
