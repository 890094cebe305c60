//! Reads what only a proof needs: a contract, or an expression that the user adds.

use super::{Parse, Parser, unsupported};
use crate::syntax::{
    ast::{Declaration, Expr, Ident, NodeKind, Program, TypeDefinition, Variable},
    contracts::{Clause, Contract, Item, MODE_MARK},
    lexer::{Lexer, MAX_TOKENS, Nesting, TokenKind},
    literal,
};
use cocompiler_source::{Diagnostic, Name, Sources, Span};

/// Reads all of `text`, which has the address `base`, as if it stood in `program`.
fn read<T>(
    text: &str,
    base: u32,
    program: &Program,
    flows: &[Name],
    item: impl FnOnce(&mut Parser<'_>) -> Parse<T>,
) -> Result<T, Diagnostic> {
    let mut lexer = Lexer::new(text, base, Nesting::Flat);
    lexer.run(MAX_TOKENS)?;
    let mut parser = Parser::new(text, base, program.dialect, MAX_TOKENS, lexer);
    parser.flows.extend(flows);
    for declaration in &program.declarations {
        match declaration {
            Declaration::Node(node) => _ = parser.nodes.insert(node.name.name.as_str()),
            Declaration::Constant(constant) => _ = parser.constants.insert(constant.name.name),
            Declaration::Type(ty) => {
                parser.types.insert(ty.name.name.as_str());
                if let TypeDefinition::Enum(enumerators) = &ty.definition {
                    parser.constants.extend(enumerators.iter().map(|it| it.name));
                }
            }
            _ => {}
        }
    }
    let item = item(&mut parser).map_err(|error| *error)?;
    match parser.kind() {
        TokenKind::End => Ok(item),
        _ => parser.expected("nothing more").map_err(|error| *error),
    }
}

/// The expression at `span`, in a node of `program` that has these `flows`.
pub(crate) fn read_expression(
    sources: &Sources,
    span: Span,
    program: &Program,
    flows: &[Name],
) -> Result<Expr, Diagnostic> {
    read(sources.snippet(span), span.start, program, flows, |parser| parser.expression())
}

/// The contract at `span`, which is one of [`Program::contracts`].
pub(crate) fn read_contract(
    sources: &Sources,
    span: Span,
    program: &Program,
    flows: &[Name],
) -> Result<Contract, Diagnostic> {
    let text = sources.snippet(span).replace("::", MODE_MARK);
    let (opening, closing) = match text.get(..3) {
        Some("(*@" | "/*@") => (3, 2),
        Some("--@") => (3, 0),
        _ => (0, 0),
    };
    let inside = text.get(opening..text.len() - closing).unwrap_or_default();
    read(inside, span.start + opening as u32, program, flows, |parser| parser.contract(opening > 0))
}

impl Parser<'_> {
    fn contract(&mut self, is_comment: bool) -> Parse<Contract> {
        let is_inline = self.peek() == "con";
        self.advance();
        let contract = if is_comment || is_inline {
            Contract::Inline(self.items(if is_comment { "" } else { "noc" })?)
        } else {
            let header = self.header(NodeKind::Node)?;
            self.eat(";");
            self.expect("let")?;
            Contract::Named(header.into(), self.items("tel")?)
        };
        let _ = self.eat(";") || self.eat(".");
        Ok(contract)
    }

    fn items(&mut self, close: &str) -> Parse<Vec<Item>> {
        let mut items = Vec::new();
        while self.peek() != close {
            // It only tells Kind 2 which clauses to try to do without.
            self.eat("weakly");
            match self.peek() {
                "const" => {
                    items.extend(self.constant_declarations()?.into_iter().map(Item::Constant))
                }
                "var" => items.push(self.ghosts()?),
                "assume" => items.push(Item::Assume(self.clause()?)),
                "guarantee" => items.push(Item::Guarantee(self.clause()?)),
                "mode" => items.push(self.mode()?),
                "import" => items.push(self.import()?),
                "assumption_vars" => return unsupported(self.span(), "generated assumptions"),
                _ => {
                    return self
                        .expected("`assume`, `guarantee`, `mode`, `import`, `var` or `const`");
                }
            }
        }
        self.advance();
        Ok(items)
    }

    fn ghosts(&mut self) -> Parse<Item> {
        self.advance();
        let ghosts = self.separated(",", |parser| {
            let name = parser.ident()?;
            parser.flows.insert(name.name);
            parser.expect(":")?;
            Ok(Variable::new(name, parser.ty()?))
        })?;
        self.expect("=")?;
        let values = self.expression()?;
        self.expect(";").map(|()| Item::Ghosts(ghosts, values))
    }

    fn clause(&mut self) -> Parse<Clause> {
        let start = self.advance();
        let label =
            (self.kind() == TokenKind::String).then(|| Name::new(&literal::unquote(self.peek())));
        self.at += usize::from(label.is_some());
        let condition = self.expression()?;
        let span = self.since(start);
        self.expect(";").map(|()| Clause { label, condition, span })
    }

    fn mode(&mut self) -> Parse<Item> {
        self.advance();
        let Ident { name, span } = self.ident()?;
        let name = Ident { name: Name::new(&format!("{MODE_MARK}{name}")), span };
        let (mut requires, mut ensures) = (Vec::new(), Vec::new());
        self.expect("(")?;
        while !self.eat(")") {
            match self.peek() {
                "require" => requires.push(self.clause()?),
                "ensure" => ensures.push(self.clause()?),
                _ => return self.expected("`require`, `ensure` or `)`"),
            }
        }
        self.expect(";").map(|()| Item::Mode { name, requires, ensures })
    }

    fn import(&mut self) -> Parse<Item> {
        self.advance();
        let (name, mut args) = (self.ident()?, Vec::new());
        for after in ["returns", ";"] {
            self.expect("(")?;
            self.until(&[","], ")", |parser| parser.expression().map(|arg| args.push(arg)))?;
            self.expect(after)?;
        }
        Ok(Item::Import(name, args))
    }
}
