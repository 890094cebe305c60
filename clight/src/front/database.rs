//! Reads the command for each file from a `compile_commands.json`.

use super::flags::split;
use cocompiler_source::{Diagnostic, Sources};
use serde_json::Value;
use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq)]
pub(super) struct Entry {
    pub file: PathBuf,
    pub directory: PathBuf,
    /// The compiler, and its arguments.
    pub words: Vec<String>,
}

/// `path` is the file, or the folder that has it.
pub(super) fn load(path: &Path, sources: &mut Sources) -> Result<Vec<Entry>, Diagnostic> {
    let path = if path.is_dir() { path.join("compile_commands.json") } else { path.to_owned() };
    let file = sources.load(&path)?;
    let malformed = |line: usize, cause: &str| {
        let span = sources.span(file, sources.line(file, line).unwrap_or(0..0));
        Diagnostic::error(span, format!("this is not a compilation database: {cause}"))
    };
    let entries: Vec<Value> = serde_json::from_str(sources.text(file))
        .map_err(|error| malformed(error.line(), &error.to_string()))?;
    let base = path.parent().unwrap_or(Path::new(""));
    let incomplete = || malformed(1, "each entry needs `directory`, `file` and a command");
    entries.iter().map(|value| entry(value, base).ok_or_else(incomplete)).collect()
}

fn entry(value: &Value, base: &Path) -> Option<Entry> {
    let directory = base.join(value["directory"].as_str()?);
    let file = directory.join(value["file"].as_str()?);
    let words: Vec<String> = match value["arguments"].as_array() {
        Some(words) => {
            words.iter().map(|word| Some(word.as_str()?.to_owned())).collect::<Option<_>>()?
        }
        None => split(value["command"].as_str()?),
    };
    (!words.is_empty()).then_some(Entry { file, directory, words })
}
