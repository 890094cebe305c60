//! IC3 (Bradley, VMCAI 2011; Een, Mishchenko and Brayton, FMCAD 2011).
//!
//! A frame holds what is known of the states that so many ticks reach. With a vocabulary other than
//! bits, a cube stands for states that need not all behave alike: its lemmas are as true, but a
//! chain of cubes back to the start only shows that the vocabulary is too poor.

use super::{
    Vocabulary,
    certify::{are_inductive, are_invariant},
};
use crate::{
    bits::{Bit, Origin, Unrolling},
    board::Board,
    budget::{Budget, Worked},
    system::{Row, System},
    term::{Op, Term},
};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Each question leaves a dead variable in the solver, so it is replaced now and then.
const QUESTIONS_PER_SOLVER: usize = 2_000;

/// An atom, by its position, and its value.
type Literal = (usize, bool);

/// The states in which all of these hold. They are in order.
type Cube = Vec<Literal>;

struct Atom {
    term: Term,
    now: Bit,
    at_start: bool,
    /// How often lemmas have needed it.
    activity: u32,
}

/// States that must not be reached, and the inputs that take them a tick nearer to the goal.
struct Obligation {
    cube: Cube,
    row: Row,
    successor: Option<usize>,
}

enum Outcome {
    Invariant(Vec<Cube>),
    Run(Vec<Row>),
}

struct Ic3<'s> {
    system: &'s System,
    is_exact: bool,
    step: Unrolling,
    atoms: Vec<Atom>,
    goes_on: Bit,
    /// The terms that the state does not give.
    free: Vec<Term>,
    /// For each frame, a bit that switches it on, and the cubes that no later frame blocks.
    frames: Vec<(Bit, Vec<Cube>)>,
    /// All bits of the first state.
    start: Vec<Bit>,
    questions: usize,
}

/// Decides `goal`, unless `vocabulary` is too poor.
pub(crate) fn ic3(
    system: &System,
    board: &Board<'_>,
    goal: usize,
    vocabulary: Vocabulary,
    budget: &Budget,
) -> Worked<()> {
    let mut system = system.only(|position| position == goal);
    let atoms = vocabulary.atoms(&mut system);
    let mut engine = Ic3::new(&system, &atoms, vocabulary == Vocabulary::Bits, budget)?;
    match engine.run(system.bad[goal], |ticks| board.note_clear(goal, ticks))? {
        Outcome::Run(rows) if engine.is_exact => board.refute(&system, goal, &rows),
        Outcome::Run(_) => {}
        Outcome::Invariant(cubes) => {
            let terms = &mut system.terms;
            let lemmas = cubes.iter().map(|cube| {
                let literals: Vec<_> =
                    cube.iter().map(|&(at, it)| terms.is(atoms[at], it.into())).collect();
                let cube = terms.every(literals);
                terms.not(cube)
            });
            let lemmas: Vec<_> = lemmas.collect();
            if are_invariant(&system, &lemmas, budget)? {
                system.facts.extend(lemmas);
                if are_inductive(&system, [&[goal], &[]], 0, budget)? {
                    board.prove(goal);
                }
            }
        }
    }
    Ok(())
}

fn is_within(small: &[Literal], large: &[Literal]) -> bool {
    small.len() <= large.len() && small.iter().all(|it| large.binary_search(it).is_ok())
}

impl<'s> Ic3<'s> {
    fn new(system: &'s System, atoms: &[Term], is_exact: bool, budget: &Budget) -> Worked<Self> {
        let (mut step, mut first) =
            (Unrolling::new(Origin::Anywhere, budget), Unrolling::new(Origin::Start, budget));
        let mut start = Vec::new();
        for latch in &system.latches {
            let bits = step.word(system, latch.term, 0)?.iter().enumerate();
            start.extend(bits.map(|(at, bit)| bit.negated_if(latch.start >> at & 1 == 0)));
        }
        let atoms = atoms.iter().map(|&term| {
            let at_start = first.bit(system, term, 0)? == Bit::TRUE;
            Ok(Atom { term, now: step.bit(system, term, 0)?, at_start, activity: 0 })
        });
        let atoms = atoms.collect::<Worked<_>>()?;
        let is_free =
            |&term: &Term| matches!(system.terms.node(term).op, Op::Input(_) | Op::Apply(_));
        let free = system.terms.all().filter(is_free).collect();
        let (goes_on, frames) =
            (step.bit(system, system.goes_on, 0)?, vec![(step.gates.free(), Vec::new())]);
        let mut engine =
            Self { system, is_exact, step, atoms, goes_on, free, frames, start, questions: 0 };
        engine.renew_solver().map(|()| engine)
    }

