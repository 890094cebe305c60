//! The lines of a stream of text in any common encoding, with any line ends.

use cocompiler_source::{Diagnostic, Span, decode};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::{
    collections::VecDeque,
    io::{self, BufRead, BufReader, Cursor, Read},
};

/// The longest line of a trace.
pub(super) const MAX_LINE_BYTES: usize = 16 << 20;

/// How far [`Lines::any_ahead`] looks.
const LOOKAHEAD_BYTES: usize = 256 << 10;

pub(super) struct Lines<'r> {
    name: String,
    input: BufReader<Box<dyn Read + 'r>>,
    /// Lines that were looked at but not yet given out.
    ahead: VecDeque<String>,
    /// The last line ended in `\r`, so a `\n` that comes next belongs to it.
    after_return: bool,
    /// Of the last line given out, from 1.
    number: usize,
    bytes: Vec<u8>,
}

impl<'r> Lines<'r> {
    pub(super) fn new(name: &str, mut input: impl Read + 'r) -> Result<Self, Diagnostic> {
        let mut start = Vec::new();
        let read = input.by_ref().take(4).read_to_end(&mut start);
        read.map_err(|error| Diagnostic::io("read", name, &error))?;
        let utf16 = match start[..] {
            [b'P', b'K', 3, 4] | [0xD0, 0xCF, 0x11, 0xE0] => {
                let message = format!("{name} is a workbook or an archive, not a trace");
                return Err(Diagnostic::error(Span::NONE, message).with_help("save it as CSV"));
            }
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Some(encoding_rs::UTF_16LE),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Some(encoding_rs::UTF_16BE),
            _ => None,
        };
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(utf16)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(input));
        Ok(Self {
            name: name.to_owned(),
            input: BufReader::new(Box::new(decoded)),
            ahead: VecDeque::new(),
            after_return: false,
            number: 0,
            bytes: Vec::new(),
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn number(&self) -> usize {
        self.number
    }

    /// Whether the next line may have to be waited for.
    pub(super) fn is_drained(&self) -> bool {
        self.ahead.is_empty() && !self.input.buffer().iter().skip(1).any(is_line_end)
    }

    /// Appends the next line to `text`, without its end. False at the end of the stream.
    pub(super) fn append_next(&mut self, text: &mut String) -> Result<bool, Diagnostic> {
        let found = match self.ahead.pop_front() {
            Some(line) => {
                text.push_str(&line);
                true
            }
            None => self.fetch(text)?,
        };
        self.number += usize::from(found);
        Ok(found)
    }

    /// Whether one of the lines that come soon passes `test`.
    pub(super) fn any_ahead(
        &mut self,
        mut test: impl FnMut(&str) -> bool,
    ) -> Result<bool, Diagnostic> {
        if self.ahead.iter().any(|line| test(line)) {
            return Ok(true);
        }
        let mut held: usize = self.ahead.iter().map(|line| line.len() + 1).sum();
        while held < LOOKAHEAD_BYTES {
            let mut line = String::new();
            if !self.fetch(&mut line)? {
                break;
            }
            let passes = test(&line);
            held += line.len() + 1;
            self.ahead.push_back(line);
            if passes {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn fetch(&mut self, text: &mut String) -> Result<bool, Diagnostic> {
        let found =
            self.fetch_bytes().map_err(|error| Diagnostic::io("read", &self.name, &error))?;
        if self.bytes.len() > MAX_LINE_BYTES {
            let (line, limit) = (self.number + self.ahead.len() + 1, MAX_LINE_BYTES >> 20);
            let message = format!("the line is over the length limit of {limit} MiB");
            return Err(self.place(line, 1).error(message));
        }
        match std::str::from_utf8(&self.bytes) {
            Ok(line) => text.push_str(line),
            Err(_) => text.push_str(&decode(&self.bytes)),
        }
        Ok(found)
    }

    fn fetch_bytes(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        while self.bytes.len() <= MAX_LINE_BYTES {
            let buffer = match self.input.fill_buf() {
                Ok([]) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome?,
            };
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.input.consume(1);
                continue;
            }
            let end = buffer.iter().position(is_line_end);
            let length = end.unwrap_or(buffer.len());
            self.bytes.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(true);
            }
        }
        Ok(!self.bytes.is_empty())
    }

    pub(super) fn place(&self, line: usize, column: usize) -> Place<'_> {
        Place { file: &self.name, line, column }
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// A position in a trace. A trace is never held whole, so no [`Span`] can point into it.
#[derive(Clone, Copy)]
pub(crate) struct Place<'f> {
    file: &'f str,
    line: usize,
    column: usize,
}

impl Place<'_> {
    pub(crate) fn error(self, message: impl Into<String>) -> Diagnostic {
        self.put(Diagnostic::error(Span::NONE, message))
    }

    pub(crate) fn warning(self, message: impl Into<String>) -> Diagnostic {
        self.put(Diagnostic::warning(Span::NONE, message).named("unused-column"))
    }

    pub(crate) fn put(self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.in_stream(self.file, self.line, self.column)
    }
}
