//! Gives each vertex a layer, so that as many edges as can point forwards.

use crate::diagram::graph::{Direction, Graph, Stroke};
use petgraph::{
    algo::tarjan_scc,
    graph::{DiGraph, NodeIndex},
    visit::DfsPostOrder,
};

/// The ends of an edge never share a layer. A labelled edge passes one, which holds the label.
pub(super) fn ranks(graph: &Graph) -> Vec<usize> {
    let order = order(graph);
    let mut position = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &vertex)| position[vertex] = at);

    let [mut before, mut after] = [(); 2].map(|()| vec![Vec::new(); order.len()]);
    for edge in graph.edges.iter().filter(|edge| edge.from != edge.to) {
        let forwards = position[edge.from] < position[edge.to];
        let (first, second) = if forwards { (edge.from, edge.to) } else { (edge.to, edge.from) };
        let is_short = edge.label.is_empty() && graph.direction == Direction::Rightwards;
        let length = if is_short { 1 } else { 2 };
        before[second].push((first, length));
        after[first].push((second, length));
    }
    let mut ranks = vec![0; order.len()];
    for &vertex in &order {
        let earliest = before[vertex].iter().map(|&(first, length)| ranks[first] + length).max();
        ranks[vertex] = earliest.unwrap_or(0);
    }
    // Moving such a vertex towards its successors shortens more edges than it stretches.
    for &vertex in order.iter().rev().filter(|&&it| after[it].len() > before[it].len()) {
        let latest = after[vertex].iter().map(|&(second, length)| ranks[second] - length).min();
        ranks[vertex] = latest.unwrap_or(ranks[vertex]);
    }
    ranks
}

/// The vertices in the order of the flow. A cycle is cut at its delay, else where it closes.
fn order(graph: &Graph) -> Vec<usize> {
    let mut links = DiGraph::<(), Stroke>::new();
    let vertices: Vec<_> = graph.vertices.iter().map(|_| links.add_node(())).collect();
    for edge in &graph.edges {
        links.add_edge(vertices[edge.from], vertices[edge.to], edge.stroke);
    }
    let mut cycle = vec![0; vertices.len()];
    for (number, members) in tarjan_scc(&links).into_iter().enumerate() {
        members.into_iter().for_each(|member| cycle[member.index()] = number);
    }
    links.retain_edges(|links, edge| {
        let in_cycle = |(a, b): (NodeIndex, NodeIndex)| cycle[a.index()] == cycle[b.index()];
        links[edge] != Stroke::Delayed || !links.edge_endpoints(edge).is_some_and(in_cycle)
    });

    let mut search = DfsPostOrder::empty(&links);
    let mut order = Vec::new();
    for &start in &vertices {
        search.move_to(start);
        order.extend(std::iter::from_fn(|| search.next(&links)).map(NodeIndex::index));
    }
    order.reverse();
    order
}
