//! The tokens that lang-c is to see, with attributes, pragmas and macro names set aside.

use super::{
    attributes::{self, Attribute, Verdict},
    lex::{Kind, Token, lex},
    nesting,
    packing::Packing,
};
use crate::front::flags::is_harmless_option;
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// One file after preprocessing. Every bracket has its partner.
#[derive(Default)]
pub(crate) struct Tokens<'t> {
    pub list: Vec<Token<'t>>,
    /// Each with the index of the token that follows it.
    attributes: Vec<(usize, Attribute)>,
    pub packing: Packing<'t>,
    /// The names of `#pragma weak`.
    weak: FxHashSet<&'t str>,
    /// The names that `#pragma weak` makes aliases of others.
    aliases: FxHashSet<&'t str>,
    /// The bytes of the preprocessor's output that mark an interrupt handler or an extension.
    pub marks: Vec<Range<usize>>,
    /// One for each pragma or attribute of the user's that is neither followed nor harmless.
    pub warnings: Vec<Diagnostic>,
    /// The brackets that are spelled in two characters.
    digraphs: FxHashSet<usize>,
    /// The start marker of the macro that expands to a range, without its parentheses.
    macros: FxHashMap<Range<usize>, Token<'t>>,
}

impl<'t> Tokens<'t> {
    pub fn new(mut list: Vec<Token<'t>>) -> Result<Self, Diagnostic> {
        let mut this = Self::default();
        let (mut open_macros, mut expansions) = (vec![], vec![]);
        let (mut read, mut kept, mut braces) = (0, 0_usize, 0);
        while let Some(&token) = list.get(read) {
            read += 1;
            let is_label = |before: &Token<'_>| braces == 0 && !matches!(before.text, ";" | "}");
            let keep = match (token.kind, token.text) {
                (Kind::MacroStart, _) => {
                    open_macros.push((kept, token));
                    None
                }
                (Kind::MacroEnd, _) => {
                    expansions.extend(open_macros.pop().map(|(start, name)| (start..kept, name)));
                    None
                }
                (Kind::Pragma, _) => {
                    this.pragma(token, kept)?;
                    None
                }
                // These are avr-gcc's, for objects in flash, which are read as any other.
                (_, "__flash" | "__memx") => None,
                (_, "__extension__") => {
                    this.marks
                        .push(token.offset as usize..token.offset as usize + token.text.len());
                    None
                }
                (_, "__attribute__" | "__attribute" | "_Alignas" | "[")
                    if token.text != "[" || list.get(read).is_some_and(|next| next.text == "[") =>
                {
                    let start = read - 1;
                    read = group_end(&list, start);
                    let mut item = list[..kept].iter().rev().take_while(|it| it.text != ";");
                    let in_typedef = braces == 0 && item.any(|it| it.text == "typedef");
                    this.attributes(&list[start..read], kept, in_typedef)?
                }
                (_, "asm" | "__asm" | "__asm__") if list[..kept].last().is_some_and(is_label) => {
                    read = group_end(&list, read);
                    (!token.system).then_some(Token { kind: Kind::Refused, text: "asm", ..token })
                }
                (_, text) => {
                    this.digraphs.extend(matches!(text, "<%" | "%>" | "<:" | ":>").then_some(kept));
                    Some(Token { text: standard_spelling(text), ..token })
                }
            };
            if let Some(token) = keep {
                braces += i64::from(token.text == "{") - i64::from(token.text == "}");
                list[kept] = token;
                kept += 1;
            }
        }
        list.truncate(kept);
        nesting::pair_brackets(&mut list)?;
        this.list = list;
        // An outer macro ends later, so its name wins over that of an inner one.
        this.macros =
            expansions.into_iter().map(|(range, name)| (this.bare(range), name)).collect();
        Ok(this)
    }

