//! Has the interpreter confirm a run that an engine found.

use super::{Player, Question, Target, cell};
use crate::{Counterexample, Kind, system::Row};
use cocompiler_dsl::{
    interpret::{Failed, Fault, Simulator, circuit::Subject},
    trace::{Column, ColumnType, Value},
};
use cocompiler_source::Span;

/// What one side does at the last tick.
struct Ending {
    failed: Vec<Failed>,
    /// `None` if the tick has no meaning.
    outputs: Option<Vec<Value>>,
}

fn kind_of(fault: Fault) -> Option<Kind> {
    Some(match fault {
        Fault::Overflow(_) => Kind::Overflow,
        Fault::DivisionByZero => Kind::Division,
        Fault::ShiftCount(_) | Fault::NegativeShifted(_) => Kind::Shift,
        Fault::Conversion(..) => Kind::Conversion,
        Fault::Index(..) => Kind::Index,
        Fault::Malformed => return None,
    })
}

/// The first operation with no meaning that `is_wanted` takes, in words.
fn operation(ending: &Ending, is_wanted: impl Fn(Span, Kind) -> bool) -> Option<(String, Span)> {
    ending.failed.iter().find_map(|failed| match *failed {
        Failed::Operation { site, fault, operands } if is_wanted(site.span, kind_of(fault)?) => {
            let operands = operands.map(|[a, b]| format!(", on {a} and {b}"));
            Some((format!("{fault}{}", operands.unwrap_or_default()), site.span))
        }
        _ => None,
    })
}

fn are_same(a: Value, b: Value) -> bool {
    let text = |value| match value {
        Value::Bool(truth) => u8::from(truth).to_string(),
        _ => value.to_string(),
    };
    text(a) == text(b)
}

impl Question {
    fn cells(&self, player: &Player, row: &Row) -> Vec<Value> {
        let cells = player.simulator.inputs().iter().zip(&player.inputs).map(|(own, &input)| {
            let is_enum = matches!(own.ty, ColumnType::Enum(_));
            cell(if is_enum { &self.columns[input].ty } else { &own.ty }, row[input])
        });
        cells.collect()
    }

    /// `None` unless the interpreter takes all of `rows`, and reaches the target with the last.
    pub fn replay(&self, position: usize, rows: &[Row]) -> Option<Counterexample> {
        let mut simulators: Vec<Simulator> =
            self.players.iter().map(|it| it.simulator.clone()).collect();
        let (mut inputs, mut outputs, mut endings) = (Vec::new(), Vec::new(), Vec::new());
        for (tick, row) in rows.iter().enumerate() {
            let (mut read, mut written) = (vec![Value::Absent; row.len()], Vec::new());
            for (player, simulator) in self.players.iter().zip(&mut simulators).rev() {
                let cells = self.cells(player, row);
                let is_last = tick + 1 == rows.len();
                let failed = if is_last { simulator.examine(&cells).ok()? } else { Vec::new() };
                let given = simulator.step(&cells).ok().map(<[_]>::to_vec);
                let blank = || vec![Value::Absent; simulator.outputs().len()];
                written.splice(0..0, given.clone().or_else(|| is_last.then(blank))?);
                for (&input, &value) in player.inputs.iter().zip(simulator.values()[0]) {
                    read[input] = if value == Value::Absent { read[input] } else { value };
                }
                if is_last {
                    endings.insert(0, Ending { failed, outputs: given });
                }
            }
            inputs.push(read);
            outputs.push(written);
        }
        let is_broken = |failed: &Failed| matches!(failed, Failed::False(it) if it.subject == Subject::Assertion);
        if endings.iter().flat_map(|ending| &ending.failed).any(is_broken) {
            return None;
        }
        let target = &self.targets[position].0;
        let (cause, span) = self.cause(target, &endings)?;
        let (output_columns, shown) = self.shown_outputs(target);
        let outputs = outputs.iter().map(|row| shown.iter().map(|&at| row[at]).collect()).collect();
        let input_columns = self.columns.clone();
        Some(Counterexample { cause, span, input_columns, inputs, output_columns, outputs })
    }

    fn cause(&self, target: &Target, endings: &[Ending]) -> Option<(String, Span)> {
        match *target {
            Target::False(side, span, subject) | Target::Nil(side, span, subject) => {
                endings.iter().try_for_each(|ending| ending.outputs.as_ref().map(drop))?;
                endings[side].failed.iter().find_map(|failed| {
                    let (site, cause) = match (failed, target) {
                        (Failed::False(site), Target::False(..)) => (site, "the property is false"),
                        (Failed::Nil(site), Target::Nil(..)) => (site, "the property has no value"),
                        _ => return None,
                    };
                    ((site.span, site.subject) == (span, subject)).then(|| (cause.to_owned(), span))
                })
            }
            Target::Operation(span, kind) => {
                let ending = endings.first().filter(|ending| ending.outputs.is_none())?;
                operation(ending, |place, found| (place, found) == (span, kind))
            }
            Target::Alone(side) => {
                endings[1 - side].outputs.as_ref()?;
                operation(&endings[side], |_, _| endings[side].outputs.is_none())
            }
            Target::Differs(_, ref pairs) => {
                let (first, second) = (endings[0].outputs.as_ref()?, endings[1].outputs.as_ref()?);
                let &[a, b] = pairs.iter().find(|&&[a, b]| !are_same(first[a], second[b]))?;
                let name = &self.players[0].simulator.outputs()[a].name;
                let [one, other] =
                    [(first[a], 0), (second[b], 1)].map(|(value, side)| match value {
                        Value::Absent => format!("absent in {}", self.players[side].name),
                        _ => format!("{value} in {}", self.players[side].name),
                    });
                Some((format!("`{name}` is {one} and {other}"), Span::NONE))
            }
        }
    }

    /// The columns that tell the most, and their positions among the outputs of all sides.
    fn shown_outputs(&self, target: &Target) -> (Vec<Column>, Vec<usize>) {
        let first = self.players[0].simulator.outputs();
        let Target::Differs(_, pairs) = target else {
            let shown = if self.players.len() == 1 { first } else { &[] };
            return (shown.to_vec(), (0..shown.len()).collect());
        };
        let both = pairs.iter().flat_map(|&[a, b]| [(0, a), (1, b)]).map(|(side, at)| {
            let mut column = self.players[side].simulator.outputs()[at].clone();
            column.name = format!("{}:{}", ["A", "B"][side], column.name);
            (column, side * first.len() + at)
        });
        both.unzip()
    }
}