    fn renew_solver(&mut self) -> Worked<()> {
        self.questions = 0;
        self.step.forget()?;
        self.step.grant_facts(self.system, 0)?;
        self.atoms.iter().try_for_each(|atom| self.step.watch(atom.now))?;
        self.start.iter().try_for_each(|&bit| self.step.require(&[!self.frames[0].0, bit]))?;
        for level in 1..self.frames.len() {
            self.step.require(&[!self.frames[level - 1].0, self.frames[level].0])?;
            for cube in &self.frames[level].1 {
                let clause = self.clause(self.frames[level].0, cube);
                self.step.require(&clause)?;
            }
        }
        Ok(())
    }

    fn now(&self, (atom, value): Literal) -> Bit {
        self.atoms[atom].now.negated_if(!value)
    }

    fn next(&mut self, cube: &[Literal]) -> Worked<Vec<Bit>> {
        let bit = |&(atom, value): &Literal| {
            Ok(self.step.bit(self.system, self.atoms[atom].term, 1)?.negated_if(!value))
        };
        cube.iter().map(bit).collect()
    }

    /// While `switch` is on, the state is not in `cube`.
    fn clause(&self, switch: Bit, cube: &[Literal]) -> Vec<Bit> {
        cube.iter().map(|&literal| !self.now(literal)).chain([!switch]).collect()
    }

    fn has_start(&self, cube: &[Literal]) -> bool {
        cube.iter().all(|&(atom, value)| self.atoms[atom].at_start == value)
    }

    fn in_frame(&self, level: usize) -> Vec<Bit> {
        let earlier = level.checked_sub(1).map(|level| !self.frames[level].0);
        [self.frames[level].0].into_iter().chain(earlier).collect()
    }

    /// Whether `all` can hold together with one of `any`.
    fn is_possible(&mut self, any: Vec<Bit>, all: &[Bit]) -> Worked<bool> {
        self.questions += 1;
        if self.questions > QUESTIONS_PER_SOLVER {
            self.renew_solver()?;
        }
        let switch = self.step.gates.free();
        self.step.require(&[&any[..], &[!switch]].concat())?;
        let is_possible = self.step.is_possible(&[&[switch], all].concat())?;
        self.step.require(&[!switch]).map(|()| is_possible)
    }

    fn by_activity(&self, cube: &[Literal]) -> Cube {
        let mut ordered = cube.to_vec();
        ordered.sort_by_key(|&(atom, _)| Reverse(self.atoms[atom].activity));
        ordered
    }

    /// A part of `cube` that no tick enters from the frame at `level`, if there is one. Otherwise
    /// the solver holds such a tick.
    fn blocked(&mut self, cube: &[Literal], level: usize) -> Worked<Option<Cube>> {
        let ordered = self.by_activity(cube);
        let next = self.next(&ordered)?;
        let outside = cube.iter().map(|&literal| !self.now(literal)).collect();
        if self
            .is_possible(outside, &[&self.in_frame(level)[..], &[self.goes_on], &next].concat())?
        {
            return Ok(None);
        }
        let needed = ordered.iter().zip(next).filter(|it| self.step.needed(it.1));
        let mut core: Cube = needed.map(|it| *it.0).collect();
        if self.has_start(&core) {
            core.extend(ordered.iter().find(|&&literal| !self.has_start(&[literal])));
        }
        core.sort_unstable();
        Ok(Some(core))
    }

