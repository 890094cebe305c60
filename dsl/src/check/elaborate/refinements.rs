//! The refinement types of Kind 2. A flow has the base type, and a property says that it satisfies
//! the predicate. For an input of the main node, and a constant with no value, that is an assertion.

use super::{
    Checker, DraftNode, all, expressions::boolean, frame::Role, globals::literal, nodes::Signature,
    scope::Binding, statics::Static, types::Declared,
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast,
};
use cocompiler_source::{Name, Span};
use std::rc::Rc;

/// A position in [`Constraints::table`].
#[derive(Clone, Copy, Debug)]
pub(super) struct ConstraintId(usize);

/// What the values of a type must satisfy.
pub(super) enum Constraint<'a> {
    Predicate {
        refinement: &'a ast::Refinement,
        base: Option<ConstraintId>,
        /// For one that is written outside any node: the type parameters around it.
        global: Option<Vec<(Name, Static<'a>)>>,
    },
    /// The bounds of an `int`, or of each one in an array.
    Within(Box<[Expr; 2]>),
    Elements(ConstraintId),
    /// One for each field.
    Parts(Vec<Option<ConstraintId>>),
}

#[derive(Default)]
pub(super) struct Constraints<'a> {
    table: Vec<Rc<Constraint<'a>>>,
    /// The constants that have no value, but a refinement.
    pub assumed: Vec<(Expr, ConstraintId)>,
}

impl<'a> Constraints<'a> {
    pub fn add(&mut self, constraint: Constraint<'a>) -> ConstraintId {
        self.table.push(Rc::new(constraint));
        ConstraintId(self.table.len() - 1)
    }

    pub fn of_parts(&mut self, parts: Vec<Option<ConstraintId>>) -> Option<ConstraintId> {
        parts.iter().any(Option::is_some).then(|| self.add(Constraint::Parts(parts)))
    }
}

