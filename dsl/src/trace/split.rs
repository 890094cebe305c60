//! Splits a row into cells. The `csv` crate tells no cell's position, and takes no padding around
//! quotes.

use std::ops::Range;

/// A quote that a row opens, at this byte, and does not close.
pub(super) struct OpenQuote(pub(super) usize);

/// Finds the cells of `row`, without their padding and quotes.
pub(super) fn split(
    row: &str,
    separator: u8,
    cells: &mut Vec<Range<usize>>,
) -> Result<(), OpenQuote> {
    cells.clear();
    let bytes = row.as_bytes();
    let next_separator =
        |from: usize| bytes[from..].iter().position(|&b| b == separator).map(|at| from + at);
    let mut start = 0;
    loop {
        let mut end = next_separator(start);
        let mut cell = trimmed(row, start..end.unwrap_or(row.len()));
        if row[cell.clone()].starts_with('"') {
            let close = closing_quote(bytes, cell.start + 1).ok_or(OpenQuote(cell.start))?;
            end = next_separator(close);
            cell = trimmed(row, cell.start..end.unwrap_or(row.len()));
            // With text after the closing quote, the cell keeps its quotes and is no value.
            if cell.end == close + 1 {
                cell = trimmed(row, cell.start + 1..close);
            }
        }
        cells.push(cell);
        match end {
            Some(end) => start = end + 1,
            None => return Ok(()),
        }
    }
}

/// The first quote from `at` on that is not doubled.
pub(super) fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += bytes.get(at..)?.iter().position(|&byte| byte == b'"')?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

fn trimmed(row: &str, range: Range<usize>) -> Range<usize> {
    // NUL pads fixed-width exports, and Ctrl-Z ends old DOS files.
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{FEFF}');
    let text = row[range.clone()].trim_start_matches(is_padding);
    let start = range.end - text.len();
    start..start + text.trim_end_matches(is_padding).len()
}

/// The column of the byte `offset` in its line of `row`, in characters from 1.
pub(super) fn column_of(row: &str, offset: usize) -> usize {
    row[..offset].chars().rev().take_while(|&c| c != '\n').count() + 1
}

/// `text` for a message: short, and with no control character.
pub(super) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let shown: String = text.chars().take(SHOWN).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}

/// The first few of `names`, for a message.
pub(super) fn listed<'n>(names: impl ExactSizeIterator<Item = &'n str>) -> String {
    const SHOWN: usize = 8;
    let rest = names.len().saturating_sub(SHOWN);
    let list = names.take(SHOWN).map(quoted).collect::<Vec<_>>().join(", ");
    if rest == 0 { list } else { format!("{list} and {rest} more") }
}