    /// The state of the last solution, widened to others in which its inputs make `target` hold.
    fn solution(&mut self, target: &[Bit], successor: Option<usize>) -> Worked<Obligation> {
        let row = self.step.row(self.system, 0);
        let mut cube: Cube =
            self.atoms.iter().map(|it| self.step.holds(it.now)).enumerate().collect();
        if self.is_exact {
            let inputs = self.free.iter().flat_map(|&term| self.step.free_bits(term, 0));
            let inputs = inputs.map(|bit| bit.negated_if(!self.step.holds(bit)));
            let state = self.by_activity(&cube).into_iter().map(|literal| self.now(literal));
            let given: Vec<_> = inputs.chain(state).collect();
            if !self.is_possible(target.iter().map(|&bit| !bit).collect(), &given)? {
                cube.retain(|&literal| self.step.needed(self.now(literal)));
            }
        }
        Ok(Obligation { cube, row, successor })
    }

    fn generalise(&mut self, mut cube: Cube, level: usize) -> Worked<Cube> {
        for literal in self.by_activity(&cube).into_iter().rev() {
            let Ok(position) = cube.binary_search(&literal) else { continue };
            let mut smaller = cube.clone();
            smaller.remove(position);
            if !self.has_start(&smaller)
                && let Some(core) = self.blocked(&smaller, level)?
            {
                cube = core;
            }
        }
        Ok(cube)
    }

    fn learn(&mut self, cube: Cube, level: usize) -> Worked<()> {
        for (_, cubes) in &mut self.frames[..=level] {
            cubes.retain(|other| !is_within(&cube, other));
        }
        let clause = self.clause(self.frames[level].0, &cube);
        self.frames[level].1.push(cube);
        self.step.require(&clause)
    }

    /// Blocks `first` in the last frame, or gives the inputs that lead from the start through it.
    fn block(&mut self, first: Obligation) -> Worked<Option<Vec<Row>>> {
        let top = self.frames.len() - 1;
        let (mut all, mut queue) = (vec![first], BinaryHeap::from([(Reverse(top), 0)]));
        while let Some((Reverse(level), at)) = queue.pop() {
            let cube = all[at].cube.clone();
            if level == 0 || self.has_start(&cube) {
                let chain = std::iter::successors(Some(at), |&at| all[at].successor);
                return Ok(Some(chain.map(|at| all[at].row.clone()).collect()));
            }
            let known = |frame: &(Bit, Vec<Cube>)| frame.1.iter().any(|it| is_within(it, &cube));
            let mut reached = level;
            if let Some(further) = self.frames[level..].iter().rposition(known) {
                reached += further;
            } else if let Some(core) = self.blocked(&cube, level - 1)? {
                let mut lemma = self.generalise(core, level - 1)?;
                while reached < top
                    && let Some(core) = self.blocked(&lemma, reached)?
                {
                    (lemma, reached) = (core, reached + 1);
                }
                lemma.iter().for_each(|&(atom, _)| self.atoms[atom].activity += 1);
                self.learn(lemma, reached)?;
            } else {
                let target = [self.next(&cube)?, vec![self.goes_on]].concat();
                queue.extend([(Reverse(level), at), (Reverse(level - 1), all.len())]);
                all.push(self.solution(&target, Some(at))?);
                continue;
            }
            // Looking further ahead finds long runs, which only bits can give.
            queue.extend((reached < top && self.is_exact).then_some((Reverse(reached + 1), at)));
        }
        Ok(None)
    }

    /// `clear` is told how many ticks cannot reach `bad`.
    fn run(&mut self, bad: Term, clear: impl Fn(usize)) -> Worked<Outcome> {
        let bad = self.step.bit(self.system, bad, 0)?;
        loop {
            let top = self.frames.len() - 1;
            while self.is_possible(vec![bad], &self.in_frame(top))? {
                let first = self.solution(&[bad], None)?;
                if let Some(rows) = self.block(first)? {
                    return Ok(Outcome::Run(rows));
                }
            }
            clear(top + 1);
            let switch = self.step.gates.free();
            self.step.require(&[!self.frames[top].0, switch])?;
            self.frames.push((switch, Vec::new()));
            for level in 1..=top {
                for cube in self.frames[level].1.clone() {
                    if self.frames[level].1.contains(&cube)
                        && let Some(core) = self.blocked(&cube, level)?
                    {
                        self.learn(core, level + 1)?;
                    }
                }
                if self.frames[level].1.is_empty() {
                    let later = self.frames.drain(level..).flat_map(|frame| frame.1);
                    return Ok(Outcome::Invariant(later.collect()));
                }
            }
        }
    }
}
