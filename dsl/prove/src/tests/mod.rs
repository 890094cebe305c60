//! The parts of the prover against what they must agree with: gcc, the interpreter, and each other.

mod exhaustive;
mod exports;
mod operators;
mod programs;

use crate::{Options, Selection, Side, Solver, budget::Budget, question::Question};
use cocompiler_dsl::{
    check::{check, ir::Program},
    syntax::{Dialect, parse},
};
use cocompiler_source::Sources;
use std::process::Command;

const ALL: Selection = Selection { properties: true, outputs: true, errors: true };
const OPTIONS: Options =
    Options { selection: ALL, solver: Solver::Builtin, deadline: None, memory: u64::MAX };

fn checked(text: &str, dialect: Dialect) -> Program {
    let mut sources = Sources::new();
    let file = sources.add("p.lus", text).unwrap();
    let tree = parse(&sources, file, dialect, &mut Vec::new());
    let program = tree.and_then(|tree| check(&tree, None, &mut Vec::new()));
    program.unwrap_or_else(|refusal| panic!("{refusal}in\n{text}"))
}

fn question(program: &Program) -> Question {
    Question::new(&[Side { program, name: "p" }], ALL, &Budget::default()).ok().unwrap()
}

/// What `command` prints, or `None`, with a remark, if it is not installed.
fn output_of(command: &mut Command) -> Option<String> {
    let Ok(output) = command.output() else {
        eprintln!("skipped: {:?} is not installed", command.get_program());
        return None;
    };
    Some(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}
