//! What each name means at a point of a file, and which name it has in the linked program.

use super::{Gap, Levels, Typer, switch::Label, types::Qualified};
use crate::{
    ast::{Expr, ExprKind, Stmt, StmtKind, Type},
    front::{
        flags::Arithmetic,
        link::variant,
        sites::Site,
        text::{Item, Kind, Tokens},
    },
    spelling::COUNTER,
    target::Number,
};
use cocompiler_source::{Diagnostic, Name, Span};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::{mem, ops::Range};

#[derive(Clone, Copy)]
pub(super) enum Binding<'a> {
    Typedef(Qualified<'a>),
    Local(Name, Type<'a>),
    /// A variable that stands for its initialiser.
    Copy(&'a Expr<'a>),
    Global(Name),
    Function(Name),
    Enumerator(Name, Type<'a>),
    /// An enumerator whose enum is not complete yet, or cannot be named.
    Integer(i64),
    /// Its declaration is outside the subset, for this reason.
    Unusable(Name),
}

#[derive(Default)]
pub(super) struct Scope<'a, 't> {
    pub names: FxHashMap<&'t str, Binding<'a>>,
    pub tags: FxHashMap<&'t str, Type<'a>>,
}

pub(super) struct File<'a, 't> {
    pub tokens: &'t Tokens<'t>,
    pub scope: Scope<'a, 't>,
    /// The items of system headers, by name. Each is parsed when first needed.
    postponed: FxHashMap<&'t str, Vec<usize>>,
    loaded: FxHashSet<usize>,
    /// The tags that it has given fields.
    pub defined: FxHashSet<Name>,
    /// The item being loaded, which can only need earlier ones.
    loading: usize,
    pub syntax_error: Option<Diagnostic>,
    pub arithmetic: Arithmetic,
    pub sites: Vec<Site>,
}

impl<'t> File<'_, 't> {
    pub fn new(tokens: &'t Tokens<'t>, arithmetic: Arithmetic) -> Self {
        let (scope, postponed, loaded, defined, sites) = Default::default();
        Self {
            tokens,
            scope,
            postponed,
            loaded,
            defined,
            loading: usize::MAX,
            syntax_error: None,
            arithmetic,
            sites,
        }
    }
}

/// The function being typed. At file scope it is empty.
#[derive(Default)]
pub(super) struct Body<'a, 't> {
    pub scopes: Vec<Scope<'a, 't>>,
    /// The parameters so far of each function declarator that is open.
    pub parameters: Vec<FxHashMap<&'t str, Type<'a>>>,
    pub function: &'t str,
    /// Where its name stands.
    pub span: Span,
    pub result: Option<Type<'a>>,
    /// Its variables, and the names of file scope that it has used.
    pub names: FxHashSet<Name>,
    /// The value of each `const` local that is known.
    pub constants: FxHashMap<Name, Number>,
    /// The qualifiers of each variable that has any.
    pub levels: FxHashMap<Name, Levels>,
    /// Whether the length of an array was a `const` variable, which makes its size variable in C.
    pub has_variable_array: bool,
    /// What must come before the statement being typed.
    pub prelude: Vec<Stmt<'a>>,
    /// The opening brace of a `({ ... })` that is the first thing that statement evaluates.
    pub leading_block: Option<usize>,
    /// The opening brace of each `({ ... })` that turned out to do more than compute.
    pub effectful_blocks: FxHashSet<usize>,
    /// The macro that expands to the `*` before the cast that is typed next.
    pub register_macro: Option<&'t str>,
    /// The object whose initialiser is being typed, at file scope.
    pub initialised: Option<Name>,
    /// `&global;` for each global in code that was not understood.
    pub mentions: Vec<Stmt<'a>>,
    /// The `case` labels that stand inside a statement of their `switch`, and what replaced each.
    pub buried_cases: Vec<(Label<'a>, Stmt<'a>)>,
    pub made_labels: u32,
    /// Whether the expression being typed is wanted only for its type or its value.
    pub discarding: bool,
    next_variant: FxHashMap<&'t str, u32>,
}

impl<'a, 't> Typer<'a, 't> {
    pub(super) fn at_file_scope(&self) -> bool {
        self.body.scopes.is_empty()
    }

    pub(super) fn scope(&mut self) -> &mut Scope<'a, 't> {
        self.body.scopes.last_mut().unwrap_or(&mut self.files[self.file].scope)
    }

    pub(super) fn scopes(&self) -> impl Iterator<Item = &Scope<'a, 't>> {
        self.body.scopes.iter().rev().chain([&self.files[self.file].scope])
    }

    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.body.scopes.push(Scope::default());
        let result = work(self);
        self.body.scopes.pop();
        result
    }

    pub(super) fn lookup(&self, word: &str) -> Option<Binding<'a>> {
        match self.body.parameters.iter().rev().find_map(|list| list.get(word)) {
            // Only its type can matter there, so it needs no name.
            Some(&ty) => Some(Binding::Local(Name::new(""), ty)),
            None => self.scopes().find_map(|scope| scope.names.get(word)).copied(),
        }
    }

    pub(super) fn bind(&mut self, word: &'t str, binding: Binding<'a>) {
        self.scope().names.insert(word, binding);
    }

    pub(super) fn postpone(&mut self, number: usize, item: &Item) {
        let (declared, defined) =
            (self.tokens.declared(item.head()), self.tokens.defined(item.head()));
        for name in declared.into_iter().chain(defined) {
            self.files[self.file].postponed.entry(name).or_default().push(number);
        }
    }

    /// Parses what the postponed items say of `word`.
    pub(super) fn load(&mut self, word: &str) {
        let File { postponed, loading, .. } = &mut self.files[self.file];
        let numbers = if *loading == usize::MAX {
            postponed.remove(word)
        } else {
            postponed.get(word).cloned()
        };
        numbers.into_iter().flatten().for_each(|number| self.load_item(number));
    }

    fn load_item(&mut self, number: usize) {
        let file = &mut self.files[self.file];
        if number < file.loading && file.loaded.insert(number) {
            let (loading, body) =
                (mem::replace(&mut file.loading, number), mem::take(&mut self.body));
            self.item(&self.survey.items[self.file][number]);
            (self.files[self.file].loading, self.body) = (loading, body);
        }
    }

    /// Takes a name in the linked program for something that has no linkage.
    pub(super) fn claim(&mut self, word: &'t str) -> Name {
        self.claim_unless(self.survey.external.contains_key(word), word)
    }

    /// The same for a `static` of file scope, which its own file may declare again without that.
    pub(super) fn claim_static(&mut self, word: &'t str) -> Name {
        let mut files = self.survey.external.get(word).into_iter().flatten();
        self.claim_unless(files.any(|&file| file != self.file), word)
    }

    fn claim_unless(&mut self, is_external: bool, word: &'t str) -> Name {
        let mut name = Name::new(word);
        let mut hidden = is_external || self.body.names.contains(&name);
        while hidden || !self.link.taken.insert(name) {
            let number = self.next_variant.entry(word).or_default();
            *number += 1;
            name = variant(word, *number);
            hidden =
                self.survey.numbered.contains(name.as_str()) || self.body.names.contains(&name);
        }
        if !self.at_file_scope() {
            self.body.names.insert(name);
        }
        name
    }

    /// Takes a name for an automatic variable.
    pub(super) fn claim_local(&mut self, word: &'t str) -> Name {
        let mut name = Name::new(word);
        // Generated loops never nest, and must read back with the one counter that they were given.
        if word == COUNTER && self.lookup(word).is_none() {
            return name;
        }
        // After an inner block, the function may go on to use the name of file scope.
        let mut hides = self.body.scopes.len() > 1 && self.link.taken.contains(&name);
        while hides || !self.body.names.insert(name) {
            let number = self.body.next_variant.entry(word).or_default();
            *number += 1;
            name = variant(word, *number);
            hides = self.survey.numbered.contains(name.as_str()) || self.link.taken.contains(&name);
        }
        name
    }

    /// Takes a name for a variable that the C does not have, and that hides none that it has.
    pub(super) fn claim_fresh(&mut self, word: &'t str) -> Name {
        self.scoped(|this| this.claim_local(word))
    }

    /// Stands for an initialiser that was not understood: it takes the address of each global
    /// that it names.
    pub(super) fn unread_value(&mut self, range: Range<usize>, gap: Gap, ty: Type<'a>) -> Expr<'a> {
        self.mention_globals(range);
        let addresses =
            mem::take(&mut self.body.mentions).into_iter().filter_map(|it| match it.kind {
                StmtKind::Expr(address) => Some(*address),
                _ => None,
            });
        self.comma(&addresses.chain([gap.expression(ty)]).collect::<Vec<_>>(), gap.span)
    }

    /// Notes that the code of `range`, which was not understood, may write any global it names.
    pub(super) fn mention_globals(&mut self, range: Range<usize>) {
        let words =
            self.tokens.list.get(range).into_iter().flatten().filter(|it| it.kind == Kind::Word);
        let mut seen = IndexSet::new();
        for token in words {
            let global =
                self.scopes().filter_map(|scope| scope.names.get(token.text)).find_map(|binding| {
                    match binding {
                        Binding::Global(name) => self.link.globals.get(name).filter(|it| it.wanted),
                        Binding::Unusable(_) => self.link.globals.get(&self.link.unread?),
                        _ => None,
                    }
                });
            if let Some(decl) = global.map(|it| it.global.decl).filter(|it| seen.insert(it.name)) {
                let span = token.span;
                let object =
                    self.alloc(Expr { kind: ExprKind::Global(decl.name), ty: decl.ty, span });
                let ty = Type::Pointer(&object.ty);
                let address = self.alloc(Expr { kind: ExprKind::AddressOf(object), ty, span });
                self.body.mentions.push(Stmt { kind: StmtKind::Expr(address), span });
            }
        }
    }
}
