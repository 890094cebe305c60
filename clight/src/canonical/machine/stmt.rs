//! Statements.

use super::paths::Path;
use super::pointer::Place;
use super::{Machine, Phase, Value};
use crate::ast::{BinaryOp, Case, Decl, Expr, Stmt, StmtKind, Type};
use crate::canonical::graph::Term;
use crate::canonical::limits::{Outcome, refuse};
use crate::canonical::node::Claim;
use crate::canonical::program::{any_expr, backward_jumps, own_statements};
use cocompiler_source::{Name, Span};

impl<'a> Machine<'a> {
    /// Runs `run`, and ends the lifetime of the variables that it declares.
    pub fn scoped(&mut self, run: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        let outer = self.scope.len();
        run(self)?;
        for variable in self.scope.drain(outer..) {
            self.objects[variable].alive = false;
        }
        Ok(())
    }

    pub fn block(&mut self, body: &'a [Stmt<'a>]) -> Outcome<()> {
        self.scoped(|machine| machine.statements(body))
    }

    pub fn statements(&mut self, body: &'a [Stmt<'a>]) -> Outcome<()> {
        for stmt in body {
            if self.live {
                self.spend(stmt.span)?;
                self.statement(stmt)?;
            } else if self.frame().jumps.is_empty() {
                break;
            } else {
                self.seek_label(stmt)?;
            }
        }
        Ok(())
    }

    /// Passes over a statement that only a `goto` can enter.
    fn seek_label(&mut self, stmt: &'a Stmt<'a>) -> Outcome<()> {
        match stmt.kind {
            StmtKind::Label(label) => self.land(label),
            StmtKind::Block(body) => self.block(body)?,
            StmtKind::If(..) => self.conditional(stmt)?,
            StmtKind::Switch(..) => {
                let bodies = own_statements(stmt).into_iter().map(|body| (None, body));
                self.cases(bodies.collect(), None)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn statement(&mut self, stmt: &'a Stmt<'a>) -> Outcome<()> {
        self.graph.span = stmt.span;
        match stmt.kind {
            StmtKind::Declare(decl, init) => self.declare(decl, init)?,
            StmtKind::Expr(expr) => self.full(|machine| machine.effect(expr))?,
            StmtKind::Block(body) => self.block(body)?,
            StmtKind::If(..) => self.conditional(stmt)?,
            StmtKind::Switch(subject, cases) => self.switch(subject, cases)?,
            StmtKind::For { init, condition, step, body } => self.scoped(|machine| {
                machine.statements(init)?;
                machine.repeat(stmt, condition, step, body)
            })?,
            StmtKind::DoWhile(body, condition) => self.repeat(stmt, Some(condition), None, body)?,
            StmtKind::Break | StmtKind::Continue => {
                let (path, frame) = (self.suspend(), self.frame());
                let stack = if stmt.kind == StmtKind::Break {
                    &mut frame.breaks
                } else {
                    &mut frame.continues
                };
                let Some(waiting) = stack.last_mut() else {
                    return refuse(
                        stmt.span,
                        "there is no loop to leave here",
                        "remove this statement",
                    );
                };
                waiting.extend(path);
            }
            StmtKind::Return(value) => {
                if let Some(expr) = value {
                    let result = Place::whole(self.frame().result);
                    self.initialise(&result, expr)?;
                }
                let path = self.suspend();
                self.frame().returns.extend(path);
            }
            StmtKind::Goto(label) => self.jump(label, stmt.span)?,
            StmtKind::Label(label) => self.land(label),
            StmtKind::Check(label, test) => self.assertion(Some(label), test, stmt.span)?,
            StmtKind::Assume(test) => self.assertion(None, test, stmt.span)?,
        }
        Ok(())
    }

    fn declare(&mut self, decl: &'a Decl<'a>, init: Option<&'a Expr<'a>>) -> Outcome<()> {
        let variable = self.variable(decl.name, decl.ty, decl.span)?;
        self.scope.push(variable);
        if self.store.get(variable.key()).is_some() {
            self.store.insert(variable.key(), Value::Unset);
        }
        init.map_or(Ok(()), |init| self.initialise(&Place::whole(variable), init))
    }

    fn initialise(&mut self, place: &Place<'a>, expr: &'a Expr<'a>) -> Outcome<()> {
        self.full(|machine| {
            let value = machine.value(expr)?;
            machine.write(place, value, expr.span)
        })
    }

    fn assertion(&mut self, label: Option<Name>, test: &'a Expr<'a>, span: Span) -> Outcome<()> {
        let holds = self.full(|machine| machine.scalar(test))?;
        // Nobody would look in the model for a check of a pointer or of init's constants.
        let of_pointers = any_expr(
            test,
            &|part| matches!(part.kind, crate::ast::ExprKind::Binary(_, left, _) if matches!(left.ty, Type::Pointer(_))),
        );
        if holds != Term::TRUE || !of_pointers && self.phase == Phase::Step {
            self.claim(Claim { label, span }, holds);
        }
        Ok(())
    }

    /// The value of the test of an `if`, where a path gets to it.
    fn test(
        &mut self,
        test: &'a Expr<'a>,
        yes: &[Stmt<'a>],
        no: &[Stmt<'a>],
    ) -> Outcome<Option<Term>> {
        let exit = |body: &[Stmt]| match body.last()?.kind {
            StmtKind::Return(_) | StmtKind::Goto(_) => Some("early"),
            StmtKind::Break => Some("stop"),
            _ => None,
        };
        let test = match exit(yes).or(exit(no)) {
            _ if !self.live => return Ok(None),
            Some(_) => self.exit_test(test)?,
            None => self.full(|machine| machine.scalar(test))?,
        };
        if let Some(name) = exit(yes) {
            self.graph.suggest(test, false, &|| Name::new(name));
        }
        Ok(Some(test))
    }

    /// An `if`, with the `else if`s after it, whose paths are merged all at once.
    fn conditional(&mut self, stmt: &'a Stmt<'a>) -> Outcome<()> {
        let (mark, mut done, mut rest) = (self.mark(), Vec::new(), std::slice::from_ref(stmt));
        while let [Stmt { kind: StmtKind::If(test, yes, no), .. }] = rest
            && (self.live || !self.frame().jumps.is_empty())
        {
            let other = self.test(test, yes, no)?.and_then(|test| self.split(test));
            self.block(yes)?;
            done.extend(self.suspend());
            self.join(other);
            rest = no;
        }
        self.block(rest)?;
        self.join(done);
        self.close(mark);
        Ok(())
    }

    fn switch(&mut self, subject: &'a Expr<'a>, cases: &'a [Case<'a>]) -> Outcome<()> {
        let mark = self.mark();
        let subject = self.full(|machine| machine.compared(subject))?;
        let mut unmatched = self.possible_values(subject);
        let (mut entries, mut default) = (Vec::new(), None);
        for group in cases.split_inclusive(|case| !case.body.is_empty()) {
            let mut any = Term::FALSE;
            for label in group.iter().filter_map(|case| case.label) {
                let label = self.scalar(label)?;
                let matches = self.graph.compare(BinaryOp::Eq, subject, label);
                any = self.graph.or(any, matches);
                unmatched -= i128::from(matches != Term::FALSE);
            }
            let mut entry = None;
            if group.iter().any(|case| case.label.is_none()) {
                (default, unmatched) = (Some(entries.len()), unmatched + group.len() as i128 - 1);
            } else {
                let rest = self.split(if unmatched == 0 { Term::TRUE } else { any });
                entry = self.suspend();
                self.join(rest);
            }
            entries.push((entry, group.last().map_or(&[][..], |case| case.body)));
        }
        let mut rest = self.suspend();
        if let Some(default) = default {
            entries[default].0 = rest.take();
        }
        self.cases(entries, rest)?;
        self.close(mark);
        Ok(())
    }

    /// How many values the subject of a `switch` can have.
    fn possible_values(&self, subject: Term) -> i128 {
        let range = self.graph[subject].range;
        match self.graph[subject].ty {
            Type::Enum(tag) if self.types().is_closed(tag) => {
                self.types().enumerators(tag).filter(|(value, _)| range.contains(*value)).count()
                    as i128
            }
            _ => range.hi - range.lo + 1,
        }
    }

    /// Runs the bodies of a `switch`, each with the path that enters there. `rest` enters none.
    fn cases(
        &mut self,
        entries: Vec<(Option<Path<'a>>, &'a [Stmt<'a>])>,
        rest: Option<Path<'a>>,
    ) -> Outcome<()> {
        self.frame().breaks.push(Vec::new());
        self.scoped(|machine| {
            entries.into_iter().try_for_each(|(entry, body)| {
                let fallen = machine.suspend();
                machine.join(fallen.into_iter().chain(entry));
                machine.statements(body)
            })
        })?;
        let (broken, last) = (self.frame().breaks.pop(), self.suspend());
        self.join(broken.into_iter().flatten().chain(last).chain(rest));
        Ok(())
    }

    fn jump(&mut self, label: Name, span: Span) -> Outcome<()> {
        let frame = self.frame();
        let body = frame.function.body;
        if frame.backward.get_or_insert_with(|| backward_jumps(body)).contains(&label) {
            let message = format!("a `goto {label}` jumps backwards or into a loop");
            return refuse(
                span,
                message,
                "only forward jumps can be lifted; write it as a `for` or a `while`",
            );
        }
        let path = self.suspend();
        self.tally.jumping += 1;
        self.frame().jumps.entry(label).or_insert((span, Vec::new())).1.extend(path);
        Ok(())
    }

    fn land(&mut self, label: Name) {
        if let Some((_, paths)) = self.frame().jumps.swap_remove(&label) {
            self.tally.jumping -= paths.len();
            self.tally.landings += 1;
            self.join(paths);
            let start = self.frame().start;
            self.close(start);
        }
    }
}
