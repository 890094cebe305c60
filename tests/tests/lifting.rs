//! Lifts each C module in `tests/lifting`. To add a case, add a file.
//!
//! A line `// options: ...` gives its command line. In a module that must be refused, a line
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
        insta::assert_snapshot!(Case::load(path).backward("--check --traces 6").success());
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
