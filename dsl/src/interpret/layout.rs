//! How a value of each type lies in a row of scalars, and in the columns of a trace.

use super::{
    circuit::Leaf,
    scalar::{Number, Scalar, bounds},
};
use crate::{
    check::ir::{self, FloatType, IntType, Program, Type},
    trace::{Column, ColumnType, Value},
};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(super) struct Layout<'p> {
    program: &'p Program,
    widths: FxHashMap<Type, u32>,
    offsets: FxHashMap<ir::RecordId, Vec<u32>>,
    enumerators: Vec<Arc<[Name]>>,
}

impl<'p> Layout<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let enumerators = program.enums.iter().map(|ty| ty.enumerators[..].into()).collect();
        Self { program, widths: FxHashMap::default(), offsets: FxHashMap::default(), enumerators }
    }

    /// The number of its leaves, or `u32::MAX` if there are more.
    pub(super) fn width(&mut self, ty: Type) -> u32 {
        let program = self.program;
        let width = match ty {
            Type::Bool | Type::Int(_) | Type::Float(_) | Type::Enum(_) => return 1,
            _ if self.widths.contains_key(&ty) => return self.widths[&ty],
            Type::Array(id) => self.width(program[id].element).saturating_mul(program[id].length),
            Type::Record(id) => {
                let mut end = 0_u32;
                let offsets = program[id].fields.iter().map(|field| {
                    let next = end.saturating_add(self.width(field.ty));
                    std::mem::replace(&mut end, next)
                });
                let offsets = offsets.collect();
                self.offsets.insert(id, offsets);
                end
            }
        };
        self.widths.insert(ty, width);
        width
    }

    /// Where the field at `position` starts in a `record`.
    pub(super) fn offset(&mut self, record: Type, position: u32) -> u32 {
        self.width(record);
        let Type::Record(id) = record else { return 0 };
        self.offsets[&id][position as usize]
    }

    /// The width of an element of an `array`, and their number.
    pub(super) fn elements(&mut self, array: Type) -> (u32, u32) {
        let Type::Array(id) = array else { return (self.width(array), 1) };
        (self.width(self.program[id].element), self.program[id].length)
    }

    pub(super) fn flatten(&self, value: &ir::Value, ty: Type, out: &mut Vec<Scalar>) {
        match (value, ty) {
            (&ir::Value::Bool(value), _) => out.push(value.into()),
            (&ir::Value::Enumerator(tag), _) => out.push(Scalar::Tag(tag)),
            (&ir::Value::Int(value), Type::Int(ty)) => out.push(Scalar::int(ty, value)),
            (&ir::Value::Float(value), Type::Float(ty)) => out.push(Scalar::float(ty, value)),
            (ir::Value::Compound(parts), Type::Array(id)) => {
                parts.iter().for_each(|part| self.flatten(part, self.program[id].element, out));
            }
            (ir::Value::Compound(parts), Type::Record(id)) => {
                for (part, field) in parts.iter().zip(&self.program[id].fields) {
                    self.flatten(part, field.ty, out);
                }
            }
            _ => out.push(Scalar::Nil),
        }
    }

    pub(super) fn leaves(&self, ty: Type, out: &mut Vec<Leaf>) {
        let program = self.program;
        match ty {
            Type::Bool => out.push(Leaf::Tag(2)),
            Type::Enum(id) => out.push(Leaf::Tag(program[id].enumerators.len() as u32)),
            Type::Int(ty) => out.push(Leaf::Number(Number::Int(ty))),
            Type::Float(ty) => out.push(Leaf::Number(Number::Float(ty))),
            Type::Record(id) => program[id].fields.iter().for_each(|it| self.leaves(it.ty, out)),
            Type::Array(id) => {
                (0..program[id].length).for_each(|_| self.leaves(program[id].element, out));
            }
        }
    }

    /// Adds a column for each leaf of the flow `name`.
    pub(super) fn columns(&self, name: String, ty: Type, sampled: bool, out: &mut Vec<Column>) {
        let ty = match ty {
            Type::Bool => ColumnType::Bool,
            Type::Int(ty) => int_column(ty),
            Type::Float(FloatType::Float32) => ColumnType::Float32,
            Type::Float(FloatType::Float64) => ColumnType::Float64,
            Type::Enum(id) => ColumnType::Enum(self.enumerators[id.index()].clone()),
            Type::Record(id) => {
                return self.program[id].fields.iter().for_each(|field| {
                    self.columns(format!("{name}.{}", field.name), field.ty, sampled, out);
                });
            }
            Type::Array(id) => {
                let ir::Array { element, length, .. } = self.program[id];
                return (0..length)
                    .for_each(|at| self.columns(format!("{name}[{at}]"), element, sampled, out));
            }
        };
        out.push(Column { name, ty, sampled });
    }
}

/// For each input column of the main node, the bounds of its `subrange`, which `run` does not enforce.
pub fn input_ranges(program: &Program) -> Vec<Option<(i128, i128)>> {
    type Range = Option<(i128, i128)>;
    fn add(program: &Program, ty: Type, range: Range, out: &mut Vec<Range>) {
        match ty {
            Type::Record(id) => {
                program[id].fields.iter().for_each(|it| add(program, it.ty, it.range, out))
            }
            Type::Array(id) => {
                (0..program[id].length).for_each(|_| add(program, program[id].element, range, out))
            }
            _ => out.push(range),
        }
    }
    let (node, mut ranges) = (&program[program.main], Vec::new());
    node.inputs
        .iter()
        .for_each(|&input| add(program, node[input].ty, node[input].range, &mut ranges));
    ranges
}

fn int_column(ty: IntType) -> ColumnType {
    let (min, max) = bounds(ty);
    ColumnType::Int { min, max }
}

pub(super) fn to_value(scalar: Scalar, ty: &ColumnType) -> Value {
    match (scalar, ty) {
        (Scalar::Nil, _) => Value::Nil,
        (Scalar::Tag(tag), ColumnType::Enum(names)) => Value::Enumerator(names[tag as usize]),
        (Scalar::Tag(tag), _) => Value::Bool(tag != 0),
        (Scalar::Int(..), _) => scalar.as_int().map_or(Value::Nil, Value::Int),
        (Scalar::Float32(value), _) => Value::Float32(value),
        (Scalar::Float64(value), _) => Value::Float64(value),
    }
}

/// `None` if the column cannot hold the value.
pub(super) fn to_scalar(value: Value, ty: &ColumnType) -> Option<Scalar> {
    use IntType::*;
    match (value, ty) {
        (Value::Absent | Value::Nil, _) => Some(Scalar::Nil),
        (Value::Bool(value), ColumnType::Bool) => Some(value.into()),
        (Value::Int(value), &ColumnType::Int { min, max }) if (min..=max).contains(&value) => {
            let types = [Int32, Uint8, Uint32, Uint16, Int16, Int8, Int64, Uint64];
            types.into_iter().find(|&ty| bounds(ty).1 == max).map(|ty| Scalar::int(ty, value))
        }
        (Value::Float32(value), ColumnType::Float32) => Some(Scalar::Float32(value)),
        (Value::Float64(value), ColumnType::Float64) => Some(Scalar::Float64(value)),
        (Value::Enumerator(name), ColumnType::Enum(names)) => {
            names.iter().position(|&other| other == name).map(|tag| Scalar::Tag(tag as u32))
        }
        _ => None,
    }
}
