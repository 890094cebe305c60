//! What the compiler says about common mistakes, in a crate that depends on nothing but walrus.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// Each line that has to be refused ends in `//~` and a part of the message.
const MISTAKES: &str = include_str!("../mistakes/source.rs");

#[test]
fn each_mistake_is_reported_at_its_line_and_nothing_else_is() -> std::io::Result<()> {
    let (walrus, project) =
        (env!("CARGO_MANIFEST_DIR"), Path::new(env!("CARGO_TARGET_TMPDIR")).join("mistakes"));
    fs::create_dir_all(project.join("src"))?;
    let manifest = format!(
        "[package]\nname = 'mistakes'\nedition = '2021'\n[workspace]\n\
        [dependencies]\nwalrus-kanren = {{ path = {walrus:?} }}\n"
    );
    fs::write(project.join("Cargo.toml"), manifest)?;
    fs::write(project.join("src/lib.rs"), MISTAKES)?;
    fs::copy(Path::new(walrus).join("../Cargo.lock"), project.join("Cargo.lock"))?;
    let output = Command::new(env!("CARGO"))
        .args(["check", "--offline", "--quiet", "--color=never", "--message-format=short"])
        .args(["--target-dir", "target"])
        .current_dir(&project)
        .output()?;
    let report = String::from_utf8_lossy(&output.stderr);

    for (number, line) in (1..).zip(MISTAKES.lines()) {
        let place = format!("src/lib.rs:{number}:");
        let said: Vec<_> = report.lines().filter(|message| message.starts_with(&place)).collect();
        let is_right = match line.split_once("//~ ") {
            Some((_, expected)) => said.first().is_some_and(|first| first.contains(expected)),
            None => said.is_empty(),
        };
        assert!(is_right, "line {number}: {line}\n{report}");
    }
    Ok(())
}
