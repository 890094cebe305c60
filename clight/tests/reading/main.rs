//! The front end and the printer, against the C compiler.

mod facts;
mod files;
mod flags;
mod gaps;
mod meaning;
mod names;
mod round_trip;
mod targets;

use bumpalo::Bump;
use cocompiler_clight::{
    front::{Options, Program, read},
    print,
};
use cocompiler_source::{Sources, with_deep_stack};
use std::{fs, process::Command};
use tempfile::TempDir;

/// A folder that holds `files`.
fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// Reads the C files called `names`. A refusal comes as `file:line:column: message`.
fn read_in<T: Send>(
    folder: &TempDir,
    names: &[&str],
    options: &Options,
    inspect: impl FnOnce(&Program<'_>, &Sources) -> T + Send,
) -> Result<T, String> {
    let work = || {
        let (arena, mut sources) = (Bump::new(), Sources::new());
        let files: Vec<_> =
            names.iter().map(|name| sources.load(&folder.path().join(name)).unwrap()).collect();
        Ok(read(&arena, &mut sources, &files, options)
            .map(|program| inspect(&program, &sources))
            .map_err(|refusal| {
                let error = &refusal.0[0];
                let place =
                    sources.locate(error.span).map_or(String::new(), |place| format!("{place}: "));
                (place + &error.message).replace(&format!("{}/", folder.path().display()), "")
            }))
    };
    with_deep_stack(work).unwrap()
}

/// The texts of one program's C files, as they print after reading, without the includes.
fn reprint(texts: &[&str]) -> Result<String, String> {
    let names = &["a.c", "b.c", "c.c"][..texts.len()];
    let files: Vec<_> =
        names.iter().zip(texts).map(|(name, text)| (*name, text.as_bytes())).collect();
    let text = read_in(&folder(&files), names, &Options::default(), |program, _| {
        print::unit(&program.unit)
    })?;
    Ok(text.split_once("<stdint.h>\n").unwrap().1.trim_start().to_owned())
}

/// Runs the C compiler in `folder`, and expects it to say nothing.
fn compile(folder: &TempDir, arguments: &str) {
    let output =
        Command::new("cc").args(arguments.split(' ')).current_dir(folder).output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && messages.is_empty(), "{messages}");
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}
