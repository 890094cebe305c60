//! Operators, by precedence climbing.

use super::{Parse, Parser, unsupported};
use crate::syntax::{
    ast::*,
    lexer::TokenKind,
    operators::{self, Infix, Level},
    words,
};
use cocompiler_source::{Diagnostic, Name, Span};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parse<Expr> {
        self.operation(Level::Open)
    }

    pub(super) fn expression_before(&mut self, close: &str) -> Parse<Expr> {
        let expr = self.expression()?;
        self.expect(close).map(|()| expr)
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    pub(super) fn operation(&mut self, loosest: Level) -> Parse<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let first = parser.prefixed(loosest)?;
            parser.operators(start, first, loosest)
        })
    }

    pub(super) fn operators(&mut self, start: Span, mut left: Expr, loosest: Level) -> Parse<Expr> {
        let when = match (self.when_is_loosest, self.is_lustrec) {
            (true, _) => Level::Open,
            (_, true) => Level::Arrow,
            _ => Level::When,
        };
        loop {
            let kind = if matches!(self.peek(), "when" | "whenot") && when >= loosest {
                self.sink()?;
                self.sampled(left)?
            } else if let Some(infix) = self.infix().filter(|infix| infix.level >= loosest) {
                self.sink()?;
                let is_bare = self.is_bare(&left);
                let operator = self.advance();
                self.at += usize::from(matches!(infix.op, BinaryOp::AndThen | BinaryOp::OrElse));
                let right = self.operation(infix.right)?;
                self.warn_of_grouping(infix, operator, is_bare.then_some(&left), &right);
                ExprKind::Binary(infix.op, Box::new(left), Box::new(right))
            } else if (self.peek(), self.peek_at(1)) == ("+", "+") {
                return unsupported(self.span(), "concatenations of bits, `++`,");
            } else if self.peek() == "in" && self.dialect.is_kind2() && loosest < Level::Sum {
                return unsupported(self.span(), "sets and maps");
            } else {
                return Ok(left);
            };
            left = Expr { kind, span: self.since(start) };
        }
    }

    fn infix(&self) -> Option<Infix> {
        match (self.peek(), self.peek_at(1)) {
            ("and", "then") => operators::infix("and then"),
            ("or", "else") => operators::infix("or else"),
            ("+", "+") => None,
            ("|", _) if self.at_labels() => None,
            (text, _) if self.is_lustrec => operators::lustrec_infix(text),
            (text, _) => operators::infix(text),
        }
    }

    /// Whether `expr`, which was the last thing read, has no parentheses around it.
    fn is_bare(&self, expr: &Expr) -> bool {
        self.since(expr.span) == expr.span
    }

    fn sampled(&mut self, operand: Expr) -> Parse<ExprKind> {
        use BinaryOp::{Add, Div, IntDiv, Mod, Mul, Sub};
        let is_loose = self.is_bare(&operand)
            && matches!(operand.kind, ExprKind::Binary(Add | Sub | Mul | Div | IntDiv | Mod, ..));
        if self.is_bare(&operand) && matches!(operand.kind, ExprKind::Binary(BinaryOp::Fby, ..)) {
            self.warn_of_fby(self.span());
        }
        let form = if is_loose { ExprKind::LooseWhen } else { ExprKind::When };
        Ok(form(Box::new(operand), self.sampling()?))
    }

    /// From a `when` or a word like it: `when c`, `when not c`, `when A(c)`, `whenot c`.
    pub(super) fn sampling(&mut self) -> Parse<Sampling> {
        let is_negative = matches!(self.peek(), "whenot" | "onot");
        self.advance();
        let is_tag = self.is_word_at(0) || matches!(self.peek(), "true" | "false");
        let is_tagged = is_tag && self.peek_at(1) == "(" && !self.nodes.contains(self.peek());
        let tag = match is_tagged && !is_negative && !matches!(self.peek(), "pre" | "_") {
            true => self.tag()?,
            false => Tag::Bool(is_negative == self.eat("not")),
        };
        Ok(Sampling::new(self.operation(Level::Atom)?, tag))
    }

    /// Says which grouping was taken, where the dialects differ. `left` is given if it is bare.
    fn warn_of_grouping(&mut self, infix: Infix, at: Span, left: Option<&Expr>, right: &Expr) {
        use {BinaryOp as B, ExprKind as E};
        let right = self.is_bare(right).then_some(&right.kind);
        let is_bitwise = |kind: Option<&ExprKind>| {
            matches!(kind, Some(&E::Binary(op @ (B::BitAnd | B::BitOr | B::BitXor), ..))
                if op != infix.op)
        };
        let (taken, other) = match (left.map(|left| &left.kind), infix.op, right) {
            _ if self.is_lustrec => return,
            (Some(E::Binary(B::Or, ..)), B::Xor, _) => {
                ("`a or b xor c` is read as `(a or b) xor c`", "Vélus reads `a or (b xor c)`")
            }
            (
                Some(E::Unary(UnaryOp::Neg | UnaryOp::Not | UnaryOp::Pre | UnaryOp::Current, _)),
                B::Fby,
                _,
            ) => (
                "the operator before `a fby b` applies to `a` alone",
                "Lustre V6 applies it to the whole",
            ),
            (_, B::Arrow, Some(E::When(..) | E::LooseWhen(..))) => {
                ("`a -> b when c` is read as `a -> (b when c)`", "Kind 2 reads `(a -> b) when c`")
            }
            (left, ..)
                if (Level::Land..=Level::Lxor).contains(&infix.level)
                    && (is_bitwise(left) || is_bitwise(right)) =>
            {
                (
                    "`lxor` binds tighter than `lor`, and `lor` than `land`, as in Vélus",
                    "C binds `&` tightest",
                )
            }
            (Some(E::Binary(B::Fby, ..)), ..) => return self.warn_of_fby(at),
            (_, op, Some(E::Binary(B::Fby, ..))) if !matches!(op, B::Arrow | B::Fby) => {
                return self.warn_of_fby(at);
            }
            _ => return,
        };
        self.warn_of_reading(at, taken, other);
    }

    fn warn_of_fby(&mut self, at: Span) {
        let taken = "`fby` binds tighter than this operator, as in Vélus and Lustre V6";
        self.warn_of_reading(at, taken, "lustrec reads `a fby b + c` as `a fby (b + c)`");
    }

    /// After `uint8(a)`, which Kind 2 does not end at the parenthesis.
    pub(super) fn warn_of_conversion(&mut self) {
        if self.infix().is_some() {
            let taken = "the conversion before this operator ends at its parenthesis";
            self.warn_of_reading(
                self.span(),
                taken,
                "Kind 2 reads `uint8(a) + b` as `uint8(a + b)`",
            );
        }
    }

    fn warn_of_reading(&mut self, at: Span, taken: &str, other: &str) {
        self.warn(
            Diagnostic::warning(at, taken)
                .named("grouping")
                .with_note(other)
                .with_help("add parentheses"),
        );
    }

    /// Whether no flow and no constant so far is called `word`.
    pub(super) fn is_undeclared(&self, word: &str) -> bool {
        let name = Name::new(word);
        !self.flows.contains(&name) && !self.constants.contains(&name)
    }

    /// Whether the next word, which may be a prefix operator or a name, is the operator.
    pub(super) fn word_takes_operand(&self) -> bool {
        let (word, next) = (self.peek(), self.peek_at(1));
        let is_name = || !self.is_undeclared(word);
        match self.token_at(1).kind {
            TokenKind::Number | TokenKind::Character => true,
            TokenKind::Word => {
                !(words::follows_expression(next) && is_name())
                    || word == "last" && self.is_whole_operand_at(1)
            }
            _ => match next {
                "(" => !self.nodes.contains(word),
                "-" | "[" | "{" => !is_name(),
                "@" => !self.nodes.contains(word),
                _ => matches!(
                    next,
                    "'" | "not" | "if" | "true" | "false" | "int" | "real" | "#" | "!"
                ),
            },
        }
    }

    /// Whether the word is a flow named `state` or `done`, where it could also close a block.
    fn is_whole_operand_at(&self, ahead: usize) -> bool {
        let (word, next) = (self.peek_at(ahead), self.peek_at(ahead + 1));
        let names_a_state = self.is_word_at(ahead + 1) && !words::follows_expression(next);
        matches!(word, "state" | "done") && !names_a_state && !self.is_undeclared(word)
    }

    /// An operand, with the operators before it and the selections after it.
    fn prefixed(&mut self, loosest: Level) -> Parse<Expr> {
        let start = self.span();
        let kind = match self.peek() {
            "-" => self.negation()?,
            "not" if self.is_lustrec && loosest <= Level::Equality => {
                self.advance();
                ExprKind::Unary(UnaryOp::Not, Box::new(self.operation(Level::Equality)?))
            }
            "not" => self.unary(UnaryOp::Not)?,
            "!" => self.unary(UnaryOp::BitNot)?,
            "if" => self.conditional(ExprKind::If)?,
            "int" | "real" if self.peek_at(1) != "(" => self.bare_cast(Level::Prefix)?,
            word if self.is_word_at(0) && self.word_takes_operand() => match word {
                "pre" => self.unary(UnaryOp::Pre)?,
                "current" => self.unary(UnaryOp::Current)?,
                "lnot" => self.unary(UnaryOp::BitNot)?,
                "with" => self.conditional(ExprKind::With)?,
                "when" => self.conditional(ExprKind::LazyIf)?,
                // It converts a whole sum, but ends before a comparison.
                "uint" | "sint" if self.peek_at(1) == "@" => {
                    let ty = Box::new(self.machine_integer()?);
                    ExprKind::Cast(ty, Box::new(self.operation(Level::Land)?))
                }
                "merge" => self.merge()?,
                "case" => self.case()?,
                "forall" | "exists" => return unsupported(start, "quantifiers"),
                "any" | "choose" => return unsupported(start, "nondeterministic choices"),
                // Kind 2's `uint8 a + b` converts the sum.
                _ if self.peek_at(1) != "(" && self.predefined_type(word).is_some() => {
                    self.bare_cast(Level::Open)?
                }
                _ => return self.operand(),
            },
            _ => return self.operand(),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn unary(&mut self, op: UnaryOp) -> Parse<ExprKind> {
        self.advance();
        Ok(ExprKind::Unary(op, Box::new(self.operation(Level::Prefix)?)))
    }

    /// Kind 2 negates a whole product, which matters because its division is Euclidean.
    fn negation(&mut self) -> Parse<ExprKind> {
        if !self.dialect.is_kind2() {
            return self.unary(UnaryOp::Neg);
        }
        let minus = self.advance();
        let operand = self.operation(Level::Product)?;
        if self.is_bare(&operand)
            && matches!(operand.kind, ExprKind::Binary(BinaryOp::IntDiv | BinaryOp::Mod, ..))
        {
            let taken = "`-a div b` is read as `-(a div b)`, as in Kind 2, and so is `mod`";
            self.warn_of_reading(minus, taken, "JKind reads `(-a) div b`");
        }
        Ok(ExprKind::Unary(UnaryOp::Neg, Box::new(operand)))
    }

    fn bare_cast(&mut self, loosest: Level) -> Parse<ExprKind> {
        let Some(ty) = self.predefined_type(self.peek()) else { return self.expected("a type") };
        self.advance();
        Ok(ExprKind::Cast(Box::new(ty), Box::new(self.operation(loosest)?)))
    }

    fn conditional(
        &mut self,
        form: fn(Box<Expr>, Box<Expr>, Box<Expr>) -> ExprKind,
    ) -> Parse<ExprKind> {
        self.advance();
        let condition = Box::new(self.expression_before("then")?);
        let then = Box::new(self.expression_before("else")?);
        Ok(form(condition, then, Box::new(self.operation(Level::Concat)?)))
    }

    /// Whether `(A => ` or `(A -> ` comes next.
    fn at_branch(&self) -> bool {
        let tag = self.peek_at(1);
        let is_enumerator = || self.is_word_at(1) && !self.flows.contains(&Name::new(tag));
        self.peek() == "("
            && matches!(self.peek_at(2), "=>" | "->")
            && (matches!(tag, "true" | "false") || is_enumerator())
    }

    fn branches(&mut self) -> Parse<Vec<(Tag, Expr)>> {
        let mut branches = Vec::new();
        while self.eat("(") {
            let tag = self.tag()?;
            if !self.eat("->") {
                self.expect("=>")?;
            }
            branches.push((tag, self.expression_before(")")?));
        }
        if branches.is_empty() { self.expected("`(`") } else { Ok(branches) }
    }

    fn case(&mut self) -> Parse<ExprKind> {
        self.advance();
        let selector = self.expression_before("of")?;
        Ok(ExprKind::Case(Box::new(selector), self.branches()?))
    }

    fn merge(&mut self) -> Parse<ExprKind> {
        self.advance();
        let positional =
            |then, otherwise| vec![(Tag::Bool(true), then), (Tag::Bool(false), otherwise)];
        if self.eat("(") {
            let clock = self.ident()?;
            self.expect(";")?;
            let outer = std::mem::replace(&mut self.when_is_loosest, true);
            let then = self.expression_before(";");
            let both = then.and_then(|then| Ok((then, self.expression_before(")")?)));
            self.when_is_loosest = outer;
            return both
                .map(|(then, otherwise)| ExprKind::Merge(clock, positional(then, otherwise)));
        }
        let clock = self.ident()?;
        if self.at_branch() && !self.at_initialised_operands() {
            return Ok(ExprKind::Merge(clock, self.branches()?));
        }
        let then = self.merge_operand()?;
        Ok(ExprKind::Merge(clock, positional(then, self.merge_operand()?)))
    }

    /// Tells Vélus's `merge c (true -> a) b`, where `->` is the operator, from the branches
    /// `(true -> a) (false -> b)`.
    fn at_initialised_operands(&self) -> bool {
        let opposite = match (self.peek_at(1), self.peek_at(2)) {
            ("true", "->") => "false",
            ("false", "->") => "true",
            _ => return false,
        };
        let after = self.closing_parenthesis() + 1;
        let has_operand = self.peek_at(after) == "("
            || self.is_word_at(after)
            || matches!(self.peek_at(after), "true" | "false");
        has_operand && (self.peek_at(after), self.peek_at(after + 1)) != ("(", opposite)
    }

    /// A name here is never a call: in `merge c a (b)`, `(b)` is the second operand.
    fn merge_operand(&mut self) -> Parse<Expr> {
        match self.is_word_at(0) && self.peek() != "last" {
            true => self.ident().map(Expr::from),
            false => self.nested(Self::primary),
        }
    }
}
