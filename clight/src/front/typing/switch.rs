//! `switch`, as a list of cases.

use super::{Outcome, Typer, convert::Value, gap, statements::Sink};
use crate::{
    ast::{Case, Expr, ExprKind, Stmt, StmtKind, Type},
    front::numbers::Number,
};
use cocompiler_source::Span;
use lang_c::{ast as c, span::Node};
use std::mem;

/// The most values in `case low ... high`.
const MAX_CASE_RANGE: i128 = 1024;

/// The first and the last value; `None` for `default`.
pub(super) type Label<'a> = Outcome<Option<[Value<'a>; 2]>>;

impl<'a> Typer<'a, '_> {
    pub(super) fn case_label(&mut self, label: &c::Label) -> Label<'a> {
        Ok(match label {
            c::Label::Case(value) => Some([self.unnamed(value)?; 2]),
            c::Label::CaseRange(range) => {
                Some([self.unnamed(&range.node.low)?, self.unnamed(&range.node.high)?])
            }
            c::Label::Default | c::Label::Identifier(_) => None,
        })
    }

    pub(super) fn switch(&mut self, node: &Node<c::SwitchStatement>) -> Outcome<StmtKind<'a>> {
        let subject = self.expression(&node.node.expression);
        let mut sink = Sink { statements: Vec::new(), labels: Some(Vec::new()) };
        let outer = mem::take(&mut self.body.buried_case);
        self.fill(&node.node.statement, &mut sink)?;
        let span = self.span(node.span);
        let typed = match mem::replace(&mut self.body.buried_case, outer) {
            true => gap(span, "a `case` label inside another statement of its `switch`"),
            false => subject.and_then(|subject| self.cases(subject, sink, span)),
        };
        Ok(typed.unwrap_or_else(|gap| {
            self.mention_globals(self.range(node.span));
            self.unsupported(gap).kind
        }))
    }

    fn cases(&mut self, subject: Value<'a>, sink: Sink<'a>, span: Span) -> Outcome<StmtKind<'a>> {
        let statements = self.slice(&sink.statements);
        let labels = sink.labels.into_iter().flatten().map(|(at, label)| Ok((at, label?)));
        let labels = labels.collect::<Outcome<Vec<_>>>()?;
        let by_name = |[low, high]: &[Value<'a>; 2]| {
            matches!(low.expr.kind, ExprKind::Enumerator(_))
                && low.expr.ty == subject.expr.ty
                && low.expr == high.expr
        };
        let keeps_enum = matches!(subject.expr.ty, Type::Enum(_))
            && labels.iter().filter_map(|(_, it)| it.as_ref()).all(by_name);
        let subject = if keeps_enum { subject.expr } else { self.promote_integer(subject)? };
        let mut cases = Vec::new();
        for (number, (start, label)) in labels.iter().enumerate() {
            let body =
                &statements[*start..labels.get(number + 1).map_or(statements.len(), |next| next.0)];
            let label = match label {
                Some([value, _]) if keeps_enum => Some(self.alloc(value.expr)),
                Some(bounds) => {
                    let span = bounds[0].expr.span;
                    let values = bounds.map(|bound| self.fold(&bound.expr)?.convert(subject.ty));
                    let [Some(Number::Int(low)), Some(Number::Int(high))] = values else {
                        return gap(span, "a `case` label that is not constant");
                    };
                    if !(0..MAX_CASE_RANGE).contains(&(high - low)) {
                        return gap(
                            span,
                            format!("a `case` range outside the limit of {MAX_CASE_RANGE} values"),
                        );
                    }
                    let label = |value| {
                        Some(self.alloc(Expr { kind: ExprKind::Int(value), ty: subject.ty, span }))
                    };
                    cases.extend((low..high).map(|value| Case { label: label(value), body: &[] }));
                    label(high)
                }
                None => None,
            };
            cases.push(Case { label, body });
        }
        let switch = StmtKind::Switch(self.alloc(subject), self.slice(&cases));
        // What stands before the first label is never run, but its variables exist.
        let mut block = Vec::new();
        for statement in &statements[..labels.first().map_or(statements.len(), |first| first.0)] {
            match statement.kind {
                StmtKind::Declare(decl, _) => {
                    block.push(Stmt { kind: StmtKind::Declare(decl, None), ..*statement })
                }
                StmtKind::Expr(_) | StmtKind::Break => {}
                _ => return gap(statement.span, "a statement before the first `case`"),
            }
        }
        if block.is_empty() {
            return Ok(switch);
        }
        block.push(Stmt { kind: switch, span });
        Ok(StmtKind::Block(self.slice(&block)))
    }
}
