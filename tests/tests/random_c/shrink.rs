//! Makes a failing program small, by cutting out lines and blocks, then operands.

use std::ops::Range;

pub fn shrink(mut text: String, fails: impl Fn(&str) -> bool) -> String {
    type Cut = fn(&str, usize) -> Vec<(Range<usize>, Range<usize>)>;
    // From the end, so that a use goes before what it uses.
    for cut in [statement as Cut, operand, statement] {
        let mut at = text.len();
        while at > 0 {
            at -= 1;
            for (whole, kept) in cut(&text, at) {
                let smaller = [&text[..whole.start], &text[kept], &text[whole.end..]].concat();
                if fails(&smaller) {
                    text = smaller;
                    break;
                }
            }
        }
    }
    text
}

/// The index after the bracket that closes the one at `open`.
fn closed(text: &str, open: usize) -> usize {
    let mut depth = 0;
    let closes = |byte: u8| {
        depth += i32::from(b"({".contains(&byte)) - i32::from(b")}".contains(&byte));
        depth == 0
    };
    text.bytes().skip(open).position(closes).map_or(text.len(), |last| open + last + 1)
}

/// Drops the line that starts at `at` with its block, or all but the inside of the block.
fn statement(text: &str, at: usize) -> Vec<(Range<usize>, Range<usize>)> {
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |end| from + end + 1);
    if at > 0 && text.as_bytes()[at - 1] != b'\n' || text[at..].trim_start().starts_with('}') {
        return Vec::new();
    }
    let end = line_end(at);
    if !text[..end].ends_with("{\n") {
        return vec![(at..end, 0..0)];
    }
    let close = closed(text, end - 2);
    vec![(at..line_end(close), 0..0), (at..line_end(close), end..close - 1)]
}

/// Puts one of the groups inside it in place of the group at `at`.
fn operand(text: &str, at: usize) -> Vec<(Range<usize>, Range<usize>)> {
    if !text[at..].starts_with('(') || text[..at].ends_with(|it: char| it.is_alphanumeric()) {
        return Vec::new();
    }
    let end = closed(text, at);
    let next =
        |from: usize| text[from..end].find('(').map(|open| from + open..closed(text, from + open));
    let inner = std::iter::successors(next(at + 1), |last| next(last.end));
    let one = text.find('1').filter(|_| end - at > 12).map(|one| one..one + 1);
    one.into_iter().chain(inner).map(|kept| (at..end, kept)).collect()
}
