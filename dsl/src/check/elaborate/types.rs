//! From types as they are written to types as they are compared.

use super::{
    Checker, all,
    evaluate::Unknown,
    globals::literal,
    refinements::{Constraint, ConstraintId},
    statics::Static,
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident, TypeDefinition},
};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most scalars in one record or array.
const MAX_SCALARS: u64 = 1 << 20;

/// The most levels of records and arrays in one type.
const MAX_TYPE_DEPTH: u32 = 100;

/// A type, with what its spelling says beyond that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Declared {
    pub ty: Type,
    /// The bounds of a `subrange`, or of each element of an array of them.
    pub range: Option<(i128, i128)>,
    /// What else its values must satisfy.
    pub constraint: Option<ConstraintId>,
    /// It is Kind 2's `int32`, or an array of them.
    pub is_int32: bool,
}

impl From<Type> for Declared {
    fn from(ty: Type) -> Self {
        Self { ty, range: None, constraint: None, is_int32: false }
    }
}

type RecordFields = (Vec<Field>, Vec<Option<Value>>, Option<ConstraintId>);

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
    /// The records that stand for tuples, and those that a type with parameters makes: by its
    /// name, if it has one, and the types of their fields.
    pub made_records: FxHashMap<(Option<Name>, Vec<Type>), Type>,
    pub tuples: FxHashSet<Type>,
    /// The names of the types and the enumerators that no declaration has.
    pub made_names: FxHashSet<Name>,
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
                let constraint =
                    element.constraint.map(|it| self.constraints.add(Constraint::Elements(it)));
                Declared { ty, constraint, ..element }
            }
            ast::Type::Tuple(members) => self.tuple_type(members)?,
            ast::Type::Applied(name, arguments) => {
                let arguments = self.deeper(1, name.span, |it| it.resolve_types(arguments))?;
                self.applied_type(*name, &arguments)?
            }
            ast::Type::Refined(refinement) => self.refined_type(refinement)?,
        })
    }

    pub(super) fn resolve_types(&mut self, types: &'a [ast::Type]) -> Checked<Vec<Declared>> {
        types.iter().map(|ty| self.resolve_type(ty)).collect()
    }

    /// The type that the declaration of `name` gives it.
    pub(super) fn declared_type(&mut self, name: Ident, ty: &'a ast::Type) -> Checked<Declared> {
        self.frame.declaring = name.span;
        let declared = self.resolve_type(ty)?;
        self.mark_int32(name.span, declared.is_int32);
        Ok(declared)
    }

    pub(super) fn named_type(&mut self, ident @ Ident { name, span }: Ident) -> Checked<Declared> {
        if let Some(&Static::Type(declared)) = self.static_named(name) {
            // The instances of a node share their spans, and so their marks.
            return Ok(Declared { is_int32: false, ..declared });
        }
        if self.globals.generic_type(name).is_some() {
            return self
                .report
                .error(span, format!("`{name}` needs type arguments, as `{name}<..>`"));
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
        let mut bound = |bound: Option<&'a ast::Expr>, open| match bound {
            Some(bound) => self.single(bound).map(|it| it.expr),
            None => Ok(literal(Value::Int(open), INT, span)),
        };
        let bounds = [bound(low, int.min())?, bound(high, int.max())?];
        // A bound may be a constant whose value the program does not give.
        let mut is_open = |it: &Expr| {
            !matches!(it.kind, ExprKind::Literal(_))
                && matches!(self.evaluate(it), Err(Unknown::Valueless(_)))
        };
        if bounds.iter().all(|it| it.ty == INT) && bounds.iter().any(&mut is_open) {
            bounds.iter().try_for_each(|it| self.ensure_static(it))?;
            let constraint = Some(self.constraints.add(Constraint::Within(Box::new(bounds))));
            return Ok(Declared { constraint, ..INT.into() });
        }
        let (low, high) = (self.int_of(&bounds[0])?, self.int_of(&bounds[1])?);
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
        self.frame.declaring = name.span;
        match &declaration.definition {
            TypeDefinition::Alias(ty) => {
                let declared = self.resolve_type(ty)?;
                if let Type::Array(array) = declared.ty {
                    self.program.arrays[array.index()].name.get_or_insert(name.name);
                }
                Ok(declared)
            }
            TypeDefinition::Record(fields) => {
                let (fields, defaults, constraint) = self.record_fields(name, fields)?;
                let ty = self.add_record(name, fields, defaults)?;
                Ok(Declared { constraint, ..ty.into() })
            }
            TypeDefinition::Generic(..) => {
                self.report.error(name.span, format!("`{}` needs type arguments", name.name))
            }
            TypeDefinition::Abstract | TypeDefinition::Enum(_) => {
                let message = format!("abstract types are not supported: define `{}`", name.name);
                self.report.error(name.span, message)
            }
        }
    }

    /// The fields of a record, the default of each, and what they must satisfy.
    pub(super) fn record_fields(
        &mut self,
        name: Ident,
        variables: &'a [ast::Variable],
    ) -> Checked<RecordFields> {
        let checked = all(variables.iter().map(|variable| {
            let Declared { ty, range, constraint, .. } =
                self.declared_type(variable.name, &variable.ty)?;
            let default =
                variable.default.as_ref().map(|it| self.static_value(it, ty)).transpose()?;
            Ok((
                Field { name: variable.name.name, ty, range, span: variable.name.span },
                default,
                constraint,
            ))
        }))?;
        let (fields, defaults, constraints): (Vec<Field>, _, _) = checked.into_iter().collect();
        if fields.is_empty() {
            return self.report.error(name.span, "a record needs at least one field");
        }
        Ok((fields, defaults, self.constraints.of_parts(constraints)))
    }

    pub(super) fn add_record(
        &mut self,
        name: Ident,
        fields: Vec<Field>,
        defaults: Vec<Option<Value>>,
    ) -> Checked<Type> {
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

    /// A name like `wish` that no type and no value has.
    pub(super) fn made_name(&mut self, wish: &str) -> Name {
        const LONGEST: usize = 60;
        let wish = wish.replace('^', "_");
        let wish = &wish[..wish.floor_char_boundary(LONGEST)];
        let (mut name, mut number) = (Name::new(wish), self.shapes.made_names.len());
        while self.globals.has_type(name)
            || self.globals.has_value(name)
            || !self.shapes.made_names.insert(name)
        {
            number += 1;
            name = Name::new(&format!("{wish}_{number}"));
        }
        name
    }

    /// An enumeration that no declaration has, with names like these.
    pub(super) fn made_enum(
        &mut self,
        name: &str,
        enumerators: impl Iterator<Item = String>,
        span: Span,
    ) -> Type {
        let (name, enumerators) =
            (self.made_name(name), enumerators.map(|it| self.made_name(&it)).collect());
        self.program.enums.push(Enum { name, enumerators, span });
        Type::Enum(EnumId(self.program.enums.len() as u32 - 1))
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
