//! Gives each slot its coordinates.

use super::{
    Extent, MARGIN,
    layers::{Layers, Slot},
};

/// Leaves room for the title.
const INSET: f64 = 2.0 * MARGIN;

/// Gives the size of the whole.
pub(super) fn place(layers: &mut Layers) -> Extent {
    const ROUNDS: usize = 60;
    let Layers { slots, layers, .. } = layers;
    for _ in 0..ROUNDS {
        layers.iter().chain(layers.iter().rev()).for_each(|layer| settle(layer, slots));
    }
    let low = |slot: &Slot| slot.centre.across - slot.size.across / 2.0;
    let lowest = slots.iter().map(low).reduce(f64::min).unwrap_or(0.0);
    slots.iter_mut().for_each(|slot| slot.centre.across += INSET - lowest);
    let highest = slots.iter().map(|slot| low(slot) + slot.size.across + slot.annex);
    let across = highest.fold(INSET, f64::max) + MARGIN;

    let mut along = INSET;
    for layer in layers.iter().filter(|layer| !layer.is_empty()) {
        let thickness = layer.iter().map(|&slot| slots[slot].size.along).fold(0.0, f64::max);
        layer.iter().for_each(|&slot| slots[slot].centre.along = along + thickness / 2.0);
        // Steep links need room to be told apart.
        let rise = |&slot: &usize| {
            let Slot { centre, neighbours: [_, after], .. } = &slots[slot];
            after
                .iter()
                .map(|&it| (slots[it].centre.across - centre.across).abs())
                .fold(0.0, f64::max)
        };
        along += thickness + (30.0 + layer.iter().map(rise).fold(0.0, f64::max) / 5.0).min(160.0);
    }
    Extent { along, across }
}

/// Moves the slots of a layer as near to their neighbours as their order and their sizes allow.
/// With the least distances taken out, that is an isotonic regression: pool the neighbours that
/// push against each other.
fn settle(layer: &[usize], slots: &mut [Slot]) {
    struct Pool {
        count: usize,
        weight: f64,
        moment: f64,
    }
    let mut pools: Vec<Pool> = Vec::new();
    let mut offsets = Vec::new();
    for (at, &id) in layer.iter().enumerate() {
        let slot = &slots[id];
        let previous = at.checked_sub(1).map(|at| offsets[at] + distance(&slots[layer[at]], slot));
        let offset = previous.unwrap_or(0.0);
        offsets.push(offset);

        // A slot with no neighbours stays where it is.
        let mut pool =
            Pool { count: 1, weight: 0.01, moment: 0.01 * (slot.centre.across - offset) };
        for neighbour in slot.neighbours.iter().flatten().map(|&it| &slots[it]) {
            // Long edges are best straight.
            let weight = if slot.is_bend() && neighbour.is_bend() { 6.0 } else { 1.0 };
            pool.weight += weight;
            pool.moment += weight * (neighbour.centre.across - offset);
        }
        while let Some(last) =
            pools.pop_if(|last| last.moment / last.weight > pool.moment / pool.weight)
        {
            pool.count += last.count;
            pool.weight += last.weight;
            pool.moment += last.moment;
        }
        pools.push(pool);
    }
    let bases =
        pools.iter().flat_map(|pool| std::iter::repeat_n(pool.moment / pool.weight, pool.count));
    for ((&slot, offset), base) in layer.iter().zip(offsets).zip(bases) {
        slots[slot].centre.across = base + offset;
    }
}

/// The least between the centres of two slots that follow each other.
fn distance(first: &Slot, second: &Slot) -> f64 {
    let gap = if first.is_bend() && second.is_bend() { 10.0 } else { 16.0 };
    (first.size.across + second.size.across) / 2.0 + first.annex + gap
}
