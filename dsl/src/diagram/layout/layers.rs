//! The layers of a drawing, and the order within each.

use super::{Extent, MAX_BENDS};
use crate::diagram::graph::{Direction, Edge, Graph};
use rustc_hash::FxHashMap;

/// The room beside a vertex for the edges that lead back to it.
pub(super) const LOOP_REACH: f64 = 24.0;

/// A vertex, an edge's label or a bend.
#[derive(Default)]
pub(super) struct Slot {
    pub(super) rank: usize,
    pub(super) size: Extent,
    /// What its loops need, across and beyond its size.
    pub(super) annex: f64,
    pub(super) centre: Extent,
    /// Its neighbours in the layer before, and in the layer after.
    pub(super) neighbours: [Vec<usize>; 2],
}

pub(super) struct Layers {
    /// The vertices come first.
    pub(super) slots: Vec<Slot>,
    pub(super) layers: Vec<Vec<usize>>,
    /// For each edge, the slots that it passes from end to end, and the one with its label.
    pub(super) chains: Vec<(Vec<usize>, Option<usize>)>,
}

impl Slot {
    pub(super) fn is_bend(&self) -> bool {
        self.size.across == 0.0
    }
}

impl Layers {
    /// `None` if there would be too many bends.
    pub(super) fn new(graph: &Graph, ranks: &[usize]) -> Option<Self> {
        let slots = graph.vertices.iter().zip(ranks).map(|(vertex, &rank)| {
            let lines = std::iter::once(&vertex.title).chain(&vertex.details);
            Slot { rank, size: Extent::of_text(lines, graph.direction), ..Slot::default() }
        });
        let mut this = Self { slots: slots.collect(), layers: Vec::new(), chains: Vec::new() };
        // A flow with several readers is one wire that forks.
        let mut wires = FxHashMap::default();
        let mut passed = 0;
        for edge @ &Edge { from, to, stroke, .. } in &graph.edges {
            let label =
                (!edge.label.is_empty()).then(|| Extent::of_text(&edge.label, graph.direction));
            if from == to {
                this.slots[from].annex += LOOP_REACH + label.map_or(0.0, |size| size.across);
                this.chains.push((vec![from], None));
                continue;
            }
            let (start, end) = (ranks[from], ranks[to]);
            passed += start.abs_diff(end) - 1;
            if passed > MAX_BENDS {
                return None;
            }
            let forks = label.is_none() && graph.direction == Direction::Rightwards;
            let mut chain = vec![from];
            for step in 1..start.abs_diff(end) {
                let rank = if start < end { start + step } else { start - step };
                let wire = (from, stroke, rank, (!forks).then_some(this.chains.len()));
                chain.push(*wires.entry(wire).or_insert_with(|| {
                    this.slots.push(Slot { rank, ..Slot::default() });
                    this.slots.len() - 1
                }));
            }
            chain.push(to);
            let labelled = label.map(|size| {
                this.slots[chain[1]].size = size;
                chain[1]
            });
            this.chains.push((chain, labelled));
        }
        this.connect();
        Some(this)
    }

    fn connect(&mut self) {
        for pair in self.chains.iter().flat_map(|(chain, _)| chain.windows(2)) {
            let forwards = self.slots[pair[0]].rank < self.slots[pair[1]].rank;
            self.slots[pair[0]].neighbours[usize::from(forwards)].push(pair[1]);
            self.slots[pair[1]].neighbours[usize::from(!forwards)].push(pair[0]);
        }
        let depth = self.slots.iter().map(|slot| slot.rank + 1).max().unwrap_or(0);
        self.layers = vec![Vec::new(); depth];
        for (id, slot) in self.slots.iter_mut().enumerate() {
            for side in &mut slot.neighbours {
                side.sort_unstable();
                side.dedup();
            }
            self.layers[slot.rank].push(id);
        }
    }

    /// Sweeps to and fro, sorting each layer by where its neighbours are, and keeps the order
    /// with the fewest crossings.
    pub(super) fn untangle(&mut self) {
        const SWEEPS: usize = 24;
        let mut positions = vec![0.0; self.slots.len()];
        self.layers.iter().for_each(|layer| number(layer, &mut positions));
        let mut best = (self.crossings(&positions), self.layers.clone());
        for sweep in 0..SWEEPS {
            let (side, depth) = (sweep % 2, self.layers.len());
            for rank in (0..depth).map(|step| if side == 0 { step } else { depth - 1 - step }) {
                let pull = |&slot: &usize| {
                    let [near, far] = [side, 1 - side].map(|it| &self.slots[slot].neighbours[it]);
                    let by = if near.is_empty() { far } else { near };
                    mean(by.iter().map(|&it| positions[it])).unwrap_or(positions[slot])
                };
                let mut pulls: Vec<_> =
                    self.layers[rank].iter().map(|it| (pull(it), *it)).collect();
                // Swapping ties now and then gets out of some dead ends.
                if sweep % 4 >= 2 {
                    pulls.reverse();
                }
                pulls.sort_by(|a, b| a.0.total_cmp(&b.0));
                self.layers[rank] = pulls.into_iter().map(|(_, slot)| slot).collect();
                number(&self.layers[rank], &mut positions);
            }
            let crossings = self.crossings(&positions);
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
    }

    fn crossings(&self, positions: &[f64]) -> usize {
        let mut crossings = 0;
        for layer in &self.layers {
            // Where the links from the earlier slots of this layer end, in order.
            let mut ends: Vec<f64> = Vec::new();
            for &slot in layer {
                let targets = || self.slots[slot].neighbours[1].iter().map(|&it| positions[it]);
                let beyond = |target| ends.len() - ends.partition_point(|&end| end <= target);
                crossings += targets().map(beyond).sum::<usize>();
                targets().for_each(|it| ends.insert(ends.partition_point(|&end| end <= it), it));
            }
        }
        crossings
    }
}

/// Positions run from 0 to 1, so that those of layers of different lengths compare.
fn number(layer: &[usize], positions: &mut [f64]) {
    for (at, &slot) in layer.iter().enumerate() {
        positions[slot] = (at as f64 + 0.5) / layer.len() as f64;
    }
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len();
    (count > 0).then(|| values.sum::<f64>() / count as f64)
}
