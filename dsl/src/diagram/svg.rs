//! Writes a graph that is laid out as SVG.

use super::{
    graph::{Graph, Stroke},
    layout::{Drawing, FONT_SIZE, Frame, LINE_HEIGHT, MARGIN, Point},
    text::escaped,
};
use std::fmt;

pub(super) struct Svg<'g>(pub(super) &'g Graph, pub(super) &'g Drawing);

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.0} {:.0}", self.x, self.y)
    }
}

impl fmt::Display for Svg<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(graph, drawing) = *self;
        let (size, title) = (drawing.size, escaped(graph.title.as_str()));
        writeln!(
            f,
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{:.0}" height="{:.0}" viewBox="0 0 {size}" font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="{FONT_SIZE}" text-anchor="middle" fill="#1f2328">"##,
            size.x, size.y
        )?;
        writeln!(f, "<title>{title}</title>")?;
        for stroke in Stroke::ALL {
            writeln!(
                f,
                r#"<marker id="{stroke:?}" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7" orient="auto"><path d="M0 1 8 4 0 7z" fill="{}"/></marker>"#,
                stroke.colour()
            )?;
        }
        writeln!(f, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        writeln!(
            f,
            r#"<text x="{MARGIN}" y="{MARGIN}" text-anchor="start" font-weight="bold">{title}</text>"#
        )?;
        for (edge, route) in graph.edges.iter().zip(&drawing.routes) {
            curve(f, &route.curve, edge.stroke)?;
        }
        for (edge, route) in graph.edges.iter().zip(&drawing.routes) {
            if let Some(frame) = route.label {
                rectangle(f, frame, 4.0, ("white", "#d5d9de"))?;
                lines(f, frame, None, &edge.label)?;
            }
        }
        for (vertex, &frame) in graph.vertices.iter().zip(&drawing.vertices) {
            let radius = if vertex.role.is_rounded() { 12.0 } else { 2.0 };
            rectangle(f, frame, radius, vertex.role.colours())?;
            lines(f, frame, Some(&vertex.title), &vertex.details)?;
        }
        writeln!(f, "</svg>")
    }
}

fn curve(f: &mut fmt::Formatter<'_>, points: &[Point], stroke: Stroke) -> fmt::Result {
    f.write_str("<path d=\"")?;
    for (position, point) in points.iter().enumerate() {
        write!(f, "{}{point}", ["M", "C"].get(position).unwrap_or(&" "))?;
    }
    let dashes = if stroke == Stroke::Control { r#" stroke-dasharray="5 3""# } else { "" };
    writeln!(
        f,
        r#"" fill="none" stroke="{}" stroke-width="1.2"{dashes} marker-end="url(#{stroke:?})"/>"#,
        stroke.colour()
    )
}

fn rectangle(
    f: &mut fmt::Formatter<'_>,
    Frame { centre, size }: Frame,
    radius: f64,
    (fill, border): (&str, &str),
) -> fmt::Result {
    writeln!(
        f,
        r#"<rect x="{:.0}" y="{:.0}" width="{:.0}" height="{:.0}" rx="{radius}" fill="{fill}" stroke="{border}"/>"#,
        centre.x - size.x / 2.0,
        centre.y - size.y / 2.0,
        size.x,
        size.y
    )
}

fn lines(
    f: &mut fmt::Formatter<'_>,
    Frame { centre, .. }: Frame,
    title: Option<&String>,
    details: &[String],
) -> fmt::Result {
    let count = details.len() + usize::from(title.is_some());
    let mut baseline = centre.y - (count as f64 - 1.0) * LINE_HEIGHT / 2.0 + FONT_SIZE / 3.0;
    let title = title.map(|title| (title, r#" font-weight="bold""#));
    for (line, weight) in title.into_iter().chain(details.iter().map(|line| (line, ""))) {
        let (x, line) = (centre.x, escaped(line));
        writeln!(f, r#"<text x="{x:.0}" y="{baseline:.0}"{weight}>{line}</text>"#)?;
        baseline += LINE_HEIGHT;
    }
    Ok(())
}
