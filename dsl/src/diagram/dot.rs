//! Writes a graph for Graphviz.

use super::{
    graph::{Direction, Graph, Stroke},
    text::escaped,
};
use std::fmt;

pub(super) struct Dot<'g>(pub(super) &'g Graph);

impl fmt::Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let graph = self.0;
        let direction = if graph.direction == Direction::Rightwards { "LR" } else { "TB" };
        let title = escaped(graph.title.as_str());
        writeln!(f, "digraph \"{title}\" {{")?;
        writeln!(f, "  rankdir={direction}; labelloc=t; label=<{title}>; fontname=monospace;")?;
        writeln!(f, "  node [shape=box, fontname=monospace, fontsize=10];")?;
        writeln!(f, "  edge [fontname=monospace, fontsize=10];")?;
        for (id, vertex) in graph.vertices.iter().enumerate() {
            let (fill, border) = vertex.role.colours();
            let style = if vertex.role.is_rounded() { "filled,rounded" } else { "filled" };
            let details: String =
                vertex.details.iter().map(|line| format!("<br/>{}", escaped(line))).collect();
            write!(f, "  v{id} [label=<<b>{}</b>{details}>, ", escaped(&vertex.title))?;
            writeln!(f, "style=\"{style}\", fillcolor=\"{fill}\", color=\"{border}\"];")?;
        }
        for edge in &graph.edges {
            write!(f, "  v{} -> v{} [color=\"{}\"", edge.from, edge.to, edge.stroke.colour())?;
            if edge.stroke == Stroke::Control {
                f.write_str(", style=dashed")?;
            }
            if !edge.label.is_empty() {
                let lines: Vec<_> = edge.label.iter().map(|line| escaped(line)).collect();
                write!(f, ", label=<{}>", lines.join("<br/>"))?;
            }
            writeln!(f, "];")?;
        }
        writeln!(f, "}}")
    }
}
