//! Literals, names, what stands in brackets, and the selections that follow them.

use super::{Parse, Parser, error, unsupported};
use crate::syntax::{ast::*, lexer::TokenKind, literal, operators::Level, words};
use cocompiler_source::{Diagnostic, Name, Span};

/// The most bytes from `r` to the last step in `(r with .a.b = v)`.
const MAX_UPDATE_PATH: usize = 300;
/// The most updates in those bytes.
const MAX_UPDATES: usize = 3;

/// One step from a record or an array to a part of it.
enum Step {
    Field(Ident),
    Index(Expr),
}

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parse<Expr> {
        let start = self.span();
        let primary = self.primary()?;
        self.selections(start, primary)
    }

    pub(super) fn primary(&mut self) -> Parse<Expr> {
        let start = self.span();
        let kind = match (self.kind(), self.peek()) {
            (TokenKind::Number, _) => self.number()?,
            (TokenKind::Character, _) => self.character()?,
            (TokenKind::Word, _) | (_, "int" | "real") => self.named()?,
            (_, text @ ("true" | "false")) => {
                self.advance();
                ExprKind::Bool(text == "true")
            }
            (_, "(") if self.at_call_operator() => self.operator_call()?,
            (_, "(") => return self.parenthesised(),
            (_, "[") => {
                self.advance();
                ExprKind::Array(self.expressions_before("]")?)
            }
            (_, "#") => {
                self.advance();
                ExprKind::AtMostOne(self.arguments()?)
            }
            (_, "{") if self.peek_at(2) == "=" => self.record(None)?,
            (_, "{") if self.peek_at(1) == "}" => return unsupported(start, "sets and maps"),
            (_, "{") => {
                self.advance();
                ExprKind::Braces(self.expressions_before("}")?)
            }
            (_, "'") => {
                self.advance();
                ExprKind::TupleValue(self.arguments()?)
            }
            (_, "::") => return unsupported(start, "references to modes"),
            _ => return self.expected("an expression"),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    pub(super) fn expressions_before(&mut self, close: &str) -> Parse<Vec<Expr>> {
        let mut items = Vec::new();
        self.until(&[","], close, |parser| parser.expression().map(|item| items.push(item)))?;
        items.shrink_to_fit();
        Ok(items)
    }

    fn number(&mut self) -> Parse<ExprKind> {
        let text = self.peek();
        let span = self.advance();
        let literal::Number { value, suffix } = match literal::number(text) {
            Ok(number) => number,
            Err(fault) => return error(span, format!("`{text:.40}` {fault}")),
        };
        let is_octal = matches!(text.as_bytes(), [b'0', b'0'..=b'7', ..]);
        if is_octal && matches!(value, ExprKind::Int(8..)) {
            let warning = Diagnostic::warning(span, format!("`{text}` is read as a decimal"))
                .named("leading-zero");
            self.warn(warning.with_note("Vélus reads a leading `0` as octal"));
        }
        let Some((ty, length)) = suffix else { return Ok(value) };
        let span = Span { end: span.end - length as u32, ..span };
        Ok(ExprKind::Cast(Box::new(ty), Box::new(Expr { kind: value, span })))
    }

    fn character(&mut self) -> Parse<ExprKind> {
        let contents = literal::unquote(self.peek());
        let span = self.advance();
        match *contents.as_bytes() {
            [code] => Ok(ExprKind::Int(code.into())),
            _ => error(span, "a character literal holds one ASCII character"),
        }
    }

    /// What starts with a word.
    fn named(&mut self) -> Parse<ExprKind> {
        let (word, next) = (self.peek(), self.peek_at(1));
        if word == "last" && self.is_word_at(1) && self.word_takes_operand() {
            self.advance();
            return self.ident().map(ExprKind::Last);
        }
        if next == "(" && !self.nodes.contains(word) {
            if let Some(ty) = self.predefined_type(word) {
                self.at += 2;
                let operand = self.expression_before(")")?;
                if self.dialect.is_kind2() && words::sized_type(word).is_some() {
                    self.warn_of_conversion();
                }
                return Ok(ExprKind::Cast(Box::new(ty), Box::new(operand)));
            }
            match word {
                "condact" => return self.condact(),
                "fby" => return unsupported(self.span(), "delays of several ticks, `fby(..)`,"),
                _ => {}
            }
        }
        match next {
            "(" | "<<" => self.named_call(),
            "@" => self.with_type_arguments(),
            "[" if word == "map" && self.is_undeclared(word) => {
                unsupported(self.span(), "sets and maps")
            }
            "{" if self.peek_at(3) != ":=" => {
                let name = self.ident()?.name;
                self.record(Some(name))
            }
            _ => Ok(ExprKind::Name(self.ident()?.name)),
        }
    }

    /// `{ a = 1; b = 2 }`, or Lustre V6's `{ r with a = 1 }`
    pub(super) fn record(&mut self, name: Option<Name>) -> Parse<ExprKind> {
        let start = self.advance();
        let mut updated = None;
        if self.peek_at(1) == "with" {
            updated = Some(Expr::from(self.ident()?));
            self.advance();
        }
        let mut fields = Vec::new();
        self.until(&[";", ","], "}", |parser| {
            let field = parser.ident()?;
            parser.expect("=")?;
            parser.expression().map(|value| fields.push((field, value)))
        })?;
        let Some(mut record) = updated else { return Ok(ExprKind::Record(name, fields)) };
        for (field, value) in fields {
            self.sink()?;
            record = Step::Field(field).update(record, value, self.since(start));
        }
        Ok(record.kind)
    }

    fn parenthesised(&mut self) -> Parse<Expr> {
        let start = self.advance();
        let mut items = Vec::new();
        if self.peek() != ")" {
            items = self.separated(",", Self::expression)?;
        }
        let kind = match (<[Expr; 1]>::try_from(items), self.peek()) {
            (Ok([operand]), ":") => {
                self.advance();
                ExprKind::Cast(Box::new(self.ty()?), Box::new(operand))
            }
            (Ok([whole]), "with") => self.update(whole)?,
            (Ok([inner]), _) => return self.expect(")").map(|()| inner),
            (Err(items), _) => ExprKind::Tuple(items),
        };
        self.expect(")")?;
        Ok(Expr { kind, span: self.since(start) })
    }

    /// Kind 2's `whole with .field[index] = value`
    fn update(&mut self, mut whole: Expr) -> Parse<ExprKind> {
        let start = self.advance();
        let mut path = Vec::new();
        let mut step = self.step()?;
        while !self.eat("=") {
            // Each further step copies the path so far, which nested updates would multiply.
            let copied = self.source(self.since(whole.span));
            if copied.len() > MAX_UPDATE_PATH || copied.matches("with").count() > MAX_UPDATES {
                let message = format!(
                    "this update is over the limit of {MAX_UPDATE_PATH} bytes and {MAX_UPDATES} nested updates in a path"
                );
                return error(start, message);
            }
            self.sink()?;
            let part = step.select(whole.clone());
            path.push((std::mem::replace(&mut whole, part), step));
            step = self.step()?;
        }
        path.push((whole, step));
        let value = self.expression()?;
        let span = self.since(start);
        Ok(path
            .into_iter()
            .rfold(value, |value, (whole, step)| step.update(whole, value, span))
            .kind)
    }

    fn step(&mut self) -> Parse<Step> {
        if self.eat("[") {
            return self.expression_before("]").map(Step::Index);
        }
        if self.peek() == ".%" {
            return self.member().map(Step::Field);
        }
        self.expect(".")?;
        self.ident().map(Step::Field)
    }

    /// `.%0`, as the field `%0`.
    fn member(&mut self) -> Parse<Ident> {
        self.advance();
        let Ok(position) = self.peek().parse::<u32>() else { return self.expected("a position") };
        Ok(Ident { name: Name::new(&format!("%{position}")), span: self.advance() })
    }

    /// `.field`, `[index]`, `[first .. last]`, `[index := value]` and `{field := value}`
    pub(super) fn selections(&mut self, start: Span, mut whole: Expr) -> Parse<Expr> {
        loop {
            let kind = match self.peek() {
                "." if self.is_word_at(1) => {
                    self.advance();
                    ExprKind::Field(Box::new(whole), self.ident()?)
                }
                "[" => self.bracketed(start, Box::new(whole))?,
                "{" if self.peek_at(2) == ":=" => {
                    self.advance();
                    let field = self.ident()?;
                    self.advance();
                    let value = self.expression_before("}")?;
                    ExprKind::UpdateField(Box::new(whole), field, Box::new(value))
                }
                ".%" => ExprKind::Field(Box::new(whole), self.member()?),
                _ => return Ok(whole),
            };
            self.sink()?;
            whole = Expr { kind, span: self.since(start) };
        }
    }

    fn bracketed(&mut self, start: Span, array: Box<Expr>) -> Parse<ExprKind> {
        self.advance();
        let first = self.expression()?;
        let kind = if self.eat(":=") {
            let mut kind = ExprKind::Update(array, Box::new(first), Box::new(self.expression()?));
            while self.eat(";") {
                self.sink()?;
                let updated = Box::new(Expr { kind, span: self.since(start) });
                let index = Box::new(self.expression_before(":=")?);
                kind = ExprKind::Update(updated, index, Box::new(self.expression()?));
            }
            kind
        } else if self.peek() == ":" {
            return unsupported(self.span(), "extractions of bits, `e[7:0]`,");
        } else if self.eat("..") {
            let last = self.operation(Level::Arrow)?;
            let stride = self.after("step", Self::expression)?;
            ExprKind::Slice(array, Box::new(Slice { first, last, stride }))
        } else {
            ExprKind::Index(array, Box::new(first))
        };
        self.expect("]").map(|()| kind)
    }
}

impl Step {
    fn select(&self, whole: Expr) -> Expr {
        let (span, whole) = (whole.span, Box::new(whole));
        match self {
            Self::Field(field) => {
                Expr { kind: ExprKind::Field(whole, *field), span: span.to(field.span) }
            }
            Self::Index(index) => Expr {
                kind: ExprKind::Index(whole, Box::new(index.clone())),
                span: span.to(index.span),
            },
        }
    }

    fn update(self, whole: Expr, value: Expr, span: Span) -> Expr {
        let (whole, value) = (Box::new(whole), Box::new(value));
        let kind = match self {
            Self::Field(field) => ExprKind::UpdateField(whole, field, value),
            Self::Index(index) => ExprKind::Update(whole, Box::new(index), value),
        };
        Expr { kind, span }
    }
}
