//! `prove` and `equiv`, as a user runs them.

use cocompiler_tests::{Scratch, binary, finish, in_repository};
use serde_json::Value;
use std::fs;

/// So that a busy machine changes no verdict.
const PATIENCE: &str = "--timeout=1000";

/// The exit status, and `verdict kind goal` for each goal, with the ticks of a counterexample.
fn verdicts(scratch: &Scratch, words: &str, more: &[&str]) -> (i32, Vec<String>) {
    let mut command = scratch.command(binary());
    let ran = finish(
        command.args(words.split_whitespace()).args(more).args(["--format", "json", PATIENCE]),
        "",
    );
    assert!(!ran.stdout.is_empty(), "{}", ran.stderr);
    let lines = ran.stdout.lines().map(|line| {
        let goal: Value = serde_json::from_str(line).unwrap();
        let [verdict, kind, name] =
            ["verdict", "kind", "goal"].map(|key| goal[key].as_str().unwrap());
        let ticks =
            if verdict == "invalid" { format!(" in {}", goal["ticks"]) } else { String::new() };
        format!("{verdict} {kind} {name}{ticks}")
    });
    (ran.status.unwrap(), lines.collect())
}

#[track_caller]
fn expect(name: &str, text: &str, options: &[&str], status: i32, expected: &[&str]) {
    let found = verdicts(&Scratch::with(name, text), &format!("prove {name}"), options);
    assert_eq!(found, (status, expected.iter().map(|&it| it.to_owned()).collect()), "{text}");
}

fn example(path: &str) -> String {
    fs::read_to_string(in_repository("examples").join(path)).unwrap()
}

const PROPERTIES: &[&str] = &["--only", "properties", "--solver", "builtin"];

#[test]
fn each_kind_of_error_is_found_at_its_line_and_replays_in_the_c() {
    let c = "#include <assert.h>
static const int TABLE[3] = {1, 2, 3};
int step(int kind, int a, float f) {
    if (kind == 0) return a + 1;
    if (kind == 1) return 100 / a;
    if (kind == 2) return TABLE[a];
    if (kind == 3) return -a;
    if (kind == 4) return 8 >> a;
    if (kind == 5) return (int)f;
    assert(a != 1234567);
    return 0;
}";
    let ran = Scratch::with("all.c", c).cocompile("prove all.c --check --traces 2 --format json");
    assert_eq!(ran.status, Some(1), "{}", ran.stderr);
    let goals = ran.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let invalid = goals.filter(|goal| goal["verdict"] != "valid");
    let invalid: Vec<_> = invalid
        .map(|it| format!("{}:{} {} {}", it["file"], it["line"], it["kind"], it["verdict"]))
        .collect();
    let kinds = ["overflow", "division", "index", "overflow", "shift", "conversion", "property"];
    let expected =
        (4..).zip(kinds).map(|(line, kind)| format!("\"all.c\":{line} \"{kind}\" \"invalid\""));
    assert_eq!(invalid, expected.collect::<Vec<_>>());
}

#[test]
fn a_saved_trace_stops_run_at_the_same_tick() {
    let scratch = Scratch::with("fan.c", example("prove/fan.c"));
    scratch.cocompile("prove fan.c --save-trace bug.csv").refusal();
    scratch.cocompile("backward fan.c -o fan.lus").success();
    let said = scratch.cocompile("run fan.lus --input bug.csv").refusal();
    assert!(said.contains("index 4 out of range for an array of length 4 at tick 3"), "{said}");
}

#[test]
fn a_guard_protects_an_operation_however_it_is_written() {
    let text = "function ratio(b: int) returns (q: int); let q = 100 / b; tel
    node n(b: int) returns (w, x, y, z: int; p: bool); var c: bool;
    let
      c = b <> 0;
      w = if c then ratio(b) else 0;
      x = merge c (true => 101 / (b when c)) (false => 0);
      switch c | true do y = 102 / b; | false do y = 0; end;
      p = c and 103 / b > 1;
      z = if c then 0 fby (104 / b) else 0;
    tel";
    let valid = ["100 / b", "101 / (b when c)", "102 / b", "103 / b"]
        .map(|it| format!("valid division {it}"));
    let expected: Vec<_> =
        valid.iter().map(String::as_str).chain(["invalid division 104 / b in 1"]).collect();
    expect("p.lus", text, &[], 1, &expected);
}

