//! One grammar for the dialects of Kind 2, JKind, Vélus, lustrec and Lustre V4 and V6.

mod automata;
mod calls;
mod clauses;
mod contracts;
mod declarations;
mod expressions;
mod operands;
mod statements;
mod types;

pub(crate) use clauses::{read_contract, read_expression};

use super::{
    ast::{Dialect, Ident, Program},
    lexer::{Lexer, MAX_TOKENS, Nesting, Token, TokenKind, too_many_tokens},
};
use cocompiler_source::{Diagnostic, FileId, Name, Refusal, Sources, Span};
use rustc_hash::FxHashSet;

/// The greatest depth of expressions, types and blocks. Each operator of a chain is one level.
pub(crate) const MAX_NESTING: usize = 20_000;

/// The most syntax errors, and the most warnings of one name, that one file reports.
const MAX_REPORTS: usize = 20;

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this is over the nesting limit of {MAX_NESTING} levels"))
        .with_note("each operator of a chain counts as one level")
        .with_help("give its parts names of their own")
}

/// Reads `file`. An `include` stays as it is: [`load`](super::load) follows them.
pub fn parse(
    sources: &Sources,
    file: FileId,
    dialect: Dialect,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program, Refusal> {
    parse_within(sources, file, dialect, &mut { MAX_TOKENS }, warnings)
}

/// As [`parse`], and takes its tokens from `budget`.
pub(super) fn parse_within(
    sources: &Sources,
    file: FileId,
    dialect: Dialect,
    budget: &mut usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program, Refusal> {
    let parsed = parse_text(sources.text(file), sources.span(file, 0..0).start, dialect, *budget)?;
    warnings.extend(parsed.warnings);
    *budget = parsed.budget;
    Ok(parsed.program)
}

pub(super) struct Parsed {
    pub program: Program,
    /// In order.
    pub comments: Vec<Span>,
    pub warnings: Vec<Diagnostic>,
    /// The tokens that are left for other files.
    pub budget: usize,
}

/// Reads `text`, whose first byte has the address `base`. Comments nest if only that makes sense.
pub(super) fn parse_text(
    text: &str,
    base: u32,
    dialect: Dialect,
    budget: usize,
) -> Result<Parsed, Refusal> {
    let attempt = |nesting| {
        let mut lexer = Lexer::new(text, base, nesting);
        let lexed = lexer.run(budget).map_err(Refusal::from);
        let nesting_matters = lexer.nesting_matters;
        (
            lexed.and_then(|()| Parser::new(text, base, dialect, budget, lexer).run()),
            nesting_matters,
        )
    };
    match attempt(Nesting::Flat) {
        (Err(flat), true) => attempt(Nesting::Nested).0.map_err(|nested| {
            let progress = |refusal: &Refusal| refusal.0.first().map(|error| error.span);
            if progress(&nested) > progress(&flat) { nested } else { flat }
        }),
        (outcome, _) => outcome,
    }
}

/// Boxed, to keep the frames of the recursion small.
type Parse<T> = Result<T, Box<Diagnostic>>;

fn error<T>(span: Span, message: impl Into<String>) -> Parse<T> {
    Err(Box::new(Diagnostic::error(span, message)))
}

/// `what` is plural.
fn unsupported<T>(span: Span, what: &str) -> Parse<T> {
    error(span, format!("{what} are not supported"))
}

struct Parser<'s> {
    text: &'s str,
    base: u32,
    dialect: Dialect,
    /// How many more tokens the program may have.
    budget: usize,
    tokens: Vec<Token>,
    at: usize,
    comments: Vec<Span>,
    warnings: Vec<Diagnostic>,
    depth: usize,
    /// The depth of the deepest leaf of the tree being built, which sinks as operators follow it.
    deepest: usize,
    /// Whether `when` binds loosest, as in Kind 2.
    when_is_loosest: bool,
    /// The text has what only lustrec reads, so its operators bind as they do there.
    is_lustrec: bool,
    /// In a `reset` block, which `every` ends.
    in_reset: bool,
    /// Declared names, which take a word's meaning from it.
    nodes: FxHashSet<&'s str>,
    types: FxHashSet<&'s str>,
    constants: FxHashSet<Name>,
    flows: FxHashSet<Name>,
}

impl<'s> Parser<'s> {
    fn new(text: &'s str, base: u32, dialect: Dialect, budget: usize, lexer: Lexer<'s>) -> Self {
        let mut parser = Self {
            text,
            base,
            dialect,
            budget: budget.saturating_sub(lexer.tokens.len() + lexer.comments.len()),
            tokens: lexer.tokens,
            at: 0,
            comments: lexer.comments,
            warnings: lexer.warnings.into_iter().take(MAX_REPORTS).collect(),
            depth: 0,
            deepest: 0,
            when_is_loosest: dialect.is_kind2(),
            is_lustrec: false,
            in_reset: false,
            nodes: FxHashSet::default(),
            types: FxHashSet::default(),
            constants: FxHashSet::default(),
            flows: FxHashSet::default(),
        };
        // Nodes and types may be used before they are declared.
        for index in 0..parser.tokens.len() {
            let declared = parser.peek_at(index + 1);
            let word = parser.peek_at(index);
            parser.is_lustrec |= (word, declared) == ("#", "open")
                || word == "automaton" && parser.is_named_automaton_at(index);
            match word {
                "node" | "function" | "imported" | "external" => parser.nodes.insert(declared),
                "type" => parser.types.insert(declared),
                _ => false,
            };
        }
        parser
    }

    fn run(mut self) -> Result<Parsed, Refusal> {
        let (mut declarations, mut errors) = (Vec::new(), Vec::new());
        while self.kind() != TokenKind::End && errors.len() < MAX_REPORTS {
            let start = self.at;
            if let Err(error) = self.declaration(&mut declarations) {
                errors.push(*error);
                self.skip_to_next_node(start);
            }
        }
        if !errors.is_empty() {
            return Err(Refusal(errors));
        }
        self.comments.sort_unstable();
        let contracts = self.contracts();
        let program = Program { dialect: self.dialect, declarations, contracts };
        Ok(Parsed {
            program,
            comments: self.comments,
            warnings: self.warnings,
            budget: self.budget,
        })
    }

    /// Recovers from an error in the declaration that starts at the token `start`.
    fn skip_to_next_node(&mut self, start: usize) {
        (self.at, self.depth, self.deepest, self.in_reset) = (start, 0, 0, false);
        // What is in a package would only be refused again.
        let resumes = !matches!(self.peek(), "package" | "model");
        self.advance();
        let mut after_body = false;
        while self.kind() != TokenKind::End
            && !(resumes && after_body && matches!(self.peek(), "node" | "function"))
        {
            after_body = self.peek() == "tel" || after_body && matches!(self.peek(), ";" | ".");
            self.advance();
        }
    }

    fn token_at(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn source(&self, span: Span) -> &'s str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    fn peek_at(&self, ahead: usize) -> &'s str {
        self.source(self.token_at(ahead).span)
    }

    fn peek(&self) -> &'s str {
        self.peek_at(0)
    }

    /// How far ahead the parenthesis that comes next is closed.
    fn closing_parenthesis(&self) -> usize {
        self.token_at(0).extent as usize
    }

    fn kind(&self) -> TokenKind {
        self.token_at(0).kind
    }

    fn is_word_at(&self, ahead: usize) -> bool {
        self.token_at(ahead).kind == TokenKind::Word
    }

    /// The span of the next token.
    fn span(&self) -> Span {
        self.token_at(0).span
    }

    /// From `start` to the end of the last token that was read.
    fn since(&self, start: Span) -> Span {
        let end = self.tokens[self.at.saturating_sub(1)].span.end;
        Span { start: start.start, end: end.max(start.start) }
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    /// Parses what follows `text`, if that comes next.
    fn after<T>(&mut self, text: &str, item: fn(&mut Self) -> Parse<T>) -> Parse<Option<T>> {
        self.eat(text).then(|| item(self)).transpose()
    }

    fn expected<T>(&self, what: &str) -> Parse<T> {
        let found = match self.kind() {
            TokenKind::End => "the end of the file".to_owned(),
            _ => format!("`{:.40}`", self.peek()),
        };
        let mut error = Diagnostic::error(self.span(), format!("expected {what}, found {found}"));
        // A missing terminator belongs to the line that it should end.
        let end = self.since(Span::NONE).end;
        if what == "`;`" && self.source(Span { start: end, end: self.span().start }).contains('\n')
        {
            error.span = self.tokens[self.at - 1].span;
            error.message = format!("expected `;` after this, found {found}");
        }
        let help = match self.peek() {
            "%" => "write `mod` for a remainder",
            "&" => "write `and`, or `land` for bits",
            "**" => "there is no power operator: declare `pow` as an external function",
            "<<" | ">>" => "write `lsl` and `lsr` for shifts",
            ":=" => "an equation is written with `=`",
            _ => return Err(Box::new(error)),
        };
        Err(Box::new(error.with_help(help)))
    }

    fn ident(&mut self) -> Parse<Ident> {
        if !self.is_word_at(0) {
            return self.expected("a name");
        }
        let word = self.peek();
        if word.contains(':') && !word.starts_with("Lustre::") {
            return unsupported(self.span(), "the packages of Lustre V6");
        }
        Ok(Ident { name: Name::new(word), span: self.advance() })
    }

    /// One or more of `item`, with `separator` between them.
    fn separated<T>(&mut self, separator: &str, item: fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `item` up to and past `close`. One of `separators` parts them, and may end them.
    fn until(
        &mut self,
        separators: &[&str],
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parse<()>,
    ) -> Parse<()> {
        while !self.eat(close) {
            item(self)?;
            if !separators.iter().any(|separator| self.eat(separator)) && self.peek() != close {
                return self.expected(&format!("`{}` or `{close}`", separators[0]));
            }
        }
        Ok(())
    }

    /// One or more of `item` in `<` and `>`, or in `<<` and `>>`.
    fn angled<T>(&mut self, item: fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let is_double = self.eat("<<");
        if !is_double {
            self.expect("<")?;
        }
        let mut items = vec![item(self)?];
        while (self.eat(";") || self.eat(",")) && !self.peek().starts_with('>') {
            items.push(item(self)?);
        }
        (0..=usize::from(is_double)).try_for_each(|_| self.close_angle()).map(|()| items)
    }

    /// Takes a `>`, which may be the first half of what was read as `>>` or `>=`.
    fn close_angle(&mut self) -> Parse<()> {
        if !matches!(self.peek(), ">>" | ">=") {
            return self.expect(">");
        }
        self.tokens[self.at].span.start += 1;
        Ok(())
    }

    /// Parses what each of `names` gets a copy of. The copies count as tokens.
    fn shared<T>(&mut self, names: &[Ident], item: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let (first, start) = (self.at, self.span());
        let shared = item(self)?;
        let copies = (self.at - first).saturating_mul(names.len().saturating_sub(1));
        self.budget = self.budget.checked_sub(copies).ok_or_else(|| too_many_tokens(start))?;
        Ok(shared)
    }

    /// Parses a subtree, within the nesting limit.
    fn nested<T>(&mut self, subtree: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        self.sink()?;
        let tree = subtree(self)?;
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        Ok(tree)
    }

    /// Notes that the subtree so far becomes the operand of what follows it.
    fn sink(&mut self) -> Parse<()> {
        self.deepest += 1;
        if self.deepest > MAX_NESTING { Err(Box::new(too_deep(self.span()))) } else { Ok(()) }
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.iter().filter(|it| it.name() == warning.name()).count() < MAX_REPORTS {
            self.warnings.push(warning);
        }
    }
}
