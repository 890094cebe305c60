//! Pairs each column of the lifted node with a scalar of the C. The driver sees each as 8 bytes.

use super::cannot;
use crate::Diagnostic;
use cocompiler_clight::ast::{Field, FloatType, IntType, Shape, Type};
use cocompiler_clight::canonical::{Argument, BYTES, Boundary, Place, Port};
use cocompiler_clight::front::Program;
use cocompiler_clight::target::{ANONYMOUS, PADDING};
use cocompiler_dsl::trace::{Column, ColumnType, Value};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

pub(super) struct Cell<'a> {
    pub column: Column,
    pub place: Place,
    /// The type of the object that the path starts from.
    pub root: Type<'a>,
    pub path: Path,
    pub ty: Type<'a>,
    pub bits: Option<u32>,
    /// The values of the C's enumerators, if it is an enum.
    pub codes: Vec<i128>,
}

/// The way from an object to a part of it, as the C that stands before and after the object.
#[derive(Clone, Default)]
pub(super) struct Path {
    before: String,
    after: String,
    /// The index, if the object is an array.
    pub element: Option<u32>,
}

impl Path {
    pub fn from(&self, object: &str) -> String {
        format!("{}{object}{}", self.before, self.after)
    }
}

pub(super) struct Cells<'a> {
    pub inputs: Vec<Cell<'a>>,
    pub outputs: Vec<Cell<'a>>,
    shapes: FxHashMap<Name, Shape<'a>>,
    globals: FxHashMap<Name, Type<'a>>,
    /// The size of each union.
    sizes: FxHashMap<Name, u32>,
}

/// A part of a flow.
#[derive(Clone)]
pub(super) struct Part<'a> {
    root: Type<'a>,
    pub path: Path,
    pub ty: Type<'a>,
    pub bits: Option<u32>,
    /// Whether it is a member that has no name, so that the path ends before it.
    unnamed: bool,
}

impl<'a> Part<'a> {
    fn whole(ty: Type<'a>) -> Self {
        Self { root: ty, path: Path::default(), ty, bits: None, unnamed: false }
    }

    fn then(&self, step: &str, ty: Type<'a>) -> Self {
        let path = Path { after: format!("{}{step}", self.path.after), ..self.path.clone() };
        Self { root: self.root, path, ..Self::whole(ty) }
    }

    fn element(&self, at: u32, ty: Type<'a>) -> Self {
        let mut part = self.then(&format!("[{at}]"), ty);
        part.path.element = self.path.element.or(self.path.after.is_empty().then_some(at));
        part
    }
}

