//! The contracts of Kind 2, which have no bearing on what a program computes. They are kept as
//! comments, until a proof reads their `clauses`.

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

    /// Where the contracts are. It points at the first, since its author expects it to be checked.
    pub(super) fn contracts(&mut self) -> Vec<Span> {
        let is_contract = |comment: &Span| match self.source(*comment).split_at_checked(3) {
            Some(("(*@" | "/*@" | "--@", rest)) => rest.trim_start().starts_with("contract"),
            Some((start, _)) => start == "con",
            None => false,
        };
        let contracts: Vec<_> = self.comments.iter().copied().filter(is_contract).collect();
        if let Some(&Span { start, .. }) = contracts.first() {
            let warning = Diagnostic::warning(
                Span { start, end: start + 3 },
                "only `prove` checks contracts",
            );
            self.warn(warning.named("ignored-contract"));
        }
        contracts
    }
}
