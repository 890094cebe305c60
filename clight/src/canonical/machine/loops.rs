//! Unrolls loops, and tells those that end from those that depend on data.

use super::{Machine, Role};
use crate::ast::{BinaryOp, Expr, ExprKind, Qualifier, Stmt, StmtKind};
use crate::canonical::graph::{Guard, Term};
use crate::canonical::limits::{
    MAX_DATA_ROUNDS, MAX_INFERRED_LENGTH, MAX_ROUNDS, Outcome, Stop, refuse,
};
use crate::canonical::node::Claim;
use crate::canonical::program::{any_expr, written_name};
use cocompiler_source::Name;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Enough to see what a loop writes.
const SURVEY_ROUNDS: u32 = 2;

#[derive(Default)]
pub struct Progress {
    rounds: u32,
    /// A digest of the counters that this round's exit tests have compared. While it changes from
    /// round to round, the loop is on its way to a bound.
    counters: u64,
    in_exit_test: bool,
    /// An exit test has compared choices among constants.
    has_cases: bool,
    /// Where the C was last found to have no meaning.
    pub undefined: Option<Guard>,
    /// A loop was refused because it depends on data.
    pub is_unbounded: bool,
}

impl<'a> Machine<'a> {
    /// Evaluates a test that may leave a loop.
    pub fn exit_test(&mut self, test: &'a Expr<'a>) -> Outcome<Term> {
        let outer = std::mem::replace(&mut self.progress.in_exit_test, true);
        let test = self.full(|machine| machine.scalar(test));
        self.progress.in_exit_test = outer;
        test
    }

    /// A comparison that the C makes.
    pub fn compare(&mut self, op: BinaryOp, left: Term, right: Term) -> Term {
        if self.progress.in_exit_test {
            let sides = [left, right].map(|side| (self.graph[side].known, self.graph[side].range));
            let is_narrow = |side: Term| {
                let range = self.graph[side].range;
                range.hi - range.lo < MAX_INFERRED_LENGTH.into()
            };
            let counts = match sides.map(|side| side.0.is_some()) {
                [true, true] => true,
                [false, true] => is_narrow(left),
                _ => false,
            };
            let is_choice =
                |side: Term| self.graph[side].discrete && self.graph[side].known.is_none();
            self.progress.has_cases |= is_choice(left) || is_choice(right);
            if counts {
                self.progress.counters = FxBuildHasher.hash_one((self.progress.counters, sides));
            }
        }
        self.graph.compare(op, left, right)
    }

    /// Runs `run` without its tests counting for the loop around it.
    pub fn apart<T>(&mut self, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = (
            std::mem::take(&mut self.progress.counters),
            std::mem::take(&mut self.progress.in_exit_test),
        );
        let outcome = run(self);
        (self.progress.counters, self.progress.in_exit_test) = outer;
        outcome
    }

