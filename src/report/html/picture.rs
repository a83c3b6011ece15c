//! Each function's control flow as SVG.
//!
//! Blocks stand in one column, in program order, so a loop is a box around neighbours. Jumps
//! forward pass on the right and back edges on the left.

use std::fmt::{Formatter, Result};

use super::{Page, Text};
use crate::report::graph::{Graph, GraphLoop, Node};
use crate::report::wording::counted;

/// A picture of more blocks explains nothing.
const MOST_NODES: usize = 400;
/// More in all pictures together make the page slow to open.
const NODES_OF_ALL: usize = 5000;
/// A longer list of pictures starts folded.
const FEW_PICTURES: usize = 8;
const LABEL_CHARACTERS: usize = 36;
// In pixels.
const NODE_WIDTH: usize = 290;
const NODE_HEIGHT: usize = 24;
const ROW: usize = 42;
const LANE: usize = 9;
const LOOP_INSET: usize = 6;

const ARROW: &str = "<svg width=\"0\" height=\"0\" aria-hidden=\"true\"><marker id=\"arrow\" \
    viewBox=\"0 0 8 8\" refX=\"8\" refY=\"4\" markerWidth=\"6\" markerHeight=\"6\" orient=\"auto\">\
    <path d=\"M0 0L8 4L0 8z\"/></marker></svg>";

impl Page<'_> {
    pub(super) fn pictures(&self, f: &mut Formatter) -> Result {
        if self.report.graphs.is_empty() {
            return Ok(());
        }
        let mut drawn = std::collections::BTreeSet::new();
        writeln!(f, "<h2>Control flow{ARROW}</h2>")?;
        let is_folded = self.report.graphs.len() > FEW_PICTURES;
        if is_folded {
            writeln!(f, "<details><summary>A picture of each function</summary><noscript>")?;
        }
        let mut opened = is_folded;
        let mut room = NODES_OF_ALL;
        for graph in &self.report.graphs {
            // Several entry points may share a function.
            if !drawn.insert((&graph.file, &graph.function)) {
                continue;
            }
            let open = !graph.loops.is_empty() && !std::mem::replace(&mut opened, true);
            let open = if open { " open" } else { "" };
            let loops = graph.loops.len();
            write!(f, "<details{open}><summary><code>{}</code> ", Text(&graph.function))?;
            writeln!(
                f,
                "<span class=\"aside\">{}</span></summary>",
                counted(loops, "loop", "loops")
            )?;
            if graph.nodes.len() <= MOST_NODES.min(room) {
                room -= graph.nodes.len();
                self.picture(f, graph)?;
            } else {
                writeln!(
                    f,
                    "<p>With {} blocks, there is no room to draw it.</p>",
                    graph.nodes.len()
                )?;
            }
            writeln!(f, "</details>")?;
        }
        if is_folded { writeln!(f, "</noscript></details>") } else { Ok(()) }
    }

    fn picture(&self, f: &mut Formatter, graph: &Graph) -> Result {
        let layout = Layout::new(graph);
        let width = layout.width;
        let height = top(graph.nodes.len());
        write!(f, "<svg class=\"flow\" width=\"{width}\" viewBox=\"0 0 {width} {height}\" ")?;
        writeln!(f, "role=\"img\" aria-label=\"Control flow of {}\">", Text(&graph.function))?;
        for (found, depth) in graph.loops.iter().zip(&layout.depths) {
            let margin = layout.loop_margin - depth * LOOP_INSET;
            let x = layout.left - margin;
            let y = top(found.nodes.start) - 7;
            let width = NODE_WIDTH + 2 * margin;
            let height = found.nodes.len() * ROW - 4;
            write!(
                f,
                "<rect class=\"loop\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" "
            )?;
            writeln!(f, "rx=\"8\"><title>loop at line {}</title></rect>", found.line)?;
        }
        for edge in &layout.edges {
            let class = if edge.is_back() { "edge back" } else { "edge" };
            writeln!(f, "<path class=\"{class}\" d=\"{}\"/>", layout.route(edge))?;
        }
        for (index, node) in graph.nodes.iter().enumerate() {
            let anchors: Vec<_> = node.lines.iter().map(|n| self.anchor(&graph.file, *n)).collect();
            let target = self.anchor(&graph.file, node.lines.first().copied().unwrap_or(0));
            let x = layout.left;
            let y = top(index);
            write!(f, "<a href=\"#{target}\" data-lines=\"{}\">", anchors.join(" "))?;
            write!(
                f,
                "<rect x=\"{x}\" y=\"{y}\" width=\"{NODE_WIDTH}\" height=\"{NODE_HEIGHT}\" rx=\"4\"/>"
            )?;
            let label = self.label(graph, index, node);
            writeln!(f, "<text x=\"{}\" y=\"{}\">{}</text></a>", x + 8, y + 16, Text(&label))?;
        }
        writeln!(f, "</svg>")
    }

    /// The node's first line, and the last if that comes later.
    fn label(&self, graph: &Graph, index: usize, node: &Node) -> String {
        let (Some(&first), Some(&last)) = (node.lines.first(), node.lines.iter().max()) else {
            return format!("block {index}");
        };
        let source = self.files.iter().find(|(name, _)| *name == graph.file);
        let text = source.and_then(|(_, lines)| lines.get(first as usize - 1));
        let lines = if first == last { first.to_string() } else { format!("{first}–{last}") };
        let label = format!("{lines}: {}", text.map_or("", |text| text.trim()));
        match label.char_indices().nth(LABEL_CHARACTERS) {
            Some((end, _)) => format!("{}…", &label[..end]),
            None => label,
        }
    }
}

