//! Writes a trace as a value change dump, for GTKWave and its like.

use super::{Column, ColumnType, Value};
use std::io::{self, BufWriter, Write};
use vcd::{IdCode, TimescaleUnit, VarType};

/// One unit of time is one tick. An absent flow is `z` and `nil` is `x`; a real is NaN for both.
pub(crate) struct Waveform<W: Write> {
    out: vcd::Writer<BufWriter<W>>,
    signals: Vec<Signal>,
    ticks: u64,
}

struct Signal {
    code: IdCode,
    kind: VarType,
    width: u32,
    last: Option<Value>,
}

impl<W: Write> Waveform<W> {
    /// Declares each group of columns as a scope inside `node`.
    pub(crate) fn new(out: W, node: &str, groups: &[(&str, &[Column])]) -> io::Result<Self> {
        let mut out = vcd::Writer::new(BufWriter::new(out));
        let mut signals = Vec::new();
        out.timescale(1, TimescaleUnit::S)?;
        out.add_module(node)?;
        for (group, columns) in groups.iter().filter(|(_, columns)| !columns.is_empty()) {
            out.add_module(group)?;
            for column in *columns {
                let (kind, width) = declaration(&column.ty);
                // A viewer would take `a[0]` for one bit of `a`.
                let name = column.name.replace('[', "(").replace(']', ")");
                let code = out.add_var(kind, width, &name, None)?;
                signals.push(Signal { code, kind, width, last: None });
            }
            out.upscope()?;
        }
        out.upscope()?;
        out.enddefinitions()?;
        Ok(Self { out, signals, ticks: 0 })
    }

    /// Writes one tick: a value for each column of each group.
    pub(crate) fn write(&mut self, row: impl IntoIterator<Item = Value>) -> io::Result<()> {
        self.out.timestamp(self.ticks)?;
        self.ticks += 1;
        for (signal, value) in self.signals.iter_mut().zip(row) {
            if signal.last.replace(value) != Some(value) {
                change(&mut self.out, signal, value)?;
            }
        }
        Ok(())
    }

    /// Gives the last tick its length.
    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.out.timestamp(self.ticks)?;
        self.out.flush()
    }
}

fn declaration(ty: &ColumnType) -> (VarType, u32) {
    match *ty {
        ColumnType::Bool => (VarType::Wire, 1),
        ColumnType::Int { min, max } => {
            let bits = |bound: i128| i128::BITS - bound.max(!bound).leading_zeros();
            if min < 0 {
                (VarType::Integer, bits(min).max(bits(max)) + 1)
            } else {
                (VarType::Wire, bits(max).max(1))
            }
        }
        ColumnType::Float32 | ColumnType::Float64 => (VarType::Real, 64),
        ColumnType::Enum(_) => (VarType::String, 1),
    }
}

fn change(out: &mut vcd::Writer<impl Write>, signal: &Signal, value: Value) -> io::Result<()> {
    let unknown = if value == Value::Absent { vcd::Value::Z } else { vcd::Value::X };
    let bit = |place: u32| match value {
        Value::Bool(value) => value.into(),
        Value::Int(value) => ((value >> place) & 1 == 1).into(),
        _ => unknown,
    };
    match (value, signal.kind) {
        (Value::Float32(value), _) => out.change_real(signal.code, value.into()),
        (Value::Float64(value), _) => out.change_real(signal.code, value),
        (Value::Enumerator(name), _) => out.change_string(signal.code, name.as_str()),
        (_, VarType::Real) => out.change_real(signal.code, f64::NAN),
        (_, VarType::String) => out.change_string(signal.code, &unknown.to_string()),
        _ if signal.width == 1 => out.change_scalar(signal.code, bit(0)),
        _ => out.change_vector(signal.code, (0..signal.width).rev().map(bit)),
    }
}
