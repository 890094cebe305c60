//! `include`

use cocompiler_dsl::syntax::{Dialect, load, print};
use cocompiler_source::Sources;
use std::fs;

/// The program that the first of `files` loads, or the place and the text of the error.
fn loaded(files: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let mut sources = Sources::new();
    let file = sources.load(&folder.path().join(files[0].0)).unwrap();
    match load(&mut sources, file, Dialect::Standard, &mut Vec::new()) {
        Ok(program) => print(&program),
        Err(refusal) => format!("{}: {refusal}", sources.locate(refusal.0[0].span).unwrap())
            .replace(&format!("{}/", folder.path().display()), ""),
    }
}

#[test]
fn each_file_is_read_once_from_the_folder_of_the_one_that_names_it() {
    let files = [
        ("main.lus", "include \"lib/a.lus\" include \"lib/b.lus\" const c = 3;"),
        ("lib/a.lus", "include \"b.lus\" const a = 1;"),
        ("lib/b.lus", "include \"../main.lus\" const b = 2;"),
    ];
    assert_eq!(loaded(&files), "const b = 2;\nconst a = 1;\nconst c = 3;\n");
}

#[test]
fn what_cannot_be_read_is_refused_at_the_include() {
    let missing = loaded(&[("main.lus", "\ninclude \"gone.lus\"")]);
    assert!(missing.starts_with("main.lus:2:9: error: cannot read gone.lus"), "{missing}");
    assert_eq!(loaded(&[("main.lus", "")]), "main.lus:1:1: error: this file declares nothing\n");
    let folder = loaded(&[("main.lus", "include \"lib\"")]);
    assert_eq!(folder, "main.lus:1:9: error: lib is not a plain file\n");
}
