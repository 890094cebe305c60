//! Hands lang-c a few tokens at a time, and maps its positions back to them.
//!
//! lang-c copies each expression once for each bracket around it, and keeps the copies. So a long
//! block or a deep operand is left out as `{}` or `00`, and parsed when the typing gets there.

use super::{
    Gap, Outcome, Typer, gap, scope::Binding, type_queries::TYPES_COMPATIBLE, types::INFERRED,
};
use crate::front::text::{Kind, Token};
use cocompiler_source::{Diagnostic, Span};
use lang_c::{
    ast::{BlockItem, Expression, ExternalDeclaration, Statement},
    driver::{Config, Flavor, parse_preprocessed},
    span::Node,
};
use rustc_hash::FxHashMap;
use std::{mem, ops::Range};

/// The size of a batch of statements, in tokens.
const BATCH_TOKENS: usize = 1024;
/// An operand is left out if it lies within this many brackets, and has this many tokens.
const DEEP: usize = 6;
const LONG: usize = 24;
/// The most that lang-c gets at once. A token counts 4, and 1 for each bracket around it, which is
/// about its share of lang-c's memory in hundreds of bytes.
const MAX_WEIGHT: usize = 12_000_000;

/// The way back from the text that lang-c parsed.
#[derive(Default)]
pub(super) struct Chunk {
    /// The token of each byte.
    tokens: Vec<u32>,
    /// The end of what was left out, by its first token.
    left_out: FxHashMap<usize, usize>,
}

#[derive(Default)]
struct Builder {
    text: String,
    chunk: Chunk,
}

impl Builder {
    fn push(&mut self, text: &str, token: usize) {
        self.text.push_str(text);
        self.chunk.tokens.resize(self.text.len(), token as u32);
    }

    fn leave_out(&mut self, [first, last]: [&str; 2], range: Range<usize>) -> usize {
        self.push(first, range.start);
        self.push(last, range.end - 1);
        self.chunk.left_out.insert(range.start, range.end);
        range.end
    }
}

