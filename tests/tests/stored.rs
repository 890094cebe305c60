//! What a release read and wrote still opens whole.
//!
//! Each folder of `stored/` has the files of one version of the formats. They are never rewritten:
//! a change of format adds a folder.

use cocompiler_tests::{Scratch, in_repository};
use std::{fs, path::PathBuf};

/// The folders that have `file`.
fn versions_with(file: &str) -> Vec<PathBuf> {
    let folders = fs::read_dir(in_repository("tests/stored")).unwrap().map(|it| it.unwrap().path());
    let found: Vec<_> = folders.filter(|folder| folder.join(file).exists()).collect();
    assert!(!found.is_empty(), "no version has {file}");
    found
}

#[test]
fn stored_forms_of_the_language_keep_their_meaning() {
    for version in versions_with("forms.lus") {
        let read = |file| fs::read_to_string(version.join(file)).unwrap();
        let scratch = Scratch::with("forms.lus", read("forms.lus"));
        let output = scratch.cocompile_on("run forms.lus --deny warnings", &read("forms.in.csv"));
        assert_eq!(output.success(), read("forms.out.csv"));
    }
}

#[test]
fn stored_programs_and_traces_keep_their_meaning() {
    for version in versions_with("program.lus") {
        let scratch = Scratch::default();
        for file in fs::read_dir(version).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), scratch.path("").join(file.file_name())).unwrap();
        }
        scratch.cocompile("backward --strict with_main.c -o from_main.lus").success();
        scratch.cocompile("backward split.c -o from_split.lus").success();
        for program in ["program.lus", "lifted.lus", "from_main.lus", "from_split.lus"] {
            let output = scratch.cocompile(&format!("run {program} --input input.csv")).success();
            assert_eq!(output, scratch.read("output.csv"), "{program}");
        }
    }
}
