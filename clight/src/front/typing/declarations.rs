//! Declarations of objects, functions and typedefs.

use super::{
    Gap, Outcome, Typer, gap,
    records::placement,
    scope::{Binding, Body},
    types::{Alignment, Declared, INFERRED, Namesake, decayed, innermost, opaque},
};
use crate::{
    ast::{Decl, ExprKind, Global, IntType, Linkage, Qualifier, Stmt, StmtKind, Type},
    front::{
        link::{Arity, Definition, GlobalEntry},
        sites::SiteKind,
        text::{Attribute, Item},
    },
    target::Number,
};
use cocompiler_source::{Diagnostic, Name, Span};
use lang_c::{ast as c, span::Node};
use std::{mem, ops::Range};

/// What a declaration says of all its declarators.
#[derive(Clone, Copy)]
pub(super) struct Class {
    is_typedef: bool,
    pub is_static: bool,
    pub is_extern: bool,
    pub is_inline: bool,
    is_noreturn: bool,
    pub is_weak: bool,
    pub is_system: bool,
}

impl<'a, 't> Typer<'a, 't> {
    pub(super) fn item(&mut self, item: &Item) {
        if self.tokens.text(item.range.start) == "_Static_assert" {
            return self.static_assertion(item.range.start);
        }
        let after = if item.body.is_some() { "{}" } else { "" };
        let outcome = self.parsed(["", after], item.head(), |this, parsed| match parsed {
            c::ExternalDeclaration::Declaration(it) => this.declaration(it, &mut Vec::new()),
            c::ExternalDeclaration::FunctionDefinition(it) => this.definition(&it.node, item),
            c::ExternalDeclaration::StaticAssert(_) => Ok(()),
        });
        let alias = self
            .tokens
            .declares_alias(item.head())
            .then(|| gap(self.tokens.span(item.head()), "an alias by `#pragma weak`"));
        let Err(gap) = alias.unwrap_or(outcome) else { return };
        if item.body.is_none() {
            self.unread_object(item, gap);
        }
        self.give_up(item.head(), gap);
        if let Some(word) = self.tokens.function_of(item) {
            // It is still a function that may write what it names.
            let span = self.tokens.span(item.head());
            let qualified = self.function_type(Type::Void, &[]).into();
            let declared = Declared { word, span, qualified, params: None };
            let name = self.function(&declared, self.class(item.head()), Some(item.range.clone()));
            self.link.unusable.insert(name, gap.what);
        }
    }

    /// A declaration that was not understood may still hold the address of a global.
    fn unread_object(&mut self, item: &Item, gap: Gap) {
        let equals = self.tokens.outermost(item.head()).find(|&at| self.tokens.text(at) == "=");
        let Some(equals) = equals else { return };
        let init = self.unread_value(equals..item.range.end, gap, Type::Pointer(&Type::Void));
        if let ExprKind::Comma(..) = init.kind {
            let name = self.claim("cocompile_unread");
            self.link.unread = Some(name);
            let decl = Decl { name, ty: init.ty, qualifier: Qualifier::None, span: gap.span };
            let global = Global { decl, linkage: Linkage::Static, init: Some(init) };
            self.link
                .globals
                .insert(name, GlobalEntry { wanted: true, ..GlobalEntry::new(global) });
        }
    }

    /// One that is false tells of code for a target whose sizes differ.
    pub(super) fn static_assertion(&mut self, keyword: usize) {
        let inside = keyword + 2..self.tokens.after(keyword + 1) - 1;
        let comma = self.tokens.outermost(inside.clone()).find(|&at| self.tokens.text(at) == ",");
        let test = inside.start..comma.unwrap_or(inside.end);
        if test.is_empty() {
            return;
        }
        let value = self.discarding(|this| this.operand_of(test.clone()));
        if value.is_ok_and(|value| self.fold(&value.expr) == Some(Number::Int(0))) {
            let message = "this static assertion is false on the target that the C is read for";
            let warning = Diagnostic::warning(self.tokens.span(test), message)
                .named("static-assertion")
                .with_note(format!("the target is {}", self.target))
                .with_help("name the right one with `--target`");
            self.warnings.push(warning);
        }
    }

    /// Makes what a declaration outside the subset declares unusable.
    pub(super) fn give_up(&mut self, range: Range<usize>, gap: Gap) {
        let class = self.class(range.clone());
        for word in self.tokens.declared(range.clone()) {
            let earlier = match self.scope().names.get(word) {
                Some(Binding::Global(name) | Binding::Function(name)) => Some(*name),
                _ => (self.at_file_scope() && !class.is_static && !class.is_typedef)
                    .then(|| word.into()),
            };
            self.link.unusable.extend(earlier.map(|name| (name, gap.what)));
            let binding = if class.is_typedef {
                Binding::Typedef(opaque(word).into())
            } else {
                Binding::Unusable(gap.what)
            };
            self.bind(word, binding);
        }
        for word in self.tokens.defined(range) {
            self.scope().names.entry(word).or_insert(Binding::Unusable(gap.what));
        }
    }

