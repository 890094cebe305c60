//! Runs the front end on a text.

use cocompiler_dsl::{
    check::{check, check_whole, ir},
    syntax::{self, Dialect},
};
use cocompiler_source::{Diagnostic, FileId, Refusal, Sources, with_deep_stack};

pub fn sources(text: &str) -> (Sources, FileId) {
    let mut sources = Sources::new();
    let file = sources.add("case", text).unwrap();
    (sources, file)
}

/// Runs `work` on the stack that the library gives every command.
pub fn deeply<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    with_deep_stack(|| Ok(work())).unwrap()
}

/// The checked program if there is one, and a line for each diagnostic and each part of it.
pub fn diagnose(text: &str, dialect: Dialect, main: Option<&str>) -> (Option<ir::Program>, String) {
    diagnose_with(text, dialect, |program, warnings| check(program, main, warnings))
}

/// As [`diagnose`], with nothing written out that need not be.
pub fn diagnose_whole(text: &str, dialect: Dialect) -> (Option<ir::Program>, String) {
    diagnose_with(text, dialect, |program, warnings| {
        check_whole(program, None, warnings, |_, _| true)
    })
}

fn diagnose_with(
    text: &str,
    dialect: Dialect,
    check: impl FnOnce(&syntax::ast::Program, &mut Vec<Diagnostic>) -> Result<ir::Program, Refusal>,
) -> (Option<ir::Program>, String) {
    let ((mut sources, file), mut diagnostics) = (sources(text), Vec::new());
    let checked = syntax::load(&mut sources, file, dialect, &mut diagnostics)
        .and_then(|program| check(&program, &mut diagnostics))
        .map_err(|refusal| diagnostics.extend(refusal.0));
    (checked.ok(), diagnostics.iter().map(|diagnostic| brief(diagnostic, &sources)).collect())
}

fn brief(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let place =
        |span| sources.locate(span).map_or("-".into(), |it| format!("{}:{}", it.line, it.column));
    let labels =
        diagnostic.labels.iter().map(|it| format!("  {} {}\n", place(it.span), it.message));
    let remarks = diagnostic.notes.iter().chain(&diagnostic.help).map(|it| format!("  = {it}\n"));
    format!(
        "{} {diagnostic}\n{}",
        place(diagnostic.span),
        labels.chain(remarks).collect::<String>()
    )
}

/// The syntax tree without its positions, if `text` has one.
pub fn tree(text: &str, dialect: Dialect) -> Option<String> {
    let (sources, file) = sources(text);
    syntax::parse(&sources, file, dialect, &mut Vec::new()).ok().map(|tree| format!("{tree:?}"))
}

/// The standard layout of `text`, which is checked to be stable and to have the same tree.
pub fn format(text: &str, dialect: Dialect) -> Option<String> {
    let once = |text: &str| {
        let (sources, file) = sources(text);
        syntax::format(&sources, file, dialect, &mut Vec::new()).ok()
    };
    let formatted = once(text)?;
    assert_eq!(once(&formatted).as_ref(), Some(&formatted), "unstable:\n{formatted}");
    assert_eq!(tree(&formatted, dialect), tree(text, dialect), "changed:\n{formatted}");
    Some(formatted)
}
