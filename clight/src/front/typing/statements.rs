//! Statements.

use super::{
    Gap, Outcome, Typer, calls::is_assert, chunk::only_expression, convert::Value, switch::Label,
    type_queries::TYPES_COMPATIBLE,
};
use crate::{
    ast::{Expr, Stmt, StmtKind, Type},
    front::sites::SiteKind,
};
use cocompiler_source::Name;
use lang_c::{ast as c, span::Node};
use std::{mem, ops::Range};

/// The statements of one block. Only a syntax error fails a block; other gaps stay in it.
#[derive(Default)]
pub(super) struct Sink<'a> {
    pub statements: Vec<Stmt<'a>>,
    /// For the body of a `switch`, each label with the number of statements before it.
    pub labels: Option<Vec<(usize, Label<'a>)>>,
}

impl<'a> AsMut<Vec<Stmt<'a>>> for Sink<'a> {
    fn as_mut(&mut self) -> &mut Vec<Stmt<'a>> {
        &mut self.statements
    }
}

impl<'a> Typer<'a, '_> {
    pub(super) fn unsupported(&self, gap: Gap) -> Stmt<'a> {
        Stmt { kind: StmtKind::Expr(self.alloc(gap.expression(Type::Void))), span: gap.span }
    }

    pub(super) fn statements_of(&mut self, range: Range<usize>) -> Outcome<Vec<Stmt<'a>>> {
        let mut sink = Sink::default();
        self.each_statement(range, |this, item| this.block_item(item, &mut sink))?;
        Ok(sink.statements)
    }

    pub(super) fn block_item(
        &mut self,
        item: &Node<c::BlockItem>,
        sink: &mut Sink<'a>,
    ) -> Outcome<()> {
        match &item.node {
            c::BlockItem::Statement(statement) => return self.statement(statement, sink),
            c::BlockItem::Declaration(declaration) => {
                self.local_declaration(declaration, &mut sink.statements)
            }
            c::BlockItem::StaticAssert(it) => self.static_assertion(self.range(it.span).start),
        }
        Ok(())
    }

    fn local_declaration(&mut self, declaration: &Node<c::Declaration>, out: &mut Vec<Stmt<'a>>) {
        if let Err(gap) = self.declaration(declaration, out) {
            let range = self.range(declaration.span);
            self.mention_globals(range.clone());
            self.give_up(range, gap);
            out.push(self.unsupported(gap));
        }
        out.append(&mut self.body.mentions);
    }

    /// The body of a branch, a loop or a `switch`, without its braces.
    pub(super) fn fill(
        &mut self,
        statement: &Node<c::Statement>,
        sink: &mut Sink<'a>,
    ) -> Outcome<()> {
        let c::Statement::Compound(items) = &statement.node else {
            return self.statement(statement, sink);
        };
        self.scoped(|this| match this.left_out(statement.span) {
            Some(range) => this.each_statement(range.start + 1..range.end - 1, |this, item| {
                this.block_item(item, sink)
            }),
            None => items.iter().try_for_each(|item| this.block_item(item, sink)),
        })
    }

    fn block(&mut self, statement: &Node<c::Statement>) -> Outcome<&'a [Stmt<'a>]> {
        let mut sink = Sink::default();
        self.fill(statement, &mut sink)?;
        Ok(self.slice(&sink.statements))
    }

    /// A block that runs on some paths only.
    fn branch(&mut self, statement: &Node<c::Statement>) -> Outcome<&'a [Stmt<'a>]> {
        self.note_branch(statement);
        self.block(statement)
    }

    fn note_branch(&mut self, statement: &Node<c::Statement>) {
        let at = self.range(statement.span).start;
        let says_nothing = match &statement.node {
            c::Statement::Compound(items) => {
                items.is_empty() && self.left_out(statement.span).is_none()
            }
            c::Statement::Labeled(_) | c::Statement::Expression(None) => true,
            _ => false,
        };
        if !says_nothing && !self.tokens.list[at].system {
            let kind =
                SiteKind::Branch { function: self.body.span, statement: self.span(statement.span) };
            self.note_site(at..at + 1, kind);
        }
    }

    /// Runs `work`, and puts what its expressions need to come first before its statements.
    pub(super) fn with_prelude<S: AsMut<Vec<Stmt<'a>>>, T>(
        &mut self,
        out: &mut S,
        work: impl FnOnce(&mut Self, &mut S) -> T,
    ) -> T {
        let (outer, at) = (mem::take(&mut self.body.prelude), out.as_mut().len());
        let result = work(self, out);
        out.as_mut().splice(at..at, mem::replace(&mut self.body.prelude, outer));
        result
    }

    /// A full expression that is the first thing that its statement evaluates.
    fn leading(&mut self, node: &Node<c::Expression>, ty: Option<Type<'a>>) -> &'a Expr<'a> {
        self.find_leading_block(node);
        self.full(node, ty)
    }

    /// An expression that is not part of another, converted to `ty` if there is one.
    fn full(&mut self, node: &Node<c::Expression>, ty: Option<Type<'a>>) -> &'a Expr<'a> {
        let typed = self.expression(node).and_then(|value| match ty {
            Some(ty) => self.convert(value, ty),
            None => Ok(value.expr),
        });
        self.recover(typed, node, ty.unwrap_or(Type::Void))
    }

    fn recover(
        &mut self,
        typed: Outcome<Expr<'a>>,
        node: &Node<c::Expression>,
        ty: Type<'a>,
    ) -> &'a Expr<'a> {
        let expr = typed.unwrap_or_else(|gap| {
            self.mention_globals(self.range(node.span));
            gap.expression(ty)
        });
        self.alloc(expr)
    }

    fn statement(&mut self, node: &Node<c::Statement>, sink: &mut Sink<'a>) -> Outcome<()> {
        self.with_prelude(sink, |this, sink| this.bare_statement(node, sink))
    }

    fn bare_statement(&mut self, node: &Node<c::Statement>, sink: &mut Sink<'a>) -> Outcome<()> {
        let span = self.span(node.span);
        let kind = match &node.node {
            c::Statement::Expression(None) => return Ok(()),
            c::Statement::Expression(Some(expression)) => return self.effect(expression, sink),
            c::Statement::Labeled(labeled) => {
                match &labeled.node.label.node {
                    c::Label::Identifier(name) => {
                        let kind = StmtKind::Label(Name::new(&name.node.name));
                        sink.statements.push(Stmt { kind, span: self.span(name.span) });
                    }
                    label => {
                        let label = self.case_label(label);
                        match &mut sink.labels {
                            Some(labels) => labels.push((sink.statements.len(), label)),
                            None => sink.statements.push(self.buried_case(label, span)),
                        }
                    }
                }
                self.note_branch(&labeled.node.statement);
                return self.statement(&labeled.node.statement, sink);
            }
            c::Statement::Compound(_) => StmtKind::Block(self.block(node)?),
            c::Statement::If(Node { node: branch, .. }) => StmtKind::If(
                self.leading(&branch.condition, Some(Type::Bool)),
                self.branch(&branch.then_statement)?,
                branch.else_statement.as_ref().map_or(Ok(&[][..]), |other| self.branch(other))?,
            ),
            c::Statement::Switch(switch) => self.switch(switch)?,
            c::Statement::While(Node { node: repeat, .. }) => StmtKind::For {
                init: &[],
                condition: Some(self.full(&repeat.expression, Some(Type::Bool))),
                step: None,
                body: self.branch(&repeat.statement)?,
            },
            c::Statement::DoWhile(Node { node: repeat, .. }) => StmtKind::DoWhile(
                self.block(&repeat.statement)?,
                self.full(&repeat.expression, Some(Type::Bool)),
            ),
            c::Statement::For(repeat) => self.scoped(|this| this.for_loop(&repeat.node))?,
            c::Statement::Goto(label) => StmtKind::Goto(Name::new(&label.node.name)),
            c::Statement::Continue => StmtKind::Continue,
            c::Statement::Break => StmtKind::Break,
            c::Statement::Return(Some(value)) if self.body.result == Some(Type::Void) => {
                self.effect(value, sink)?;
                StmtKind::Return(None)
            }
            c::Statement::Return(value) => {
                StmtKind::Return(value.as_ref().map(|it| self.leading(it, self.body.result)))
            }
            c::Statement::Asm(_) => {
                self.unsupported(Gap { span, what: "inline assembly".into() }).kind
            }
        };
        sink.statements.push(Stmt { kind, span });
        sink.statements.append(&mut self.body.mentions);
        Ok(())
    }

    fn for_loop(&mut self, repeat: &c::ForStatement) -> Outcome<StmtKind<'a>> {
        let mut init = Sink::default();
        match &repeat.initializer.node {
            c::ForInitializer::Expression(expression) => self.effect(expression, &mut init)?,
            c::ForInitializer::Declaration(it) => self.local_declaration(it, &mut init.statements),
            c::ForInitializer::Empty | c::ForInitializer::StaticAssert(_) => {}
        }
        Ok(StmtKind::For {
            init: self.slice(&init.statements),
            condition: repeat.condition.as_ref().map(|it| self.full(it, Some(Type::Bool))),
            step: repeat.step.as_ref().map(|it| self.full(it, None)),
            body: self.branch(&repeat.statement)?,
        })
    }

    /// An expression whose value is dropped. Only here can a check or a block stand in one.
    fn effect(&mut self, node: &Node<c::Expression>, sink: &mut Sink<'a>) -> Outcome<()> {
        self.with_prelude(sink, |this, sink| this.bare_effect(node, sink))
    }

    fn bare_effect(&mut self, node: &Node<c::Expression>, sink: &mut Sink<'a>) -> Outcome<()> {
        let kind = match &node.node {
            c::Expression::Comma(parts) => {
                return parts.iter().try_for_each(|part| self.effect(part, sink));
            }
            c::Expression::Statement(block) => StmtKind::Block(self.block(block)?),
            c::Expression::Cast(cast)
                if let c::Expression::Call(call) = &cast.node.expression.node
                    && is_assert(&call.node) =>
            {
                return self.effect(&cast.node.expression, sink);
            }
            c::Expression::Constant(constant)
                if let Some(range) = self.left_out(constant.span)
                    && self.tokens.text(range.start) == "__asm__" =>
            {
                match self.assembly(range) {
                    Ok(None) => return Ok(()),
                    Ok(Some(effect)) => StmtKind::Expr(self.alloc(effect)),
                    Err(gap) => StmtKind::Expr(self.recover(Err(gap), node, Type::Void)),
                }
            }
            c::Expression::Call(call) => match self.check(call) {
                Some(Ok(check)) => check,
                Some(Err(gap)) => StmtKind::Expr(self.recover(Err(gap), node, Type::Void)),
                None => StmtKind::Expr(self.leading(node, None)),
            },
            _ => StmtKind::Expr(self.leading(node, None)),
        };
        sink.statements.push(Stmt { kind, span: self.span(node.span) });
        sink.statements.append(&mut self.body.mentions);
        Ok(())
    }

    /// Parses and types an operand that was left out of its chunk.
    pub(super) fn operand_of(&mut self, range: Range<usize>) -> Outcome<Value<'a>> {
        let span = self.tokens.span(range.clone());
        match self.tokens.text(range.start) {
            "__asm__" => return super::gap(span, "inline assembly"),
            TYPES_COMPATIBLE if self.tokens.after(range.start + 1) == range.end => {
                return self.types_compatible(range);
            }
            _ => {}
        }
        self.parsed(["void cocompile_f(){", ";}"], range, |this, wrapper| {
            only_expression(wrapper)
                .map_or_else(|| super::gap(span, "this syntax"), |it| this.expression(it))
        })
    }
}
