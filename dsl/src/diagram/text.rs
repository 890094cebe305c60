//! The user's text, made fit for a label.

use cocompiler_source::{Sources, Span};

const LINE_CHARS: usize = 34;
const MAX_LINES: usize = 6;

/// The start of the text at `span`, on one line and without line comments.
pub(super) fn quote(sources: &Sources, span: Span) -> String {
    const ENOUGH_BYTES: usize = 8 * LINE_CHARS * MAX_LINES;
    let text = sources.snippet(span);
    let start = &text[..text.floor_char_boundary(ENOUGH_BYTES)];
    let code = start.lines().map(|line| line.split_once("--").map_or(line, |(code, _)| code));
    let words = code.flat_map(str::split_whitespace);
    words.chain((start.len() < text.len()).then_some("…")).collect::<Vec<_>>().join(" ")
}

/// `text` in a few short lines, cut off if there is more.
pub(super) fn wrap(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let word: String = word.chars().filter(|c| !c.is_control()).take(2 * LINE_CHARS).collect();
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < LINE_CHARS => {
                line.push(' ');
                line.push_str(&word);
            }
            _ => lines.push(word),
        }
    }
    shortened(lines, MAX_LINES)
}

pub(super) fn shortened(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most {
        lines.truncate(most);
        lines[most - 1].push_str(" …");
    }
    lines
}

/// `text` as it stands in XML: in SVG, and in Graphviz's HTML-like labels.
pub(super) fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            // Graphviz would expand `\N` and its like, and misreads a bracket after a tag.
            '\\' => out.push('\u{29F5}'),
            ']' => out.push_str("&#93;"),
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(c),
        }
    }
    out
}
