//! Finds the user's headers without the preprocessor, to learn what it needs to read them.

use cocompiler_source::{MAX_FILE_BYTES, decode};
use indexmap::IndexMap;
use std::{
    fs,
    path::{Component, Path, PathBuf},
};

/// A file and the user's headers that it may include.
#[derive(Default)]
pub(super) struct Tree {
    /// By absolute path.
    pub files: IndexMap<PathBuf, Saved>,
    /// Whether one may include a header that we have our own version of.
    pub needs_headers: bool,
    /// Whether `__LINE__` may stand in one.
    pub counts_lines: bool,
}

pub(super) struct Saved {
    /// As it was written.
    pub path: PathBuf,
    pub text: String,
    /// False if it is in UTF-16, or is not on disk.
    pub is_readable: bool,
}

impl Saved {
    fn load(path: PathBuf) -> Option<Self> {
        fs::metadata(&path).ok().filter(|it| it.is_file() && it.len() <= MAX_FILE_BYTES)?;
        let bytes = fs::read(&path).ok()?;
        Some(Self { path, text: decode(&bytes), is_readable: !bytes.contains(&0) })
    }
}

impl Tree {
    pub fn needs_copy(&self) -> bool {
        self.files.values().any(|file| !file.is_readable)
    }

    pub fn scan(path: &Path, text: &str, include: &[PathBuf]) -> Self {
        let is_readable =
            Saved::load(path.into()).is_some_and(|it| it.is_readable && it.text == text);
        let mut tree = Self::default();
        tree.files
            .insert(normal(path), Saved { path: path.into(), text: text.into(), is_readable });
        let mut next = 0;
        while let Some((_, Saved { path, text, .. })) = tree.files.get_index(next) {
            let beside = path.parent().map(Path::to_owned);
            let names: Vec<String> = text.lines().filter_map(included).map(Into::into).collect();
            tree.counts_lines |= text.contains("__LINE__") || names.iter().any(String::is_empty);
            for name in names {
                tree.needs_headers |= name.is_empty() || super::headers::is_replaced(&name);
                for header in beside.iter().chain(include).map(|folder| folder.join(&name)) {
                    let key = normal(&header);
                    if !tree.files.contains_key(&key)
                        && let Some(saved) = Saved::load(header)
                    {
                        tree.files.insert(key, saved);
                    }
                }
            }
            next += 1;
        }
        tree
    }
}

/// Empty if a macro names the header.
fn included(line: &str) -> Option<&str> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
    rest.trim_start().strip_prefix(['"', '<']).unwrap_or_default().split(['"', '>']).next()
}

/// Absolute, and without `.` and `..`.
pub(super) fn normal(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| Path::new("/").join(path));
    absolute.components().fold(PathBuf::new(), |mut normal, component| {
        match component {
            Component::ParentDir => drop(normal.pop()),
            other => normal.push(other),
        }
        normal
    })
}
