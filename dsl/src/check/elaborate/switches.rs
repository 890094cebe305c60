//! The blocks that run one of their branches at each tick: `switch`, `when` and `cond`.

use super::{Checker, all, frame::Block, globals::literal};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident},
};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// A value that picks a branch.
#[derive(Clone)]
struct Label {
    /// An integer, or a [`Tag`].
    value: i128,
    expr: Expr,
}

/// A checked branch.
struct Case {
    /// With none, it takes every value that no other has.
    labels: Vec<Label>,
    block: Block,
    span: Span,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn switch(
        &mut self,
        selector: &'a ast::Expr,
        branches: &'a [ast::Branch],
        span: Span,
    ) -> Checked<()> {
        let mut selector = self.single(selector)?.expr;
        self.default_clock(&mut selector)?;
        if !matches!(selector.ty, Type::Bool | Type::Enum(_) | Type::Int(_)) {
            return self.expected("`bool`, an enumeration or an integer", &selector);
        }
        let mut cases = self.cases(&selector, branches, span)?;
        let keeps_labels = self.detail.keeps_labels;
        let is_by_tag = !keeps_labels && cases.iter().all(|case| case.labels.len() == 1);
        if is_by_tag {
            cases.sort_by_key(|case| case.labels[0].value);
        }
        let mut blocks: Vec<_> = cases.iter_mut().map(|it| (&mut it.block, it.span)).collect();
        let defines = self.join_branches(&mut blocks)?;
        if !is_by_tag && !keeps_labels {
            selector = self.branch_selector(selector, &cases)?;
        }
        let exprs = |case: &Case| case.labels.iter().map(|label| label.expr.clone()).collect();
        let labels = keeps_labels.then(|| cases.iter().map(exprs).collect());
        let branches = cases.into_iter().map(|case| case.block.statements).collect();
        self.frame
            .emit(StatementKind::Switch(Switch { selector, branches, labels, defines }), span);
        Ok(())
    }

    /// The branches in their order, and `_` last.
    fn cases(
        &mut self,
        selector: &Expr,
        branches: &'a [ast::Branch],
        span: Span,
    ) -> Checked<Vec<Case>> {
        let (mut taken, mut labelled, mut otherwise) = (FxHashMap::default(), Vec::new(), None);
        for branch in branches {
            let labels = all(branch.labels.iter().map(|label| self.label(label, selector)))?;
            for Label { value, expr } in &labels {
                if let Some(first) = taken.insert(*value, expr.span) {
                    let what = format!("`{}` has a branch", self.label_name(*value, selector.ty));
                    return self.report.twice(&what, first, expr.span);
                }
            }
            if !labels.is_empty() {
                labelled.push((branch, labels));
            } else if let Some(first) = otherwise.replace(branch) {
                return self.report.twice("`_` has a branch", first.span, branch.span);
            }
        }
        let tags = if let Type::Int(_) = selector.ty { 0 } else { self.tag_count(selector)? };
        let mut left = (0..tags as Tag).filter(|&tag| !taken.contains_key(&tag.into()));
        if otherwise.is_none() {
            if let Type::Int(_) = selector.ty {
                let error = Diagnostic::error(span, "a `switch` on an integer needs a branch `_`");
                return self.report.refuse(error.with_help("add `| _ do`, for the other values"));
            }
            self.ensure_none_missing(&mut left, selector.ty, span)?;
        }
        let cases =
            all(labelled.into_iter().map(|(it, labels)| self.case_of(it, labels, selector)));
        let rest = match otherwise {
            Some(branch) if tags == 0 => vec![self.case_of(branch, Vec::new(), selector)?],
            Some(branch) => self.other_tags(branch, left, selector)?,
            None => Vec::new(),
        };
        Ok(cases?.into_iter().chain(rest).collect())
    }

    fn case_of(
        &mut self,
        branch: &'a ast::Branch,
        labels: Vec<Label>,
        selector: &Expr,
    ) -> Checked<Case> {
        let ((), block) = self.branch(selector.clock, |it| it.statements(&branch.statements))?;
        Ok(Case { labels, block, span: branch.span })
    }

    /// On an enumeration, `_` stands for a copy of its branch for each of `tags`, with memories of
    /// its own. Where it has none, one copy serves for all.
    fn other_tags(
        &mut self,
        branch: &'a ast::Branch,
        tags: impl Iterator<Item = Tag>,
        selector: &Expr,
    ) -> Checked<Vec<Case>> {
        let mut cases = Vec::new();
        for tag in tags {
            self.report.expand((branch.span.end - branch.span.start) as usize, branch.span)?;
            let (labels, node_calls) =
                (vec![tag_label(tag, selector, branch.span)], self.frame.node_calls);
            let (case, memory) = self.probing_memory(|it| it.case_of(branch, labels, selector));
            let has_memory = memory.is_some() || self.frame.node_calls > node_calls;
            if !has_memory && self.detail.keeps_labels && selector.ty != Type::Bool {
                return Ok(vec![Case { labels: Vec::new(), ..case? }]);
            }
            cases.push(case?);
        }
        Ok(cases)
    }

