//! Prints terms in Rust's syntax, on a bounded stack.

use std::fmt::{self, Write};

use super::Value;
use crate::logic::project::Projector;
use crate::logic::shape::{Form, TypeNumber};
use crate::word::Word;

enum Piece {
    Text(&'static str),
    Term(Word, TypeNumber),
    /// What follows an item of a list.
    Rest(Word, TypeNumber),
}

pub(super) fn print(value: &Value, out: &mut impl Write) -> fmt::Result {
    let snapshot = &*value.snapshot;
    let mut pieces = vec![Piece::Term(value.word, value.ty)];
    while let Some(piece) = pieces.pop() {
        match piece {
            Piece::Text(text) => out.write_str(text)?,
            Piece::Rest(Word::NIL, _) => out.write_str("]")?,
            Piece::Rest(list, ty) if list.is_node() => {
                out.write_str(", ")?;
                push_item(value, list, ty, &mut pieces);
            }
            Piece::Rest(list, _) if list.is_marker() => out.write_str(", …]")?,
            Piece::Rest(list, _) => write!(out, ", .._{}]", list.payload())?,
            Piece::Term(term, _) if term.is_variable() => write!(out, "_{}", term.payload())?,
            Piece::Term(term, ty) => match value.types[ty].form {
                Form::Opaque => write!(out, "<{}>", value.types[ty].name)?,
                _ if term.is_marker() => out.write_str("…")?,
                Form::Leaf(show) => {
                    let text = show(term, &mut Projector::new(snapshot, None));
                    out.write_str(text.as_deref().unwrap_or("…"))?;
                }
                Form::List if term.is_node() => {
                    out.write_str("[")?;
                    push_item(value, term, ty, &mut pieces);
                }
                Form::Tuple if !term.is_node() => out.write_str("()")?,
                _ if term.is_node() => open_node(value, term, ty, &mut pieces, out)?,
                _ => out.write_str(value.types[ty].variants[term.payload() as usize].name)?,
            },
        }
    }
    Ok(())
}

fn push_item(value: &Value, cell: Word, ty: TypeNumber, pieces: &mut Vec<Piece>) {
    let item_type = value.types[ty].field_types(value.snapshot.header(cell))[0];
    pieces.push(Piece::Rest(value.snapshot.field(cell, 1), ty));
    pieces.push(Piece::Term(value.snapshot.field(cell, 0), item_type));
}

fn open_node(
    value: &Value,
    node: Word,
    ty: TypeNumber,
    pieces: &mut Vec<Piece>,
    out: &mut impl Write,
) -> fmt::Result {
    let Some(variant) = value.types[ty].variant(value.snapshot.header(node)) else { return Ok(()) };
    let named = variant.field_names.first() != Some(&"0");
    out.write_str(variant.name)?;
    out.write_str(if named { " { " } else { "(" })?;
    pieces.push(Piece::Text(match variant.field_names.len() {
        _ if named => " }",
        1 if variant.name.is_empty() => ",)",
        _ => ")",
    }));
    for (index, field) in value.snapshot.fields(node).iter().enumerate().rev() {
        pieces.push(Piece::Term(*field, variant.field_types[index]));
        if named {
            pieces.extend([Piece::Text(": "), Piece::Text(variant.field_names[index])]);
        }
        if index > 0 {
            pieces.push(Piece::Text(", "));
        }
    }
    Ok(())
}
