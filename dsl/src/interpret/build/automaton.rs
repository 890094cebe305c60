//! Automata.
//!
//! The outcome of a list of transitions is a *move*: a pair of tags, the state that it leads to
//! and the state that it restarts. A restart takes effect like that of any reset block, so it
//! waits for as long as the state is idle. A move that continues restarts the tag after the last state.

use super::{Block, Built, Frame, Region};
use crate::{
    check::ir::{Automaton, Tag, Transition},
    interpret::{
        circuit::{Leaf, Subject, Wire},
        scalar::Scalar,
    },
};

const MOVE_WIDTH: u32 = 2;

impl<'p> Frame<'_, 'p> {
    pub(super) fn automaton(&mut self, automaton: &'p Automaton, block: Block) -> Built<()> {
        let (region, count) = (self.region(automaton.clock, block)?, automaton.states.len() as Tag);
        let mut initial = self.fixed_move(automaton.otherwise, count)?;
        let idle = initial;
        for (condition, state) in automaton.initially.iter().rev() {
            let (condition, entry) =
                (self.expr(condition, block)?, self.fixed_move(*state, count)?);
            initial = self.wiring.choose(condition, entry, initial)?;
        }
        // The moves that `unless` and `until` make at this tick, and made at the one before.
        let (strong, weak) = (self.wiring.open(MOVE_WIDTH)?, self.wiring.open(MOVE_WIDTH)?);
        let shape = self.wiring.shape(vec![Leaf::Tag(count), Leaf::Tag(count + 1)]);
        let last_strong = self.wiring.delay([idle, strong], shape, region, block)?;
        let last_weak = self.wiring.delay([initial, weak], shape, region, block)?;

        let (mut strong_moves, mut weak_moves, mut values) = (Vec::new(), Vec::new(), Vec::new());
        // The `unless` blocks, then the bodies: the move that enters one, and those that restart it.
        let parts = [(last_weak, [last_weak, last_strong]), (strong, [last_weak, strong])];
        let [befores, bodies] =
            parts.map(|(enters, restarts)| self.states(enters, restarts, count, region, block));
        for ((position, state), (before, body)) in
            automaton.states.iter().enumerate().zip(befores?.into_iter().zip(bodies?))
        {
            self.statements(&state.before, before)?;
            strong_moves.push(self.transitions(&state.unless, position, count, before)?);
            let (defined, weak_move) = self.branch(&automaton.defines, |frame| {
                frame.statements(&state.body, body)?;
                frame.transitions(&state.until, position, count, body)
            })?;
            values.push(defined);
            weak_moves.push(weak_move);
        }
        let strong_move = self.wiring.select(last_weak, strong_moves)?;
        self.wiring.join(strong, strong_move);
        let weak_move = self.wiring.select(strong, weak_moves)?;
        self.wiring.join(weak, weak_move);
        self.gather(&automaton.defines, strong, &values, block)
    }

    /// A block for each of `count` states, which the move `enters` picks from.
    fn states(
        &mut self,
        enters: Wire,
        restarts: [Wire; 2],
        count: Tag,
        region: Region,
        block: Block,
    ) -> Built<Vec<Block>> {
        let restarted =
            [self.wiring.part(restarts[0], 1, 1)?, self.wiring.part(restarts[1], 1, 1)?];
        let state = |state| {
            let [one, other] = restarted.map(|it| self.wiring.when(region.active, it, state));
            let fires = self.wiring.or(one?, other?)?;
            let reset = self.wiring.reset(block.reset, fires)?;
            let active = self.wiring.when(region.active, enters, state)?;
            Ok(Block { active, reset, sweep: self.wiring.sweep(), ..block })
        };
        let states = (0..count).map(state).collect::<Built<Vec<_>>>()?;
        self.wiring.dispatch(
            region.group,
            enters,
            states.iter().map(|it| Some(it.sweep)).collect(),
        );
        for selector in restarted {
            let sweeps = states.iter().map(|it| it.reset.sweep).collect();
            self.wiring.dispatch(region.group, selector, sweeps);
        }
        Ok(states)
    }

    /// The move of the first transition whose condition holds, else one that stays in `state`.
    fn transitions(
        &mut self,
        list: &'p [Transition],
        state: usize,
        count: Tag,
        block: Block,
    ) -> Built<Wire> {
        self.subject = Subject::Other;
        list.iter().rev().try_fold(self.fixed_move(state, count)?, |otherwise, transition| {
            let condition = self.expr(&transition.condition, block)?;
            let restarted = if transition.restarts { transition.target as Tag } else { count };
            let taken = self.fixed_move(transition.target, restarted)?;
            self.wiring.choose(condition, taken, otherwise)
        })
    }

    fn fixed_move(&mut self, target: usize, restarted: Tag) -> Built<Wire> {
        self.wiring.constant(&[Scalar::Tag(target as Tag), Scalar::Tag(restarted)])
    }
}
