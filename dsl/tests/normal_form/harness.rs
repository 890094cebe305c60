//! Takes text through the passes, and compares programs by running them.

use bumpalo::Bump;
use cocompiler_dsl::{
    check::{check, check_whole, ir},
    interpret::{Cause, Simulator},
    normal::{Branch, Equation, EquationKind, Expr, Program, Valid},
    normalise::{Keep, normalise},
    syntax::{Dialect, ast, parse},
    trace::{Column, ColumnType, Value},
};
use cocompiler_source::{Refusal, Sources, Style};
use std::fmt::Write;

const TICKS: usize = 300;

pub fn checked(text: &str) -> ir::Program {
    checked_by(text, |program| check(program, None, &mut Vec::new()))
}

/// A text that starts with `-- kind2` is in that dialect.
fn checked_by(
    text: &str,
    check: impl Fn(&ast::Program) -> Result<ir::Program, Refusal>,
) -> ir::Program {
    let dialect = if text.starts_with("-- kind2") { Dialect::Kind2 } else { Dialect::Standard };
    let (mut sources, mut warnings) = (Sources::new(), Vec::new());
    let file = sources.add("case.lus", text).unwrap();
    parse(&sources, file, dialect, &mut warnings)
        .and_then(|program| check(&program))
        .unwrap_or_else(|refusal| panic!("{}\n{text}", refusal.0[0].render(&sources, Style::Plain)))
}

pub fn normalised<'a>(arena: &'a Bump, text: &str, keep: Keep) -> Result<Valid<'a>, Refusal> {
    normalise(arena, keep, |keeps| {
        Ok(checked_by(text, |it| check_whole(it, None, &mut Vec::new(), keeps)))
    })
}

pub fn normal<'a>(arena: &'a Bump, text: &str) -> Valid<'a> {
    normalised(arena, text, Keep::All).unwrap()
}

/// The equations of each node in their order, with groups indented.
pub fn listing(program: &Program<'_>) -> String {
    let mut text = String::new();
    for node in program.nodes {
        writeln!(text, "{}:", node.name).unwrap();
        list(node.equations, 1, &mut text);
    }
    text
}

fn list(equations: &[Equation<'_>], depth: usize, text: &mut String) {
    let indent = "  ".repeat(depth);
    for equation in equations {
        let branches = match equation.kind {
            EquationKind::When { clock, then, otherwise } => {
                vec![(format!("when {clock}"), then), ("otherwise".into(), otherwise)]
            }
            EquationKind::Case { clock, branches, otherwise } => {
                let labels =
                    |b: &Branch<'_>| b.labels.iter().map(Expr::to_string).collect::<Vec<_>>();
                let listed = branches
                    .iter()
                    .map(|b| (format!("when {}({clock})", labels(b).join(", ")), b.equations));
                listed.chain(otherwise.map(|rest| ("otherwise".into(), rest))).collect()
            }
            _ => {
                writeln!(text, "{indent}{equation}").unwrap();
                continue;
            }
        };
        for (heading, equations) in branches.into_iter().filter(|branch| !branch.1.is_empty()) {
            writeln!(text, "{indent}{heading}:").unwrap();
            list(equations, depth + 1, text);
        }
    }
}

fn random_value(column: &Column, random: &mut fastrand::Rng) -> Value {
    let small = random.i8(-4..=6);
    match &column.ty {
        ColumnType::Bool => Value::Bool(random.bool()),
        &ColumnType::Int { min, max } if max < 1 << 16 && random.bool() => {
            Value::Int(random.i128(min..=max))
        }
        &ColumnType::Int { min, max } => Value::Int(i128::from(small).clamp(min, max)),
        ColumnType::Float32 => Value::Float32(f32::from(small) / 2.0),
        ColumnType::Float64 => Value::Float64(f64::from(small) / 2.0),
        ColumnType::Enum(tags) => Value::Enumerator(tags[random.usize(..tags.len())]),
        other => panic!("no values for {other:?}"),
    }
}

/// Asserts that `derived` does on random inputs whatever `source` gives a meaning to.
pub fn assert_refines(source: &str, derived: &str) {
    let [mut expected, mut found] =
        [source, derived].map(|text| Simulator::new(&checked(text)).unwrap());
    let (mut random, mut compared) = (fastrand::Rng::with_seed(1), 0);
    for tick in 0..TICKS {
        let inputs: Vec<_> =
            expected.inputs().iter().map(|c| random_value(c, &mut random)).collect();
        let wanted = match expected.step(&inputs) {
            Ok(outputs) => outputs,
            Err(stop) if stop.cause == Cause::Undefined => continue,
            Err(stop) => {
                assert_eq!(
                    found.step(&inputs).err().map(|s| s.cause),
                    Some(stop.cause),
                    "{derived}"
                );
                continue;
            }
        };
        let got = found.step(&inputs).unwrap_or_else(|stop| panic!("{stop}\n{derived}"));
        for (wanted, got) in wanted.iter().zip(got).filter(|(wanted, _)| **wanted != Value::Nil) {
            let [wanted, got] =
                [wanted, got].map(|value| value.to_string().trim_end_matches('_').to_owned());
            assert_eq!(wanted, got, "at tick {tick}, on {inputs:?}\n{derived}");
        }
        compared += 1;
    }
    assert!(compared > TICKS / 10, "only {compared} ticks had a meaning\n{source}");
    let [wanted, got] = [expected, found].map(|run| {
        let mut violations: Vec<_> =
            run.violations().iter().map(|v| (v.tick, v.label.clone())).collect();
        violations.sort();
        violations
    });
    assert_eq!(wanted, got, "{derived}");
}
