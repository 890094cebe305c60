//! Prints terms in Rust's syntax or the user's, on a bounded stack.

use std::any::TypeId;
use std::fmt::{self, Write};

use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Value;
use crate::logic::project::Projector;
use crate::logic::shape::{Form, TypeNumber};
use crate::logic::{Logic, Project};
use crate::word::Word;

/// How many characters of a term a trace or an explanation shows, unless
/// [`Printers::max_width`] says otherwise.
const WIDTH: usize = 160;

/// A shared part is printed once, with a label, if its copies would make the term more than this
/// many words, and more than this many times its own size.
const MAX_UNFOLDED: u64 = 10_000;
const MAX_UNFOLDING: u64 = 8;

type Printer<'a> = Box<dyn Fn(&Value) -> Option<String> + 'a>;

/// How traces and explanations show terms: each on one line, and cut to a width.
///
/// A term is printed by the printer of its type if it is a whole value. If not, it is printed in
/// Rust's syntax, and its parts get the same chance.
///
/// ```
/// use walrus::Printers;
/// use walrus::prelude::*;
///
/// let answer = query!(|pair: (char, char)| pair.0 == 'a').run(1)?.remove(0);
/// let printers = Printers::default().with(|letter: char| letter.to_uppercase().to_string());
/// assert_eq!(answer.term().show(&printers), "(A, _0)");
/// # Ok::<(), walrus::Error>(())
/// ```
pub struct Printers<'a> {
    arena: Option<&'a Bump>,
    by_type: FxHashMap<TypeId, Printer<'a>>,
    hidden: FxHashSet<TypeId>,
    width: usize,
}

impl Default for Printers<'_> {
    fn default() -> Self {
        Self {
            arena: None,
            by_type: FxHashMap::default(),
            hidden: FxHashSet::default(),
            width: WIDTH,
        }
    }
}

impl fmt::Debug for Printers<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Printers").field("max_width", &self.width).finish_non_exhaustive()
    }
}

impl<'a> Printers<'a> {
    /// Printers for types with references, whose values are built in `arena`.
    pub fn in_arena(arena: &'a Bump) -> Self {
        Self { arena: Some(arena), ..Self::default() }
    }

    /// Prints the values of one type with `print`.
    #[must_use]
    pub fn with<V: Project<'a>>(self, print: impl Fn(V) -> String + 'a) -> Self {
        let arena = self.arena;
        self.with_term::<V>(move |value| value.project(arena).ok().map(&print))
    }

    /// Prints the terms of one type with `print`, whole or not, unless it gives `None`.
    #[must_use]
    pub fn with_term<V: Logic>(mut self, print: impl Fn(&Value) -> Option<String> + 'a) -> Self {
        self.by_type.insert(TypeId::of::<V::Canonical>(), Box::new(print));
        self
    }

    /// Leaves out the named fields of one type, such as source positions.
    #[must_use]
    pub fn hide<V: Logic>(mut self) -> Self {
        self.hidden.insert(TypeId::of::<V::Canonical>());
        self
    }

    /// Cuts each term to this many characters. The default is 160.
    #[must_use]
    pub fn max_width(self, characters: usize) -> Self {
        Self { width: characters, ..self }
    }

    pub(super) fn show(&self, value: &Value) -> String {
        let mut line = Line { text: String::new(), room: self.width };
        if print(value, Some(self), &mut line).is_err() {
            line.text.push('…');
        }
        line.text
    }
}

/// Text that refuses to grow past a width.
struct Line {
    text: String,
    room: usize,
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(if character.is_control() { ' ' } else { character });
        }
        Ok(())
    }
}

