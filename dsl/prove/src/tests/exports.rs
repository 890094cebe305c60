//! z3 and ABC read what is exported, and give the verdicts of exhaustive simulation.

use super::{
    OPTIONS, checked, exhaustive::visit_every_state, output_of, programs::program, question,
};
use crate::{
    ExportFormat, Kind, Options, Reason, Selection, Side, Verdict,
    board::Board,
    budget::Budget,
    engines::{merge_latches, spacer},
    export,
};
use cocompiler_dsl::{check::ir::Program, syntax::Dialect};
use std::process::Command;

/// Whether the tool that reads `format` finds a goal that fails. `None` if it is not installed.
fn fails(program: &Program, options: &Options, format: ExportFormat) -> Option<bool> {
    let folder = tempfile::tempdir().unwrap();
    let bytes = export(&[Side { program, name: "p" }], options, format).unwrap();
    let (name, tool, args, [safe, unsafe_]) = match format {
        ExportFormat::Aiger => (
            "p.aig",
            "berkeley-abc",
            &["-c", "read p.aig; pdr -T 30"][..],
            ["Property proved", "was asserted"],
        ),
        ExportFormat::SmtLib(_) => {
            ("p.smt2", "z3", &["-T:60", "p.smt2"][..], ["^unsat\n", "^sat\n"])
        }
        ExportFormat::Horn => {
            ("p.horn", "z3", &["-T:60", "-smt2", "p.horn"][..], ["^sat\n", "^unsat\n"])
        }
    };
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let said = format!("^{}", output_of(Command::new(tool).args(args).current_dir(&folder))?);
    assert!(said.contains(safe) != said.contains(unsafe_), "{tool} says {said}");
    Some(said.contains(unsafe_))
}

#[test]
fn abc_and_z3_agree_on_random_programs() {
    let selection = Selection { properties: false, ..OPTIONS.selection };
    let mut verdicts = Vec::new();
    for seed in (0..18).filter(|seed| seed % 6 < 3) {
        let text = program(seed);
        let program = checked(&text, Dialect::Standard);
        let first = visit_every_state(&program).first_error;
        let is_early = first.is_some_and(|ticks| ticks <= 3);
        for (format, expected) in
            [(ExportFormat::Aiger, first.is_some()), (ExportFormat::SmtLib(3), is_early)]
        {
            let found = fails(&program, &Options { selection, ..OPTIONS }, format);
            assert!(found.is_none_or(|found| found == expected), "{format:?} of\n{text}");
        }
        verdicts.push(is_early);
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn every_format_tells_a_true_property_from_a_false_one() {
    let counter = "node n(up: bool) returns (n: int); var m: int;
        let m = 0 fby n; n = if up and m < 7 then m + 1 else m - m / 2; --%PROPERTY n <= LIMIT;\n tel";
    let wrapping = "node n(d: uint8) returns (n: uint8);
        let assert d >= 250; n = (3 fby 3) + d + 10; --%PROPERTY n <= 5 + LIMIT;\n tel";
    let bits = "node n(a: uint8) returns (n: uint8); let n = (a lxor (0 fby a)) lsr 5; --%PROPERTY n <= LIMIT;\n tel";
    let floats = "node n(a: float32) returns (n: int8);
        let assert a >= 0.0 and a < 4.0; n = int8(a + a); --%PROPERTY n <= LIMIT;\n tel";
    let all = [ExportFormat::Aiger, ExportFormat::SmtLib(8), ExportFormat::Horn];
    for (text, formats) in
        [(counter, &all[..]), (wrapping, &all), (bits, &all), (floats, &all[..2])]
    {
        for (limit, expected) in [("7", false), ("6", true)] {
            let program = checked(&text.replace("LIMIT", limit), Dialect::Standard);
            for &format in formats {
                let found = fails(&program, &OPTIONS, format);
                assert!(
                    found.is_none_or(|found| found == expected),
                    "{format:?}, {limit}:\n{text}"
                );
            }
        }
    }
}

#[test]
fn z3_proves_a_true_property_and_no_false_one() {
    let text = "node n(go: bool) returns (a, b: int); let
        a = (0 fby a) + (if go then 1 else 0); b = (0 fby b) + (if go then 2 else 1);
        check a <= b; check a < 5; tel";
    if output_of(Command::new("z3").arg("--version")).is_some() {
        let (question, budget) = (question(&checked(text, Dialect::Standard)), Budget::default());
        let (board, system) =
            (Board::new(&question, &budget), merge_latches(&question.system, &budget).unwrap());
        let is_property =
            |&goal: &usize| question.goals[question.targets[goal].1].kind == Kind::Property;
        for goal in board.open().into_iter().filter(is_property) {
            spacer(&system, &board, goal, 1024, &budget).unwrap();
        }
        let goals = board.verdicts(&Reason::Time);
        let proved =
            goals.iter().filter(|goal| goal.verdict == Verdict::Valid).map(|goal| &goal.name);
        assert_eq!(proved.collect::<Vec<_>>(), ["a <= b"]);
    }
}
