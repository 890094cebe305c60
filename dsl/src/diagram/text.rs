//! The user's text, made fit for a label.

use crate::check::ir::{Expr, ExprKind, Program, Type, Value};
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

/// The integer or the tag that `expr` is, if it is a literal or a constant.
pub(super) fn number_of(expr: &Expr, program: &Program) -> Option<i128> {
    let value = match &expr.kind {
        ExprKind::Literal(value) => value,
        ExprKind::Constant(id) => program[*id].value.as_ref()?,
        _ => return None,
    };
    match *value {
        Value::Bool(value) => Some(value.into()),
        Value::Int(value) => Some(value),
        Value::Enumerator(tag) => Some(tag.into()),
        _ => None,
    }
}

pub(super) fn number_name(number: i128, ty: Type, program: &Program) -> String {
    match ty {
        Type::Int(_) => number.to_string(),
        _ => program.tag_name(ty, number as u32).to_owned(),
    }
}

/// What to call an expression that has a [number](number_of).
pub(super) fn label_name(label: &Expr, program: &Program) -> String {
    match label.kind {
        ExprKind::Constant(id) => program[id].name.to_string(),
        _ => number_name(number_of(label, program).unwrap_or_default(), label.ty, program),
    }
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
