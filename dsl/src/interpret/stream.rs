//! Runs a program from one trace to another, in constant memory.

use super::{Cause, Simulator, Stop, Violation};
use crate::{
    check::ir::Program,
    trace::{Reader, Value, Waveform, Writer},
};
use cocompiler_source::{Diagnostic, Span};
use std::io::{self, Read, Write};

/// What drives a run.
#[non_exhaustive]
pub enum Stimulus<'r> {
    /// This many ticks of a node that has no inputs.
    Ticks(u64),
    /// A tick for each row of a trace.
    Trace {
        /// What messages call it.
        name: &'r str,
        /// Its bytes.
        input: &'r mut dyn Read,
        /// The most ticks to run.
        limit: Option<u64>,
    },
}

/// What a run came to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How many ticks ran.
    pub ticks: u64,
    /// The properties that were false, each once, in the order in which they were.
    pub violations: Vec<Violation>,
}

/// Runs the main node of `program`, and writes its outputs to `output` as a trace.
///
/// `waveform` takes a value change dump of all the node's flows. `report` takes each warning as it
/// arises, those for false properties too. If the run stops, the ticks before are still written.
pub fn run(
    program: &Program,
    stimulus: Stimulus<'_>,
    output: &mut dyn Write,
    waveform: Option<&mut dyn Write>,
    report: &mut dyn FnMut(Diagnostic),
) -> Result<Outcome, Diagnostic> {
    let build = if waveform.is_some() { Simulator::with_locals } else { Simulator::new };
    let simulator = build(program)?;
    let (reader, limit) = match stimulus {
        Stimulus::Ticks(ticks) if simulator.inputs().is_empty() => (None, ticks),
        Stimulus::Ticks(_) => {
            let message = format!("`{}` has inputs, so it needs a trace", simulator.name());
            return Err(Diagnostic::error(program[program.main].span, message));
        }
        Stimulus::Trace { name, input, limit } => {
            let reader = Reader::new(name, input, simulator.inputs())?;
            reader.warnings().iter().cloned().for_each(&mut *report);
            (Some(reader), limit.unwrap_or(u64::MAX))
        }
    };
    let groups = [
        ("inputs", simulator.inputs()),
        ("outputs", simulator.outputs()),
        ("locals", simulator.locals()),
    ];
    let waveform = waveform.map(|out| Waveform::new(out, simulator.name().as_str(), &groups));
    let mut run = Run {
        waveform: waveform.transpose().map_err(unwritten("the waveform"))?,
        writer: Writer::new(output, simulator.outputs()).map_err(unwritten("the trace"))?,
        warned: vec![false; simulator.inputs().len()],
        simulator,
        reader,
        report,
    };
    let ran = run.until(limit);
    let flushed = run.writer.flush().map_err(unwritten("the trace"));
    let drawn = run.waveform.map_or(Ok(()), Waveform::finish).map_err(unwritten("the waveform"));
    ran.and(flushed).and(drawn)?;
    Ok(Outcome { ticks: run.simulator.ticks(), violations: run.simulator.violations().to_vec() })
}

fn unwritten(what: &str) -> impl Fn(io::Error) -> Diagnostic {
    move |error| Diagnostic::io("write", what, &error)
}

struct Run<'r, 'c, O: Write, W: Write> {
    simulator: Simulator,
    reader: Option<Reader<'r>>,
    writer: Writer<O>,
    waveform: Option<Waveform<W>>,
    report: &'c mut dyn FnMut(Diagnostic),
    /// For each input, whether it has had a value while its clock was false.
    warned: Vec<bool>,
}

impl<O: Write, W: Write> Run<'_, '_, O, W> {
    fn until(&mut self, limit: u64) -> Result<(), Diagnostic> {
        let mut inputs = Vec::new();
        while self.simulator.ticks() < limit {
            if let Some(reader) = &mut self.reader {
                // Whoever feeds the trace through a pipe may be waiting for the last answer.
                if reader.is_drained() {
                    self.writer.flush().map_err(unwritten("the trace"))?;
                }
                let Some(row) = reader.read()? else { break };
                row.clone_into(&mut inputs);
            }
            self.tick(&inputs)?;
        }
        Ok(())
    }

    fn tick(&mut self, inputs: &[Value]) -> Result<(), Diagnostic> {
        let known = self.simulator.violations().len();
        let stepped = self.simulator.step(inputs).map(drop);
        for violation in &self.simulator.violations()[known..] {
            let warning = self.with_row(violation.diagnostic());
            (self.report)(warning);
        }
        stepped.map_err(|stop| self.explain(stop))?;
        self.warn_of_unread(inputs);
        let values = self.simulator.values();
        self.writer.write(values[1]).map_err(unwritten("the trace"))?;
        let row = values.into_iter().flatten().copied();
        let drawn = self.waveform.as_mut().map_or(Ok(()), |waveform| waveform.write(row));
        drawn.map_err(unwritten("the waveform"))
    }

    fn explain(&self, stop: Stop) -> Diagnostic {
        match (stop.cause, &self.reader) {
            (Cause::Input(column), Some(reader)) => reader.place_of(column).put(stop.into()),
            _ => self.with_row(stop.into()),
        }
    }

    fn with_row(&self, diagnostic: Diagnostic) -> Diagnostic {
        match &self.reader {
            Some(reader) => diagnostic.with_note(format!("that tick is {}", reader.row_name())),
            None => diagnostic,
        }
    }

    fn warn_of_unread(&mut self, inputs: &[Value]) {
        let Some(reader) = &self.reader else { return };
        for (column, (given, read)) in inputs.iter().zip(self.simulator.values()[0]).enumerate() {
            if matches!(read, Value::Absent)
                && *given != Value::Absent
                && !std::mem::replace(&mut self.warned[column], true)
            {
                let name = &self.simulator.inputs()[column].name;
                let message = format!("ignoring the values of `{name}` while its clock is false");
                (self.report)(
                    reader
                        .place_of(column)
                        .put(Diagnostic::warning(Span::NONE, message).named("unused-column")),
                );
            }
        }
    }
}
