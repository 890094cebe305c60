//! Types the tokens of all files: first every declaration of file scope, then the function bodies.

mod assembly;
mod atomics;
mod blocks;
mod builtins;
mod calls;
mod chunk;
mod convert;
mod declarations;
mod enums;
mod expressions;
mod fold;
mod initialisers;
mod library;
mod linking;
mod literals;
mod narrow;
mod operators;
mod overflow;
mod qualifiers;
mod records;
mod registers;
mod scope;
mod statements;
mod switch;
mod type_queries;
mod types;

pub(super) use qualifiers::Levels;

use super::{
    facts::Facts,
    flags::Arithmetic,
    link::{Link, Origin},
    sites::{Site, SiteKind},
    text::{Item, Tokens},
};
use crate::ast::{Expr, ExprKind, Type, Unit};
use crate::target::{Layouts, Target};
use bumpalo::Bump;
use chunk::Chunk;
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::{Body, File};

pub(super) struct Typed<'a> {
    pub unit: Unit<'a>,
    pub layouts: Layouts,
    pub facts: Facts,
    /// For each file.
    pub sites: Vec<Vec<Site>>,
    pub warnings: Vec<Diagnostic>,
    /// For each file, the first of the user's text that lang-c could not parse.
    pub syntax_errors: Vec<Option<Diagnostic>>,
    pub origins: FxHashMap<Name, Origin>,
    pub type_origins: FxHashMap<Name, Vec<Origin>>,
}

/// A construct outside the subset.
#[derive(Clone, Copy, Debug)]
struct Gap {
    span: Span,
    /// A noun phrase.
    what: Name,
}

type Outcome<T> = Result<T, Gap>;

fn gap<T>(span: Span, what: impl AsRef<str>) -> Outcome<T> {
    Err(Gap { span, what: Name::new(what.as_ref()) })
}

impl Gap {
    fn expression(self, ty: Type<'_>) -> Expr<'_> {
        Expr { kind: ExprKind::Unsupported(self.what), ty, span: self.span }
    }
}

/// What is known of the program before any of it is parsed.
struct Survey<'t> {
    items: Vec<Vec<Item>>,
    /// The files that declare a name with external linkage.
    external: FxHashMap<&'t str, Vec<usize>>,
    /// The words that look like the names that `link::variant` makes.
    numbered: FxHashSet<&'t str>,
}

/// Which `link::variant` names a file's struct or union tag.
type Variants<'t> = FxHashMap<(usize, &'t str), u32>;

struct Typer<'a, 't> {
    arena: &'a Bump,
    survey: &'t Survey<'t>,
    target: Target,
    link: Link<'a>,
    files: Vec<File<'a, 't>>,
    /// The file being typed, and its tokens.
    file: usize,
    tokens: &'t Tokens<'t>,
    chunk: Chunk,
    body: Body<'a, 't>,
    variants: Variants<'t>,
    /// The tags whose name turned out to belong to another file's type.
    clashes: Vec<(usize, &'t str)>,
    /// The number of the next variant to try for a name.
    next_variant: FxHashMap<&'t str, u32>,
    /// The functions that are wanted, and whose bodies are not typed yet.
    queue: std::collections::VecDeque<Name>,
    /// How many elements initialisers have filled in.
    elements: u64,
    warnings: Vec<Diagnostic>,
    fatal: Option<Diagnostic>,
}

pub(super) fn type_program<'a>(
    arena: &'a Bump,
    files: &[(Tokens<'_>, Arithmetic)],
    target: Target,
) -> Result<Typed<'a>, Diagnostic> {
    let survey = Survey::new(files);
    let mut variants = Variants::default();
    let none = Tokens::default();
    // A tag can be used before its definition shows that it needs another name: then start again.
    loop {
        let mut typer = Typer {
            arena,
            survey: &survey,
            target,
            link: Link { layouts: Layouts::new(target, &[]), ..Link::default() },
            files: files
                .iter()
                .map(|(tokens, arithmetic)| File::new(tokens, *arithmetic))
                .collect(),
            file: 0,
            tokens: &none,
            chunk: Chunk::default(),
            body: Body::default(),
            variants,
            clashes: Vec::new(),
            next_variant: FxHashMap::default(),
            queue: Default::default(),
            elements: 0,
            warnings: Vec::new(),
            fatal: None,
        };
        typer.run();
        if typer.clashes.is_empty() {
            let Typer { mut link, files, warnings, fatal, .. } = typer;
            let unit = link.unit(arena);
            let (syntax_errors, sites) =
                files.into_iter().map(|file| (file.syntax_error, file.sites)).unzip();
            let Link { origins, type_origins, layouts, facts, .. } = link;
            let typed = Typed {
                unit,
                layouts,
                facts,
                sites,
                warnings,
                syntax_errors,
                origins,
                type_origins,
            };
            return fatal.map_or(Ok(typed), Err);
        }
        variants = typer.variants;
        typer.clashes.into_iter().for_each(|clash| *variants.entry(clash).or_default() += 1);
    }
}

impl<'t> Survey<'t> {
    fn new(files: &'t [(Tokens<'t>, Arithmetic)]) -> Self {
        let files: Vec<_> = files.iter().map(|(tokens, _)| tokens).collect();
        let items: Vec<_> = files.iter().map(|tokens| tokens.items()).collect();
        let mut external: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (file, (tokens, items)) in files.iter().zip(&items).enumerate() {
            let is_local = |item| tokens.item_is(item, "static") || tokens.item_is(item, "typedef");
            for item in items.iter().filter(|item| !is_local(item)) {
                tokens
                    .declared(item.head())
                    .into_iter()
                    .for_each(|name| external.entry(name).or_default().push(file));
            }
        }
        let words = files.iter().flat_map(|tokens| &tokens.list).map(|token| token.text);
        let numbered = words
            .filter(|word| word.trim_end_matches(|it: char| it.is_ascii_digit()).ends_with("__"));
        Self { items, external, numbered: numbered.collect() }
    }
}

impl<'a> Typer<'a, '_> {
    /// Stops early if tags clash.
    fn run(&mut self) {
        for (file, items) in self.survey.items.iter().enumerate() {
            self.enter(file);
            self.bind_target_types();
            for (number, item) in items.iter().enumerate() {
                if self.tokens.list[item.range.start].system {
                    self.postpone(number, item);
                } else {
                    self.item(item);
                }
            }
        }
        while let Some(name) = self.queue.pop_front().filter(|_| self.clashes.is_empty()) {
            self.function_body(name);
        }
        self.note_overlapping_registers();
        self.forget_starts();
    }

    fn enter(&mut self, file: usize) {
        (self.file, self.tokens) = (file, self.files[file].tokens);
    }

    fn want_function(&mut self, name: Name) {
        if let Some(entry) = self.link.functions.get_mut(&name).filter(|entry| !entry.wanted) {
            entry.wanted = true;
            self.queue.push_back(name);
        }
    }

    fn note_site(&mut self, tokens: std::ops::Range<usize>, kind: SiteKind) {
        let site = Site { bytes: self.tokens.bytes(tokens), kind };
        self.files[self.file].sites.push(site);
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(values)
    }
}
