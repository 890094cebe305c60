//! Splits text into tokens and comments.

use super::{literal, words};
use cocompiler_source::{Diagnostic, Span};

/// The most tokens and comments in a program, with the files that it includes.
pub(super) const MAX_TOKENS: usize = 5_000_000;

pub(super) fn too_many_tokens(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("the program is over the limit of {MAX_TOKENS} tokens"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    /// A name, or a word that only some dialects reserve.
    Word,
    /// Punctuation, or a word that every dialect reserves.
    Symbol,
    Number,
    Character,
    String,
    /// `--%PROPERTY`
    Property,
    /// `--%MAIN`
    Main,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// For a `(`, how many tokens later its `)` comes.
    pub extent: u32,
}

/// Whether a `(*` in a comment opens another, as it does in Vélus alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Nesting {
    Flat,
    Nested,
}

pub(super) struct Lexer<'s> {
    text: &'s str,
    /// The address of the first byte.
    base: u32,
    at: usize,
    nesting: Nesting,
    /// What closes the `(*%PROPERTY` that is open.
    annotation_end: Option<&'static str>,
    /// Between `let` and `tel`, where annotations are read.
    open_bodies: usize,
    open_parentheses: Vec<usize>,
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub warnings: Vec<Diagnostic>,
    /// Whether the other [`Nesting`] would read the text differently.
    pub nesting_matters: bool,
}

const PAIRS: [&str; 15] =
    ["->", "=>", "<=", ">=", "<>", "<<", ">>", "..", ":=", "::", "&&", "||", "**", ".%", "!="];

fn is_word_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'_' | b'~')
}