enum Piece {
    Text(&'static str),
    Term(Word, TypeNumber),
    /// What follows an item of a list.
    Rest(Word, TypeNumber),
}

struct Printing<'v, 'a, W> {
    root: &'v Value,
    printers: Option<&'v Printers<'a>>,
    /// What is left to print, the next on top.
    pieces: Vec<Piece>,
    /// The numbers of the shared parts printed so far, if those get labels.
    labels: Option<FxHashMap<(Word, TypeNumber), usize>>,
    out: &'v mut W,
}

pub(super) fn print(
    root: &Value,
    printers: Option<&Printers<'_>>,
    out: &mut impl Write,
) -> fmt::Result {
    let pieces = vec![Piece::Term(root.word, root.ty)];
    // Printers cut a term short instead.
    let has_labels = printers.is_none() && root.snapshot.has_shared && {
        let size = root.snapshot.size(root.word);
        size.unfolded > MAX_UNFOLDED.max(MAX_UNFOLDING * size.stored)
    };
    let labels = has_labels.then(FxHashMap::default);
    let mut printing = Printing { root, printers, pieces, labels, out };
    while let Some(piece) = printing.pieces.pop() {
        match piece {
            Piece::Text(text) => printing.out.write_str(text)?,
            Piece::Term(term, ty) => printing.term(term, ty)?,
            Piece::Rest(Word::NIL, _) => printing.out.write_str("]")?,
            Piece::Rest(list, ty) if has_labels && root.snapshot.is_shared(list) => {
                printing.pieces.extend([
                    Piece::Text("]"),
                    Piece::Term(list, ty),
                    Piece::Text(", .."),
                ]);
            }
            Piece::Rest(Word::WILDCARD, _) => printing.out.write_str(", ..]")?,
            Piece::Rest(list, ty) if list.is_node() => printing.item(", ", list, ty)?,
            Piece::Rest(list, _) if list.is_marker() => printing.out.write_str(", …]")?,
            Piece::Rest(list, _) => write!(printing.out, ", .._{}]", list.payload())?,
        }
    }
    Ok(())
}

impl<W: Write> Printing<'_, '_, W> {
    fn term(&mut self, term: Word, ty: TypeNumber) -> fmt::Result {
        if term.is_variable() {
            return write!(self.out, "_{}", term.payload());
        }
        if term == Word::WILDCARD {
            return self.out.write_str("_");
        }
        if let Some(labels) = self.labels.as_mut().filter(|_| self.root.snapshot.is_shared(term)) {
            let next = labels.len();
            match *labels.entry((term, ty)).or_insert(next) {
                known if known < next => return write!(self.out, "#{known}"),
                new => write!(self.out, "#{new} @ ")?,
            }
        }
        let info = &self.root.types[ty];
        let printer = self.printers.and_then(|printers| printers.by_type.get(&info.id));
        if let Some(text) = printer.and_then(|print| print(&self.root.part(term, ty))) {
            return self.out.write_str(&text.lines().map(str::trim).collect::<Vec<_>>().join(" "));
        }
        match info.form {
            Form::Opaque => write!(self.out, "<{}>", info.name),
            _ if term.is_marker() => self.out.write_str("…"),
            Form::Leaf(show) => {
                let text = show(term, &mut Projector::new(&self.root.snapshot, None));
                self.out.write_str(text.as_deref().unwrap_or("…"))
            }
            Form::List if term.is_node() => self.item("[", term, ty),
            Form::Tuple if !term.is_node() => self.out.write_str("()"),
            _ if term.is_node() => self.node(term, ty),
            _ => self.out.write_str(info.variants[term.payload() as usize].name),
        }
    }

    fn item(&mut self, before: &str, cell: Word, ty: TypeNumber) -> fmt::Result {
        let snapshot = &self.root.snapshot;
        let item_type = self.root.types[ty].field_types(snapshot.header(cell))[0];
        self.pieces.push(Piece::Rest(snapshot.field(cell, 1), ty));
        self.pieces.push(Piece::Term(snapshot.field(cell, 0), item_type));
        self.out.write_str(before)
    }

    fn node(&mut self, node: Word, ty: TypeNumber) -> fmt::Result {
        let Value { snapshot, types, .. } = self.root;
        let Some(variant) = types[ty].variant(snapshot.header(node)) else { return Ok(()) };
        let named = variant.field_names.first() != Some(&"0");
        self.pieces.push(Piece::Text(match variant.field_names.len() {
            _ if named => " }",
            1 if variant.name.is_empty() => ",)",
            _ => ")",
        }));
        let mut separator = None;
        for (index, field) in snapshot.fields(node).iter().enumerate().rev() {
            let ty = variant.field_types[index];
            if named && self.printers.is_some_and(|it| it.hidden.contains(&types[ty].id)) {
                continue;
            }
            self.pieces.extend(separator.replace(", ").map(Piece::Text));
            self.pieces.push(Piece::Term(*field, ty));
            if named {
                self.pieces.extend([Piece::Text(": "), Piece::Text(variant.field_names[index])]);
            }
        }
        write!(self.out, "{}{}", variant.name, if named { " { " } else { "(" })
    }
}
