//! A counterexample as a table that fits a screen.

use crate::{Column, Counterexample, Value};

const MAX_INPUTS: usize = 8;
const MAX_OUTPUTS: usize = 4;
/// Of a long run, so many lines from the start are shown, and so many from the end.
const FIRST_LINES: usize = 3;
const LAST_LINES: usize = 7;

/// The positions of at most `most` columns, in order. Those that are always zero are left out first.
fn telling(columns: &[Column], rows: &[Vec<Value>], most: usize) -> Vec<usize> {
    let is_plain = |value| match value {
        Value::Absent | Value::Bool(false) | Value::Int(0) => true,
        _ => value == Value::Float32(0.0) || value == Value::Float64(0.0),
    };
    let mut positions: Vec<_> = (0..columns.len()).collect();
    positions.sort_by_cached_key(|&at| rows.iter().all(|row| is_plain(row[at])));
    positions.truncate(most);
    positions.sort_unstable();
    positions
}

/// Ticks with the same inputs share a line, which has the outputs of the last of them.
pub(super) fn table(run: &Counterexample) -> String {
    let inputs = telling(&run.input_columns, &run.inputs, MAX_INPUTS);
    let mut outputs = telling(&run.output_columns, &run.outputs, MAX_OUTPUTS);
    outputs.retain(|&at| run.outputs.iter().any(|row| row[at] != Value::Absent));
    let line =
        |first: String, input: &dyn Fn(usize) -> String, output: &dyn Fn(usize) -> String| {
            let bar = (!outputs.is_empty()).then(|| "|".to_owned());
            let cells = [first].into_iter().chain(inputs.iter().map(|&at| input(at))).chain(bar);
            cells.chain(outputs.iter().map(|&at| output(at))).collect::<Vec<_>>()
        };
    let last = run.inputs.len() - 1;
    let ticks: Vec<_> = (0..=last).collect();
    let cells = |tick: usize| run.inputs[tick].iter().map(Value::to_string);
    let stretches = ticks.chunk_by(|&a, &b| a > 0 && b + 1 < last && cells(a).eq(cells(b)));
    let mut stretches: Vec<_> = stretches.collect();
    if stretches.len() > FIRST_LINES + LAST_LINES + 1 {
        stretches.splice(FIRST_LINES..stretches.len() - LAST_LINES, [&[][..]]);
    }
    let names = (
        |at: usize| run.input_columns[at].name.clone(),
        |at: usize| run.output_columns[at].name.clone(),
    );
    let mut lines = vec![line("tick".to_owned(), &names.0, &names.1)];
    lines.extend(stretches.into_iter().map(|stretch| {
        let Some(&tick) = stretch.last() else { return vec!["...".to_owned()] };
        let first =
            if stretch[0] == tick { tick.to_string() } else { format!("{}..{tick}", stretch[0]) };
        line(first, &|at| run.inputs[tick][at].to_string(), &|at| run.outputs[tick][at].to_string())
    }));
    let width =
        |at: usize| lines.iter().filter_map(|line| Some(line.get(at)?.len())).max().unwrap_or(0);
    let aligned = lines.iter().map(|line| {
        let cells = line.iter().enumerate().map(|(at, cell)| format!("{cell:>0$}", width(at)));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    });
    let hidden = run.input_columns.len() - inputs.len();
    let remark =
        (hidden > 0).then(|| format!("({hidden} more inputs; `--save-trace` writes all)\n"));
    aligned.chain(remark).collect()
}
