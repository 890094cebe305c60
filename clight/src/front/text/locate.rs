//! Gives each token of the preprocessor's output its place in the user's own text.

use super::{
    lex::{Kind, Token, lex, unescape_literal},
    macros::Macros,
};
use crate::front::Translation;
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;
use std::{borrow::Cow, path::Path, str::Utf8Chunk};

/// The most tokens in all files after preprocessing.
const MAX_TOKENS: usize = 8_000_000;
/// How far a line is looked for from the end of the one before, ahead of a binary search.
const NEARBY_TOKENS: usize = 32;

/// The user's files, by name, each read and split once.
#[derive(Default)]
pub(crate) struct Originals<'t> {
    numbers: FxHashMap<String, Option<usize>>,
    files: Vec<Original<'t>>,
    /// How many tokens the preprocessor has given so far.
    preprocessed: usize,
    /// The headers that are among the sources, so that reading again gives the same spans.
    headers: FxHashMap<String, FileId>,
}

impl Originals<'_> {
    pub fn of(headers: FxHashMap<String, FileId>) -> Self {
        Self { headers, ..Self::default() }
    }

    pub fn into_headers(self) -> FxHashMap<String, FileId> {
        self.headers
    }
}

struct Original<'t> {
    file: FileId,
    tokens: Vec<Token<'t>>,
    /// The token after the last line that was replayed.
    next: usize,
}

impl Original<'_> {
    /// The index of the first token from `address` on.
    fn find(&self, address: u32) -> usize {
        let is_before = |token: &Token<'_>| token.span.start < address;
        let (passed, ahead) = self.tokens.split_at(self.next);
        match ahead.iter().take(NEARBY_TOKENS).position(|token| !is_before(token)) {
            Some(near) if passed.last().is_none_or(is_before) => self.next + near,
            _ => self.tokens.partition_point(is_before),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Place<'t> {
    /// As the preprocessor spells it.
    name: &'t str,
    system: bool,
    line: usize,
}

struct Locator<'r, 't> {
    scratch: &'t Bump,
    sources: &'r mut Sources,
    translation: &'r Translation,
    originals: &'r mut Originals<'t>,
    macros: Macros<'t>,
    /// Whether each file is a system header, and its number among the originals once it is known.
    files: FxHashMap<&'t str, (bool, Option<Option<usize>>)>,
    /// The output of one line of input, which line markers may have cut in pieces.
    line: Vec<Token<'t>>,
    line_place: Place<'t>,
    /// The part of a later line that a macro call has already taken.
    taken: Span,
    replayed: Vec<Token<'t>>,
    tokens: Vec<Token<'t>>,
}

/// Splits the preprocessor's `output` for a file. The tokens have markers among them.
pub(crate) fn locate<'t>(
    scratch: &'t Bump,
    sources: &mut Sources,
    translation: &Translation,
    output: &'t str,
    originals: &mut Originals<'t>,
) -> Result<Vec<Token<'t>>, Diagnostic> {
    let room = MAX_TOKENS.saturating_sub(originals.preprocessed);
    let mut locator = Locator {
        scratch,
        sources,
        translation,
        originals,
        macros: Macros::new(scratch),
        files: FxHashMap::default(),
        line: Vec::new(),
        line_place: Place::default(),
        taken: Span::NONE,
        replayed: Vec::new(),
        tokens: system_tokens(include_str!("builtins.c"), 0).collect(),
    };
    let mut place = Place::default();
    let mut next_offset = 0;
    for line in output.split_inclusive('\n') {
        let offset = next_offset;
        next_offset += line.len() as u32;
        let line = line.trim_end_matches(['\n', '\r']);
        if let Some(marked) = locator.line_marker(line) {
            place = marked;
            continue;
        }
        let directive = line.strip_prefix('#');
        let Place { name, line: number, .. } = locator.line_place;
        if directive.is_some() || (name, number) != (place.name, place.line) {
            locator.end_line();
            locator.line_place = place;
        }
        match directive.map(|line| line.split_once(' ').unwrap_or((line, ""))) {
            Some(("define", rest)) => locator.define(rest, place),
            Some(("undef", rest)) => locator.macros.undefine(rest.trim()),
            Some(("pragma", rest)) => {
                let span = locator.whole_line(place).map_or(Span::NONE, |(_, span)| span);
                let pragma = Token::new(rest, Kind::Pragma, span);
                locator.tokens.push(Token { system: place.system, offset, ..pragma });
            }
            Some(_) => {}
            None if place.system => {
                locator.tokens.extend(system_tokens(line, offset).take(room + 1))
            }
            None => locator.line.extend(printed_tokens(line, offset).take(room + 1)),
        }
        if locator.tokens.len() + locator.line.len() > room {
            let file = locator.sources.name(translation.file);
            let message = format!("with {file}, the C is over the limit of {MAX_TOKENS} tokens");
            return Err(Diagnostic::error(Span::NONE, message));
        }
        place.line = place.line.saturating_add(1);
    }
    locator.end_line();
    locator.check_target()?;
    locator.originals.preprocessed += locator.tokens.len();
    Ok(locator.tokens)
}

