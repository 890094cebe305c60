//! `switch`, as a list of cases.

use super::{Outcome, Typer, convert::Value, gap, statements::Sink};
use crate::{
    ast::{Case, Expr, ExprKind, Stmt, StmtKind, Type},
    target::Number,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};
use std::mem;

/// The most values in `case low ... high`.
const MAX_CASE_RANGE: i128 = 1024;

/// The first and the last value; `None` for `default`.
type Bounds<'a> = Option<[Value<'a>; 2]>;
pub(super) type Label<'a> = Outcome<Bounds<'a>>;

impl<'a> Typer<'a, '_> {
    pub(super) fn case_label(&mut self, label: &c::Label) -> Label<'a> {
        Ok(match label {
            c::Label::Case(value) => Some([self.label_value(value)?; 2]),
            c::Label::CaseRange(range) => {
                Some([self.unnamed(&range.node.low)?, self.unnamed(&range.node.high)?])
            }
            c::Label::Default | c::Label::Identifier(_) => None,
        })
    }

    /// Only a macro that is the whole label keeps its name.
    fn label_value(&mut self, value: &Node<c::Expression>) -> Outcome<Value<'a>> {
        match self.tokens.macro_of(self.range(value.span)) {
            Some(_) => self.expression(value),
            None => self.unnamed(value),
        }
    }

    /// A `case` inside another statement, as in a protothread, becomes a label to go to.
    pub(super) fn buried_case(&mut self, label: Label<'a>, span: Span) -> Stmt<'a> {
        self.body.made_labels += 1;
        let name = Name::new(&format!("cocompile_case_{}", self.body.made_labels));
        self.body.buried_cases.push((label, Stmt { kind: StmtKind::Goto(name), span }));
        Stmt { kind: StmtKind::Label(name), span }
    }

    pub(super) fn switch(&mut self, node: &Node<c::SwitchStatement>) -> Outcome<StmtKind<'a>> {
        self.find_leading_block(&node.node.expression);
        let subject = self.expression(&node.node.expression);
        let mut sink = Sink { statements: Vec::new(), labels: Some(Vec::new()) };
        let outer = mem::take(&mut self.body.buried_cases);
        self.fill(&node.node.statement, &mut sink)?;
        // These come first, where nothing falls through to them.
        let (buried, jumps): (Vec<_>, Vec<_>) =
            mem::replace(&mut self.body.buried_cases, outer).into_iter().unzip();
        let own = sink.labels.into_iter().flatten().map(|(at, label)| (at + jumps.len(), label));
        let labels = buried.into_iter().enumerate().chain(own).map(|(at, label)| Ok((at, label?)));
        let labels = labels.collect::<Outcome<Vec<_>>>();
        let statements = self.slice(&[jumps, sink.statements].concat());
        let span = self.span(node.span);
        let typed = subject.and_then(|subject| self.cases(subject, &labels?, statements, span));
        Ok(typed.unwrap_or_else(|gap| {
            self.mention_globals(self.range(node.span));
            self.unsupported(gap).kind
        }))
    }

    /// Each label comes with the number of statements before it.
    fn cases(
        &mut self,
        subject: Value<'a>,
        labels: &[(usize, Bounds<'a>)],
        statements: &'a [Stmt<'a>],
        span: Span,
    ) -> Outcome<StmtKind<'a>> {
        let by_name = |[low, high]: &[Value<'a>; 2]| {
            matches!(low.expr.kind, ExprKind::Enumerator(_))
                && low.expr.ty == subject.expr.ty
                && low.expr == high.expr
        };
        let keeps_enum = matches!(subject.expr.ty, Type::Enum(_))
            && labels.iter().filter_map(|(_, it)| it.as_ref()).all(by_name);
        let promoted = self.promoted_type(&subject);
        let subject = if keeps_enum { subject.expr } else { self.promote_integer(subject)? };
        let mut cases = Vec::new();
        for (number, (start, label)) in labels.iter().enumerate() {
            let body =
                &statements[*start..labels.get(number + 1).map_or(statements.len(), |next| next.0)];
            let label = match label {
                Some([value, _]) if keeps_enum => Some(self.alloc(value.expr)),
                Some(bounds) => {
                    let span = bounds[0].expr.span;
                    let values = bounds.map(|bound| self.fold(&bound.expr)?.convert(promoted).ok());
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
                    let named = bounds[0].expr;
                    let is_name =
                        matches!(named.kind, ExprKind::Enumerator(_)) || self.is_macro(&named);
                    if is_name && low == high && self.fold(&named) == Some(Number::Int(low)) {
                        let converted = self.convert(bounds[0], subject.ty)?;
                        Some(self.alloc(converted))
                    } else {
                        label(high)
                    }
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
