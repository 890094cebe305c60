//! Types.

use super::{Parse, Parser, unsupported};
use crate::{
    normal::{FloatType, IntType},
    syntax::{ast::*, lexer::TokenKind, operators::Level, words},
};

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parse<Type> {
        self.nested(|parser| {
            let mut ty = parser.simple_type()?;
            loop {
                let length = if parser.eat("^") {
                    parser.length()?
                } else if parser.eat("[") {
                    parser.expression_before("]")?
                } else {
                    return Ok(ty);
                };
                parser.sink()?;
                ty = Type::Array(Box::new(ty), Box::new(length));
            }
        })
    }

    /// After `^`. `int^n+1` has `n + 1` elements, and `int^2^3` is `(int^2)^3`.
    fn length(&mut self) -> Parse<Expr> {
        let start = self.span();
        let first = self.operation(Level::Atom)?;
        let goes_on = matches!(self.peek(), "+" | "-" | "*" | "/" | "div" | "mod");
        if goes_on { self.operators(start, first, Level::Sum) } else { Ok(first) }
    }

    /// The predefined type that `word` names, unless the program has taken the name.
    pub(super) fn predefined_type(&self, word: &str) -> Option<Type> {
        match word {
            "bool" => Some(Type::Bool),
            "int" => Some(Type::Int(IntType::Int32)),
            "real" => Some(Type::Float(FloatType::Float64)),
            // To Kind 2 this is not `int`, which is unbounded there.
            "int32" if self.dialect.is_kind2() => {
                Some(Type::Named(Ident { name: word.into(), span: self.span() }))
            }
            _ => words::sized_type(word).filter(|_| !self.types.contains(word)),
        }
    }

    fn simple_type(&mut self) -> Parse<Type> {
        let span = self.span();
        match (self.peek(), self.peek_at(1)) {
            ("subrange", "[") => self.subrange(),
            ("subtype", "{") => {
                self.at += 2;
                let value = self.ident()?;
                self.expect(":")?;
                let base = self.ty()?;
                self.expect("|")?;
                let predicate = self.expression_before("}")?;
                Ok(Type::Refined(Box::new(Refinement { value, base, predicate })))
            }
            ("[", _) => {
                self.advance();
                let members = self.separated(",", Self::ty)?;
                self.expect("]").map(|()| Type::Tuple(members))
            }
            ("uint" | "sint", "<") => self.machine_integer(),
            ("history", "(") => unsupported(span, "`history` types"),
            ("{", _) | ("struct" | "enum", "{") => {
                unsupported(span, "records and enumerations without a `type` of their own")
            }
            (word @ ("set" | "map"), "<") if !self.types.contains(word) => {
                unsupported(span, "sets and maps")
            }
            (_, "<" | "<<") if self.is_word_at(0) => {
                Ok(Type::Applied(self.ident()?, self.angled(Self::ty)?))
            }
            (word, _) => match self.predefined_type(word) {
                Some(ty) => {
                    self.advance();
                    Ok(ty)
                }
                None if self.is_word_at(0) => self.ident().map(Type::Named),
                None => self.expected("a type"),
            },
        }
    }

    /// `uint<8>` or `sint<8>`, which a conversion spells `uint@<8>`.
    pub(super) fn machine_integer(&mut self) -> Parse<Type> {
        let stem = if self.peek() == "uint" { "uint" } else { "int" };
        let span = self.advance();
        self.eat("@");
        self.expect("<")?;
        let name = format!("{stem}{}", self.peek());
        let Some(ty) = words::sized_type(&name).filter(|_| self.kind() == TokenKind::Number) else {
            return unsupported(span, "machine integers of widths other than 8, 16, 32 and 64");
        };
        let ty = if name == "int32" { self.predefined_type(&name).unwrap_or(ty) } else { ty };
        self.advance();
        self.close_angle().map(|()| ty)
    }

    fn subrange(&mut self) -> Parse<Type> {
        self.at += 2;
        let mut bound = |close| {
            let bound = if self.eat("*") { None } else { Some(Box::new(self.expression()?)) };
            self.expect(close).map(|()| bound)
        };
        let (low, high) = (bound(",")?, bound("]")?);
        self.expect("of")?;
        self.expect("int")?;
        Ok(Type::Subrange(low, high))
    }
}
