//! Each file holds cases, which start at a line `== title`. One whose title ends in `(kind2)` or
//! `(kind2-v3)` is in that dialect. Its snapshot has what each case gives.

use crate::harness::{deeply, diagnose, diagnose_whole, format};
use cocompiler_dsl::{
    interpret::{Stimulus, run},
    syntax::Dialect,
};

fn snapshots(folder: &str, outcome: fn(&str, Dialect) -> String) {
    insta::glob!(&format!("{folder}/*.lus"), |path| {
        let file = format!("\n{}", std::fs::read_to_string(path).unwrap());
        let outcomes = file.split("\n== ").skip(1).map(|case| {
            let (title, text) = case.split_once('\n').unwrap();
            let dialect = match title.rsplit(' ').next() {
                Some("(kind2)") => Dialect::Kind2,
                Some("(kind2-v3)") => Dialect::Kind2V3,
                _ => Dialect::Standard,
            };
            format!("== {title}\n{}\n", deeply(|| outcome(text, dialect)))
        });
        insta::assert_snapshot!(folder, outcomes.collect::<String>());
    });
}

/// Shows the warnings, and four ticks of a main node that has no inputs.
#[test]
fn accepted_programs_have_their_meaning() {
    snapshots("accepted", |text, dialect| {
        let (program, diagnostics) = diagnose(text, dialect, None);
        let Some(program) = program else { panic!("{text}\n{diagnostics}") };
        assert_eq!(diagnose_whole(text, dialect).1, diagnostics, "{text}");
        format(text, dialect);
        let mut trace = Vec::new();
        if program[program.main].inputs.is_empty() {
            run(&program, Stimulus::Ticks(4), &mut trace, None, &mut drop).unwrap();
        }
        diagnostics + &String::from_utf8(trace).unwrap()
    });
}

#[test]
fn faulty_programs_are_refused_at_the_fault() {
    snapshots("refused", |text, dialect| {
        let (program, diagnostics) = diagnose(text, dialect, None);
        assert!(program.is_none(), "accepted:\n{text}");
        assert_eq!(diagnose_whole(text, dialect).1, diagnostics, "{text}");
        format(text, dialect);
        diagnostics
    });
}

#[test]
fn programs_take_the_standard_layout() {
    snapshots("layout", |text, dialect| format(text, dialect).unwrap());
}

#[test]
fn the_main_node_is_the_chosen_one_else_the_marked_one_else_the_last() {
    let main = |mark: &str, chosen| {
        let node = |name, body| format!("node {name}() returns (y: int); let y = 1; {body}\ntel\n");
        let text = node("first", "") + &node("second", mark) + &node("third", "");
        let (program, diagnostics) = diagnose(&text, Dialect::Standard, chosen);
        program.map_or(diagnostics, |program| program[program.main].name.to_string())
    };
    assert_eq!(main("", None), "third");
    assert_eq!(main("--%MAIN", None), "second");
    assert_eq!(main("--%MAIN", Some("first")), "first");
    assert_eq!(
        main("", Some("frist")),
        "- error: there is no node `frist`\n  = did you mean `first`?\n"
    );
}

#[test]
fn iterators_and_slices_that_stay_whole_cost_nothing_for_their_length() {
    let text = "
        const N = 1000000;
        function step(i, sum, x, most: int) returns (more: bool; next: int);
        let next = sum + x; more = i < most; tel
        node top(x: int) returns (y: int);
        var line: int^N;
        let
          last line = 0^N;
          line = [x] | (last line)[0 .. N - 2];
          (_, y) = foldwi<<step, N>>(true, red<<+, N>>(0, map<<*, N>>(line, 2)), line, x);
        tel";
    assert!(diagnose(text, Dialect::Standard, None).1.contains("over the expansion limit"));
    let (program, diagnostics) = diagnose_whole(text, Dialect::Standard);
    assert!(program.is_some(), "{diagnostics}");
}
