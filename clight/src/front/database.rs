//! Reads the preprocessor's flags for each file from a `compile_commands.json`.

use super::toolchain::Flags;
use cocompiler_source::{Diagnostic, Sources, Span};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// Flags that give C another meaning than it has on x86-64 Linux.
const OTHER_MEANING: [&str; 7] = [
    "-funsigned-char",
    "-funsigned-bitfields",
    "-fshort-enums",
    "-fpack-struct",
    "-fsingle-precision-constant",
    "-ffast-math",
    "-m32",
];

pub(super) struct Entry {
    pub file: PathBuf,
    pub flags: Flags,
    pub warnings: Vec<Diagnostic>,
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
    let words = match value["arguments"].as_array() {
        Some(words) => words.iter().map(|word| Some(word.as_str()?.to_owned())).collect(),
        None => shlex::split(value["command"].as_str()?),
    };
    let mut words = words?.into_iter().skip(1);
    let (mut flags, mut warnings) = (Flags::default(), Vec::new());
    while let Some(word) = words.next() {
        let known = ["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-D", "-U"];
        let Some(flag) = known.into_iter().find(|flag| word.starts_with(flag)) else {
            if OTHER_MEANING.iter().any(|flag| word.starts_with(flag)) {
                let message =
                    format!("{} is read as on x86-64 Linux, without `{word}`", file.display());
                warnings.push(Diagnostic::warning(Span::NONE, message));
            }
            continue;
        };
        let joined = &word[flag.len()..];
        let operand = if joined.is_empty() { words.next()? } else { joined.to_owned() };
        match flag {
            "-D" | "-U" => flags.other.extend([flag.into(), operand.into()]),
            "-include" | "-imacros" => {
                // Else it is found among the include folders.
                let beside = Some(directory.join(&operand)).filter(|path| path.exists());
                flags.other.extend([flag.into(), beside.map_or(operand.into(), Into::into)]);
            }
            _ => flags.include.push(directory.join(operand)),
        }
    }
    Some(Entry { file, flags, warnings })
}
