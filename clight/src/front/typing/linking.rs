//! How the declarations of one object or function, in one file or several, come together.

use super::{
    Typer,
    declarations::Class,
    scope::Binding,
    types::{Declared, decayed, unnamed_parameter},
};
use crate::{
    ast::{Decl, Global, Linkage, Qualifier, Signature, Type},
    front::link::{Arity, Definition, FunctionEntry, GlobalEntry, Origin},
};
use cocompiler_source::{Diagnostic, Name, Span};
use lang_c::{ast as c, span::Node};
use std::ops::Range;

impl<'a, 't> Typer<'a, 't> {
    /// The name in the linked program of an object or a function.
    fn linked_name(&mut self, word: &'t str, class: Class) -> Name {
        let of_function = class.is_static && !self.at_file_scope();
        match self.files[self.file].scope.names.get(word).filter(|_| !of_function) {
            Some(Binding::Global(name) | Binding::Function(name)) => *name,
            _ if class.is_static && class.is_system => self.claim(word.trim_start_matches('_')),
            _ if of_function => self.claim(word),
            _ if class.is_static => self.claim_static(word),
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
        let what = format!("declarations of `{word}` that disagree");
        self.link.unusable.insert(name, Name::new(&what));
    }

    fn is_weak(&self, word: &str, class: Class) -> bool {
        class.is_weak || self.tokens.has_weak_pragma(word)
    }

    pub(super) fn global(
        &mut self,
        declared: &Declared<'a, 't>,
        class: Class,
        initialiser: Option<&Node<c::Initializer>>,
    ) -> Name {
        let name = self.linked_name(declared.word, class);
        self.bind(declared.word, Binding::Global(name));
        let outer = self.body.initialised.replace(name);
        self.link_global(name, declared, class, initialiser);
        self.body.initialised = outer;
        name
    }

    fn link_global(
        &mut self,
        name: Name,
        declared: &Declared<'a, 't>,
        class: Class,
        initialiser: Option<&Node<c::Initializer>>,
    ) {
        let decl = self.decl(declared, name);
        let linkage = match class {
            Class { is_static: true, .. } => Linkage::Static,
            Class { is_extern: true, .. } if initialiser.is_none() => Linkage::Extern,
            _ => Linkage::Public,
        };
        self.note_origin(name, declared.word, linkage != Linkage::Extern);
        let (file, is_weak) = (self.file, self.is_weak(declared.word, class));
        let fresh = GlobalEntry::new(Global { decl, linkage, init: None });
        let entry = self.link.globals.entry(name).or_insert(fresh);
        entry.wanted |= !class.is_system;
        entry.weak_in.extend(is_weak.then_some(file));
        let is_weak = entry.weak_in.last() == Some(&file);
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
        // A weak definition gives way to an earlier one, and to a later one that is not weak.
        let rival = entry.home.filter(|&home| home != file);
        let defines = linkage != Linkage::Extern && !(is_weak && rival.is_some());
        if defines {
            known.init.take_if(|_| rival.is_some_and(|rival| entry.weak_in.contains(&rival)));
            entry.home = Some(file);
        }
        let known = *known;
        if agreed.is_none() || self.link.functions.contains_key(&name) {
            return self.disagree(name, declared.word);
        }
        let Some(initialiser) = initialiser.filter(|_| defines) else { return };
        if known.init.is_some() {
            return self.defined_twice(declared.word, decl.span, known.decl.span);
        }
        let init = self.initialiser(known.decl.ty, initialiser).unwrap_or_else(|gap| {
            self.unread_value(self.range(initialiser.span), gap, known.decl.ty)
        });
        if known.decl.qualifier == Qualifier::Const && !is_weak {
            let value = self.fold(&init);
            self.link.constants.extend(value.map(|value| (name, value)));
        }
        if let Some(GlobalEntry { global, .. }) = self.link.globals.get_mut(&name) {
            (global.init, global.decl.ty) = (Some(init), init.ty);
        }
    }

    pub(super) fn function(
        &mut self,
        declared: &Declared<'a, 't>,
        class: Class,
        body: Option<Range<usize>>,
    ) -> Name {
        let Declared { word, span, .. } = *declared;
        let twin = self.single_precision_twin(declared, class.is_system, body.is_some());
        // avr-libc defines a few of these inline, in assembly.
        let body = body.filter(|_| twin.is_none());
        let name = twin.unwrap_or_else(|| self.linked_name(word, class));
        self.bind(word, Binding::Function(name));
        self.decl(declared, name);
        let Type::Function(&result, types) = declared.qualified.ty else { return name };
        let unnamed =
            |(at, &ty)| Decl { name: unnamed_parameter(at), ty, qualifier: Qualifier::None, span };
        let (params, arity) = (declared.params.clone())
            .unwrap_or_else(|| (types.iter().enumerate().map(unnamed).collect(), Arity::Fixed));
        let signature = Signature { name, result, params: self.slice(&params), span };
        let linkage =
            if class.is_static && twin.is_none() { Linkage::Static } else { Linkage::Public };
        let is_weak = self.is_weak(word, class);
        // A compilation database may list the files of several executables, each with its `main`.
        let yields = is_weak || class.is_inline || word == "main";
        let definition = body.map(|range| Definition { file: self.file, range, yields });
        let fresh = FunctionEntry::new(signature, linkage, arity);
        let entry = self.link.functions.entry(name).or_insert(fresh);
        let first = entry.signature;
        let types =
            |signature: Signature<'a>| signature.params.iter().map(|param| decayed(param.ty));
        let agree = first.result == result
            && (arity == Arity::Unknown
                || entry.arity == Arity::Unknown
                || types(first).eq(types(signature)));
        entry.weak |= is_weak;
        let (replaces, clashes) = match (&entry.definition, &definition) {
            (Some(old), Some(new)) => (old.yields && !new.yields, !old.yields && !new.yields),
            (Some(_), None) => (false, false),
            (None, new) => (
                new.is_some() || entry.arity == Arity::Unknown || !entry.wanted && !class.is_system,
                false,
            ),
        };
        let (defines, weak) = (replaces && definition.is_some(), entry.weak);
        let has_body = entry.definition.is_some();
        if replaces {
            (entry.signature, entry.arity, entry.definition) = (signature, arity, definition);
        }
        if replaces || !self.link.facts.read_only.contains_key(&name) {
            self.link.facts.read_only.insert(name, declared.qualified.read_only);
        }
        self.link.facts.variadic.extend((arity == Arity::Variadic).then_some(name));
        if defines {
            self.link.facts.not_of_the_library.shift_remove(&name);
        } else if !class.is_system
            && !has_body
            && self.misdeclares_math(word, declared.qualified.ty)
        {
            self.link.facts.not_of_the_library.insert(name);
        }
        self.note_origin(name, word, defines);
        if clashes && weak {
            // `weak` on a prototype counts for the definition in the same file, which may be both.
            let what = format!("a choice between definitions of `{word}`");
            self.link.unusable.insert(name, Name::new(&what));
        } else if clashes {
            self.defined_twice(word, span, first.span);
        } else if !agree || self.link.globals.contains_key(&name) {
            self.disagree(name, word);
        }
        if !class.is_system {
            self.want_function(name);
        }
        name
    }
}
