//! The make rule of `--depfile`.

use crate::output::Output;
use cocompiler::{Diagnostic, Sources};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The file at `path`, if one is wanted, saying that `targets` depend on all that was read. Each
/// input also gets an empty rule, so that make goes on once it is deleted.
pub fn rule<const N: usize>(
    path: Option<&Path>,
    targets: [&Option<PathBuf>; N],
    read: &Sources,
) -> Result<Option<Output>, Diagnostic> {
    if path.is_none() {
        return Ok(None);
    }
    let targets: Vec<_> = targets.into_iter().flatten().map(|target| word(target)).collect();
    let mut seen = HashSet::new();
    let files = read.paths_read().iter().filter(|path| path.is_file());
    let inputs: Vec<_> =
        files.map(|path| word(path)).filter(|word| seen.insert(word.clone())).collect();
    let empty_rules: String = inputs.iter().map(|input| format!("{input}:\n")).collect();
    let text = format!("{}: {}\n{empty_rules}", targets.join(" "), inputs.join(" "));
    Output::holding(path, &text).map(Some)
}

fn word(path: &Path) -> String {
    let path = path.strip_prefix(".").unwrap_or(path).to_string_lossy();
    path.replace('$', "$$").replace('#', "\\#").replace(' ', "\\ ").replace(':', "\\:")
}
