//! Between the columns of a trace and the terms of a system.

use crate::{
    lower::Leaf,
    system::System,
    term::{Range, Sort, Term, Value, real},
};
use cocompiler_dsl::{
    check::ir::Program,
    interpret::{Number, bounds, input_ranges},
    normal::{FloatType, IntType},
    trace::{self, Column, ColumnType},
};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

pub(super) fn sort_of(ty: &ColumnType) -> Sort {
    match ty {
        &ColumnType::Int { min, max } => Sort::Int(Range::new(min, max)),
        ColumnType::Enum(names) => Sort::Int(Range::new(0, names.len() as Value - 1)),
        ColumnType::Float32 => Sort::Float(FloatType::Float32),
        ColumnType::Float64 => Sort::Float(FloatType::Float64),
        _ => Sort::BOOL,
    }
}

fn number_of(ty: &ColumnType) -> Option<Number> {
    use IntType::*;
    match (ty, sort_of(ty)) {
        (&ColumnType::Int { min, max }, _) => {
            let types = [Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64];
            types.into_iter().find(|&ty| bounds(ty) == (min, max)).map(Number::Int)
        }
        (_, Sort::Float(format)) => Some(Number::Float(format)),
        _ => None,
    }
}

/// `value` as a trace has it.
pub(crate) fn cell(ty: &ColumnType, value: Value) -> trace::Value {
    match ty {
        ColumnType::Int { .. } => trace::Value::Int(value),
        ColumnType::Enum(names) => trace::Value::Enumerator(names[value as usize]),
        ColumnType::Float32 => trace::Value::Float32(f32::from_bits(value as u32)),
        ColumnType::Float64 => trace::Value::Float64(real(FloatType::Float64, value)),
        _ => trace::Value::Bool(value != 0),
    }
}

/// Limits each of `all` that is one of the `inputs` of `program` to the `subrange` that it has there.
pub(super) fn keep_to_subranges(
    all: &mut [(Column, Sort)],
    program: &Program,
    inputs: &[Column],
) -> Result<(), Diagnostic> {
    let ranges = inputs.iter().zip(input_ranges(program));
    let ranges: FxHashMap<_, _> =
        ranges.filter_map(|(it, range)| Some((&it.name, range?))).collect();
    for (Column { name, .. }, sort) in all {
        if let (Some(&(lo, hi)), Sort::Int(range)) = (ranges.get(name), sort) {
            let disjoint = || {
                Diagnostic::error(Span::NONE, format!("no value of `{name}` suits both programs"))
            };
            *range = range.meet(Range::new(lo, hi)).ok_or_else(disjoint)?;
        }
    }
    Ok(())
}

/// The inputs of a system, by name.
pub(crate) struct Inputs {
    pub columns: Vec<Column>,
    positions: FxHashMap<String, usize>,
}

impl Inputs {
    /// Adds an input for each column, with the values of its sort.
    pub fn new(system: &mut System, columns: &[(Column, Sort)]) -> Self {
        columns.iter().for_each(|&(_, sort)| _ = system.add_input(sort));
        let positions =
            columns.iter().enumerate().map(|(at, it)| (it.0.name.clone(), at)).collect();
        Self { columns: columns.iter().map(|it| it.0.clone()).collect(), positions }
    }

    /// Each column, with all the values that it can hold.
    pub fn whole(columns: &[Column]) -> Vec<(Column, Sort)> {
        columns.iter().map(|column| (column.clone(), sort_of(&column.ty))).collect()
    }

    pub(super) fn positions(&self, columns: &[Column]) -> Vec<usize> {
        columns.iter().map(|column| self.positions[&column.name]).collect()
    }

    /// The values of a program's own `columns`, which may list enumerators in another order.
    pub(super) fn leaves(&self, system: &mut System, columns: &[Column]) -> Vec<Leaf> {
        let leaves = columns.iter().zip(self.positions(columns)).map(|(column, position)| {
            let (terms, input) = (&mut system.terms, system.inputs[position]);
            let value = match (&self.columns[position].ty, &column.ty) {
                (ColumnType::Enum(given), ColumnType::Enum(own)) if given != own => {
                    (0..).zip(own.iter()).fold(Term::FALSE, |others, (tag, name)| {
                        let given =
                            given.iter().position(|it| it == name).map_or(-1, |it| it as Value);
                        let (is_this, tag) = (terms.is(input, given), terms.int(tag));
                        terms.ite(is_this, tag, others)
                    })
                }
                _ => input,
            };
            Leaf::known(number_of(&column.ty), value)
        });
        leaves.collect()
    }
}