#[test]
fn a_run_ends_at_its_first_error() {
    let text = "node n(a: int8) returns (y: int8); let y = (a + 1) - 1; --%PROPERTY a < 127;\n tel";
    let expected =
        ["invalid overflow a + 1 in 1", "valid overflow (a + 1) - 1", "valid property a < 127"];
    expect("p.lus", text, &[], 1, &expected);
}

#[test]
fn assumptions_that_no_run_meets_are_an_error() {
    let scratch =
        Scratch::with("p.lus", "node n(a: int) returns (y: int); let y = a; assert a > 0; tel");
    let said = scratch.cocompile("prove p.lus --assume a<0 --property false").refusal();
    assert!(said.contains("no input meets the assumptions"), "{said}");
    let ran = scratch.cocompile("prove p.lus --assume true->false --property y>0");
    assert!(ran.stderr.contains("every run breaks an assumption or has no meaning by tick 1"));
    assert_eq!(ran.status, Some(0));
}

#[test]
fn the_types_of_inputs_are_assumptions() {
    let text = "type digit = subrange [0, 9] of int; type pair = { d: digit; e: int };
    type colour = enum { Red, Green, Blue };
    node n(a: digit^2; p: pair; c: colour; r: int | r > 5) returns (y: int);
    let
      y = a[1] + p.d;
      check \"sum\" y <= 18 and r > 0;
      check \"enum\" c = Red or c = Green or c = Blue;
      check \"other field\" p.e <= 9;
    tel";
    let expected =
        ["valid property sum", "valid property enum", "invalid property other field in 1"];
    expect("p.lus", text, PROPERTIES, 1, &expected);
}

#[test]
fn a_property_that_reads_an_uninitialised_pre_is_not_valid() {
    let scratch = Scratch::with(
        "p.lus",
        "node n(a: int) returns (y: bool); let y = pre a = pre a; check y; tel",
    );
    let ran = scratch.cocompile("prove p.lus");
    assert_eq!(ran.status, Some(3));
    assert!(ran.stdout.contains("uninitialised `pre` at tick 0"), "{}", ran.stdout);
}