impl<'t> Typer<'_, 't> {
    /// Parses `range` between `before` and `after`, and runs `work` on the declaration they make.
    pub(super) fn parsed<T>(
        &mut self,
        [before, after]: [&str; 2],
        range: Range<usize>,
        work: impl FnOnce(&mut Self, &ExternalDeclaration) -> Outcome<T>,
    ) -> Outcome<T> {
        let (mut builder, mut typedefs) = (Builder::default(), Vec::new());
        builder.push(before, range.start);
        self.spell(range.clone(), &mut builder, &mut typedefs)?;
        builder.push(after, range.end);
        typedefs.sort_unstable();
        typedefs.dedup();
        if !typedefs.is_empty() {
            let prefix = format!("typedef int {};", typedefs.join(","));
            builder.text.insert_str(0, &prefix);
            builder.chunk.tokens.splice(..0, prefix.bytes().map(|_| range.start as u32));
        }
        let Builder { text, chunk } = builder;
        let config = Config {
            cpp_command: String::new(),
            cpp_options: Vec::new(),
            flavor: Flavor::ClangC11,
        };
        let at = match parse_preprocessed(&config, text).map(|mut parse| parse.unit.0.pop()) {
            Ok(Some(declaration)) => {
                let outer = mem::replace(&mut self.chunk, chunk);
                let outcome = work(self, &declaration.node);
                self.chunk = outer;
                return outcome;
            }
            Ok(None) => range.start,
            Err(error) => chunk.tokens.get(error.offset).map_or(range.end, |&at| at as usize),
        };
        Err(self.syntax_error(at.min(self.tokens.list.len() - 1), range.start))
    }

    fn syntax_error(&mut self, at: usize, start: usize) -> Gap {
        let token = self.tokens.list[at];
        let mut error = Diagnostic::error(token.span, format!("syntax error at `{}`", token.text));
        // A missing `;` shows only at the next token, which may be lines away.
        if at > start && self.tokens.list[at - 1].span != token.span {
            error = error.with_label(self.tokens.list[at - 1].span, "after this");
        }
        if !token.system {
            self.files[self.file].syntax_error.get_or_insert(error);
        }
        Gap { span: token.span, what: format!("the syntax at `{}`", token.text).as_str().into() }
    }

    fn spell(
        &mut self,
        range: Range<usize>,
        out: &mut Builder,
        typedefs: &mut Vec<&'t str>,
    ) -> Outcome<()> {
        let tokens = self.tokens;
        let (mut at, mut weight) = (range.start, 0);
        // How many `?` still lack their `:`; and each open bracket, with that count outside it.
        let (mut questions, mut open) = (0_usize, Vec::<(usize, usize)>::new());
        let mut after_label = false;
        // The last token of each compound literal that `sizeof` takes without parentheses.
        let mut sized = Vec::new();
        while at < range.end {
            let token = &tokens.list[at];
            let is_typedef = self.is_typedef(at);
            let starts_type = is_typedef || token.starts_type();
            let before = if at == range.start { "" } else { tokens.text(at - 1) };
            let in_operands = open.len() >= DEEP
                && open.last().is_some_and(|&(open, _)| tokens.holds_operands(open));
            if in_operands && !starts_type && matches!(before, "(" | "[" | ",") {
                let stops = |&at: &usize| matches!(tokens.text(at), ")" | "]" | "," | ";");
                let end = tokens.outermost(at..range.end).find(stops).unwrap_or(at);
                if end - at >= LONG && token.text != "{" {
                    at = out.leave_out(["0", "0"], at..end);
                    continue;
                }
            }
            match token.text {
                name if token.kind == Kind::Refused => {
                    return gap(token.span, format!("the attribute `{name}`"));
                }
                "*" if before == "goto" => return label_as_value(token.span),
                "&&" if matches!(before, "=" | "(" | "," | "{" | "?" | ":" | "return") => {
                    return label_as_value(token.span);
                }
                // lang-c takes the parentheses for the whole operand.
                "(" if before == "sizeof" && tokens.text(tokens.after(at)) == "{" => {
                    out.push("(", at);
                    sized.push(tokens.after(tokens.after(at)) - 1);
                }
                // lang-c wants an element in `(T){}`.
                "}" if before == "{" && self.opens_literal(at - 1) => out.push("0", at - 1),
                "__asm__" | TYPES_COMPATIBLE
                    if token.text == "__asm__" || tokens.text(at + 1) == "(" =>
                {
                    let group = (at..range.end).find(|&at| tokens.text(at) == "(").unwrap_or(at);
                    at = out.leave_out(["0", "0"], at..tokens.after(group).min(range.end));
                    continue;
                }
                "{" if open.is_empty()
                    && tokens.after(at) - at > BATCH_TOKENS
                    && tokens.opens_block(at) =>
                {
                    at = out.leave_out(["{", "}"], at..tokens.after(at));
                    continue;
                }
                // GNU's `a ?: b`.
                ":" if before == "?" => out.push("0", at - 1),
                // lang-c wants a statement after a label; gcc does not.
                _ if after_label && self.starts_no_statement(at, is_typedef) => out.push(";", at),
                _ => {}
            }
            after_label = token.text == ":" && questions == 0;
            weight += 4 + open.len();
            if weight > MAX_WEIGHT {
                let what = format!(
                    "a statement over the limit of {MAX_WEIGHT} on its tokens times their depth"
                );
                return gap(tokens.span(range.start..range.start + 1), what);
            }
            match token.text {
                "?" => questions += 1,
                ":" => questions = questions.saturating_sub(1),
                _ if token.opens() => open.push((at, mem::take(&mut questions))),
                _ if token.closes() => questions = open.pop().map_or(0, |(_, outer)| outer),
                _ => {}
            }
            typedefs.extend(is_typedef.then_some(token.text));
            // lang-c lacks the first, and takes `typeof(T)` for an expression. The typing reads the
            // token to tell these from their stand-ins.
            let text = match token.text {
                INFERRED => "int",
                "__typeof__" if self.starts_type(at + 2) => "_Atomic",
                // lang-c lacks some escapes.
                text if token.kind == Kind::Quoted && text.ends_with('"') => "\"\"",
                text if token.kind == Kind::Quoted && text.ends_with('\'') => "'0'",
                text => text,
            };
            out.push(text, at);
            if sized.pop_if(|last| *last == at).is_some() {
                out.push(")", at);
            }
            at += 1;
            if !(token.opens() || token.closes() || matches!(token.text, ";" | ",")) {
                out.push(" ", at - 1);
            }
        }
        Ok(())
    }

    /// Whether the brace at `at` follows a type in parentheses.
    fn opens_literal(&mut self, at: usize) -> bool {
        let close = self.tokens.list.get(at.wrapping_sub(1)).filter(|token| token.text == ")");
        close.is_some_and(|close| {
            !self.tokens.opens_block(at) && self.starts_type(close.partner as usize + 1)
        })
    }

    fn is_typedef(&mut self, at: usize) -> bool {
        self.tokens.list.get(at).filter(|token| token.kind == Kind::Word).is_some_and(|token| {
            self.load(token.text);
            matches!(self.lookup(token.text), Some(Binding::Typedef(_)))
        })
    }

    /// A variable that the same chunk declares may hide a typedef, and is then a syntax error here.
    fn starts_type(&mut self, at: usize) -> bool {
        self.tokens.list.get(at).is_some_and(Token::starts_type) || self.is_typedef(at)
    }

    /// Whether a declaration or the end of a block is at `at`.
    fn starts_no_statement(&self, at: usize, is_typedef: bool) -> bool {
        let (token, next) = (&self.tokens.list[at], self.tokens.list.get(at + 1));
        // The name of a typedef may also be that of a variable.
        let declares = is_typedef && next.is_some_and(|it| it.kind == Kind::Word || it.text == "*");
        declares || token.starts_type() || token.text == "}"
    }

    /// Parses the statements of `range`, and runs `work` on each.
    pub(super) fn each_statement(
        &mut self,
        mut range: Range<usize>,
        mut work: impl FnMut(&mut Self, &Node<BlockItem>) -> Outcome<()>,
    ) -> Outcome<()> {
        while !range.is_empty() {
            let end = self.tokens.batch_end(range.clone(), BATCH_TOKENS);
            let after = if self.tokens.text(end - 1) == ":" { ";}" } else { "}" };
            self.parsed(["void cocompile_f(){", after], range.start..end, |this, wrapper| {
                wrapped(wrapper).iter().try_for_each(|item| work(this, item))
            })?;
            range.start = end;
        }
        Ok(())
    }

    /// The tokens that the node at `span` stands for, if they were left out.
    pub(super) fn left_out(&self, span: lang_c::span::Span) -> Option<Range<usize>> {
        let range = self.range(span);
        (self.chunk.left_out.get(&range.start) == Some(&range.end)).then_some(range)
    }

    pub(super) fn range(&self, span: lang_c::span::Span) -> Range<usize> {
        let token = |byte: usize| self.chunk.tokens.get(byte).map_or(0, |&token| token as usize);
        token(span.start)..token(span.end.saturating_sub(1)) + 1
    }

    pub(super) fn span(&self, span: lang_c::span::Span) -> Span {
        self.tokens.span(self.range(span))
    }

    /// The text of an identifier, which outlives the tree.
    pub(super) fn word<T>(&self, identifier: &Node<T>) -> &'t str {
        self.tokens.text(self.range(identifier.span).start)
    }
}

fn label_as_value<T>(span: Span) -> Outcome<T> {
    gap(span, "the address of a label (GNU C's computed `goto`)")
}

/// The expression of a function that only wraps it.
pub(super) fn only_expression(wrapper: &ExternalDeclaration) -> Option<&Node<Expression>> {
    let [Node { node: BlockItem::Statement(statement), .. }] = wrapped(wrapper) else {
        return None;
    };
    let Statement::Expression(expression) = &statement.node else { return None };
    expression.as_deref()
}

/// The statements of a function that only wraps them.
fn wrapped(wrapper: &ExternalDeclaration) -> &[Node<BlockItem>] {
    match wrapper {
        ExternalDeclaration::FunctionDefinition(function) => match &function.node.statement.node {
            Statement::Compound(items) => items,
            _ => &[],
        },
        _ => &[],
    }
}
