//! Pairs each column of the lifted node with a scalar of the C. The driver sees each as 8 bytes.

use super::cannot;
use crate::Diagnostic;
use cocompiler_clight::ast::{Field, IntType, Shape, Type, Unit};
use cocompiler_clight::canonical::{Boundary, Place, Port};
use cocompiler_clight::target::{ANONYMOUS, PADDING};
use cocompiler_dsl::trace::{Column, ColumnType, Value};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

pub(super) struct Cell<'a> {
    pub column: Column,
    pub place: Place,
    /// What follows the place's root in C, as in `.a[0].f`.
    pub path: String,
    pub ty: Type<'a>,
    pub bits: Option<u32>,
    /// The values of the C's enumerators, if it is an enum.
    pub codes: Vec<i128>,
}

pub(super) struct Cells<'a> {
    pub inputs: Vec<Cell<'a>>,
    pub outputs: Vec<Cell<'a>>,
    shapes: FxHashMap<Name, Shape<'a>>,
}

/// A part of a flow.
#[derive(Clone)]
struct Part<'a> {
    path: String,
    ty: Type<'a>,
    bits: Option<u32>,
}

impl<'a> Part<'a> {
    fn field(&self, field: &Field<'a>) -> Self {
        let name = field.decl.name.as_str();
        let path = if name.starts_with(ANONYMOUS) {
            self.path.clone()
        } else {
            format!("{}.{name}", self.path)
        };
        Self { path, ty: field.decl.ty, bits: field.bits }
    }
}

impl<'a> Cells<'a> {
    pub fn new(
        unit: &Unit<'a>,
        boundary: &Boundary<'a>,
        [inputs, outputs]: [&[Column]; 2],
    ) -> Result<Self, Diagnostic> {
        let shapes = unit.types.iter().map(|decl| (decl.name, decl.shape)).collect();
        let globals: FxHashMap<_, _> =
            unit.globals.iter().map(|it| (it.decl.name, it.decl.ty)).collect();
        let this = Self { inputs: Vec::new(), outputs: Vec::new(), shapes };
        let side = |ports: &[Port<'a>], columns: &[Column]| {
            let mut cells = Vec::new();
            for port in ports {
                let (root, fields) = match &port.place {
                    Place::Object(number, fields) => {
                        (boundary.objects.get(*number).map(|it| it.ty), &fields[..])
                    }
                    Place::Global(name, fields) => (globals.get(name).copied(), &fields[..]),
                    _ => (Some(port.ty), &[][..]),
                };
                let root = root.map(|ty| Part { path: String::new(), ty, bits: None });
                let part = fields.iter().fold(root, |part, &name| {
                    let part = part?;
                    Some(part.field(this.fields(part.ty).iter().find(|it| it.decl.name == name)?))
                });
                let paired = part.and_then(|part| {
                    this.pair(Part { ty: port.ty, ..part }, port, columns, &mut cells)
                });
                paired.ok_or_else(|| cannot(format!("find all of `{}` in the C", port.flow)))?;
            }
            match columns.get(cells.len()) {
                Some(column) => Err(cannot(format!("find `{}` in the C", column.name))),
                None => Ok(cells),
            }
        };
        Ok(Self {
            inputs: side(&boundary.inputs, inputs)?,
            outputs: side(&boundary.outputs, outputs)?,
            ..this
        })
    }

