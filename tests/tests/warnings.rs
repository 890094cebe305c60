//! Warnings are turned off by name, or made errors.

use cocompiler_tests::Scratch;

/// Has the warning `uninitialised` in line 3, and `grouping` in line 5.
fn program(first: &str, second: &str) -> Scratch {
    let text = format!(
        "node top(a, b: bool) returns (x, y: bool);\nlet\n  x = pre a; {first}\n  {second}\n  \
         y = a or b xor a;\ntel\n"
    );
    Scratch::with("p.lus", text)
}

/// The severity and the name of each diagnostic of `check`, and its status.
fn reported(scratch: &Scratch, options: &str) -> (Vec<String>, Option<i32>) {
    let finished = scratch.cocompile(&format!("check p.lus {options}"));
    let summary = |line: &str| {
        let (severity, name) =
            (line.split_once(':')?.0, line.strip_suffix(']')?.rsplit_once('[')?.1);
        Some(format!("{severity} {name}"))
    };
    (finished.stderr.lines().filter_map(summary).collect(), finished.status)
}

#[test]
fn options_drop_a_warning_or_make_it_an_error() {
    let scratch = program("", "");
    for (options, expected, status) in [
        ("", &["warning grouping", "warning uninitialised"][..], 0),
        ("--allow grouping", &["warning uninitialised"], 0),
        ("--allow warnings", &[], 0),
        ("--deny grouping", &["warning uninitialised", "error grouping"], 1),
        ("--deny warnings --allow grouping", &["error uninitialised"], 1),
        ("--deny warnings --allow grouping,uninitialised", &[], 0),
    ] {
        let (found, ended) = reported(&scratch, options);
        assert_eq!(
            (found.iter().map(String::as_str).collect(), ended),
            (expected.to_vec(), Some(status)),
            "{options}"
        );
    }
    assert_eq!(reported(&scratch, "--allow groping").1, Some(2));
}

#[test]
fn a_comment_allows_a_warning_in_its_line_the_next_statement_or_the_file() {
    let left = |first, second| reported(&program(first, second), "--deny warnings").0;
    assert_eq!(left("-- cocompile: allow(uninitialised, grouping)", ""), ["error grouping"]);
    assert_eq!(
        left("", "(* cocompile: allow(uninitialised, grouping) *)"),
        ["error uninitialised"]
    );
    assert_eq!(left("", "-- cocompile: allow-file(uninitialised, grouping)"), [""; 0]);
}

#[test]
fn a_warning_that_is_an_error_stops_the_work() {
    let scratch = program("", "");
    let finished = scratch.cocompile_on("run p.lus --deny uninitialised", "a,b\ntrue,true\n");
    assert_eq!((finished.status, finished.stdout.as_str()), (Some(1), ""));
    scratch.cocompile("forward p.lus --deny warnings -o p.c").refusal();
    assert!(!scratch.path("p.c").exists());
}

#[test]
fn a_name_of_math_h_with_other_types_has_a_warning() {
    let scratch = |ty: &str| {
        let text = format!(
            "function imported exp(x: {ty}) returns (r: {ty});
             node top(x: {ty}) returns (y: {ty}); let y = exp(x); tel"
        );
        Scratch::with("p.lus", text)
    };
    assert_eq!(reported(&scratch("int"), "").0, ["warning math-prototype"]);
    assert_eq!(reported(&scratch("float32"), "").0, ["warning math-prototype"]);
    assert_eq!(reported(&scratch("real"), "").0, [""; 0]);
}
