//! Draws each edge: straight through a layer, and in a curve from one layer to the next.

use super::{
    CHAR_WIDTH, Drawing, Extent, Frame, MARGIN, Route,
    layers::{LOOP_REACH, Layers, Slot},
};
use crate::diagram::graph::{Edge, Graph};
use rustc_hash::FxHashMap;

/// One end of a link: a slot, the neighbour that it leads to, and whether the edge leaves there.
type Port = (usize, usize, bool);

pub(super) fn draw(graph: &Graph, layers: &Layers, size: Extent) -> Drawing {
    let slots = &layers.slots;
    let thickness =
        |layer: &Vec<usize>| layer.iter().map(|&it| slots[it].size.along).fold(0.0, f64::max);
    let thickness: Vec<_> = layers.layers.iter().map(thickness).collect();
    let ports = ports(layers, graph.vertices.len());
    let frame = |centre: Extent, size: Extent| Frame {
        centre: centre.point(graph.direction),
        size: size.point(graph.direction),
    };

    let mut reached = vec![0.0; graph.vertices.len()];
    let mut route = |edge: &Edge, chain: &[usize], labelled: Option<usize>| {
        let (curve, label) = if edge.from == edge.to {
            let label =
                (!edge.label.is_empty()).then(|| Extent::of_text(&edge.label, graph.direction));
            self_loop(&slots[edge.from], label, &mut reached[edge.from])
        } else {
            let label = labelled.map(|slot| (slots[slot].centre, slots[slot].size));
            (path(chain, slots, &thickness, &ports), label)
        };
        Route {
            curve: curve.into_iter().map(|point| point.point(graph.direction)).collect(),
            label: label.map(|(centre, size)| frame(centre, size)),
        }
    };
    let chains = graph.edges.iter().zip(&layers.chains);
    let routes = chains.map(|(edge, (chain, labelled))| route(edge, chain, *labelled)).collect();
    let vertices = slots[..graph.vertices.len()].iter().map(|slot| frame(slot.centre, slot.size));
    let mut size = size.point(graph.direction);
    size.x = size.x.max(graph.title.as_str().len() as f64 * CHAR_WIDTH + 2.0 * MARGIN);
    Drawing { size, vertices: vertices.collect(), routes }
}

/// Spreads the links of each vertex over its two sides, in the order of their other ends.
fn ports(layers: &Layers, vertices: usize) -> FxHashMap<Port, f64> {
    const SPACING: f64 = 18.0;
    let slots = &layers.slots;
    let mut sides: Vec<[Vec<Port>; 2]> = vec![Default::default(); vertices];
    for (chain, _) in &layers.chains {
        if let ([first, second, ..], [.., before_last, last]) = (&chain[..], &chain[..]) {
            for port @ (slot, other, _) in [(*first, *second, true), (*last, *before_last, false)] {
                sides[slot][usize::from(slots[slot].rank < slots[other].rank)].push(port);
            }
        }
    }
    let mut ports = FxHashMap::default();
    for side in sides.iter_mut().flatten() {
        // Two links between the same slots keep their order at both ends.
        let key =
            |&(slot, other, leaves): &Port| (slots[other].centre.across, leaves == (slot < other));
        side.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.cmp(&key(b).1)));
        side.dedup();
        for (at, &port) in side.iter().enumerate() {
            let Slot { centre, size, .. } = slots[port.0];
            let spacing = SPACING.min((size.across - 10.0) / side.len() as f64);
            ports.insert(
                port,
                centre.across + spacing * (at as f64 - (side.len() - 1) as f64 / 2.0),
            );
        }
    }
    ports
}

fn path(
    chain: &[usize],
    slots: &[Slot],
    thickness: &[f64],
    ports: &FxHashMap<Port, f64>,
) -> Vec<Extent> {
    let mut curve: Vec<Extent> = Vec::new();
    let mut extend = |to: Extent| {
        if let Some(&from) = curve.last() {
            let along = (from.along + to.along) / 2.0;
            if (from.along - to.along).abs() < 0.5 {
                return;
            }
            curve.extend([Extent { along, ..from }, Extent { along, ..to }]);
        }
        curve.push(to);
    };
    let forwards = slots[chain[0]].rank < slots[chain[1]].rank;
    let half = if forwards { 0.5 } else { -0.5 };
    for (at, &id) in chain.iter().enumerate() {
        let Slot { centre, size, rank, .. } = slots[id];
        let (layer, own) = (half * thickness[rank], half * size.along);
        let (stretch, port) = match at {
            0 => ([own, layer], ports.get(&(id, chain[1], true))),
            _ if at + 1 == chain.len() => ([-layer, -own], ports.get(&(id, chain[at - 1], false))),
            _ => ([-layer, layer], None),
        };
        let across = port.copied().unwrap_or(centre.across);
        stretch.into_iter().for_each(|by| extend(Extent { along: centre.along + by, across }));
    }
    curve
}

/// A loop beside `slot`, beyond those that have `reached` so far, and its label's centre and size.
fn self_loop(
    slot: &Slot,
    label: Option<Extent>,
    reached: &mut f64,
) -> (Vec<Extent>, Option<(Extent, Extent)>) {
    let side = slot.centre.across + slot.size.across / 2.0;
    let tip = side + *reached + LOOP_REACH;
    *reached += LOOP_REACH + label.map_or(0.0, |size| size.across);
    let at = |along: f64, across: f64| Extent { along: slot.centre.along + along, across };
    // A cubic curve goes three quarters of the way to its control points.
    let control = side + (tip - side) / 0.75;
    let curve = vec![at(-6.0, side), at(-14.0, control), at(14.0, control), at(6.0, side)];
    (curve, label.map(|size| (at(0.0, tip + size.across / 2.0), size)))
}