impl<'a> Cells<'a> {
    pub fn new(
        c: &Program<'a>,
        boundary: &Boundary<'a>,
        [inputs, outputs]: [&[Column]; 2],
    ) -> Result<Self, Diagnostic> {
        let types = || c.whole.types.iter();
        let size = |name| Some((name, c.layouts.get(name)?.size.try_into().ok()?));
        let this = Self {
            inputs: Vec::new(),
            outputs: Vec::new(),
            shapes: types().map(|decl| (decl.name, decl.shape)).collect(),
            globals: c.whole.globals.iter().map(|it| (it.decl.name, it.decl.ty)).collect(),
            sizes: types()
                .filter(|it| matches!(it.shape, Shape::Union(_)))
                .filter_map(|it| size(it.name))
                .collect(),
        };
        let side = |ports: &[Port<'a>], columns: &[Column]| {
            let mut cells = Vec::new();
            for port in ports {
                let part = match &port.place {
                    Place::CallPointee(function, nth, position, fields) if !fields.is_empty() => {
                        let given = boundary
                            .pointees
                            .iter()
                            .find(|it| it.0 == (*function, *nth, *position));
                        let root = given.map(|it| it.1).or_else(|| {
                            let (_, params) = this.callee(c, boundary, *function)?;
                            let (Type::Pointer(ty) | Type::Array(ty, _)) = params.get(*position)?
                            else {
                                return None;
                            };
                            Some(**ty)
                        });
                        root.and_then(|root| this.under(root, fields))
                    }
                    Place::Object(..)
                    | Place::Global(..)
                    | Place::Stored(..)
                    | Place::Written(..) => this.part(boundary, &port.place),
                    _ => Some(Part::whole(port.ty)),
                };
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

    /// What lies at a place in an object of the caller's or in a global.
    pub fn part(&self, boundary: &Boundary<'a>, place: &Place) -> Option<Part<'a>> {
        match place {
            Place::Object(number, fields) => self.under(boundary.objects.get(*number)?.ty, fields),
            Place::Global(name, fields)
            | Place::Stored(name, fields)
            | Place::Written(name, fields) => self.under(*self.globals.get(name)?, fields),
            _ => None,
        }
    }

    /// The result and the parameters of what the calls of this name call.
    pub fn callee(
        &self,
        c: &Program<'a>,
        boundary: &Boundary<'a>,
        name: Name,
    ) -> Option<(Type<'a>, Vec<Type<'a>>)> {
        let signature = |name| {
            let defined = c.whole.functions.iter().map(|it| &it.signature);
            defined.chain(c.whole.prototypes).find(|it| it.name == name)
        };
        let stored = boundary.callbacks.iter().find(|it| it.1 == name);
        let stored = stored.and_then(|(place, _)| Some(self.part(boundary, place)?.ty));
        let passed = boundary.calls().find_map(|entry| {
            let at = entry.arguments.iter().position(|it| *it == Argument::Callback(name))?;
            Some(signature(entry.function)?.params.get(at)?.ty)
        });
        match stored.or(passed) {
            Some(Type::Pointer(Type::Function(result, params))) => {
                Some((**result, params.to_vec()))
            }
            _ => signature(name).map(|it| (it.result, it.params.iter().map(|it| it.ty).collect())),
        }
    }

    fn under(&self, root: Type<'a>, fields: &[Name]) -> Option<Part<'a>> {
        fields.iter().try_fold(Part::whole(root), |part, &name| match name.as_str() {
            BYTES => self.bytes(&part),
            _ => Some(
                self.field(&part, self.fields(part.ty).iter().find(|it| it.decl.name == name)?),
            ),
        })
    }

    fn field(&self, part: &Part<'a>, &Field { decl, bits }: &Field<'a>) -> Part<'a> {
        if decl.name.as_str().starts_with(ANONYMOUS) {
            return Part { unnamed: true, ..part.then("", decl.ty) };
        }
        Part { bits, ..part.then(&format!(".{}", decl.name), decl.ty) }
    }

    /// A field whose address is that of the whole.
    fn first_field(&self, ty: Type<'a>) -> Option<Name> {
        let is_union = matches!(ty, Type::Struct(name) if self.sizes.contains_key(&name));
        let at_start = self.fields(ty).iter().take(if is_union { usize::MAX } else { 1 });
        at_start.filter(|it| it.bits.is_none()).find_map(|Field { decl, .. }| {
            let is_anonymous = decl.name.as_str().starts_with(ANONYMOUS);
            if is_anonymous { self.first_field(decl.ty) } else { Some(decl.name) }
        })
    }

    /// A union as an array of bytes.
    fn bytes(&self, union: &Part<'a>) -> Option<Part<'a>> {
        let Type::Struct(name) = union.ty else { return None };
        let start = match union.unnamed {
            true => format!(".{}", self.first_field(union.ty)?),
            false => String::new(),
        };
        let ty = Type::Array(&Type::Int(IntType::U8), *self.sizes.get(&name)?);
        let mut part = union.then(&format!("{start})"), ty);
        part.path.before.insert_str(0, "((unsigned char *)&");
        Some(part)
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

    fn codes(&self, ty: Type<'a>) -> Vec<i128> {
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
            Type::Array(&ty, length) => {
                (0..length).try_for_each(|at| self.pair(part.element(at, ty), port, columns, cells))
            }
            // The lifted program keeps one member of a union, or its bytes.
            Type::Struct(name) if let Some(Shape::Union(members)) = self.shapes.get(&name) => {
                let member = members.iter().rfind(is_next).map(|member| self.field(&part, member));
                self.pair(member.or_else(|| self.bytes(&part))?, port, columns, cells)
            }
            Type::Struct(_) => {
                let mut named = self
                    .fields(part.ty)
                    .iter()
                    .filter(|it| !it.decl.name.as_str().starts_with(PADDING));
                named
                    .try_for_each(|field| self.pair(self.field(&part, field), port, columns, cells))
            }
            Type::Bool | Type::Int(_) | Type::Float(_) | Type::Enum(_) => {
                let Part { root, path, ty, bits, .. } = part;
                cells.push(Cell {
                    column: next?.clone(),
                    place: port.place.clone(),
                    root,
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

    /// As the driver's `union cocompiled_cell` lies in memory.
    pub fn encode(&self, value: Value, big_endian: bool) -> [u8; 8] {
        let code = |name| match &self.column.ty {
            ColumnType::Enum(names) => {
                self.codes.get(names.iter().position(|it| *it == name)?).copied()
            }
            _ => None,
        };
        let bits = match value {
            Value::Bool(value) => u64::from(value),
            Value::Int(value) => value as u64,
            Value::Float32(value) => u64::from(value.to_bits()) << if big_endian { 32 } else { 0 },
            Value::Float64(value) => value.to_bits(),
            Value::Enumerator(name) => code(name).unwrap_or_default() as u64,
            _ => 0,
        };
        if big_endian { bits.to_be_bytes() } else { bits.to_le_bytes() }
    }

    pub fn decode(&self, bytes: [u8; 8], big_endian: bool) -> Value {
        let bits = if big_endian { u64::from_be_bytes(bytes) } else { u64::from_le_bytes(bytes) };
        let real = match self.ty {
            Type::Float(FloatType::Float) => {
                f32::from_bits((bits >> if big_endian { 32 } else { 0 }) as u32).into()
            }
            _ => f64::from_bits(bits),
        };
        let integer = match self.ty {
            Type::Int(IntType::U64) => bits.into(),
            _ => bits.cast_signed().into(),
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
