//! Refuses an output that would replace one of the command's inputs, or another output.

use crate::Failure;
use crate::output::{folder_of, is_standard_stream};
use cocompiler::Sources;
use same_file::Handle;
use std::fs;
use std::path::{Path, PathBuf};

/// The files that a command is going to write.
pub struct Outputs<'a>(Vec<&'a Path>);

impl<'a> Outputs<'a> {
    /// Checks them against each other and the `inputs` that the command line names, so that a
    /// slip is refused before any work is done.
    pub fn new(
        outputs: impl IntoIterator<Item = &'a Option<PathBuf>>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Self, Failure> {
        let outputs: Vec<_> = outputs.into_iter().filter_map(Option::as_deref).collect();
        let mut taken = Vec::new();
        for input in inputs {
            if is_standard_stream(input) {
                outputs.iter().try_for_each(|path| spare_standard_input(path))?;
            }
            taken.extend(identity(input).map(|file| (file, "an input")));
        }
        for path in &outputs {
            let Some(file) = identity(path) else { continue };
            if let Some((_, role)) = taken.iter().find(|(other, _)| *other == file) {
                return Err(clash(path, role));
            }
            taken.push((file, "another output"));
        }
        Ok(Self(outputs))
    }

    /// Checks them against what the inputs turned out to include. Call it before any is written.
    pub fn spare(&self, read: &Sources) -> Result<(), Failure> {
        let is_input = |path: &&&Path| !is_standard_stream(path) && read.has_read(path);
        self.0.iter().find(is_input).map_or(Ok(()), |path| Err(clash(path, "an input")))
    }
}

/// Refuses the file from which the shell redirects standard input.
fn spare_standard_input(path: &Path) -> Result<(), Failure> {
    let is_redirected = || Some(Handle::stdin().ok()? == Handle::from_path(path).ok()?);
    if !is_standard_stream(path) && path.is_file() && is_redirected() == Some(true) {
        return Err(clash(path, "an input"));
    }
    Ok(())
}

fn clash(path: &Path, role: &str) -> Failure {
    Failure::Usage(format!("cannot write {}: it is also {role}", path.display()))
}

/// One name for all the ways to spell a file. `None` for a stream or a device, which may be shared.
fn identity(path: &Path) -> Option<PathBuf> {
    match fs::canonicalize(path) {
        _ if is_standard_stream(path) => None,
        Ok(file) => file.is_file().then_some(file),
        Err(_) => Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?)),
    }
}
