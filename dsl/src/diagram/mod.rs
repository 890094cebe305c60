//! Pictures of a node: its dataflow, or its state machines.

mod dataflow;
mod dot;
mod graph;
mod layout;
mod states;
mod svg;
#[cfg(test)]
mod tests;
mod text;

use crate::check::ir::Program;
use cocompiler_source::{Diagnostic, Sources};

/// What a diagram shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// The inputs, equations, delays, calls and outputs of the main node.
    #[default]
    Dataflow,
    /// The state machine that the flow of this name holds. With `None`, every state machine of
    /// the main node, or else of the first node below it that has any.
    States(Option<String>),
}

/// The form of a diagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A graph for Graphviz to lay out.
    #[default]
    Dot,
    /// A finished picture.
    Svg,
}

/// Draws `program`. Its labels quote `sources`, which must hold the text that it was read from.
pub fn draw(
    program: &Program,
    sources: &Sources,
    view: &View,
    format: Format,
) -> Result<String, Diagnostic> {
    let mut graph = match view {
        View::Dataflow => dataflow::graph(program, sources)?,
        View::States(flow) => states::graph(program, sources, flow.as_deref())?,
    };
    match format {
        Format::Dot => Ok(dot::Dot(&graph).to_string()),
        Format::Svg => {
            let drawing = layout::lay_out(&mut graph)?;
            Ok(svg::Svg(&graph, &drawing).to_string())
        }
    }
}