    /// Notes what matters of an attribute list, and gives a token to stand for one that is refused.
    fn attributes(
        &mut self,
        list: &[Token<'t>],
        at: usize,
        in_typedef: bool,
    ) -> Result<Option<Token<'t>>, Diagnostic> {
        let list: Vec<_> = list.iter().copied().filter(|token| !token.is_marker()).collect();
        for tokens in attributes::split(&list) {
            let (token, text) = (tokens[0], tokens[0].text.trim_matches('_'));
            match attributes::judge(text, &tokens[1..]) {
                Verdict::Noted(Attribute::Mode(_)) if !in_typedef => {
                    return Ok(Some(Token { kind: Kind::Refused, text, ..token }));
                }
                Verdict::Refused => return Ok(Some(Token { kind: Kind::Refused, text, ..token })),
                Verdict::Noted(attribute) => {
                    if let (Attribute::Handler, Some(last)) = (attribute, tokens.last()) {
                        let end = last.offset as usize + last.text.len();
                        self.marks.push(token.offset as usize..end);
                    }
                    self.attributes.push((at, attribute));
                }
                Verdict::Harmless => {}
                _ if token.system => {}
                Verdict::Constructor => {
                    let message = "a `constructor` function may change the state before any call";
                    let help = "drop the attribute, and call the function from the one of `--init`";
                    return Err(Diagnostic::error(token.span, message).with_help(help));
                }
                Verdict::StartUp => self
                    .warn(token.span, "code in this section runs before `main`, and is left out"),
                Verdict::Unknown => self.warn(
                    token.span,
                    format!("the attribute `{text}` is not known, and is ignored"),
                ),
            }
        }
        Ok(None)
    }

    fn warn(&mut self, span: Span, message: impl Into<String>) {
        let warning = Diagnostic::warning(span, message).named("not-followed");
        if self.warnings.iter().all(|said| said.message != warning.message) {
            self.warnings.push(warning);
        }
    }

    fn pragma(&mut self, pragma: Token<'t>, at: usize) -> Result<(), Diagnostic> {
        let words: Vec<_> = lex(pragma.text, 0).map(|token| token.text).collect();
        let refuse = |what: &str| {
            Err(Diagnostic::error(pragma.span, format!("`#pragma {what}` is outside the subset")))
        };
        match words[..] {
            [name @ ("scalar_storage_order" | "redefine_extname" | "ms_struct"), ..] => {
                return refuse(name);
            }
            ["GCC", "optimize", ref options @ ..] => {
                if let Some(option) = options.iter().find(|it| !is_harmless_option(it)) {
                    return refuse(&format!("GCC optimize({option})"));
                }
            }
            ["pack", "(", ref arguments @ .., ")"] => self.packing.pragma(arguments, at),
            ["weak", name, "=", ..] => drop(self.aliases.insert(name)),
            ["weak", name, ..] => drop(self.weak.insert(name)),
            _ if pragma.system || attributes::is_harmless_pragma(&words) => {}
            _ => {
                let length = if matches!(words[0], "GCC" | "STDC" | "clang") { 2 } else { 1 };
                let name = words[..length.min(words.len())].join(" ");
                self.warn(pragma.span, format!("`#pragma {name}` is not followed"));
            }
        }
        Ok(())
    }

    pub fn has_weak_pragma(&self, name: &str) -> bool {
        self.weak.contains(name)
    }

    /// Whether a declaration declares an alias.
    pub fn declares_alias(&self, range: Range<usize>) -> bool {
        !self.aliases.is_empty()
            && self.declared(range).iter().any(|name| self.aliases.contains(name))
    }

    /// The attributes that stand before one of these tokens.
    pub fn attributes_in(&self, range: Range<usize>) -> impl Iterator<Item = Attribute> {
        let rest = &self.attributes[self.attributes.partition_point(|(at, _)| *at < range.start)..];
        rest.iter().take_while(move |(at, _)| *at < range.end).map(|(_, found)| *found)
    }

    pub fn has(&self, attribute: Attribute, range: Range<usize>) -> bool {
        self.attributes_in(range).any(|found| found == attribute)
    }

    /// The attributes of what a declarator declares, but not those of a type defined beside it.
    pub fn attributes_of(
        &self,
        specifiers: Range<usize>,
        declarator: Range<usize>,
    ) -> Vec<Attribute> {
        let start = specifiers.start;
        let places = [specifiers, declarator].into_iter().filter(|it| !it.is_empty());
        let places = places.map(|it| self.outermost(it.start..it.end + 1));
        let before = |at: usize| {
            let follows_type = match self.text(at.wrapping_sub(1)) {
                "struct" | "union" | "enum" => true,
                before => before == "}" && at != start || self.text(at) == "{",
            };
            let places_type = |it: &_| matches!(it, Attribute::Packed | Attribute::Aligned(_));
            self.attributes_in(at..at + 1).filter(move |it| !(follows_type && places_type(it)))
        };
        places.flatten().flat_map(before).collect()
    }

