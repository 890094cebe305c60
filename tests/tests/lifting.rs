//! Lifts each C module in `tests/lifting`. To add a case, add a file.
//!
//! A line `// options: ...` gives its command line, and `// says: ...` a part of a warning.
//! In a module that must be refused, a line
//! `// refused: ...` gives a part of the message, and `// here` marks the line to point at.

use cocompiler_tests::Scratch;
use std::path::Path;

struct Case {
    text: String,
    scratch: Scratch,
}

impl Case {
    fn load(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).expect("the case is read");
        Self { scratch: Scratch::with("module.c", &text), text }
    }

    fn directive(&self, name: &str) -> &str {
        let prefix = format!("// {name}: ");
        self.text.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap_or_default()
    }

    fn backward(&self, more: &str) -> cocompiler_tests::Finished {
        self.scratch.cocompile(&format!("backward module.c {} {more}", self.directive("options")))
    }
}

#[test]
fn a_lifted_module_behaves_as_its_c_does() {
    insta::glob!("../lifting", "lifts/*.c", |path| {
        let case = Case::load(path);
        let finished = case.backward("--check --traces 6");
        let mut told = finished.stderr.lines().filter(|line| !line.contains("// "));
        assert!(told.any(|line| line.contains(case.directive("says"))), "{}", finished.stderr);
        insta::assert_snapshot!(finished.success());
    });
}

/// With the test above, this ties the canonical C to the C that it came from.
#[test]
fn the_canonical_c_compiles_and_lifts_to_the_same_program() {
    insta::glob!("../lifting", "lifts/*.c", |path| {
        let case = Case::load(path);
        case.backward("--emit canonical -o canonical.c").success();
        case.scratch.cc("-fsyntax-only canonical.c").success();
        let again = case.scratch.cocompile("backward --strict canonical.c --emit normal").success();
        assert_eq!(again, case.backward("--emit normal").success());
    });
}

/// The C after each pass is compiled and run, on modules that give that pass work to do.
#[test]
fn each_pass_keeps_the_meaning() {
    let cases = [
        ("statements", ["effects_in_conditions", "unions"]),
        ("jumps", ["loops_of_gotos", "coroutine"]),
        ("pointers", ["state_functions", "byte_functions"]),
        ("fields", ["records", "stored_pointers"]),
        ("inline", ["written_through_a_getter", "strings"]),
        ("registers", ["waits", "block_length"]),
        ("prune", ["ring_of_pointers", "past_a_field"]),
        ("init", ["generated_model", "hardware_calls"]),
        ("counters", ["matrices", "bounded_by_a_test"]),
        ("exits", ["jumps", "switches"]),
        ("loops", ["binary_search", "bounded_by_values"]),
        ("claims", ["float_bits", "every_enumerator"]),
        ("assignment", ["aliased_arguments", "bounded_by_state"]),
        ("merge", ["instances", "records"]),
        ("compact", ["guarded_arithmetic", "switches"]),
        ("iterators", ["matrices", "byte_functions"]),
    ];
    let offered = Scratch::default().cocompile("backward module.c --emit none").stderr;
    let passes = cases.map(|(pass, _)| pass).join(", ");
    assert!(offered.contains(&format!("canonical, {passes}]")), "{offered}");
    for (pass, module) in cases.into_iter().flat_map(|(pass, all)| all.map(|it| (pass, it))) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("lifting/lifts/{module}.c"));
        let finished = Case::load(&path).backward(&format!("--emit {pass} --check --traces 3"));
        assert!(
            finished.stderr.contains(" agree on "),
            "{module} after {pass}: {}",
            finished.stderr
        );
    }
}

#[test]
fn a_long_loop_lifts_and_compiles_to_as_much_text_as_a_short_one() {
    let lengths = [8, 800].map(|rounds| {
        let text = format!(
            "static unsigned line[{rounds}];
             unsigned step(unsigned x) {{
                 unsigned sum = 0;
                 for (int i = {rounds} - 1; i > 0; i--) line[i] = line[i - 1];
                 line[0] = x;
                 for (int i = 0; i < {rounds} && line[i]; i++) sum += line[i];
                 return sum;
             }}"
        );
        let scratch = Scratch::with("module.c", &text);
        scratch.cocompile("backward module.c -o model.lus").success();
        ["fmt model.lus", "forward model.lus"]
            .map(|it| scratch.cocompile(it).success().lines().count())
    });
    assert_eq!(lengths[0], lengths[1]);
}

#[test]
fn a_refusal_gives_its_cause_and_its_line() {
    insta::glob!("../lifting", "refusals/*.c", |path| {
        let case = Case::load(path);
        let (message, cause) = (case.backward("").refusal(), case.directive("refused"));
        let told: Vec<_> = message.lines().filter(|line| !line.contains("// ")).collect();
        assert!(!cause.is_empty() && told.iter().any(|line| line.contains(cause)), "{message}");
        if let Some(line) = case.text.lines().position(|line| line.ends_with("// here")) {
            assert!(message.contains(&format!("--> module.c:{}:", line + 1)), "{message}");
        }
    });
}