fn word_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut length = 0;
    loop {
        match bytes[length..] {
            [byte, ..] if is_word_start(byte) || byte.is_ascii_digit() => length += 1,
            // JKind puts `!` in names, and Lustre V6 qualifies them with `::`.
            [b'!', next, ..] if next != b'=' => length += 1,
            [b':', b':', next, ..] if is_word_start(next) => length += 2,
            _ => return length,
        }
    }
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s str, base: u32, nesting: Nesting) -> Self {
        Self {
            text,
            base,
            at: 0,
            nesting,
            annotation_end: None,
            open_bodies: 0,
            open_parentheses: Vec::new(),
            tokens: Vec::new(),
            comments: Vec::new(),
            warnings: Vec::new(),
            nesting_matters: false,
        }
    }

    /// Reads all of the text, within `budget` tokens. The last is [`TokenKind::End`].
    pub fn run(&mut self, budget: usize) -> Result<(), Diagnostic> {
        loop {
            let rest = self.text[self.at..].trim_ascii_start();
            self.at = self.text.len() - rest.len();
            if rest.is_empty() {
                self.token(TokenKind::End, 0);
                return Ok(());
            }
            if self.tokens.len() + self.comments.len() >= budget {
                return Err(too_many_tokens(self.span(0)));
            }
            self.item(rest)?;
        }
    }

    fn span(&self, length: usize) -> Span {
        let start = self.base + self.at as u32;
        Span { start, end: start + length as u32 }
    }

    fn token(&mut self, kind: TokenKind, length: usize) {
        self.tokens.push(Token { kind, span: self.span(length), extent: 0 });
        self.at += length;
    }

    fn comment(&mut self, length: usize) {
        self.comments.push(self.span(length));
        self.at += length;
    }

    fn item(&mut self, rest: &'s str) -> Result<(), Diagnostic> {
        match *rest.as_bytes() {
            [first, ..] if is_word_start(first) => self.word(&rest[..word_length(rest)]),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                self.token(TokenKind::Number, literal::number_length(rest));
            }
            [b'-', b'-', ..] => self.line_comment(rest),
            [b'/', b'/', ..] => self.comment(line_length(rest)),
            [b'(', b'*', ..] => self.block_comment(rest, "(*", "*)")?,
            [b'/', b'*', ..] => self.block_comment(rest, "/*", "*/")?,
            [b'*', ..] if self.annotation_end.is_some_and(|end| rest.starts_with(end)) => {
                self.annotation_end = None;
                self.at += 2;
            }
            [b'"', ..] => self.quoted(rest, TokenKind::String)?,
            // `'('(` opens two tuples, where `'('` alone is a character.
            [b'\'', b'(', ref after @ ..]
                if !after.starts_with(b"'") || after.starts_with(b"'(") =>
            {
                self.token(TokenKind::Symbol, 1);
            }
            [b'=', b'=', b'>', ..] => self.token(TokenKind::Symbol, 3),
            [b'\'', ..] => self.quoted(rest, TokenKind::Character)?,
            [b'%', ..] => self.pragma(rest),
            [b'(', ..] => {
                self.open_parentheses.push(self.tokens.len());
                self.token(TokenKind::Symbol, 1);
            }
            [b')', ..] => {
                if let Some(open) = self.open_parentheses.pop() {
                    self.tokens[open].extent = (self.tokens.len() - open) as u32;
                }
                self.token(TokenKind::Symbol, 1);
            }
            [b';' | b',' | b'[' | b']' | b'{' | b'}' | b'+' | b'#' | b'^', ..] => {
                self.token(TokenKind::Symbol, 1);
            }
            _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => {
                self.token(TokenKind::Symbol, 2);
            }
            [first, ..] if first.is_ascii_punctuation() => self.token(TokenKind::Symbol, 1),
            _ => return self.other_character(rest),
        }
        Ok(())
    }

    fn word(&mut self, word: &str) {
        match word {
            "let" => self.open_bodies += 1,
            "tel" => self.open_bodies = self.open_bodies.saturating_sub(1),
            _ => {}
        }
        let kind = if words::is_reserved(word) { TokenKind::Symbol } else { TokenKind::Word };
        self.token(kind, word.len());
    }

    fn other_character(&mut self, rest: &str) -> Result<(), Diagnostic> {
        let character = rest.chars().next().unwrap_or_default();
        // DOS editors end a file with a Ctrl-Z.
        if character.is_whitespace() || character == '\u{1A}' {
            self.at += character.len_utf8();
            return Ok(());
        }
        let message = format!("unexpected character `{}`", character.escape_debug());
        Err(Diagnostic::error(self.span(character.len_utf8()), message))
    }

    /// Reads the annotation that the comment at the start of `rest` opens, if it opens one.
    fn annotation(&mut self, rest: &str) -> bool {
        let Some(body) = rest[2..].strip_prefix(['%', '!']) else { return false };
        let word = &body[..word_length(body)];
        let kind = match word {
            "PROPERTY" => TokenKind::Property,
            "MAIN" => TokenKind::Main,
            _ => return false,
        };
        if self.open_bodies == 0 {
            let message = "this annotation is ignored: it is not between `let` and `tel`";
            self.warnings.push(
                Diagnostic::warning(self.span(3 + word.len()), message).named("ignored-annotation"),
            );
            return false;
        }
        self.token(kind, 3 + word.len());
        true
    }

    fn line_comment(&mut self, rest: &str) {
        if self.annotation(rest) {
            return;
        }
        let mut length = line_length(rest);
        // JKind's lists of names run on to their semicolon.
        if rest.starts_with("--%IVC") || rest.starts_with("--%REALIZABLE") {
            let is_list = |c: char| c.is_ascii_alphanumeric() || " \t\n_~!,.[]".contains(c);
            let after = rest[3..].trim_start_matches(is_list);
            if after.starts_with(';') {
                length = length.max(rest.len() - after.len() + 1);
            }
        }
        self.comment(length);
    }

    fn block_comment(
        &mut self,
        rest: &str,
        open: &str,
        close: &'static str,
    ) -> Result<(), Diagnostic> {
        if self.annotation(rest) {
            self.annotation_end = Some(close);
            return Ok(());
        }
        let (mut depth, mut length) = (1_usize, 2);
        while depth > 0 {
            let Some(pair) = rest.as_bytes().get(length..length + 2) else {
                let error = Diagnostic::error(self.span(2), "this comment is never closed");
                return Err(error.with_help(format!("end it with `{close}`")));
            };
            let opens = pair == open.as_bytes();
            self.nesting_matters |= opens;
            if pair == close.as_bytes() {
                (depth, length) = (depth - 1, length + 2);
            } else if opens && self.nesting == Nesting::Nested {
                (depth, length) = (depth + 1, length + 2);
            } else {
                length += 1;
            }
        }
        self.comment(length);
        Ok(())
    }

    fn quoted(&mut self, rest: &str, kind: TokenKind) -> Result<(), Diagnostic> {
        let bytes = rest.as_bytes();
        let mut length = 1;
        // Kind 2 lets a label run over several lines.
        let goes_on = |&&byte: &&u8| byte != b'\n' || kind == TokenKind::String;
        while let Some(&byte) = bytes.get(length).filter(goes_on) {
            if byte == bytes[0] {
                self.token(kind, length + 1);
                return Ok(());
            }
            length += if byte == b'\\' { 2 } else { 1 };
        }
        Err(Diagnostic::error(self.span(1), "this quotation mark is never closed"))
    }

    /// Lustre V6 writes remarks for other tools as `%key:value%`.
    fn pragma(&mut self, rest: &str) {
        let after =
            rest[1..].trim_start_matches(|c: char| c.is_alphanumeric() || "_: ".contains(c));
        let length = rest.len() - after.len();
        if after.starts_with('%') && rest[..length].contains(':') {
            self.comment(length + 1);
        } else {
            self.token(TokenKind::Symbol, 1);
        }
    }
}
