//! Keeps the picture of a large state machine from growing with the square of its states.

use crate::diagram::graph::{Direction, Edge, Graph, Role};

/// The most layers that an edge passes: on average before any is cut, and each of them after.
const LONGEST: usize = 12;

/// Ends each long edge at a box of its own beside its source, which names its target.
pub(super) fn cut_long_edges(graph: &mut Graph, ranks: &mut Vec<usize>) {
    let length = |edge: &Edge, ranks: &[usize]| ranks[edge.from].abs_diff(ranks[edge.to]);
    let total: usize = graph.edges.iter().map(|edge| length(edge, ranks)).sum();
    if graph.direction != Direction::Downwards || total <= LONGEST * graph.edges.len() {
        return;
    }
    for mut edge in std::mem::take(&mut graph.edges) {
        if length(&edge, ranks) > LONGEST {
            edge.to = graph.add(
                Role::Connector,
                format!("to {}", graph.vertices[edge.to].title),
                Vec::new(),
            );
            // The layer between them holds the label.
            ranks.push(ranks[edge.from] + 2);
        }
        graph.edges.insert(edge);
    }
}
