//! Splits C text into preprocessing tokens.

use cocompiler_source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    /// A string or a character.
    Quoted,
    Punctuator,
    /// Before the expansion of the object-like macro of this name.
    MacroStart,
    MacroEnd,
    /// What follows `#pragma`.
    Pragma,
    /// An attribute, by its name, that changes the meaning of what holds it.
    Refused,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'t> {
    pub text: &'t str,
    pub kind: Kind,
    /// Whether it stands in a system header; for a macro's start, whether the definition does.
    pub system: bool,
    /// The index of the matching bracket.
    pub partner: u32,
    pub span: Span,
    /// Where it starts in the preprocessor's output.
    pub offset: u32,
    /// For a number in the body of a macro of the user's, its address there. Else 0.
    pub written: u32,
}

impl<'t> Token<'t> {
    pub fn new(text: &'t str, kind: Kind, span: Span) -> Self {
        Self { text, kind, system: false, partner: 0, span, offset: 0, written: 0 }
    }

    pub fn spelling(&self) -> (Kind, &'t str) {
        (self.kind, self.text)
    }

    pub fn is_marker(&self) -> bool {
        matches!(self.kind, Kind::MacroStart | Kind::MacroEnd | Kind::Pragma)
    }

    pub fn opens(&self) -> bool {
        matches!(self.text, "(" | "[" | "{")
    }

    pub fn closes(&self) -> bool {
        matches!(self.text, ")" | "]" | "}")
    }

    /// Whether this is a keyword that only a declaration or a type can start with.
    pub fn starts_type(&self) -> bool {
        matches!(
            self.text,
            "void"
                | "char"
                | "short"
                | "int"
                | "long"
                | "float"
                | "double"
                | "signed"
                | "unsigned"
                | "_Bool"
                | "_Complex"
                | "struct"
                | "union"
                | "enum"
                | "const"
                | "volatile"
                | "static"
                | "extern"
                | "register"
                | "auto"
                | "typedef"
                | "__typeof__"
                | "__auto_type"
                | "_Atomic"
        )
    }
}

/// The tokens of `text`, with spans that count from `address`.
pub(super) fn lex(text: &str, address: u32) -> impl Iterator<Item = Token<'_>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + blank_length(&text[end..]);
        let (kind, length) =
            first_token(text.as_bytes().get(start..).filter(|rest| !rest.is_empty())?);
        end = text.ceil_char_boundary(start + length);
        let span = Span { start: address + start as u32, end: address + end as u32 };
        Some(Token::new(&text[start..end], kind, span))
    })
}

fn blank_length(text: &str) -> usize {
    let mut at = 0;
    loop {
        at += match text.as_bytes()[at..] {
            [b' ' | b'\t'..=b'\r' | 0, ..] => 1,
            [b'\\', b'\n', ..] => 2,
            [b'/', b'*', ..] => text[at + 2..].find("*/").map_or(text.len() - at, |end| end + 4),
            [b'/', b'/', ..] => {
                let rest = &text[at..];
                let mut ends = rest.match_indices('\n').map(|(end, _)| end);
                ends.find(|&end| !rest[..end].ends_with('\\')).unwrap_or(rest.len())
            }
            _ => return at,
        };
    }
}

fn first_token(bytes: &[u8]) -> (Kind, usize) {
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..);
    match *bytes {
        [b'"' | b'\'', ..] => (Kind::Quoted, quoted_length(bytes)),
        [b'L' | b'u' | b'U', b'"' | b'\'', ..] => (Kind::Quoted, 1 + quoted_length(&bytes[1..])),
        [b'u', b'8', b'"', ..] => (Kind::Quoted, 2 + quoted_length(&bytes[2..])),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let goes_on = |pair: &&[u8]| match **pair {
                [b'e' | b'E' | b'p' | b'P', b'+' | b'-'] | [_, b'.'] => true,
                [_, next] => in_word(next),
                _ => false,
            };
            (Kind::Number, 1 + bytes.windows(2).take_while(goes_on).count())
        }
        [first, ..] if in_word(first) => {
            (Kind::Word, bytes.iter().take_while(|&&byte| in_word(byte)).count())
        }
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] | [b'.', b'.', b'.', ..] => {
            (Kind::Punctuator, 3)
        }
        [b'-' | b'%' | b':', b'>', ..] | [b'<', b'%' | b':', ..] => (Kind::Punctuator, 2),
        [first, b'=', ..] if b"+-*/%&|^<>=!".contains(&first) => (Kind::Punctuator, 2),
        [first, second, ..] if first == second && b"+-&|<>#".contains(&first) => {
            (Kind::Punctuator, 2)
        }
        _ => (Kind::Punctuator, 1),
    }
}

/// One that is not closed, as in text under `#if 0`, ends with its line.
fn quoted_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\n' => return at,
            b'\\' => at += 2,
            _ if byte == bytes[0] => return at + 1,
            _ => at += 1,
        }
    }
    bytes.len()
}

/// The bytes that a string or a character stands for; `None` for a wide one.
pub(crate) fn unescape_literal(literal: &str) -> Option<Vec<u8>> {
    let quoted = literal.strip_prefix("u8").unwrap_or(literal);
    let mut rest = quoted.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])?;
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let first = escape.chars().next()?;
        let (skip, radix, most) = match first {
            '0'..='7' => (0, 8, 3),
            'x' => (1, 16, usize::MAX),
            'u' => (1, 16, 4),
            'U' => (1, 16, 8),
            _ => {
                let control = "abtnvfr".find(first).map(|index| index as u8 + 7);
                let escape_key = matches!(first, 'e' | 'E').then_some(27);
                bytes.push(control.or(escape_key).or(u8::try_from(first).ok())?);
                rest = &escape[first.len_utf8()..];
                continue;
            }
        };
        let length = escape[skip..].chars().take(most).take_while(|it| it.is_digit(radix)).count();
        let code = u32::from_str_radix(&escape[skip..skip + length], radix).ok()?;
        match first {
            'u' | 'U' => bytes.extend(char::from_u32(code)?.to_string().bytes()),
            _ => bytes.push(u8::try_from(code).ok()?),
        }
        rest = &escape[skip + length..];
    }
    bytes.extend(rest.bytes());
    Some(bytes)
}