    fn class(&self, range: Range<usize>) -> Class {
        let mut class = Class {
            is_typedef: false,
            is_static: false,
            is_extern: false,
            is_inline: false,
            is_weak: self.tokens.has(Attribute::Weak, range.clone()),
            is_noreturn: false,
            is_system: self.tokens.list.get(range.start).is_some_and(|token| token.system),
        };
        for at in self.tokens.outermost(range) {
            match self.tokens.text(at) {
                "typedef" => class.is_typedef = true,
                "static" => class.is_static = true,
                "extern" => class.is_extern = true,
                "inline" => class.is_inline = true,
                "_Noreturn" => class.is_noreturn = true,
                "=" => break,
                _ => {}
            }
        }
        class
    }

    pub(super) fn declaration(
        &mut self,
        node: &Node<c::Declaration>,
        out: &mut Vec<Stmt<'a>>,
    ) -> Outcome<()> {
        let range = self.range(node.span);
        let class = self.class(range.clone());
        // `struct tag;` hides an outer type of that tag.
        if let ("struct" | "union", 3) = (self.tokens.text(range.start), range.len()) {
            self.own_tag(self.tokens.text(range.start + 1));
        }
        let words: Vec<_> = node
            .node
            .declarators
            .iter()
            .map(|it| self.declarator_word(&it.node.declarator))
            .collect();
        let namesake =
            match (words.iter().find(|(_, plain)| *plain && class.is_typedef), words.first()) {
                (Some((word, _)), _) => Namesake::Typedef(word),
                (None, Some((word, _))) => Namesake::Object(word),
                (None, None) => Namesake::None,
            };
        let base = self.specifiers(&node.node.specifiers, namesake)?;
        for Node { node: c::InitDeclarator { declarator, initializer }, span } in
            &node.node.declarators
        {
            let mut declared = self.declarator(base, Some(declarator), false)?;
            let own = self.range(declarator.span);
            let first = self.range(node.node.declarators[0].span).start;
            let attributes = self.tokens.attributes_of(range.start..first, own.clone());
            if class.is_typedef {
                self.typedef(declared, &attributes)?;
            } else if let Type::Function(..) = declared.qualified.ty {
                let name = self.function(&declared, class, None);
                self.note_roles(name, class, &attributes);
            } else if self.at_file_scope() || class.is_static || class.is_extern {
                let name = self.global(&declared, class, initializer.as_ref());
                self.note_roles(name, class, &attributes);
                if class.is_static && !self.at_file_scope() {
                    self.note_site(own, SiteKind::LocalStatic(declared.span));
                }
            } else {
                let span = self.span(*span);
                self.with_prelude(out, |this, out| {
                    this.local(&mut declared, initializer.as_ref(), span, out)
                })?;
            }
        }
        Ok(())
    }

    fn typedef(&mut self, declared: Declared<'a, 't>, attributes: &[Attribute]) -> Outcome<()> {
        let mut qualified = declared.qualified;
        match placement(attributes.iter().copied()).map(|placement| placement.aligned) {
            Some(None) => {}
            Some(Some(bytes)) => qualified.alignment = Alignment::Bytes(bytes),
            None => qualified.alignment = Alignment::Unknown,
        }
        for attribute in attributes {
            qualified.ty = match (*attribute, qualified.ty) {
                (Attribute::Mode(bits), Type::Int(int))
                    if let Some(int) = IntType::new(bits, int.is_signed()) =>
                {
                    Type::Int(int)
                }
                (Attribute::Mode(_), _) => return gap(declared.span, "the attribute `mode`"),
                (_, same) => same,
            };
        }
        self.bind(declared.word, Binding::Typedef(qualified));
        Ok(())
    }

    /// Notes what a declaration says of a function or a global beside its type.
    fn note_roles(&mut self, name: Name, class: Class, attributes: &[Attribute]) {
        let is_function = self.link.functions.contains_key(&name);
        let has = |attribute| attributes.contains(&attribute);
        let facts = &mut self.link.facts;
        facts.no_return.extend(
            (is_function && (class.is_noreturn || has(Attribute::NoReturn))).then_some(name),
        );
        facts.handlers.extend((is_function && has(Attribute::Handler)).then_some(name));
        facts.uninitialised.extend((!is_function && has(Attribute::NoInit)).then_some(name));
    }

