//! Equations, annotations and blocks.

use super::{Parse, Parser};
use crate::syntax::{ast::*, lexer::TokenKind, literal, operators::Level, words};
use cocompiler_source::{Diagnostic, Name, Span};

impl Parser<'_> {
    /// Reads up to the word that closes the list.
    pub(super) fn statements(&mut self) -> Parse<Vec<Statement>> {
        self.nested(|parser| {
            let mut statements = Vec::new();
            while !parser.at_block_end() {
                let start = parser.span();
                let Some(kind) = parser.statement()? else { continue };
                if !parser.eat(";") && needs_semicolon(&kind) && !parser.at_block_end() {
                    return parser.expected("`;`");
                }
                statements.push(Statement { kind, span: parser.since(start) });
            }
            Ok(statements)
        })
    }

    /// Whether the next word is the first target of an equation, whatever else it can mean.
    fn at_target(&self) -> bool {
        self.is_word_at(0) && matches!(self.peek_at(1), "=" | "," | "[" | ".")
    }

    fn at_block_end(&self) -> bool {
        matches!(self.peek(), "tel" | "else" | "|" | "" | "node")
            || words::closes_block(self.peek()) && !self.at_target()
            || (self.peek(), self.peek_at(1)) == ("otherwise", ":")
    }

    /// `None` for an annotation that has no bearing on what the program computes.
    fn statement(&mut self) -> Parse<Option<StatementKind>> {
        Ok(Some(match (self.kind(), self.peek()) {
            _ if self.at_target() => self.equation()?,
            (TokenKind::Property, _) | (_, "check") => return self.property(),
            (TokenKind::Main, _) => return Ok(self.main_annotation()),
            (_, "assert") => {
                self.advance();
                StatementKind::Assert(self.expression()?)
            }
            (_, "last") => {
                self.advance();
                let flow = self.ident()?;
                self.expect("=")?;
                StatementKind::Last(flow, self.expression()?)
            }
            (_, "reset") => {
                self.advance();
                let outer = std::mem::replace(&mut self.in_reset, true);
                let statements = self.statements()?;
                self.in_reset = outer;
                self.expect("every")?;
                StatementKind::Reset(statements, self.expression()?)
            }
            (_, "switch") => self.switch()?,
            (_, "automaton") => self.automaton()?,
            (_, "if") => self.if_block()?,
            (_, "when") => self.when_block()?,
            (_, "cond") if self.peek_at(1) == "|" => self.cond_block()?,
            (_, "frame") => self.frame()?,
            (_, "var" | "let" | "const") => StatementKind::Scope(self.scope()?),
            (_, "do") => {
                self.advance();
                let declared = self.local_declarations()?;
                StatementKind::Scope(self.scope_body(declared, "in", Some("done"))?)
            }
            (TokenKind::Word, _) | (_, "(" | "[") => self.equation()?,
            _ => return self.expected("an equation or `tel`"),
        }))
    }

    fn equation(&mut self) -> Parse<StatementKind> {
        let mut targets = Vec::new();
        if self.eat("(") {
            self.until(&[","], ")", |parser| parser.target().map(|target| targets.push(target)))?;
        } else {
            targets = self.separated(",", Self::target)?;
        }
        self.expect("=")?;
        Ok(StatementKind::Equation(targets, self.expression()?))
    }

    fn target(&mut self) -> Parse<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            if parser.eat("[") {
                let kind = ExprKind::Array(parser.separated(",", Self::target)?);
                return parser.expect("]").map(|()| Expr { kind, span: parser.since(start) });
            }
            let flow = parser.ident()?;
            parser.selections(flow.span, flow.into())
        })
    }

    fn main_annotation(&mut self) -> Option<StatementKind> {
        self.advance();
        if self.eat(":") && !self.eat("true") {
            self.eat("false");
            self.eat(";");
            return None;
        }
        Some(StatementKind::Main)
    }

    fn property(&mut self) -> Parse<Option<StatementKind>> {
        let start = self.advance();
        let is_qualified = !self.flows.contains(&Name::new(self.peek()));
        if is_qualified && self.peek() == "reachable" {
            self.skip_reachability(start);
            return Ok(None);
        }
        let _ = is_qualified && self.eat("invariant");
        let mut label = None;
        if self.kind() == TokenKind::String {
            label = Some(Name::new(&literal::unquote(self.peek())));
            self.advance();
        }
        self.eat(":");
        let mut condition = self.expression()?;
        if let Some(premise) = self.after("provided", Self::expression)? {
            condition = Expr::binary(BinaryOp::Implies, premise, condition);
        }
        Ok(Some(StatementKind::Property(label, condition)))
    }

    /// Keeps a query that only a model checker can answer as a comment.
    fn skip_reachability(&mut self, start: Span) {
        while !self.eat(";") && !matches!(self.peek(), "tel" | "") {
            self.advance();
        }
        let mut query = self.since(start);
        let is_enclosed = self.source(start).starts_with(['(', '/']);
        let rest = self.source(Span { start: query.end, end: self.span().start });
        if let Some(close) = rest.find('*').filter(|_| is_enclosed) {
            query.end += (close + 2).min(rest.len()) as u32;
        }
        self.comments.push(query);
        self.warn(
            Diagnostic::warning(start, "this reachability query is ignored")
                .named("ignored-annotation"),
        );
    }

    /// `true`, `false`, `_` or an enumerator.
    pub(super) fn tag(&mut self) -> Parse<Tag> {
        let tag = match self.peek() {
            "true" => Tag::Bool(true),
            "false" => Tag::Bool(false),
            "_" => Tag::Otherwise,
            _ => return self.ident().map(Tag::Enumerator),
        };
        self.advance();
        Ok(tag)
    }

    fn switch(&mut self) -> Parse<StatementKind> {
        self.advance();
        let selector = self.operation(Level::Arrow)?;
        let mut branches = Vec::new();
        while self.peek() == "|" || branches.is_empty() {
            let start = self.span();
            self.expect("|")?;
            let labels = if self.eat("_") { Vec::new() } else { self.separated(",", Self::label)? };
            self.expect("do")?;
            let statements = self.statements()?;
            branches.push(Branch { labels, statements, span: self.since(start) });
        }
        self.expect("end")?;
        Ok(StatementKind::Switch(selector, branches))
    }

    fn label(&mut self) -> Parse<Expr> {
        if self.is_word_at(0) && matches!(self.peek_at(1), "do" | ",") {
            return self.ident().map(Expr::from);
        }
        self.operation(Level::Arrow)
    }

    /// Whether the `|` that comes next opens a branch of a `switch`, as in `| A, -1 do`.
    pub(super) fn at_labels(&self) -> bool {
        let mut ahead = 1;
        loop {
            ahead += 1 + usize::from(self.peek_at(ahead) == "-");
            match self.peek_at(ahead) {
                "," => ahead += 1,
                word => return word == "do",
            }
        }
    }

    fn when_block(&mut self) -> Parse<StatementKind> {
        self.advance();
        let condition = self.expression_before("then")?;
        let branch = Guarded { condition, statements: self.statements()? };
        let otherwise = self.after("else", Self::statements)?.unwrap_or_default();
        self.expect("end")?;
        Ok(StatementKind::When(vec![branch], otherwise))
    }

    fn cond_block(&mut self) -> Parse<StatementKind> {
        self.advance();
        let mut branches = Vec::new();
        while self.eat("|") {
            let condition = self.expression_before(":")?;
            branches.push(Guarded { condition, statements: self.statements()? });
        }
        let mut otherwise = Vec::new();
        if self.eat("otherwise") {
            self.expect(":")?;
            otherwise = self.statements()?;
        }
        self.expect("end")?;
        Ok(StatementKind::When(branches, otherwise))
    }

    /// From an `if` or an `elsif` to the `fi`.
    fn if_block(&mut self) -> Parse<StatementKind> {
        self.advance();
        let condition = self.expression_before("then")?;
        let then = self.statements()?;
        if self.peek() == "elsif" {
            let start = self.span();
            let kind = self.nested(Self::if_block)?;
            let rest = Statement { kind, span: self.since(start) };
            return Ok(StatementKind::If(condition, then, vec![rest]));
        }
        let otherwise = self.after("else", Self::statements)?.unwrap_or_default();
        self.expect("fi")?;
        Ok(StatementKind::If(condition, then, otherwise))
    }

    fn frame(&mut self) -> Parse<StatementKind> {
        self.advance();
        self.expect("(")?;
        let flows = self.separated(",", Self::ident)?;
        self.expect(")")?;
        let mut starts = Vec::new();
        while self.peek() != "let" {
            let start = self.span();
            let kind = self.equation()?;
            self.expect(";")?;
            starts.push(Statement { kind, span: self.since(start) });
        }
        Ok(StatementKind::Frame(flows, starts, self.scope()?.statements))
    }
}

/// The others end in a word of their own, or are comments to most dialects.
fn needs_semicolon(kind: &StatementKind) -> bool {
    use StatementKind::{Assert, Equation, Last, Reset};
    matches!(kind, Equation(..) | Assert(_) | Last(..) | Reset(..))
}