    fn label(&mut self, label: &'a ast::Expr, selector: &Expr) -> Checked<Label> {
        let span = label.span;
        let name = if let ast::ExprKind::Name(name) = label.kind { Some(name) } else { None };
        let Type::Int(ty) = selector.ty else {
            let tag = match (name, &label.kind) {
                (Some(name), _) => {
                    self.resolve_tag(ast::Tag::Enumerator(Ident { name, span }), selector)?
                }
                (_, &ast::ExprKind::Bool(value)) => {
                    self.resolve_tag(ast::Tag::Bool(value), selector)?
                }
                _ => {
                    let value = self.typed(label, selector.ty)?;
                    self.tag_of(&value)?
                }
            };
            return Ok(tag_label(tag, selector, span));
        };
        // A flow of the same name does not hide a constant.
        let hidden = name.filter(|&name| self.flow_named(name).is_some());
        let mut stream = match hidden.and_then(|name| self.global_value(Ident { name, span })) {
            Some(constant) => constant?.into(),
            None => self.single(label)?,
        };
        if stream.is_flexible {
            stream = self.coerce(stream, selector.ty)?.into();
        }
        let Value::Int(value) = self.value_of(&stream.expr)? else {
            return self.expected("an integer", &stream.expr);
        };
        if !ty.holds(value) {
            let message =
                format!("{value} does not fit in `{}`", self.program.type_name(selector.ty));
            return self.report.error(span, message);
        }
        let expr = match stream.expr.kind {
            ExprKind::Constant(_) => stream.expr,
            _ => literal(Value::Int(value), selector.ty, span),
        };
        Ok(Label { value, expr: Expr { clock: selector.clock, span, ..expr } })
    }

    fn label_name(&self, value: i128, ty: Type) -> String {
        match ty {
            Type::Int(_) => value.to_string(),
            _ => self.program.tag_name(ty, value as Tag).to_owned(),
        }
    }

    /// The position of the case that `subject` picks, as an enumerator.
    fn branch_selector(&mut self, subject: Expr, cases: &[Case]) -> Checked<Expr> {
        let (ty, span) = (self.branch_type(cases.len(), subject.span), subject.span);
        let mut labels: Vec<_> = (0..)
            .zip(cases)
            .flat_map(|(branch, case)| case.labels.iter().map(move |label| (label.value, branch)))
            .collect();
        labels.sort_unstable();
        let flow = self.name_flow(subject, "selector")?;
        let subject = self.frame.read(flow, span);
        let branch = |tag| subject.beside(ExprKind::Literal(Value::Enumerator(tag)), ty);
        if let Type::Int(_) = subject.ty {
            return Ok(search(&subject, &labels, &branch, cases.len() as Tag - 1));
        }
        let chosen = self.frame.add_synthetic("branch", ty, subject.clock, span);
        let choose = |&(_, tag): &_| {
            vec![Statement { kind: StatementKind::Define(chosen, branch(tag)), span }]
        };
        let branches = labels.iter().map(choose).collect();
        let switch = Switch { selector: subject, branches, labels: None, defines: vec![chosen] };
        self.frame.emit(StatementKind::Switch(switch), span);
        Ok(self.frame.read(chosen, span))
    }

    /// The enumeration that stands for `count` branches.
    fn branch_type(&mut self, count: usize, span: Span) -> Type {
        if let Some(&known) = self.shapes.branch_types.get(&count) {
            return known;
        }
        let enumerators = (1..=count).map(|at| format!("branch_{at}_of_{count}"));
        let ty = self.made_enum(&format!("one_of_{count}"), enumerators, span);
        self.shapes.branch_types.insert(count, ty);
        ty
    }

    /// A `switch` on the first condition, with the others in its branch for `false`.
    pub(super) fn when_block(
        &mut self,
        branches: &'a [ast::Guarded],
        otherwise: &'a [ast::Statement],
        span: Span,
    ) -> Checked<()> {
        let Some((first, rest)) = branches.split_first() else { return self.statements(otherwise) };
        let selector = self.condition(&first.condition)?;
        let others = |it: &mut Self| it.deeper(1, span, |it| it.when_block(rest, otherwise, span));
        self.either(selector, span, |it| it.statements(&first.statements), others)
    }

    /// A `switch` on a `bool`.
    pub(super) fn either(
        &mut self,
        selector: Expr,
        span: Span,
        then: impl FnOnce(&mut Self) -> Checked<()>,
        otherwise: impl FnOnce(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let then = self.branch(selector.clock, then);
        let (((), mut otherwise), ((), mut then)) =
            (self.branch(selector.clock, otherwise)?, then?);
        let defines =
            self.join_branches(&mut [(&mut then, selector.span), (&mut otherwise, span)])?;
        let branches = vec![otherwise.statements, then.statements];
        let switch = Switch { selector, branches, labels: None, defines };
        self.frame.emit(StatementKind::Switch(switch), span);
        Ok(())
    }
}

fn tag_label(tag: Tag, selector: &Expr, span: Span) -> Label {
    let value =
        if selector.ty == Type::Bool { Value::Bool(tag == 1) } else { Value::Enumerator(tag) };
    Label {
        value: tag.into(),
        expr: Expr { span, ..selector.beside(ExprKind::Literal(value), selector.ty) },
    }
}

/// The branch of the one of `labels`, which are in order, that `subject` equals. It halves them
/// with each test, so that neither its depth nor the cost of a tick grows as they do.
fn search(
    subject: &Expr,
    labels: &[(i128, Tag)],
    branch: &impl Fn(Tag) -> Expr,
    otherwise: Tag,
) -> Expr {
    let (lower, upper) = labels.split_at(labels.len() / 2);
    let Some(&(pivot, tag)) = upper.first() else { return branch(otherwise) };
    let (op, then, rest) = match lower {
        [] => (BinaryOp::Eq, branch(tag), branch(otherwise)),
        _ => {
            let half = |labels| search(subject, labels, branch, otherwise);
            (BinaryOp::Lt, half(lower), half(upper))
        }
    };
    let pivot = subject.beside(ExprKind::Literal(Value::Int(pivot)), subject.ty);
    let test =
        subject.beside(ExprKind::Binary(op, subject.clone().into(), pivot.into()), Type::Bool);
    let ty = then.ty;
    subject.beside(ExprKind::If(test.into(), then.into(), rest.into()), ty)
}