    pub fn repeat(
        &mut self,
        stmt: &'a Stmt<'a>,
        condition: Option<&'a Expr<'a>>,
        step: Option<&'a Expr<'a>>,
        body: &'a [Stmt<'a>],
    ) -> Outcome<()> {
        let mark = self.mark();
        self.frame().breaks.push(Vec::new());
        self.apart(|machine| machine.rounds(stmt, condition, step, body))?;
        let exits = self.frame().breaks.pop();
        self.join(exits.into_iter().flatten());
        self.close(mark);
        Ok(())
    }

    fn rounds(
        &mut self,
        stmt: &'a Stmt<'a>,
        condition: Option<&'a Expr<'a>>,
        step: Option<&'a Expr<'a>>,
        body: &'a [Stmt<'a>],
    ) -> Outcome<()> {
        let unroll =
            self.program.options.unroll.filter(|_| self.role == Role::Main).map(|it| it.max(1));
        let most = if self.is_survey() { SURVEY_ROUNDS } else { unroll.unwrap_or(MAX_DATA_ROUNDS) };
        let (entry, mut previous, mut blind) = (self.graph.guard, None, 0);
        self.progress.undefined = None;
        while self.live {
            let is_tested = previous.is_some() || !matches!(stmt.kind, StmtKind::DoWhile(..));
            if let Some(condition) = condition.filter(|_| is_tested) {
                let test = self.exit_test(condition)?;
                self.graph.suggest(test, false, &|| Name::new("more"));
                let exit = self.split(test);
                self.frame()
                    .breaks
                    .last_mut()
                    .into_iter()
                    .zip(exit)
                    .for_each(|(all, exit)| all.push(exit));
            }
            if !self.live || self.has_no_meaning() {
                break;
            }
            if std::mem::take(&mut self.progress.has_cases) && !self.can_go_on(entry) {
                self.live = false;
                break;
            }
            let counters = Some(std::mem::take(&mut self.progress.counters));
            let stalled = std::mem::replace(&mut previous, counters) == counters;
            blind += u32::from(stalled && self.graph.guard != entry);
            if blind >= most {
                return self.cut_short(stmt, condition, unroll);
            }
            self.progress.rounds += 1;
            if self.progress.rounds > MAX_ROUNDS {
                return Err(Stop::limit(
                    stmt.span,
                    MAX_ROUNDS,
                    "rounds of loops in one tick",
                    "MAX_ROUNDS",
                ));
            }
            self.round(step, body)?;
        }
        Ok(())
    }

    fn round(&mut self, step: Option<&'a Expr<'a>>, body: &'a [Stmt<'a>]) -> Outcome<()> {
        let mark = self.mark();
        self.frame().continues.push(Vec::new());
        self.block(body)?;
        let continued = self.frame().continues.pop();
        self.join(continued.into_iter().flatten());
        self.close(mark);
        step.filter(|_| self.live).map_or(Ok(()), |step| self.full(|machine| machine.effect(step)))
    }

    /// False if the tests since the loop began at `entry` cannot all have been true.
    fn can_go_on(&self, entry: Guard) -> bool {
        let since = self.graph.tests(self.graph.guard).take_while(|(guard, _)| *guard != entry);
        let mut tests: Vec<_> = since.map(|(_, test)| test).collect();
        tests.reverse();
        self.graph.has_case(&tests)
    }

    /// Whether every path that gets here has done what C does not define.
    fn has_no_meaning(&mut self) -> bool {
        self.progress.undefined.take().is_some_and(|guard| {
            let common = self.graph.common(guard, self.graph.guard);
            let mut tests = self.graph.tests(guard).take_while(|(below, _)| *below != common);
            tests.all(|(_, test)| self.graph.here(test) == Term::TRUE)
        })
    }

    /// Leaves a loop that might go on.
    fn cut_short(
        &mut self,
        stmt: &Stmt<'a>,
        condition: Option<&Expr<'a>>,
        unroll: Option<u32>,
    ) -> Outcome<()> {
        let span = condition.map_or(stmt.span, |condition| condition.span);
        if self.is_survey() {
            return Ok(());
        }
        if condition.is_some_and(|condition| any_expr(condition, &|part| self.is_volatile(part))) {
            let message = "this loop waits on a `volatile`, which is sampled once a tick";
            return refuse(
                span,
                message,
                "test it once in each call, and keep the waiting as state",
            );
        }
        let Some(rounds) = unroll else {
            self.progress.is_unbounded = true;
            let message = "the number of rounds of this loop depends on data";
            let help = "`--unroll N` lifts N rounds, and adds a property that N is enough";
            return refuse(span, message, help);
        };
        let function = written_name(self.frame().function.signature.name);
        let label = format!("the loop in {function} ends within {rounds} rounds");
        self.claim(Claim { label: Some(Name::new(&label)), span }, Term::FALSE);
        self.assume(&format!("A loop whose bound depends on data is cut after {rounds} rounds; a property says that this is enough."));
        Ok(())
    }

    fn is_volatile(&self, expr: &Expr<'a>) -> bool {
        let of_field = |ty, field| {
            self.types().position(ty, field).map(|at| self.types().part(ty, at).qualifier)
        };
        let qualifier = match expr.kind {
            ExprKind::Global(name) => {
                self.program.global_index(name).map(|it| self.program.global(it).decl.qualifier)
            }
            ExprKind::Member(base, field) => of_field(base.ty, field),
            ExprKind::Arrow(base, field) => of_field(super::expr::pointee(base.ty), field),
            _ => None,
        };
        qualifier == Some(Qualifier::Volatile)
    }
}
