//! Lays a graph out in layers, after Sugiyama: edges run between the boxes, never through one.
//!
//! `along` is the direction in which the graph flows, and `across` the one in which a layer runs.

mod connectors;
mod layers;
mod place;
mod rank;
mod route;

use super::graph::{Direction, Graph};
use cocompiler_source::Diagnostic;
use layers::Layers;

pub(super) const FONT_SIZE: f64 = 12.0;
pub(super) const LINE_HEIGHT: f64 = 15.0;
pub(super) const MARGIN: f64 = 20.0;

/// Of a monospaced font.
const CHAR_WIDTH: f64 = 0.61 * FONT_SIZE;

const MAX_VERTICES: usize = 2_000;

/// A bend is where an edge passes a layer.
const MAX_BENDS: usize = 200_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) centre: Point,
    pub(super) size: Point,
}

pub(super) struct Route {
    /// A start, and three points for each cubic Bézier curve.
    pub(super) curve: Vec<Point>,
    pub(super) label: Option<Frame>,
}

/// In the order of the graph's own lists.
pub(super) struct Drawing {
    pub(super) size: Point,
    pub(super) vertices: Vec<Frame>,
    pub(super) routes: Vec<Route>,
}

/// A position or a size.
#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    along: f64,
    across: f64,
}

impl Extent {
    /// That of a box around these lines.
    fn of_text<'t>(lines: impl IntoIterator<Item = &'t String>, direction: Direction) -> Self {
        let (count, longest) = (lines.into_iter()).fold((0.0, 0), |(count, longest), line| {
            (count + 1.0, line.chars().count().max(longest))
        });
        let (width, height) = (longest as f64 * CHAR_WIDTH + 16.0, count * LINE_HEIGHT + 10.0);
        match direction {
            Direction::Rightwards => Self { along: width, across: height },
            Direction::Downwards => Self { along: height, across: width },
        }
    }

    fn point(self, direction: Direction) -> Point {
        match direction {
            Direction::Rightwards => Point { x: self.along, y: self.across },
            Direction::Downwards => Point { x: self.across, y: self.along },
        }
    }
}

/// May add connectors to `graph`.
pub(super) fn lay_out(graph: &mut Graph) -> Result<Drawing, Diagnostic> {
    let span = graph.span;
    let too_large = |limit: usize, unit: &str| {
        let message = format!("this diagram is over the limit of {limit} {unit} for SVG");
        Diagnostic::error(span, message)
            .with_help("draw a smaller node with `--node`, or write DOT")
    };
    if graph.vertices.len() > MAX_VERTICES {
        return Err(too_large(MAX_VERTICES, "boxes"));
    }
    let mut ranks = rank::ranks(graph);
    connectors::cut_long_edges(graph, &mut ranks);
    let mut layers = Layers::new(graph, &ranks).ok_or_else(|| too_large(MAX_BENDS, "bends"))?;
    layers.untangle();
    let size = place::place(&mut layers);
    Ok(route::draw(graph, &layers, size))
}