    fn fields(&self, ty: Type<'a>) -> &'a [Field<'a>] {
        match ty {
            Type::Struct(name)
                if let Some(Shape::Struct(fields) | Shape::Union(fields)) =
                    self.shapes.get(&name) =>
            {
                fields
            }
            _ => &[],
        }
    }

    pub fn codes(&self, ty: Type<'a>) -> Vec<i128> {
        let Type::Enum(name) = ty else { return Vec::new() };
        let Some(Shape::Enum(enumerators)) = self.shapes.get(&name) else { return Vec::new() };
        let code = |next: &mut i128, given: Option<i64>| {
            *next = given.map_or(*next, i128::from) + 1;
            Some(*next - 1)
        };
        enumerators.iter().map(|it| it.value).scan(0, code).collect()
    }

    /// Gives the scalars of `part` the next of `columns`.
    fn pair(
        &self,
        part: Part<'a>,
        port: &Port<'a>,
        columns: &[Column],
        cells: &mut Vec<Cell<'a>>,
    ) -> Option<()> {
        let next = columns.get(cells.len());
        let is_next = |field: &&Field<'a>| {
            let name = field.decl.name.as_str().trim_end_matches('_');
            next.is_some_and(|it| {
                it.name.split(['.', '[']).skip(1).any(|it| it.trim_end_matches('_') == name)
            })
        };
        match part.ty {
            Type::Array(&ty, length) => (0..length).try_for_each(|at| {
                self.pair(
                    Part { path: format!("{}[{at}]", part.path), ty, bits: None },
                    port,
                    columns,
                    cells,
                )
            }),
            // The lifted program keeps one member of a union.
            Type::Struct(name) if let Some(Shape::Union(members)) = self.shapes.get(&name) => {
                self.pair(part.field(members.iter().rfind(is_next)?), port, columns, cells)
            }
            Type::Struct(_) => {
                let mut named = self
                    .fields(part.ty)
                    .iter()
                    .filter(|it| !it.decl.name.as_str().starts_with(PADDING));
                named.try_for_each(|field| self.pair(part.field(field), port, columns, cells))
            }
            Type::Bool | Type::Int(_) | Type::Float(_) | Type::Enum(_) => {
                let Part { path, ty, bits } = part;
                cells.push(Cell {
                    column: next?.clone(),
                    place: port.place.clone(),
                    path,
                    ty,
                    bits,
                    codes: self.codes(ty),
                });
                Some(())
            }
            _ => Some(()),
        }
    }
}

impl Cell<'_> {
    /// The integers that both the column and the C can hold.
    pub fn range(&self) -> (i128, i128) {
        let ColumnType::Int { min, max } = self.column.ty else { return (0, 1) };
        match self.bits {
            Some(bits @ 1..) if min < 0 => (-1 << (bits - 1), (1 << (bits - 1)) - 1),
            Some(bits) => (0, max.min((1 << bits) - 1)),
            None => (min, max),
        }
    }

    pub fn encode(&self, value: Value) -> [u8; 8] {
        let code = |name| match &self.column.ty {
            ColumnType::Enum(names) => {
                self.codes.get(names.iter().position(|it| *it == name)?).copied()
            }
            _ => None,
        };
        match value {
            Value::Bool(value) => u64::from(value),
            Value::Int(value) => value as u64,
            Value::Float32(value) => f64::from(value).to_bits(),
            Value::Float64(value) => value.to_bits(),
            Value::Enumerator(name) => code(name).unwrap_or_default() as u64,
            _ => 0,
        }
        .to_ne_bytes()
    }

    pub fn decode(&self, bytes: [u8; 8]) -> Value {
        let real = f64::from_ne_bytes(bytes);
        let integer = match self.ty {
            Type::Int(IntType::U64) => u64::from_ne_bytes(bytes).into(),
            _ => i64::from_ne_bytes(bytes).into(),
        };
        let named = |names: &[Name]| {
            names.get(self.codes.iter().position(|&code| code == integer)?).copied()
        };
        match &self.column.ty {
            ColumnType::Bool if (0..=1).contains(&integer) => Value::Bool(integer == 1),
            ColumnType::Float32 => Value::Float32(real as f32),
            ColumnType::Float64 => Value::Float64(real),
            ColumnType::Enum(names) => named(names).map_or(Value::Int(integer), Value::Enumerator),
            _ => Value::Int(integer),
        }
    }
}
