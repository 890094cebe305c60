//! Runs that take every branch of a program.
//!
//! The work is bounded by counts and not by time, so the runs are the same every time.

use crate::{
    bits::{Answer, Effort, Origin, Unrolling},
    budget::{Budget, Worked},
    engines::{Explorer, merge_latches},
    question::{Inputs, cell, tick_of},
    system::{Row, Stepper, System},
    term::{Range, Sort, Term},
};
use cocompiler_dsl::{
    check::ir::Program,
    interpret::lay_out,
    trace::{Column, Value},
};

/// Of the interpreter's circuit: its gates and their scalars.
const MAX_SIZE: usize = 200_000;
/// How many terms simulation may compute.
const SIMULATION_WORK: usize = 2_000_000;
const MAX_TICKS: usize = 24;
const MAX_GATES: usize = 60_000;
/// For the questions together: each counts with the gates that the solver then has.
const SOLVER_WORK: usize = 5_000_000;
const EFFORT: Effort = Effort(200);
const MAX_RUNS: usize = 200;

/// Runs of a program, and how much of it they reach.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// Each has a row of inputs for each tick, and has a meaning.
    pub runs: Vec<Vec<Vec<Value>>>,
    /// The branches, the values of conditions, and the comparisons at their edges.
    pub cases: usize,
    /// Those of `cases` that a run takes.
    pub covered: usize,
}

struct Search<'s> {
    system: &'s System,
    stepper: Stepper<'s>,
    missing: Vec<Term>,
    runs: Vec<Vec<Row>>,
}

/// `inputs` has each input column, with the least and the greatest value if it is an integer.
/// A program that is too large gets no runs.
pub fn cover(program: &Program, inputs: &[(Column, (i128, i128))]) -> Coverage {
    let size = lay_out(program, false).map(|it| it.circuit.gates.len() + it.circuit.scalars.len());
    if !size.is_ok_and(|size| size <= MAX_SIZE) {
        return Coverage::default();
    }
    let columns: Vec<_> = inputs.iter().map(|input| input.0.clone()).collect();
    let Some(system) = cases(program, &columns, inputs.iter().map(|input| input.1)) else {
        return Coverage::default();
    };
    let (live, mut missing) = (system.live(), system.bad.clone());
    missing.sort_unstable();
    missing.dedup();
    missing.retain(|&case| case != Term::FALSE);
    let (cases, stepper) = (missing.len(), Stepper::new(&system, &live));
    let mut search = Search { system: &system, stepper, missing, runs: Vec::new() };
    // What the solver could not reach is left to simulation.
    let _ = search.solve();
    search.simulate(&live);
    let cells =
        |row: &Row| columns.iter().zip(row).map(|(column, &it)| cell(&column.ty, it)).collect();
    let runs = search.runs.iter().map(|run| run.iter().map(cells).collect()).collect();
    Coverage { runs, cases, covered: cases - search.missing.len() }
}

fn cases(
    program: &Program,
    columns: &[Column],
    ranges: impl Iterator<Item = (i128, i128)>,
) -> Option<System> {
    let (mut system, mut sorts, budget) =
        (System::default(), Inputs::whole(columns), Budget::default());
    for ((column, sort), (lo, hi)) in sorts.iter_mut().zip(ranges) {
        if let (cocompiler_dsl::trace::ColumnType::Int { .. }, Sort::Int(whole)) =
            (&column.ty, *sort)
        {
            *sort = Sort::Int(whole.meet(Range::new(lo, hi))?);
        }
    }
    let inputs = Inputs::new(&mut system, &sorts);
    let tick = tick_of(&mut system, &inputs, program, true, &budget).ok()?;
    // The C stops at an `assert` that fails.
    let fails = system.terms.any(tick.claims.iter().map(|claim| claim.is_false));
    system.goes_on = system.terms.unless(tick.goes_on, fails);
    system.bad = tick.branches.iter().map(|&case| system.terms.and(system.goes_on, case)).collect();
    merge_latches(&system, &budget).ok()
}

impl Search<'_> {
    /// Keeps `rows` if it takes a case that no run did.
    fn offer(&mut self, rows: Vec<Row>) {
        let (mut state, before) = (self.system.start(), self.missing.len());
        for row in &rows {
            self.stepper.tick(&state, row);
            if !self.stepper.holds(self.system.goes_on) {
                break;
            }
            self.missing.retain(|&case| !self.stepper.holds(case));
            self.stepper.advance(&mut state);
        }
        self.runs.extend((self.missing.len() < before).then_some(rows));
    }

    fn solve(&mut self) -> Worked<()> {
        let (system, mut work) = (self.system, 0);
        let mut runs = Unrolling::new(Origin::Start, &Budget::default()).within(MAX_GATES);
        for tick in 0..MAX_TICKS {
            let reaches = runs.reaches(system, tick)?;
            while work < SOLVER_WORK && self.runs.len() < MAX_RUNS {
                let cases = self.missing.iter().map(|&case| runs.bit(system, case, tick));
                let cases = cases.collect::<Worked<Vec<_>>>()?;
                let (any, before) = (runs.gates.any(&cases), self.missing.len());
                work += runs.gates.len();
                if runs.solve(&[reaches, any], EFFORT)? == Answer::Possible {
                    self.offer((0..=tick).map(|tick| runs.row(system, tick)).collect());
                }
                if self.missing.len() == before {
                    break;
                }
            }
        }
        Ok(())
    }

    fn simulate(&mut self, live: &[Term]) {
        let mut explorer = Explorer::new(self.system, live, 0);
        for _ in 0..SIMULATION_WORK / explorer.stepper.size() {
            if self.missing.is_empty() || self.runs.len() >= MAX_RUNS {
                break;
            }
            let stepper = explorer.step();
            if self.missing.iter().any(|&case| stepper.holds(case)) {
                self.offer(explorer.run());
            }
        }
    }
}