    /// The bytes of the preprocessor's output that these tokens cover, if the last is no keyword.
    pub fn bytes(&self, range: Range<usize>) -> Range<usize> {
        let offset = |at: usize| self.list.get(at).map_or(0, |token| token.offset as usize);
        let last = range.end.saturating_sub(1);
        let is_digraph = self.digraphs.contains(&last);
        offset(range.start)..offset(last) + self.text(last).len() + usize::from(is_digraph)
    }

    /// The bytes of each assembly statement.
    pub fn assembly(&self) -> impl Iterator<Item = Range<usize>> {
        let keywords = (0..self.list.len()).filter(|&at| self.text(at) == "__asm__");
        let group = |at| Some((at, (at..self.list.len()).find(|&open| self.text(open) == "(")?));
        keywords.filter_map(group).map(|(at, open)| self.bytes(at..self.after(open)))
    }

    /// Where the literal at `at` is written, which may be in the definition of a macro.
    pub fn literal_span(&self, at: usize) -> Span {
        match self.list.get(at) {
            Some(&Token { written: start @ 1.., text, .. }) => {
                Span { start, end: start + text.len() as u32 }
            }
            _ => self.span(at..at + 1),
        }
    }

    /// The parts of `range` between the outermost tokens that are `separator`.
    pub fn split(&self, range: Range<usize>, separator: &str) -> Vec<Range<usize>> {
        let ends = self.outermost(range.clone()).filter(|&at| self.text(at) == separator);
        let part = |start: &mut usize, end| Some(std::mem::replace(start, end + 1)..end);
        ends.chain([range.end]).scan(range.start, part).collect()
    }

    /// The macro that expands to just these tokens.
    pub fn macro_of(&self, range: Range<usize>) -> Option<&Token<'t>> {
        self.macros.get(&self.bare(range))
    }

    fn bare(&self, mut range: Range<usize>) -> Range<usize> {
        while range.len() > 2
            && self.text(range.start) == "("
            && self.after(range.start) == range.end
        {
            range = range.start + 1..range.end - 1;
        }
        range
    }

    /// Empty past either end.
    pub fn text(&self, at: usize) -> &'t str {
        self.list.get(at).map_or("", |token| token.text)
    }

    /// The index after a token, or after the group that it opens.
    pub fn after(&self, at: usize) -> usize {
        1 + self.list.get(at).filter(|it| it.opens()).map_or(at, |open| open.partner as usize)
    }

    /// The indices in `range` of what is not inside a group, the opening brackets among them.
    pub fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |&at| Some(self.after(at)))
            .take_while(move |&at| at < range.end)
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        let span = |at: usize| self.list.get(at).map_or(Span::NONE, |token| token.span);
        span(range.start).to(span(range.end.saturating_sub(1).max(range.start)))
    }
}

/// The index after the first group from `start` on.
fn group_end(list: &[Token<'_>], start: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token<'_>| {
        depth += i64::from(token.opens()) - i64::from(token.closes());
        token.closes() && depth <= 0
    };
    list[start..].iter().position(closes).map_or(list.len(), |last| start + last + 1)
}

fn standard_spelling(word: &str) -> &str {
    match word {
        "asm" | "__asm" => "__asm__",
        "typeof" | "__typeof" => "__typeof__",
        "__const" | "__const__" => "const",
        "__volatile" | "__volatile__" => "volatile",
        "__signed" | "__signed__" => "signed",
        "__inline" | "__inline__" => "inline",
        "__restrict" | "__restrict__" => "restrict",
        "__alignof" | "__alignof__" => "_Alignof",
        "<%" => "{",
        "%>" => "}",
        "<:" => "[",
        ":>" => "]",
        "__thread" => "_Thread_local",
        _ => word,
    }
}
