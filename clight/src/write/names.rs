//! Hands out identifiers that differ, in C and as the programmer reads them.

use crate::analysis::written_name;
use crate::spelling::{escape, escape_global, unescape};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Names<'n> {
    outer: Option<&'n Names<'n>>,
    taken: FxHashSet<Name>,
    /// The last number given to each stem.
    numbers: FxHashMap<Name, usize>,
}

/// What the programmer wrote, or for a name that the reader made up, its readable part.
pub(super) fn plain(name: Name) -> &'static str {
    let text = written_name(name);
    text.strip_prefix("cocompile_").or(text.strip_prefix("__builtin_")).unwrap_or(text)
}

impl<'n> Names<'n> {
    pub(super) fn inside(outer: &'n Self) -> Self {
        Self { outer: Some(outer), ..Self::default() }
    }

    /// These names, less some that were handed out by [`Self::interface`].
    pub(super) fn without(&self, identifiers: &[Name]) -> Self {
        let mut taken = self.taken.clone();
        for identifier in identifiers {
            taken.remove(identifier);
            taken.remove(&unescape(*identifier).unwrap_or(*identifier));
        }
        Self { taken, ..Self::default() }
    }

    fn has(&self, name: Name) -> bool {
        self.taken.contains(&name) || self.outer.is_some_and(|outer| outer.has(name))
    }

    pub(super) fn reserve(&mut self, name: Name) {
        self.taken.insert(name);
    }

    fn take(&mut self, text: &str, spell: fn(Name) -> Name) -> Option<Name> {
        let name = Name::new(text);
        let forms = [name, spell(name)];
        forms.iter().all(|form| !self.has(*form)).then(|| {
            self.taken.extend(forms);
            forms[1]
        })
    }

    /// `wanted`, or if that is taken, with underscores after it and at last a number.
    fn first_free(&mut self, wanted: &str, spell: fn(Name) -> Name) -> Name {
        let plain = ["", "_", "__"]
            .into_iter()
            .find_map(|suffix| self.take(&format!("{wanted}{suffix}"), spell));
        plain.unwrap_or_else(|| self.next_number(&format!("{wanted}_"), spell))
    }

    fn next_number(&mut self, stem: &str, spell: fn(Name) -> Name) -> Name {
        loop {
            let number = self.numbers.entry(Name::new(stem)).or_default();
            *number += 1;
            let text = format!("{stem}{number}");
            if let Some(name) = self.take(&text, spell) {
                return name;
            }
        }
    }

    pub(super) fn local(&mut self, wanted: &str) -> Name {
        self.first_free(wanted, escape)
    }

    pub(super) fn global(&mut self, wanted: &str) -> Name {
        self.first_free(wanted, escape_global)
    }

    /// `wanted` itself if it is free.
    pub(super) fn exactly(&mut self, wanted: &str) -> Option<Name> {
        self.take(wanted, escape)
    }

    /// `stem` and the next number.
    pub(super) fn numbered(&mut self, stem: &str) -> Name {
        self.next_number(stem, escape)
    }

    /// The names of the main node's ports, each of which says whether it is a parameter of the C.
    /// Those choose first.
    pub(super) fn interface(&mut self, ports: &[(Name, bool)]) -> Vec<Name> {
        let mut order: Vec<_> = (0..ports.len()).collect();
        order.sort_by_key(|at| !ports[*at].1);
        let mut names = vec![None; ports.len()];
        for &at in &order {
            names[at] = self.exactly(ports[at].0.as_str());
        }
        for &at in &order {
            names[at] = names[at].or_else(|| Some(self.local(ports[at].0.as_str())));
        }
        names.into_iter().flatten().collect()
    }
}
