//! Automata.
//!
//! The outcome of a list of transitions is a *move*: a pair of tags, the state that it leads to
//! and the state that it restarts. A restart takes effect like that of any reset block, so it
//! waits for as long as the state is idle.

use super::{Block, Built, Frame};
use crate::{
    check::ir::{Automaton, Tag, Transition},
    interpret::{
        circuit::{Gate, Subject, Wire},
        scalar::Scalar,
    },
};

const MOVE_WIDTH: u32 = 2;

/// What a move restarts if it continues.
const NO_STATE: Tag = Tag::MAX;

impl<'p> Frame<'_, 'p> {
    pub(super) fn automaton(&mut self, automaton: &'p Automaton, block: Block) -> Built<()> {
        let clock = automaton.clock;
        let mut initial = self.fixed_move(automaton.otherwise, false)?;
        let idle = initial;
        for (condition, state) in automaton.initially.iter().rev() {
            let (condition, entry) =
                (self.expr(condition, block)?, self.fixed_move(*state, false)?);
            initial = self.wiring.choose(condition, entry, initial)?;
        }
        // The moves that `unless` and `until` make at this tick, and made at the one before.
        let (strong, weak) = (self.wiring.open(MOVE_WIDTH)?, self.wiring.open(MOVE_WIDTH)?);
        let last_strong = self.delay([idle, strong], MOVE_WIDTH, clock, block)?;
        let last_weak = self.delay([initial, weak], MOVE_WIDTH, clock, block)?;
        let present = self.region(clock, block)?.active;

        let (mut strong_moves, mut weak_moves) = (Vec::new(), Vec::new());
        for (position, state) in automaton.states.iter().enumerate() {
            let mut part = |entered_by: Wire, restarted_by: [Wire; 2]| -> Built<Block> {
                let mut reset = block.reset;
                for step in restarted_by {
                    let restarted = self.wiring.add(Gate::Part(step, 1), 0)?;
                    let fires = self.wiring.when(present, restarted, position as Tag)?;
                    reset = self.wiring.or(reset, fires)?;
                }
                Ok(Block { active: self.wiring.when(present, entered_by, position as Tag)?, reset })
            };
            let before = part(last_weak, [last_weak, last_strong])?;
            let body = part(strong, [last_weak, strong])?;
            self.statements(&state.before, before)?;
            strong_moves.push(self.transitions(&state.unless, position, before)?);
            self.statements(&state.body, body)?;
            weak_moves.push(self.transitions(&state.until, position, body)?);
        }
        let strong_move = self.wiring.select(last_weak, strong_moves)?;
        self.wiring.join(strong, Wire::TRUE, strong_move)?;
        let weak_move = self.wiring.select(strong, weak_moves)?;
        self.wiring.join(weak, Wire::TRUE, weak_move)
    }

    /// The move of the first transition whose condition holds, else one that stays in `state`.
    fn transitions(&mut self, list: &'p [Transition], state: usize, block: Block) -> Built<Wire> {
        self.subject = Subject::Other;
        list.iter().rev().try_fold(self.fixed_move(state, false)?, |otherwise, transition| {
            let condition = self.expr(&transition.condition, block)?;
            let taken = self.fixed_move(transition.target, transition.restarts)?;
            self.wiring.choose(condition, taken, otherwise)
        })
    }

    fn fixed_move(&mut self, target: usize, restarts: bool) -> Built<Wire> {
        let restarted = if restarts { target as Tag } else { NO_STATE };
        self.wiring.constant(&[Scalar::Tag(target as Tag), Scalar::Tag(restarted)])
    }
}
