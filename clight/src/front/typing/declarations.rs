//! Declarations of objects, functions and typedefs, and how those of several files link.

use super::{
    Gap, Outcome, Typer, gap,
    scope::{Binding, Body},
    types::{Declared, Namesake, Qualified, decayed, innermost, opaque},
};
use crate::{
    ast::{Decl, Global, Linkage, Qualifier, Signature, Stmt, StmtKind, Type},
    front::{
        link::{Arity, Definition, FunctionEntry, GlobalEntry, Origin, is_harness},
        text::{Attribute, Item},
    },
};
use cocompiler_source::{Diagnostic, Name, Span};
use lang_c::{ast as c, span::Node};
use std::{mem, ops::Range};

/// What a declaration says of all its declarators.
#[derive(Clone, Copy)]
struct Class {
    is_typedef: bool,
    is_static: bool,
    is_extern: bool,
    is_inline: bool,
    is_weak: bool,
    is_aligned: bool,
    is_system: bool,
}

impl<'a, 't> Typer<'a, 't> {
    pub(super) fn item(&mut self, item: &Item) {
        let after = if item.body.is_some() { "{}" } else { "" };
        let outcome = self.parsed(["", after], item.head(), |this, parsed| match parsed {
            c::ExternalDeclaration::Declaration(it) => this.declaration(it, &mut Vec::new()),
            c::ExternalDeclaration::FunctionDefinition(it) => this.definition(&it.node, item),
            c::ExternalDeclaration::StaticAssert(_) => Ok(()),
        });
        if let Err(gap) = outcome {
            self.give_up(item.head(), gap);
            if let (Some(_), Some(&word)) = (item.body, self.tokens.declared(item.head()).last()) {
                // It is still a function that may write what it names.
                let span = self.tokens.span(item.head());
                let qualified = self.function_type(Type::Void, &[]).into();
                let declared = Declared { word, span, qualified, params: None };
                let name =
                    self.function(&declared, self.class(item.head()), Some(item.range.clone()));
                self.link.unusable.insert(name, gap.what);
            }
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
            is_aligned: self.tokens.has(Attribute::Aligned, range.clone()),
            is_system: self.tokens.list.get(range.start).is_some_and(|token| token.system),
        };
        for at in self.tokens.outermost(range) {
            match self.tokens.text(at) {
                "typedef" => class.is_typedef = true,
                "static" => class.is_static = true,
                "extern" => class.is_extern = true,
                "inline" => class.is_inline = true,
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
        let class = self.class(self.range(node.span));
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
            let declared = self.declarator(base, Some(declarator), false)?;
            if class.is_typedef {
                let realigned = declared.qualified.realigned || class.is_aligned;
                self.bind(
                    declared.word,
                    Binding::Typedef(Qualified { realigned, ..declared.qualified }),
                );
            } else if let Type::Function(..) = declared.qualified.ty {
                self.function(&declared, class, None);
            } else if self.at_file_scope() || class.is_static || class.is_extern {
                self.global(&declared, class, initializer.as_ref());
            } else {
                self.local(&declared, initializer.as_ref(), self.span(*span), out)?;
            }
        }
        Ok(())
    }

    fn local(
        &mut self,
        declared: &Declared<'a, 't>,
        initialiser: Option<&Node<c::Initializer>>,
        span: Span,
        out: &mut Vec<Stmt<'a>>,
    ) -> Outcome<()> {
        let mut decl = declared.decl(self.claim_local(declared.word));
        self.check_complete(innermost(decl.ty), decl.span)?;
        self.bind(declared.word, Binding::Local(decl.name, decl.ty));
        if let Some(statements) =
            initialiser.map(|it| self.union_by_member(decl, it)).transpose()?.flatten()
        {
            out.extend(statements.map(|kind| Stmt { kind, span }));
            return Ok(());
        }
        let value = initialiser.map(|it| self.initialiser(decl.ty, it)).transpose()?;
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

    /// The name in the linked program of an object or a function.
    fn linked_name(&mut self, word: &'t str, class: Class) -> Name {
        let of_function = class.is_static && !self.at_file_scope();
        match self.files[self.file].scope.names.get(word).filter(|_| !of_function) {
            Some(Binding::Global(name) | Binding::Function(name)) => *name,
            _ if class.is_static && class.is_system => self.claim(word.trim_start_matches('_')),
            _ if class.is_static => self.claim(word),
            _ => {
                self.link.taken.insert(word.into());
                word.into()
            }
        }
    }

    fn note_origin(&mut self, name: Name, word: &str, defines: bool) {
        let origin = Origin { file: self.file, spelling: word.into() };
        if self.at_file_scope() && (defines || !self.link.origins.contains_key(&name)) {
            self.link.origins.insert(name, origin);
        }
    }

    fn defined_twice(&mut self, word: &str, span: Span, first: Span) {
        let error = Diagnostic::error(span, format!("`{word}` is defined twice"));
        self.fatal.get_or_insert(error.with_label(first, "first here"));
    }

    fn disagree(&mut self, name: Name, word: &str) {
        self.link
            .unusable
            .insert(name, format!("declarations of `{word}` that disagree").as_str().into());
    }

    fn global(
        &mut self,
        declared: &Declared<'a, 't>,
        class: Class,
        initialiser: Option<&Node<c::Initializer>>,
    ) {
        let name = self.linked_name(declared.word, class);
        self.bind(declared.word, Binding::Global(name));
        let decl = declared.decl(name);
        let linkage = match class {
            Class { is_static: true, .. } => Linkage::Static,
            Class { is_extern: true, .. } if initialiser.is_none() => Linkage::Extern,
            _ => Linkage::Public,
        };
        self.note_origin(name, declared.word, linkage != Linkage::Extern);
        let fresh = GlobalEntry {
            global: Global { decl, linkage, init: None },
            wanted: false,
            weak: false,
        };
        let entry = self.link.globals.entry(name).or_insert(fresh);
        entry.wanted |= !class.is_system && !is_harness(declared.word);
        let known = &mut entry.global;
        let agreed = match (known.decl.ty, decl.ty) {
            (Type::Array(a, m), Type::Array(b, n)) if a == b && m.min(n) == 0 => {
                Some(Type::Array(a, m.max(n)))
            }
            (a, b) => (a == b).then_some(a),
        };
        let qualifier = if known.decl.qualifier == Qualifier::Volatile {
            Qualifier::Volatile
        } else {
            decl.qualifier
        };
        if known.linkage == Linkage::Extern && linkage != Linkage::Extern {
            (known.decl, known.linkage) = (Decl { qualifier, ..decl }, linkage);
        } else if decl.qualifier == Qualifier::Volatile {
            known.decl.qualifier = Qualifier::Volatile;
        }
        known.decl.ty = agreed.unwrap_or(known.decl.ty);
        let (known, overridable) = (*known, entry.weak);
        if agreed.is_none() || self.link.functions.contains_key(&name) {
            return self.disagree(name, declared.word);
        }
        let init = match (initialiser, known.init) {
            (_, Some(_)) if class.is_weak || linkage == Linkage::Extern => return,
            (None, Some(_)) if overridable => None,
            (None, _) => return,
            (Some(_), Some(_)) if !overridable => {
                return self.defined_twice(declared.word, decl.span, known.decl.span);
            }
            (Some(it), _) => Some(self.static_initialiser(known.decl.ty, it)),
        };
        match init
            .filter(|_| known.decl.qualifier == Qualifier::Const && !class.is_weak)
            .and_then(|it| self.fold(&it))
        {
            Some(value) => self.link.constants.insert(name, value),
            None => self.link.constants.remove(&name),
        };
        if let Some(entry) = self.link.globals.get_mut(&name) {
            (entry.global.init, entry.weak) = (init, class.is_weak);
            entry.global.decl.ty = init.map_or(known.decl.ty, |init| init.ty);
        }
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
        self.function(&declared, self.class(item.head()), Some(body));
        Ok(())
    }

    fn function(
        &mut self,
        declared: &Declared<'a, 't>,
        class: Class,
        body: Option<Range<usize>>,
    ) -> Name {
        let Declared { word, span, .. } = *declared;
        let name = self.linked_name(word, class);
        self.bind(word, Binding::Function(name));
        let Type::Function(&result, types) = declared.qualified.ty else { return name };
        let unnamed = |(at, &ty)| Decl {
            name: Name::new(&format!("arg{}", at + 1)),
            ty,
            qualifier: Qualifier::None,
            span,
        };
        let (params, arity) = (declared.params.clone())
            .unwrap_or_else(|| (types.iter().enumerate().map(unnamed).collect(), Arity::Fixed));
        let signature = Signature { name, result, params: self.slice(&params), span };
        let linkage = if class.is_static { Linkage::Static } else { Linkage::Public };
        let yields = class.is_weak || class.is_inline || word == "main";
        let definition = body.map(|range| Definition { file: self.file, range, yields });
        let fresh = FunctionEntry {
            signature,
            linkage,
            arity,
            wanted: false,
            weak: false,
            definition: None,
            body: None,
        };
        let entry = self.link.functions.entry(name).or_insert(fresh);
        let first = entry.signature;
        let types =
            |signature: Signature<'a>| signature.params.iter().map(|param| decayed(param.ty));
        let agree = first.result == result
            && (arity == Arity::Unknown
                || entry.arity == Arity::Unknown
                || types(first).eq(types(signature)));
        // `weak` on a prototype counts for the definition in the same file.
        entry.weak |= class.is_weak;
        let (replaces, clashes) = match (&entry.definition, &definition) {
            (Some(old), Some(new)) => (old.yields && !new.yields, !old.yields && !new.yields),
            (Some(_), None) => (false, false),
            (None, new) => (
                new.is_some() || entry.arity == Arity::Unknown || !entry.wanted && !class.is_system,
                false,
            ),
        };
        let (defines, weak) = (replaces && definition.is_some(), entry.weak);
        if replaces {
            (entry.signature, entry.arity, entry.definition) = (signature, arity, definition);
        }
        self.note_origin(name, word, defines);
        if clashes && weak {
            self.link
                .unusable
                .insert(name, format!("a choice between definitions of `{word}`").as_str().into());
        } else if clashes {
            self.defined_twice(word, span, first.span);
        } else if !agree || self.link.globals.contains_key(&name) {
            self.disagree(name, word);
        }
        if !class.is_system && !is_harness(word) {
            self.want_function(name);
        }
        name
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
        self.body.result = Some(signature.result);
        self.body.function = self.link.origins.get(&name).map_or(name, |it| it.spelling).as_str();
        let statements = self.scoped(|this| {
            for param in signature.params {
                this.body.names.insert(param.name);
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