#[test]
fn contracts_are_assumed_by_the_main_node_and_proved_of_calls() {
    let text = "contract Bounded(const top: int; step: int) returns (n: int);
    let
      var before: int = 0 -> pre n;
      assume \"small\" step >= 0 and step <= 2;
      guarantee \"bounded\" n <= top;
      mode idle (require step = 0; ensure n = before;);
      mode moving (require step = 1; ensure \"grows\" n > before;);
    tel
    node count(step: int) returns (n: int);
    (*@contract import Bounded(10, step) returns (n); guarantee \"modes\" not (::Bounded::idle and step > 0); *)
    var sum: int;
    let sum = (0 fby n) + step; n = if sum > 10 then 10 else sum; tel
    node top(a: int) returns (y: int);
    con assume a >= 0 and a <= LIMIT; guarantee y >= 0; noc
    let y = count(a); tel";
    for (limit, small, modes) in
        [("1", "valid", "valid"), ("2", "valid", "invalid"), ("3", "invalid", "invalid")]
    {
        let scratch = Scratch::with("p.lus", text.replace("LIMIT", limit));
        let (status, found) = verdicts(&scratch, "prove p.lus", PROPERTIES);
        let found: Vec<_> = found.iter().map(|it| it.split(" in ").next().unwrap()).collect();
        let expected = [
            &format!("{small} property each call of count meets small"),
            "valid property bounded",
            "valid property mode idle: n = before",
            "invalid property mode moving: grows",
            &format!("{modes} property a mode of count is active"),
            "valid property modes",
            "valid property y >= 0",
        ];
        assert_eq!((status, &found[..]), (1, &expected[..]));
    }
}

#[test]
fn a_fault_in_a_contract_is_shown_in_it() {
    for (contract, message) in [
        ("guarantee z > 0;", "unknown name `z`"),
        ("promise y > 0;", "expected `assume`"),
        ("import Missing(a) returns (y);", "cannot import `Missing`"),
    ] {
        let text = format!(
            "node n(a: int) returns (y: int);\n(*@contract {contract} *)\nvar z: int; let z = a; y = z; tel"
        );
        let scratch = Scratch::with("p.lus", text);
        let said = scratch.cocompile("prove p.lus").refusal();
        assert!(said.contains(message) && said.contains("p.lus:2:"), "{said}");
        assert!(scratch.cocompile("check p.lus").stderr.contains("only `prove` checks contracts"));
    }
}

#[test]
fn floats_are_those_of_ieee_754() {
    let pi = example("prove/pi.lus");
    for ty in ["float32", "float64"] {
        expect("p.lus", &pi.replace("float32", ty), PROPERTIES, 0, &["valid property in range"]);
        let leaky = format!(
            "node n(x: {ty}) returns (y: {ty});
            let assert x >= -1.0 and x <= 1.0; y = 0.5 * (0.0 fby y) + x; check \"bounded\" y <= 2.0 and y >= -2.0; tel"
        );
        expect("p.lus", &leaky, PROPERTIES, 0, &["valid property bounded"]);
    }
    let free = Scratch::with("p.lus", pi.replace("assume error", "assume true or error"));
    let ran = free.cocompile("prove p.lus");
    assert!(
        ran.stdout.contains("nan") && ran.stdout.contains("--assume 'error >="),
        "{}",
        ran.stdout
    );
    let winds_up = [PROPERTIES, &["--property", "integral < 9.5"]].concat();
    expect(
        "p.lus",
        &pi,
        &winds_up,
        1,
        &["valid property in range", "invalid property integral < 9.5 in 10"],
    );
}

#[test]
fn a_guess_at_a_function_of_math_h_is_no_counterexample() {
    let text = "extern function exp(x: real) returns (y: real); extern function sin(x: real) returns (y: real);
    node n(x: real) returns (y: real);
    let assert x > 0.0 and x < 1.0; y = x; check exp(x) > 0.5; check sin(x) <= 1.0; check exp(x) < 2.0; tel";
    let expected = [
        "unknown property exp(x) > 0.5",
        "valid property sin(x) <= 1.0",
        "invalid property exp(x) < 2.0 in 1",
    ];
    expect("p.lus", text, PROPERTIES, 1, &expected);
}

#[test]
fn a_fault_after_a_thousand_ticks_is_found() {
    let c = "static short log[1500]; static int count;
    int step(int event, int level) {
        if (event == 77 && level > 4000) count++; else if (event == 3) count = 0;
        return log[count];
    }";
    let scratch = Scratch::with("deep.c", c);
    let (status, found) = verdicts(&scratch, "prove deep.c", &[]);
    assert_eq!((status, &found[1][..]), (1, "invalid index log[count] in 1500"));
}

#[test]
fn an_accumulator_is_driven_to_its_overflow() {
    let c = "static int total; int step(short delta) { return total += delta; }";
    let (status, found) = verdicts(&Scratch::with("sum.c", c), "prove sum.c", &[]);
    let ticks: u32 = found[0].rsplit(' ').next().unwrap().parse().unwrap();
    assert!(status == 1 && ticks > 65_536, "{found:?}");
}

#[test]
fn a_running_sum_is_proved_to_fit() {
    let (status, found) =
        verdicts(&Scratch::with("s.c", example("c/scale.c")), "prove s.c --solver builtin", &[]);
    assert_eq!(status, 0);
    assert!(found.iter().any(|goal| goal.contains("s->sum += ")), "{found:?}");
}

#[test]
fn the_limits_end_in_unknown() {
    let hard = "node n(a, b: uint32) returns (y: uint64);
    let y = uint64(a) * uint64(b); check y <> 9223372036854775783; tel";
    for (limit, reason) in [("--timeout 0.5", "the time ran out"), ("--memory 1", "memory")] {
        let ran = Scratch::with("p.lus", hard)
            .cocompile(&format!("prove p.lus --solver builtin {limit}"));
        assert_eq!(ran.status, Some(3), "{}", ran.stderr);
        assert!(ran.stdout.contains("no counterexample in 0 ticks") && ran.stdout.contains(reason));
    }
}

#[test]
fn every_example_equals_its_round_trip() {
    for folder in ["examples/c", "examples/lustre"] {
        for path in fs::read_dir(in_repository(folder)).unwrap().map(|entry| entry.unwrap().path())
        {
            let (scratch, original) = (Scratch::default(), path.display());
            match path.extension().and_then(|it| it.to_str()) {
                Some("c") => {
                    scratch.cocompile(&format!("backward {original} -o model.lus")).success()
                }
                Some("lus") => scratch.cocompile(&format!("fmt {original} -o model.lus")).success(),
                _ => continue,
            };
            scratch.cocompile("forward model.lus -o again.c").success();
            let (status, found) =
                verdicts(&scratch, &format!("equiv {original} again.c --only properties"), &[]);
            assert_eq!(status, 0, "{original}: {found:?}");
        }
    }
}

#[test]
fn a_refactoring_is_proved_or_shown_to_differ() {
    let old = "static float sum; static int count = 5;
    float step(float x, int mode) { if (--count == 0) { count = 5; sum = 0; } sum += x * 0.3f; return mode ? sum : -sum; }";
    let new = "node step(mode: int; x: float32) returns (result: float32; extra: int); var phase: int; sum: float32;
    let
      phase = 0 -> (pre phase + 1) mod PERIOD;
      sum = 0.3 * x + (if phase = 4 then 0.0 else 0.0 -> pre sum);
      result = if mode = 0 then -sum else sum;
      extra = EXTRA;
    tel";
    let scratch = Scratch::with("old.c", old);
    let outcome = |period, extra| {
        scratch.write("new.lus", new.replace("PERIOD", period).replace("EXTRA", extra));
        scratch.cocompile(&format!("equiv old.c new.lus --check --traces 2 {PATIENCE}"))
    };
    let same = outcome("5", "0");
    assert!(same.stderr.contains("only new.lus has the output `extra`"), "{}", same.stderr);
    assert_eq!(same.status, Some(0), "{}", same.stdout);
    assert!(outcome("6", "0").stdout.contains("at tick 9, `result` is"));
    let partial = outcome("5", "7 / mode").stdout;
    assert!(
        partial.contains("invalid  meaning     new.lus has a meaning whenever old.c has"),
        "{partial}"
    );
    assert!(partial.contains("3 goals: 2 valid, 1 invalid"), "{partial}");
}

#[test]
fn each_side_can_be_a_module_with_options_of_its_own() {
    let c = "int slow(int x) { return x < 0 ? 0 : x > 9 ? 9 : x; }
    int fast(int x) { return (unsigned)x <= LIMIT ? x : x < 0 ? 0 : 9; }";
    let scratch = Scratch::with("clamp.c", c);
    let module = |name, step, limit| {
        format!(
            "[module.{name}]\nfiles = [\"clamp.c\"]\nstep = \"{step}\"\ndefine = [\"LIMIT={limit}\"]\n"
        )
    };
    let modules = [module("old", "slow", 0), module("new", "fast", 9), module("wrong", "fast", 10)];
    scratch.write("cocompile.toml", modules.concat());
    scratch.cocompile("equiv old new").success();
    scratch.cocompile("prove new --property result<=9").success();
    assert!(scratch.cocompile("equiv old wrong").stdout.contains("`result` is 9 in"));
}

#[test]
fn flows_that_cannot_be_compared_are_refused() {
    let scratch = Scratch::with("a.lus", "node n(x: int) returns (y: int); let y = x; tel");
    scratch.write("b.lus", "node n(x: real) returns (y: int); let y = 0; tel");
    scratch.write("c.lus", "node n(x: int) returns (z: int); let z = x; tel");
    assert!(scratch.cocompile("equiv a.lus b.lus").refusal().contains("and a `float64` in b.lus"));
    assert!(scratch.cocompile("equiv a.lus c.lus").refusal().contains("no output in common"));
    for wrong in [
        "prove a.lus --check",
        "prove a.lus b.lus",
        "prove a.lus --export a.txt",
        "prove a.lus -o a.lus",
    ] {
        assert_eq!(scratch.cocompile(wrong).status, Some(2), "{wrong}");
    }
}

#[test]
fn check_reaches_what_no_random_trace_does() {
    let c = "static _Bool armed;
    int step(unsigned key) { if (armed && key * 7u == 0x12345u) return 1; armed = key * 3u == 0xBEEFu; return 0; }";
    let ran = Scratch::with("lock.c", c).cocompile("backward lock.c --check --traces 2");
    let note = ran.stderr.split("which take ").nth(1).unwrap();
    let counts: Vec<_> = note.split_whitespace().collect();
    assert_eq!(counts[0], counts[3], "{note}");
}

#[test]
fn the_readme_shows_the_reports_that_the_tool_prints() {
    let (readme, scratch) =
        (fs::read_to_string(in_repository("README.md")).unwrap(), Scratch::default());
    std::os::unix::fs::symlink(in_repository("examples"), scratch.path("examples")).unwrap();
    let found = scratch.cocompile("prove examples/prove/fan.c").stdout;
    assert!(found.contains("invalid") && readme.contains(&found), "{found}");
}