    /// An object that start-up code leaves alone is as good as one that another program defines.
    pub(super) fn forget_starts(&mut self) {
        for name in self.link.facts.uninitialised.clone() {
            if let Some(GlobalEntry { global, .. }) = self.link.globals.get_mut(&name) {
                (global.linkage, global.init) = (Linkage::Extern, None);
                self.link.facts.assume(format!(
                    "`{name}` keeps its value across a reset. Where it is state, it is taken to start from zero."
                ));
            }
        }
    }

    fn local(
        &mut self,
        declared: &mut Declared<'a, 't>,
        initialiser: Option<&Node<c::Initializer>>,
        span: Span,
        out: &mut Vec<Stmt<'a>>,
    ) -> Outcome<()> {
        let mut inferred = None;
        if let Some(c::Initializer::Expression(value)) = initialiser.map(|it| &it.node) {
            self.find_leading_block(value);
            if declared.qualified.ty == opaque(INFERRED) {
                let value = self.expression(value)?;
                declared.qualified.ty = decayed(self.type_in_c(&value));
                declared.qualified.levels =
                    declared.qualified.levels.or(self.decay(value).levels.value());
                inferred = Some(self.convert(value, declared.qualified.ty)?);
            }
        }
        let name = self.claim_local(declared.word);
        let mut decl = self.decl(declared, name);
        self.check_complete(innermost(decl.ty), decl.span)?;
        self.bind(declared.word, Binding::Local(decl.name, decl.ty));
        self.body.levels.insert(name, declared.qualified.levels);
        let value = match inferred {
            None => initialiser.map(|it| self.initialiser(decl.ty, it)).transpose()?,
            known => known,
        };
        if let Some(value) = &value {
            decl.ty = value.ty;
            self.bind(declared.word, Binding::Local(decl.name, decl.ty));
            let known = (decl.qualifier == Qualifier::Const).then(|| self.fold(value)).flatten();
            self.body.constants.extend(known.map(|known| (decl.name, known)));
        }
        if let Type::Array(_, 0) | Type::Void = decl.ty {
            return gap(span, "a variable that has no size");
        }
        let kind = StmtKind::Declare(self.alloc(decl), value.map(|value| self.alloc(value)));
        out.push(Stmt { kind, span });
        Ok(())
    }

    fn definition(&mut self, function: &c::FunctionDefinition, item: &Item) -> Outcome<()> {
        let base = self.specifiers(&function.specifiers, Namesake::None)?;
        let mut declared = self.declarator(base, Some(&function.declarator), false)?;
        let Some((params, arity)) = &mut declared.params else {
            return gap(declared.span, "a definition that is not of a function");
        };
        for Node { node: declaration, .. } in &function.declarations {
            let base = self.specifiers(&declaration.specifiers, Namesake::None)?;
            for declarator in &declaration.declarators {
                let old = self.declarator(base, Some(&declarator.node.declarator), true)?;
                let param = params.iter_mut().find(|param| param.name.as_str() == old.word);
                param.into_iter().for_each(|param| param.ty = decayed(old.qualified.ty));
            }
        }
        if *arity == Arity::Unknown {
            *arity = Arity::Fixed;
        }
        let body = item.body.unwrap_or_default()..item.range.end;
        let class = self.class(item.head());
        let name = self.function(&declared, class, Some(body));
        self.note_roles(name, class, &self.tokens.attributes_of(item.head(), 0..0));
        Ok(())
    }

    pub(super) fn function_body(&mut self, name: Name) {
        let Some(entry) = self.link.functions.get(&name) else { return };
        let (signature, Some(Definition { file, range, .. })) =
            (entry.signature, entry.definition.clone())
        else {
            return;
        };
        self.enter(file);
        self.body = Body::default();
        (self.body.result, self.body.span) = (Some(signature.result), signature.span);
        if !signature.span.is_none() {
            self.note_site(range.start..range.start + 1, SiteKind::Body(signature.span));
        }
        self.body.function = self.link.origins.get(&name).map_or(name, |it| it.spelling).as_str();
        let statements = self.scoped(|this| {
            for param in signature.params {
                this.body.names.insert(param.name);
                this.body.levels.insert(param.name, this.levels_of(param.name, param.span));
                this.bind(param.name.as_str(), Binding::Local(param.name, decayed(param.ty)));
            }
            let outcome = match this.link.unusable.get(&name) {
                Some(&what) => Err(Gap { span: signature.span, what }),
                None => this.statements_of(range.start + 1..range.end - 1),
            };
            outcome.unwrap_or_else(|gap| {
                this.mention_globals(range);
                [vec![this.unsupported(gap)], mem::take(&mut this.body.mentions)].concat()
            })
        });
        let body = self.slice(&statements);
        self.link.functions.entry(name).and_modify(|entry| entry.body = Some(body));
    }
}