fn top(node: usize) -> usize {
    10 + node * ROW
}

struct Edge {
    from: usize,
    to: usize,
    /// How far from the column it passes, from 1; 0 for a step to the next node.
    lane: usize,
}

impl Edge {
    fn is_back(&self) -> bool {
        self.to <= self.from
    }

    /// Edges to one node may share a lane, as they end in one arrow.
    fn collides_with(&self, other: &Self) -> bool {
        self.is_back() == other.is_back()
            && self.to != other.to
            && self.from.min(self.to) <= other.from.max(other.to)
            && other.from.min(other.to) <= self.from.max(self.to)
    }
}

struct Layout {
    edges: Vec<Edge>,
    /// For each loop, how many are around it.
    depths: Vec<usize>,
    /// How far the outermost loops reach beyond the column.
    loop_margin: usize,
    /// Of the column.
    left: usize,
    width: usize,
}

impl Layout {
    fn new(graph: &Graph) -> Self {
        let edges = edges_in_lanes(graph);
        let depth = |(index, inner): (usize, &GraphLoop)| {
            let outer = graph.loops[..index].iter();
            outer.filter(|outer| outer.nodes.contains(&inner.nodes.start)).count()
        };
        let depths: Vec<_> = graph.loops.iter().enumerate().map(depth).collect();
        let loop_margin = depths.iter().max().map_or(0, |deepest| deepest + 1) * LOOP_INSET;
        let side = |back: bool| {
            let lanes = edges.iter().filter(|edge| edge.is_back() == back).map(|edge| edge.lane);
            loop_margin + (lanes.max().unwrap_or(0) + 1) * LANE
        };
        let left = side(true);
        let right = side(false);
        Self { edges, depths, loop_margin, left, width: left + NODE_WIDTH + right }
    }

    fn route(&self, edge: &Edge) -> String {
        let from = top(edge.from);
        let to = top(edge.to);
        if edge.lane == 0 {
            return format!("M{} {}V{to}", self.left + NODE_WIDTH / 2, from + NODE_HEIGHT);
        }
        let reach = self.loop_margin + edge.lane * LANE;
        let (side, lane) = match edge.is_back() {
            true => (self.left, self.left - reach),
            false => (self.left + NODE_WIDTH, self.left + NODE_WIDTH + reach),
        };
        format!("M{side} {}H{lane}V{}H{side}", from + NODE_HEIGHT - 7, to + 7)
    }
}

/// Short edges get the inner lanes, so that nested constructs do not cross.
fn edges_in_lanes(graph: &Graph) -> Vec<Edge> {
    let mut edges: Vec<Edge> = (graph.nodes.iter().enumerate())
        .flat_map(|(from, node)| node.successors.iter().map(move |&to| Edge { from, to, lane: 0 }))
        .collect();
    edges.sort_by_key(|edge| edge.from.abs_diff(edge.to));
    for index in 0..edges.len() {
        let placed = &edges[..index];
        let edge = &edges[index];
        if edge.to != edge.from + 1 {
            let others = placed.iter().filter(|other| other.collides_with(edge));
            edges[index].lane = others.map(|other| other.lane).max().unwrap_or(0) + 1;
        }
    }
    edges
}
