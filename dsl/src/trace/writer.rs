//! Writes a trace as CSV.

use super::{Column, Value};
use std::{
    fmt::Display,
    io::{self, BufWriter, Write},
};

/// Writes a trace one tick at a time.
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: BufWriter<W>,
}

impl<W: Write> Writer<W> {
    /// Writes the header.
    pub fn new<'c>(out: W, columns: impl IntoIterator<Item = &'c Column>) -> io::Result<Self> {
        let mut writer = Self { out: BufWriter::new(out) };
        writer.line(columns.into_iter().map(|column| &column.name))?;
        Ok(writer)
    }

    /// Writes one tick.
    pub fn write(&mut self, row: &[Value]) -> io::Result<()> {
        self.line(row)
    }

    /// Passes on what is written so far. Call it at the end, to learn of a full disk.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// No name or value holds a comma or a quote, so none is quoted.
    fn line(&mut self, cells: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
        for (index, cell) in cells.into_iter().enumerate() {
            if index > 0 {
                self.out.write_all(b",")?;
            }
            write!(self.out, "{cell}")?;
        }
        self.out.write_all(b"\n")
    }
}