impl DraftNode {
    /// Makes it the main node, which takes its inputs and the constants to be within their types.
    pub(super) fn assume(&mut self, of_constants: Option<Rc<Signature>>) {
        let node = &mut self.node;
        for statement in &mut node.body[..self.input_checks] {
            if let StatementKind::Property(_, condition) = &statement.kind {
                statement.kind = StatementKind::Assert(condition.clone());
                node.summary.has_assertions = true;
            }
        }
        if let Some(assumptions) = of_constants {
            let (id, span) = (CallId(node.calls.len() as u32), node.span);
            let (callee, args, clock) = (assumptions.callee, Vec::new(), ClockId::BASE);
            node.calls.push(Call {
                callee,
                args,
                clock,
                restart: None,
                feedback: false,
                iteration: None,
                span,
            });
            node.body.push(Statement { kind: StatementKind::Call(id), span });
        }
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn refined_type(&mut self, refinement: &'a ast::Refinement) -> Checked<Declared> {
        let base = self.deeper(1, refinement.value.span, |it| it.resolve_type(&refinement.base))?;
        let global = (!self.frame.is_node).then(|| self.frame.statics.clone());
        let constraint = Constraint::Predicate { refinement, base: base.constraint, global };
        Ok(Declared { constraint: Some(self.constraints.add(constraint)), ..base })
    }

    /// `declared`, with its range as a constraint: for a place in a type that has no room for one.
    pub(super) fn without_range(&mut self, declared: Declared, span: Span) -> Declared {
        let Some((low, high)) = declared.range.filter(|_| declared.constraint.is_none()) else {
            return Declared { range: None, ..declared };
        };
        let bounds = [low, high].map(|bound| literal(Value::Int(bound), INT, span));
        let constraint = Some(self.constraints.add(Constraint::Within(Box::new(bounds))));
        Declared { range: None, constraint, ..declared }
    }

    /// Adds a property for each flow that has been declared with a refinement since the last time.
    pub(super) fn check_refinements(&mut self) -> Checked<()> {
        let refined = std::mem::take(&mut self.frame.refined);
        all(refined.into_iter().map(|(flow, constraint)| {
            let Flow { name, span, .. } = *self.frame.flow(flow);
            let holds = self.holds(constraint, self.frame.read(flow, span))?;
            self.frame.summary.has_properties = true;
            self.frame
                .emit(StatementKind::Property(Name::new(&format!("type of {name}")), holds), span);
            if self.frame.statuses[flow.index()].role != Role::Defined {
                self.frame.input_checks = self.frame.block.statements.len();
            }
            Ok(())
        }))
        .map(drop)
    }

    /// A node that asserts the refinements of the constants that have no value, if there are any.
    pub(super) fn constant_assumptions(&mut self) -> Option<Rc<Signature>> {
        let assumed = std::mem::take(&mut self.constraints.assumed);
        let (key, span) =
            ((Name::new("assumed_constants"), String::new()), assumed.first()?.0.span);
        let assert_each = |checker: &mut Self, _, _: &[_]| {
            checker.frame.summary.has_assertions = true;
            assumed.into_iter().try_for_each(|(mut constant, constraint)| {
                checker.default_clock(&mut constant)?;
                let (span, holds) = (constant.span, checker.holds(constraint, constant)?);
                checker.frame.emit(StatementKind::Assert(holds), span);
                Ok(())
            })
        };
        self.made_node(key, [&[], &[]], span, assert_each).ok()
    }

    /// Refuses a literal that is not a value of the type that is declared for it.
    pub(super) fn ensure_within(&mut self, constant: &Expr, declared: Declared) -> Checked<()> {
        let ExprKind::Literal(value) = &constant.kind else { return Ok(()) };
        if let Some((value, (low, high))) = self.out_of_range(value, declared.ty, declared.range) {
            return self.report.error(constant.span, format!("{value} is not in [{low}, {high}]"));
        }
        let Some(constraint) = declared.constraint else { return Ok(()) };
        let holds = self.holds(constraint, constant.clone())?;
        if self.known_value(&holds) == Some(Value::Bool(false)) {
            return self
                .report
                .error(constant.span, "this does not satisfy the refinement of its type");
        }
        Ok(())
    }

    /// The first integer in `value` that is outside its range, and that range.
    fn out_of_range(
        &self,
        value: &Value,
        ty: Type,
        range: Option<(i128, i128)>,
    ) -> Option<(i128, (i128, i128))> {
        match (value, ty) {
            (&Value::Int(value), _) => {
                range.filter(|it| !(it.0..=it.1).contains(&value)).map(|it| (value, it))
            }
            (Value::Compound(parts), Type::Record(id)) => parts
                .iter()
                .zip(&self.program[id].fields)
                .find_map(|(it, field)| self.out_of_range(it, field.ty, field.range)),
            (Value::Compound(parts), Type::Array(id)) => parts
                .iter()
                .find_map(|part| self.out_of_range(part, self.program[id].element, range)),
            _ => None,
        }
    }

    /// Whether `value`, which is cheap to repeat, satisfies `constraint`.
    fn holds(&mut self, constraint: ConstraintId, value: Expr) -> Checked<Expr> {
        let (span, clock) = (value.span, value.clock);
        self.report.expand(4 + value.size(), span)?;
        let tests = self.deeper(1, span, |checker| checker.tests(constraint, value))?;
        let mut whole = self.fold(BinaryOp::And, tests, span)?.unwrap_or(boolean(true, span));
        if clock != ClockId::ANY {
            self.settle(&mut whole, clock)?;
        }
        Ok(whole)
    }

    fn tests(&mut self, id: ConstraintId, value: Expr) -> Checked<Vec<Expr>> {
        let (span, count) = (value.span, self.program.part_count(value.ty));
        let constraint = Rc::clone(&self.constraints.table[id.0]);
        let mut on_part = |position: u32, constraint| {
            self.holds(
                constraint,
                value.clone().select(position, self.program.part_type(value.ty, position)),
            )
        };
        match &*constraint {
            Constraint::Elements(each) => (0..count).map(|at| on_part(at, *each)).collect(),
            Constraint::Within(_) if count > 0 => (0..count).map(|at| on_part(at, id)).collect(),
            Constraint::Parts(parts) => {
                (0..).zip(parts).filter_map(|(at, it)| Some(on_part(at, (*it)?))).collect()
            }
            Constraint::Within(bounds) => ([BinaryOp::Ge, BinaryOp::Le]
                .into_iter()
                .zip(bounds.iter()))
            .map(|(op, bound)| self.join(op, value.clone(), bound.clone(), Type::Bool, span))
            .collect(),
            Constraint::Predicate { refinement, base, global } => {
                let base = base.map(|base| self.holds(base, value.clone())).transpose()?;
                let own = self.predicate(refinement, global.clone(), value)?;
                Ok(base.into_iter().chain([own]).collect())
            }
        }
    }

    fn predicate(
        &mut self,
        refinement: &'a ast::Refinement,
        global: Option<Vec<(Name, Static<'a>)>>,
        value: Expr,
    ) -> Checked<Expr> {
        let span = refinement.predicate.span;
        self.report.expand((span.end - span.start) as usize / 2, span)?;
        // One that is written outside the node does not see its names.
        let frame = &mut self.frame;
        let hidden = global.map(|it| {
            (std::mem::take(&mut frame.scope), std::mem::replace(&mut frame.statics, it))
        });
        let outcome = self.scoped(|checker| {
            checker.bind(refinement.value, Binding::Inline(Rc::new(value)))?;
            checker.typed(&refinement.predicate, Type::Bool)
        });
        if let Some(hidden) = hidden {
            (self.frame.scope, self.frame.statics) = hidden;
        }
        outcome
    }
}
