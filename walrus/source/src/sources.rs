//! The files of one run, and the way from a span back to a line and a column.

use crate::{Diagnostic, Span, decode, decode::unix_lines};
use std::{
    fs::File,
    io::Read,
    ops::Range,
    path::{Path, PathBuf},
    sync::OnceLock,
};

/// The largest source file that is read.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// A file in [`Sources`]. It means nothing in any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(usize);

/// A place as an editor shows it. Lines and columns count from 1, columns in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'s> {
    /// The name of the file, as the user gave it.
    pub file: &'s str,
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

#[derive(Debug)]
struct SourceFile {
    name: String,
    text: String,
    start: u32,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        })
    }
}

/// Every file that a run has read. Each owns a stretch of the addresses that spans hold.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
    /// What was read from disk, by this run or by a preprocessor on its behalf.
    paths_read: Vec<PathBuf>,
}

impl Sources {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `text` under `name`.
    #[doc(hidden)]
    pub fn add(&mut self, name: &str, text: impl Into<String>) -> Result<FileId, Diagnostic> {
        let mut text = unix_lines(text.into());
        if text.starts_with('\u{FEFF}') {
            text.remove(0);
        }
        // Address 0 is `Span::NONE`; the gap after a file lets a span point at its end.
        let start =
            self.files.last().map_or(1, |last| u64::from(last.start) + last.text.len() as u64 + 1);
        if text.len() as u64 > MAX_FILE_BYTES || start + text.len() as u64 >= u64::from(u32::MAX) {
            return Err(too_large(name));
        }
        let (name, start) = (name.to_owned(), start as u32);
        self.files.push(SourceFile { name, text, start, line_starts: OnceLock::new() });
        Ok(FileId(self.files.len() - 1))
    }

    /// Reads and decodes the file at `path`.
    #[doc(hidden)]
    pub fn load(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Diagnostic::io("read", &name, &error))?;
        self.note_read(path);
        self.read(&name, file)
    }

    /// Records that the file at `path` is an input, though its text is not kept here.
    #[doc(hidden)]
    pub fn note_read(&mut self, path: &Path) {
        self.paths_read.push(path.to_owned());
    }

    /// The files that were read from disk, in that order. One may be listed twice.
    pub fn paths_read(&self) -> &[PathBuf] {
        &self.paths_read
    }

    /// Whether the file at `path` was read, under any of its names. Writing there would destroy
    /// an input, which may be a header or an included file that no argument names.
    pub fn has_read(&self, path: &Path) -> bool {
        let is_it = |read: &PathBuf| same_file::is_same_file(read, path).unwrap_or(false);
        path.is_file() && self.paths_read.iter().filter(|read| read.is_file()).any(is_it)
    }

    /// Reads and decodes all of `reader`, as a file called `name`.
    #[doc(hidden)]
    pub fn read(&mut self, name: &str, reader: impl Read) -> Result<FileId, Diagnostic> {
        let mut bytes = Vec::new();
        let outcome = reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
        match outcome.map_err(|error| Diagnostic::io("read", name, &error))? as u64 {
            0..=MAX_FILE_BYTES => self.add(name, decode(&bytes)),
            _ => Err(too_large(name)),
        }
    }

    /// The name of `file`.
    pub fn name(&self, file: FileId) -> &str {
        self.files.get(file.0).map_or("", |file| &file.name)
    }

    /// The decoded text of `file`. Lines end in `\n`.
    pub fn text(&self, file: FileId) -> &str {
        self.files.get(file.0).map_or("", |file| &file.text)
    }

    /// The span of the bytes `range` of `file`'s text.
    #[doc(hidden)]
    pub fn span(&self, file: FileId, range: Range<usize>) -> Span {
        self.files.get(file.0).map_or(Span::NONE, |file| {
            let address = |offset: usize| file.start + offset.min(file.text.len()) as u32;
            Span { start: address(range.start), end: address(range.end) }
        })
    }

    /// The bytes of `file`'s line number `line`, counted from 1, without the line's end.
    #[doc(hidden)]
    pub fn line(&self, file: FileId, line: usize) -> Option<Range<usize>> {
        let file = self.files.get(file.0)?;
        let start = *file.line_starts().get(line.checked_sub(1)?)?;
        Some(start..file.line_starts().get(line).map_or(file.text.len(), |next| next - 1))
    }

    /// The offset at which the line with the byte `offset` of `file` starts.
    pub(crate) fn line_start(&self, file: FileId, offset: usize) -> usize {
        let starts = self.files[file.0].line_starts();
        starts[starts.partition_point(|&start| start <= offset) - 1]
    }

    /// The file that `span` starts in, and the bytes of it that the span covers.
    pub fn resolve(&self, span: Span) -> Option<(FileId, Range<usize>)> {
        let index = self.files.partition_point(|file| file.start <= span.start).checked_sub(1)?;
        let file = &self.files[index];
        let offset = |address: u32| file.text.floor_char_boundary((address - file.start) as usize);
        Some((FileId(index), offset(span.start)..offset(span.end.max(span.start))))
    }

    /// The text that `span` covers.
    pub fn snippet(&self, span: Span) -> &str {
        self.resolve(span).map_or("", |(file, range)| &self.text(file)[range])
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Option<Location<'_>> {
        let (file, range) = self.resolve(span)?;
        let file = &self.files[file.0];
        let line = file.line_starts().partition_point(|&start| start <= range.start);
        let column = file.text[file.line_starts()[line - 1]..range.start].chars().count() + 1;
        Some(Location { file: &file.name, line, column })
    }
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

fn too_large(name: &str) -> Diagnostic {
    let limit = MAX_FILE_BYTES >> 20;
    Diagnostic::error(Span::NONE, format!("{name} is over the file size limit of {limit} MiB"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_lead_back_to_their_file_line_and_column() {
        let mut sources = Sources::new();
        let first = sources.add("a.lus", "one").unwrap();
        let second = sources.add("b.lus", "\u{FEFF}x\r\né y").unwrap();
        let place = |file, range| sources.locate(sources.span(file, range)).unwrap().to_string();
        assert_eq!(place(first, 3..3), "a.lus:1:4");
        assert_eq!(place(second, 5..6), "b.lus:2:3");
        assert_eq!(sources.snippet(sources.span(second, 5..6)), "y");
        assert_eq!(sources.locate(Span::NONE), None);
    }
}
