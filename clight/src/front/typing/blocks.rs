//! GNU's `({ T a = x; T b = y; a > b ? a : b; })`, the usual way to write `MIN` and `MAX`.
//!
//! In a block with no effects, each variable is replaced by its initialiser. The statements of
//! another come before the statement that holds it, if that evaluates the block first, and
//! otherwise become the operands of a comma.

use super::{
    Outcome, Typer,
    convert::{Value, zero},
    gap,
    scope::Binding,
    statements::Sink,
    types::{INFERRED, Namesake, decayed, opaque},
};
use crate::{
    ast::{Decl, Expr, ExprKind, Qualifier, Stmt, StmtKind, Type},
    front::text::Kind,
    spelling::is_math_function,
    target::Number,
};
use cocompiler_source::Span;
use lang_c::{ast as c, span::Node};
use std::ops::Range;

/// The most operators in an expression that is copied.
const MAX_COPIED_NODES: usize = 1024;

impl<'a> Typer<'a, '_> {
    pub(super) fn block_value(
        &mut self,
        block: &Node<c::Statement>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let range = self.range(block.span);
        let is_leading = self.body.leading_block.take() == Some(range.start);
        let start = range.start;
        if let Some(text) = self.flash_string(range.clone()) {
            return Ok(self.decay(self.text(&self.string_bytes(text)?, span).into()));
        }
        // A block inside one that is typed twice must not be tried twice each time.
        if !self.body.effectful_blocks.contains(&start) && self.may_only_compute(range) {
            let prelude = self.body.prelude.len();
            if let Ok(Some(value)) = self.scoped(|this| this.substituted(block)) {
                return Ok(value);
            }
            self.body.prelude.truncate(prelude);
            self.body.effectful_blocks.insert(start);
        }
        let c::Statement::Compound(items) = &block.node else { return gap(span, "this block") };
        if self.at_file_scope() {
            return gap(span, "a block used as a value outside a function");
        }
        let (items, last) = match items.split_last() {
            Some((Node { node: c::BlockItem::Statement(last), .. }, items))
                if let c::Statement::Expression(Some(last)) = &last.node
                    && self.word(last) != "__asm__" =>
            {
                (items, Some(last))
            }
            _ => (&items[..], None),
        };
        self.scoped(|this| {
            let (mut sink, mut effects) = (Sink::default(), Vec::new());
            items.iter().try_for_each(|item| this.block_item(item, &mut sink))?;
            if is_leading {
                this.body.prelude.append(&mut sink.statements);
                last.into_iter().for_each(|last| this.find_leading_block(last));
            } else if this.as_effects(&sink.statements, &mut effects).is_none() {
                return gap(
                    span,
                    "a block with a loop, a jump or a check, inside a larger expression",
                );
            }
            let value = match last {
                Some(last) => this.expression(last)?,
                None => this.nothing(span).into(),
            };
            let value = this.decay(value);
            effects.push(value.expr);
            Ok(Value { expr: this.comma(&effects, span), levels: value.levels.value(), ..value })
        })
    }

    /// The tokens of the string in `{ static const char name[] = "..."; &name[0]; }`, which is how
    /// a macro puts one into flash.
    fn flash_string(&self, range: Range<usize>) -> Option<Range<usize>> {
        let tokens = &self.tokens.list[range.clone()];
        let equals = range.start + tokens.iter().position(|token| token.text == "=")?;
        let words =
            tokens.iter().filter(|it| it.kind != Kind::Quoted && !matches!(it.text, "(" | ")"));
        let words: Vec<_> = words.map(|token| token.text).take(20).collect();
        let ["{", "static", "const", "char", name, "[", "]", "=", ";", ref value @ .., ";", "}"] =
            words[..]
        else {
            return None;
        };
        (value == [name] || value == ["&", name, "[", "0", "]"]).then_some(equals..range.end)
    }

    /// `(void)0`
    pub(super) fn nothing(&self, span: Span) -> Expr<'a> {
        self.cast_node(zero(self.int(), span), Type::Void)
    }

    /// A variable that is declared before the statement being typed.
    pub(super) fn temporary(&mut self, word: &'static str, ty: Type<'a>, span: Span) -> Value<'a> {
        let decl = Decl { name: self.claim_fresh(word), ty, qualifier: Qualifier::None, span };
        self.body.prelude.push(Stmt { kind: StmtKind::Declare(self.alloc(decl), None), span });
        Expr { kind: ExprKind::Local(decl.name), ty, span }.into()
    }

    /// Notes the block that `node` evaluates before anything that it could interfere with.
    pub(super) fn find_leading_block(&mut self, mut node: &Node<c::Expression>) {
        use c::{BinaryOperator::*, Expression as E};
        self.body.leading_block = loop {
            node = match &node.node {
                E::Statement(block) => break Some(self.range(block.span).start),
                E::Cast(cast) => &cast.node.expression,
                E::UnaryOperator(unary) => &unary.node.operand,
                E::Conditional(conditional) => &conditional.node.condition,
                E::BinaryOperator(binary) => {
                    let binary = &binary.node;
                    match (&binary.lhs.node, &binary.operator.node, &binary.rhs.node) {
                        (_, LogicalAnd | LogicalOr, _) => &binary.lhs,
                        (E::Identifier(_), Assign, _) => &binary.rhs,
                        (_, _, E::Constant(it)) if self.left_out(it.span).is_none() => &binary.lhs,
                        _ => break None,
                    }
                }
                E::Call(call)
                    if let (E::Identifier(name), [only]) =
                        (&call.node.callee.node, &call.node.arguments[..])
                        && matches!(self.lookup(&name.node.name), Some(Binding::Function(_))) =>
                {
                    only
                }
                _ => break None,
            };
        };
    }

    /// Adds expressions that do what `statements` do, if there are such.
    fn as_effects(&mut self, statements: &[Stmt<'a>], out: &mut Vec<Expr<'a>>) -> Option<()> {
        for &Stmt { kind, span } in statements {
            match kind {
                StmtKind::Declare(Decl { ty: Type::Array(..), .. }, Some(_)) => return None,
                StmtKind::Declare(&decl, value) => {
                    let decl = self.alloc(Decl { qualifier: Qualifier::None, ..decl });
                    self.body.prelude.push(Stmt { kind: StmtKind::Declare(decl, None), span });
                    let local =
                        self.alloc(Expr { kind: ExprKind::Local(decl.name), ty: decl.ty, span });
                    out.extend(
                        value.map(|it| Expr { kind: ExprKind::Assign(local, it), ..*local }),
                    );
                }
                StmtKind::Expr(effect) => out.push(*effect),
                StmtKind::Block(body) => self.as_effects(body, out)?,
                StmtKind::DoWhile(body, test) if self.fold(test) == Some(Number::Int(0)) => {
                    self.as_effects(body, out)?;
                }
                StmtKind::If(test, yes, no) => {
                    let mut branch = |body| {
                        let mut effects = Vec::new();
                        self.as_effects(body, &mut effects)?;
                        effects.push(self.nothing(span));
                        Some(self.alloc(self.comma(&effects, span)))
                    };
                    let kind = ExprKind::Conditional(test, branch(yes)?, branch(no)?);
                    out.push(Expr { kind, ty: Type::Void, span });
                }
                _ => return None,
            }
        }
        Some(())
    }

    /// False if the tokens show a call, an address or a statement that is no expression, so that
    /// few blocks are typed twice.
    fn may_only_compute(&self, range: Range<usize>) -> bool {
        let text = |at| self.tokens.text(at);
        range.into_iter().all(|at| match text(at) {
            "++" | "--" | "if" | "for" | "while" | "switch" | "static" | "__asm__" => false,
            "&" => !matches!(text(at - 1), "(" | "," | "="),
            "==" | "!=" | "<=" | ">=" | "=" => true,
            word if self.tokens.list[at].kind == Kind::Word && text(at + 1) == "(" => {
                is_math_function(word) || !matches!(self.lookup(word), Some(Binding::Function(_)))
            }
            other => !other.ends_with('='),
        })
    }

    fn substituted(&mut self, block: &Node<c::Statement>) -> Outcome<Option<Value<'a>>> {
        let c::Statement::Compound(items) = &block.node else { return Ok(None) };
        let mut value = None;
        for item in items {
            match &item.node {
                c::BlockItem::Statement(Node {
                    node: c::Statement::Expression(Some(expression)),
                    ..
                }) => {
                    let typed = self.expression(expression)?;
                    value = Some(self.decay(typed));
                    if !self.is_pure(&typed.expr) {
                        return Ok(None);
                    }
                }
                c::BlockItem::Declaration(declaration) if self.substitute(&declaration.node)? => {
                    value = None
                }
                _ => return Ok(None),
            }
        }
        Ok(value)
    }

    /// Binds each variable to its initialiser, if all can be.
    fn substitute(&mut self, declaration: &c::Declaration) -> Outcome<bool> {
        let is_stored = |it: &Node<_>| matches!(it.node, c::DeclarationSpecifier::StorageClass(_));
        let base = self.specifiers(&declaration.specifiers, Namesake::None)?;
        for Node { node: c::InitDeclarator { declarator, initializer }, .. } in
            &declaration.declarators
        {
            let declared = self.declarator(base, Some(declarator), false)?;
            let Some(initialiser) = initializer else { return Ok(false) };
            self.bind(declared.word, Binding::Unusable("its own value".into()));
            let value = match &initialiser.node {
                c::Initializer::Expression(value) if declared.qualified.ty == opaque(INFERRED) => {
                    let value = self.expression(value)?;
                    self.convert(value, decayed(self.type_in_c(&value)))?
                }
                _ => self.initialiser(declared.qualified.ty, initialiser)?,
            };
            if !self.is_pure(&value) {
                return Ok(false);
            }
            self.bind(declared.word, Binding::Copy(self.alloc(value)));
        }
        Ok(!declaration.specifiers.iter().any(is_stored))
    }

    /// Whether `expr` is small, and evaluating it twice or never is the same as once.
    pub(super) fn is_pure(&self, expr: &Expr<'a>) -> bool {
        use ExprKind::*;
        let mut work = vec![expr];
        for _ in 0..MAX_COPIED_NODES {
            let Some(expr) = work.pop() else { return true };
            match expr.kind {
                Int(_) | Float(_) | Enumerator(_) | Local(_) | Global(_) | Function(_) | Zero => {}
                Aggregate(parts) if parts.len() < MAX_COPIED_NODES => work.extend(parts),
                Member(a, _) | Arrow(a, _) | Deref(a) | Unary(_, a) | Cast(a) => work.push(a),
                Index(a, b) | Binary(_, a, b) => work.extend([a, b]),
                Conditional(a, b, c) => work.extend([a, b, c]),
                Call(name, arguments)
                    if is_math_function(name.as_str())
                        && self
                            .link
                            .functions
                            .get(&name)
                            .is_some_and(|it| it.definition.is_none())
                        && arguments.iter().all(|it| matches!(it.ty, Type::Float(_))) =>
                {
                    work.extend(arguments);
                }
                _ => return false,
            }
        }
        false
    }
}
