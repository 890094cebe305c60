//! `prove --check`: has the user's own C replay each counterexample.

use super::{Compared, Finding, Stimulus};
use crate::{Column, ColumnType, Compiler, Counterexample, Goal, Reason, Refusal, Value, Verdict};

/// The inputs of `run` that `columns` names. An input that the C does not read at a tick is absent.
fn rows_for(run: &Counterexample, columns: &[Column]) -> Vec<Vec<Value>> {
    let position = |column: &Column| run.input_columns.iter().position(|it| it.name == column.name);
    let positions: Vec<_> = columns.iter().map(position).collect();
    let row = |row: &Vec<Value>| {
        let cells = positions.iter().zip(columns).map(|(at, column)| {
            match (at.map(|at| row[at]), &column.ty) {
                (Some(Value::Bool(truth)), ColumnType::Int { .. }) => Value::Int(truth.into()),
                (Some(Value::Int(number)), ColumnType::Bool) => Value::Bool(number != 0),
                (value, _) => value.unwrap_or(Value::Absent),
            }
        });
        cells.collect()
    };
    run.inputs.iter().map(row).collect()
}

impl Compiler {
    /// Makes each invalid goal unknown if the C does not do as its lift does on the counterexample.
    pub(crate) fn replay(
        &mut self,
        both: &Compared<'_, '_>,
        goals: &mut [Goal],
    ) -> Result<(), Refusal> {
        if !goals.iter().any(|goal| matches!(goal.verdict, Verdict::Invalid(_))) {
            return Ok(());
        }
        let bench = self.bench(both, true)?;
        let mut stimulus = Stimulus::new(0, &bench.cells.inputs, &[]);
        for goal in goals {
            let Verdict::Invalid(run) = &goal.verdict else { continue };
            let rows = rows_for(run, bench.shape.inputs());
            let doubt = match bench.trial(&mut Default::default()).run(stimulus.after(&rows, 0))? {
                (.., Some(Finding::Difference(doubt) | Finding::Unseen(doubt))) => doubt.message,
                (_, agreed, None) if agreed < rows.len() => {
                    format!("it ran for {agreed} ticks only")
                }
                _ => continue,
            };
            goal.verdict = Verdict::Unknown { ticks: 0, reason: Reason::NotInTheC(doubt) };
        }
        Ok(())
    }
}
