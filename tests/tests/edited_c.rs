//! Generated C that someone has edited is lifted right, or reported at the edit.

use cocompiler_tests::Scratch;

const PROGRAM: &str = "
const STEP: int = 2;
node edge(x: bool) returns (rising: bool); let rising = x and not (true fby x); tel
node top(up: bool; n: int) returns (count: int; big: bool);
var pressed: bool; gain, held: int;
let
  pressed = edge(up);
  gain = n * STEP;
  held = 0 fby count;
  count = if pressed then held + gain else held;
  big = count > 10;
tel";

const TRACE: &str = "up,n\nfalse,1\ntrue,2\ntrue,3\nfalse,4\ntrue,5\nfalse,-6\ntrue,-7\n";

/// A folder with `edited.c`, the generated C with one replacement, and the line of that.
fn edited(options: &str, old: &str, new: &str) -> (Scratch, usize) {
    let scratch = Scratch::with("top.lus", PROGRAM);
    let c = scratch.cocompile(&format!("forward top.lus {options}")).success();
    let at = c.find(old).unwrap_or_else(|| panic!("no `{old}` in\n{c}"));
    scratch.write("edited.c", c.replacen(old, new, 1));
    (scratch, c[..at].matches('\n').count() + 1)
}

/// The lifted program prints what the edited C itself prints.
fn assert_lifts_right(options: &str, old: &str, new: &str) {
    let (built, _) = edited("--main", old, new);
    built.cc("-w edited.c").success();
    let expected = built.run_built("", TRACE).success();

    let (scratch, _) = edited("", old, new);
    scratch.cocompile(&format!("backward edited.c {options} -o lifted.lus")).success();
    let lifted = scratch.cocompile_on("run lifted.lus", TRACE).success();
    assert_eq!(lifted, expected, "{new}");
}

#[test]
fn edits_that_stay_in_the_image_are_lifted() {
    for (old, new) in [
        ("n * STEP", "n * STEP - (n >> 1)"),
        ("STEP = 2", "STEP = 5"),
        ("self->held = 0;", "self->held = 7;"),
        ("*count > 10", "*count >= 4 && !pressed"),
        ("gain = n * STEP;", "if (up) { gain = n; } else { gain = -n; }"),
        ("gain = n * STEP;", "gain /* tuned */ = (int32_t)(int8_t)(n * 100);"),
        ("gain = n * STEP;", "gain = up;"),
    ] {
        assert_lifts_right("--strict", old, new);
    }
}

/// The old text, the new, and a word of the message.
const DEPARTURES: [(&str, &str, &str); 24] = [
    ("gain = n * STEP;", "gain += n;", "rule `equation`"),
    ("gain = n * STEP;", "gain = n++;", "rule `expression`"),
    ("gain = n * STEP;", "gain = (n = 3);", "rule `expression`"),
    ("gain = n * STEP;", "gain = (n, 1);", "rule `expression`"),
    ("gain = n * STEP;", "gain = *&n;", "rule `expression`"),
    ("gain = n * STEP;", "while (gain < n) { gain++; }", "rule `equation`"),
    ("gain = n * STEP;", "do { gain = n; } while (0);", "rule `adoption`"),
    ("gain = n * STEP;", "gain = n; int32_t late = n;", "rule `equation`"),
    ("gain = n * STEP;", "gain = n; if (up) { return; }", "rule `equation`"),
    ("gain = n * STEP;", "gain = n; goto out; out:;", "rule `equation`"),
    (
        "gain = n * STEP;",
        "switch (n) { case 1: gain = 2; break; default: gain = 3; }",
        "rule `switch_body`",
    ),
    ("gain = n * STEP;", "gain = n; gain = 2;", "twice"),
    ("gain = n * STEP;", "gain = gain + n;", "`gain`"),
    ("gain = n * STEP;", "n = 1; gain = n;", "`n`"),
    ("gain = n * STEP;", "gain = *count;", "`count`"),
    ("self->held = *count;", "self->held = *count; self->held = 1;", "`held`"),
    ("self->held = 0;", "self->held += 1;", "rule `slot`"),
    ("self->held = 0;", "edge_reset(&self->edge_1); self->held = 0;", "rule `slot`"),
    ("edge_step(&self->edge_1, up, &pressed);", "edge_reset(&self->edge_1);", "rule `step_call`"),
    ("&pressed);", "0);", "rule `address`"),
    ("int32_t gain = 0;", "int32_t gain;", "rule `local`"),
    ("int32_t gain = 0;", "int32_t gain = 1;", "rule `zero`"),
    ("static const int32_t STEP", "static int32_t STEP", "rule `constant_declaration`"),
    ("void edge_reset", "static void edge_reset", "rule `procedure`"),
];

#[test]
fn edits_that_leave_it_are_reported_at_their_line() {
    for (old, new, word) in DEPARTURES {
        let (scratch, line) = edited("", old, new);
        let message = scratch.cocompile("backward --strict edited.c").refusal();
        assert!(
            message.contains(&format!("edited.c:{line}:")) && message.contains(word),
            "{new}\n{message}"
        );
    }
}

#[test]
fn without_strict_they_are_lifted_as_ordinary_c() {
    for new in [
        "gain += n;",
        "gain = n++;",
        "gain = n; gain = gain * 3;",
        "gain = n; if (n < 0) { return; }",
    ] {
        assert_lifts_right("--hide self_*", "gain = n * STEP;", new);
    }
    let (scratch, line) = edited("", "gain = n * STEP;", "gain += n;");
    let lifted = scratch.cocompile("backward edited.c");
    assert!(
        lifted.stderr.contains(&format!("edited.c:{line}:")) && lifted.stderr.contains("--strict")
    );
    lifted.success();
}

#[test]
fn the_explanation_names_the_rule_and_both_sides() {
    let (scratch, _) = edited("", "n * STEP", "n++ * STEP");
    insta::assert_snapshot!(scratch.cocompile("backward --strict edited.c").refusal());
}

#[test]
fn the_trace_is_printed_whether_the_relation_holds_or_not() {
    let (scratch, _) = edited("", "n * STEP", "n++ * STEP");
    let forward = |options| scratch.cocompile(&format!("forward top.lus {options}")).stderr;
    let whole = forward("--trace");
    assert!(
        whole.contains("Call equation") && whole.contains("gain = n * STEP") && whole.contains('≡')
    );
    assert!(forward("--trace-calls").lines().all(|line| line.trim_start().starts_with("Call ")));
    assert!(forward("--trace-depth 2").lines().all(|line| !line.starts_with("    ")));
    let one_node = forward("--trace-node edge");
    assert!(one_node.contains("rising") && !one_node.contains("gain"));
    assert!(serde_json::from_str::<serde_json::Value>(&forward("--trace-format json")).is_ok());
    assert_eq!(forward("--trace-output trace.html"), "");
    assert!(scratch.read("trace.html").to_lowercase().starts_with("<!doctype html"));

    let failing = scratch.cocompile("backward --strict edited.c --trace-failing").refusal();
    assert!(
        failing.contains("Call expression")
            && failing.contains("n++")
            && !failing.contains("Call zero")
    );
}