fn printed_tokens(text: &str, offset: u32) -> impl Iterator<Item = Token<'_>> {
    lex(text, offset).map(|token| Token { offset: token.span.start, ..token })
}

fn system_tokens(text: &str, offset: u32) -> impl Iterator<Item = Token<'_>> {
    printed_tokens(text, offset).map(|token| Token { system: true, span: Span::NONE, ..token })
}

/// A byte that is not UTF-8 can only stand in a literal, where an escape means the same.
pub(crate) fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    let escaped = |mut text: String, chunk: Utf8Chunk<'_>| {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:03o}")));
        text
    };
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => bytes.utf8_chunks().fold(String::new(), escaped).into(),
    }
}

impl<'t> Locator<'_, 't> {
    /// Reads `# 12 "file" 1 3`.
    fn line_marker(&mut self, line: &'t str) -> Option<Place<'t>> {
        let (number, rest) = line.strip_prefix("# ")?.split_once(' ')?;
        let (name, flags) = rest.split_at(rest.rfind('"')? + 1);
        // Only a file's first marker tells: later ones also flag what a system macro expands to.
        let mut system = flags.contains('3') || name == "\"<built-in>\"";
        if !self.files.contains_key(name) {
            let path = String::from_utf8_lossy(&unescape_literal(name)?).into_owned();
            system = self.translation.is_system_header(Path::new(&path), system);
            self.sources.note_read(self.translation.original(Path::new(&path)));
        }
        let (system, _) = *self.files.entry(name).or_insert((system, None));
        Some(Place { name, system, line: number.parse().ok()? })
    }

    /// The headers of another target would give `int32_t` and its like other sizes.
    fn check_target(&self) -> Result<(), Diagnostic> {
        let target = self.translation.target();
        let sizes = [("INT", target.int), ("LONG", target.long), ("POINTER", target.address)];
        let differs = |(name, int): (&str, crate::ast::IntType)| {
            let size = self.macros.body(&format!("__SIZEOF_{name}__"));
            size.is_some_and(|size| size.parse() != Ok(int.bits() / 8))
        };
        let message = if self.files.is_empty() {
            "the C compiler printed no preprocessed text"
        } else if sizes.into_iter().any(differs) {
            "the C compiler is for a target that it cannot describe"
        } else {
            return Ok(());
        };
        Err(Diagnostic::error(Span::NONE, message)
            .with_help("set `CC` to a gcc or a clang, or give `--target`"))
    }

    /// `definition` is what follows `#define` at `place`.
    fn define(&mut self, definition: &'t str, place: Place<'t>) {
        let mut numbers = || {
            let (number, line) = self.whole_line(place)?;
            let original = &self.originals.files[number];
            let mut written = original.tokens.get(original.find(line.start) + 2..)?.iter();
            let mut numbers = Vec::new();
            for token in lex(definition, 0) {
                let twin = written.next().filter(|twin| twin.text == token.text)?;
                numbers.extend((token.kind == Kind::Number).then_some(twin.span.start));
            }
            Some(numbers)
        };
        let numbers = numbers().unwrap_or_default();
        self.macros.define(definition, place.system, &numbers);
    }

    fn original(&mut self, quoted: &'t str) -> Option<usize> {
        if let Some((_, Some(known))) = self.files.get(quoted) {
            return *known;
        }
        let named = String::from_utf8_lossy(&unescape_literal(quoted)?).into_owned();
        let Originals { numbers, files, headers, .. } = &mut *self.originals;
        let number = *numbers.entry(named).or_insert_with_key(|named| {
            let path = self.translation.original(Path::new(named));
            let file = if Path::new(named) == self.translation.path() {
                self.translation.file
            } else if let Some(known) = headers.get(named) {
                *known
            } else {
                let file = path.is_file().then(|| self.sources.load(path).ok())??;
                *headers.entry(named.clone()).or_insert(file)
            };
            let text = self.scratch.alloc_str(self.sources.text(file));
            let tokens = lex(text, self.sources.span(file, 0..0).start).take(MAX_TOKENS);
            files.push(Original { file, tokens: tokens.collect(), next: 0 });
            Some(files.len() - 1)
        });
        self.files.entry(quoted).or_default().1 = Some(number);
        number
    }

    fn end_line(&mut self) {
        if self.line.is_empty() {
            return;
        }
        self.replayed.clear();
        let whole = self.replay(self.line_place);
        let printed = &self.line;
        if self.replayed.iter().map(Token::spelling).eq(printed.iter().map(Token::spelling)) {
            let located = printed.iter().zip(&self.replayed).map(|(it, at)| Token {
                span: at.span,
                written: at.written,
                ..*it
            });
            self.tokens.extend(located);
            return self.line.clear();
        }
        let real = || self.replayed.iter().filter(|token| !token.is_marker());
        let alike = |(a, b): &(&Token<'_>, &Token<'_>)| {
            a.text == b.text || a.kind == b.kind && a.kind == Kind::Quoted
        };
        // Where the replay went astray, the tokens between the alike ends share one place.
        let count = real().count();
        let head = real().zip(printed).take_while(alike).count();
        let tail = real().rev().zip(printed[head..].iter().rev()).take(count - head);
        let tail = tail.take_while(alike).count();
        let between = real().take(count - tail).skip(head).map(|token| token.span).reduce(Span::to);
        let between = between.or(whole).unwrap_or_default();
        let exact = head == count && head == printed.len();
        let mut spans = (real().take(head).map(|token| token.span))
            .chain(std::iter::repeat_n(between, printed.len() - head - tail))
            .chain(real().skip(count - tail).map(|token| token.span));
        let mut located = printed.iter().zip(&mut spans).map(|(it, span)| Token { span, ..*it });
        if exact {
            let next = |it: &Token<'t>| {
                if it.is_marker() {
                    Some(*it)
                } else {
                    Some(Token { written: it.written, ..located.next()? })
                }
            };
            self.tokens.extend(self.replayed.iter().filter_map(next));
        } else {
            self.tokens.extend(located);
        }
        self.line.clear();
    }

    /// The number among the originals of a line's file, and the span of the line.
    fn whole_line(&mut self, place: Place<'t>) -> Option<(usize, Span)> {
        let number = (!place.system).then(|| self.original(place.name))??;
        let file = self.originals.files[number].file;
        Some((number, self.sources.span(file, self.sources.line(file, place.line)?)))
    }

    /// Expands a line of the user's into `replayed`, and gives its span.
    fn replay(&mut self, place: Place<'t>) -> Option<Span> {
        let (number, mut whole) = self.whole_line(place)?;
        if (self.taken.start + 1..self.taken.end).contains(&whole.start) {
            whole.start = self.taken.end.min(whole.end);
        }
        let original = &mut self.originals.files[number];
        let first = original.find(whole.start);
        let rest = &original.tokens[first..];
        let text = self.sources.text(original.file);
        let start = self.sources.span(original.file, 0..0).start;
        let (mut done, mut end, mut missing) = (0, whole.end, self.line.len());
        loop {
            let count = rest[done..].iter().take_while(|token| token.span.start < end).count();
            let before = self.replayed.len();
            let taken = self.macros.replay(&rest[done..], count, missing, &mut self.replayed);
            done += taken.unwrap_or(count);
            let made = self.replayed[before..].iter().filter(|token| !token.is_marker()).count();
            missing = missing.saturating_sub(made);
            let last = rest[..done].last()?.span;
            if last.end <= end || missing == 0 {
                original.next = first + done;
                self.taken = rest[0].span.to(last);
                return Some(self.taken);
            }
            // After a macro call of several lines, clang goes on with the rest of the last one.
            let after = &text[(last.end - start) as usize..];
            end = last.end + after.find('\n').unwrap_or(after.len()) as u32;
        }
    }
}
