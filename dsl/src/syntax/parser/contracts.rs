//! The contracts of Kind 2, which have no bearing on what a program computes. They are kept as
//! comments.

use super::{Parse, Parser};
use crate::syntax::lexer::TokenKind;
use cocompiler_source::{Diagnostic, Span};

impl Parser<'_> {
    /// Skips `contract .. tel` or `con .. noc`.
    pub(super) fn skip_contract(&mut self) -> Parse<()> {
        let close = if self.peek() == "con" { "noc" } else { "tel" };
        let start = self.advance();
        while !self.eat(close) {
            if self.kind() == TokenKind::End || self.peek() == "node" {
                return self.expected(&format!("`{close}`"));
            }
            self.advance();
        }
        let _ = self.eat(";") || self.eat(".");
        self.comments.push(self.since(start));
        Ok(())
    }

    /// Points at the first contract, since its author expects something to check it.
    pub(super) fn warn_of_contracts(&mut self) {
        let is_contract = |comment: &&Span| match self.source(**comment).split_at_checked(3) {
            Some(("(*@" | "/*@" | "--@", rest)) => rest.trim_start().starts_with("contract"),
            Some((start, _)) => start == "con",
            None => false,
        };
        if let Some(&Span { start, .. }) = self.comments.iter().find(is_contract) {
            let warning =
                Diagnostic::warning(Span { start, end: start + 3 }, "contracts are ignored")
                    .named("ignored-contract");
            self.warn(
                warning.with_help("state what is to be checked with `assert` and `--%PROPERTY`"),
            );
        }
    }
}
