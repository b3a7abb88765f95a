//! Draws a chase graph: the bands at the back, then the edges, then the atoms.

use kbound::{Fact, KnowledgeBase};

use super::canvas::{WIDTH, svg};
use super::label::label;
use super::layout::{BOX_HEIGHT, Band, BoxPlace, GraphLayout, MARGIN};
use super::markup::escape;
use crate::cli::views::graph::{AtomNode, ChaseGraph};

/// Of a box's text, below its top edge.
const BASELINE: f64 = 15.0;
/// Of the labels at the sides, from the edge of the drawing.
const INSET: f64 = 6.0;
/// From their baselines to the bottom of the band, and of the drawing.
const NOTE_RISE: f64 = 10.0;
const LEGEND_RISE: f64 = 4.0;
const LEGEND: &str = "A dashed box repeats an atom of a lower rank.";

pub fn draw(kb: &KnowledgeBase, graph: &ChaseGraph, goal: Option<&Fact>) -> String {
    let labels: Vec<String> = graph.keys().map(|atom| label(kb, atom)).collect();
    let layout = GraphLayout::new(graph, &labels);

    let mut content: String = layout.bands.iter().map(band).collect();
    for (&spot, &place) in &layout.places {
        for parent in layout.parents(spot) {
            content += &edge(parent, place);
        }
    }
    for (&spot, &place) in &layout.places {
        let (atom, node) = graph.get_index(spot.node).expect("only nodes are placed");
        let class = if layout.is_echo(spot) {
            "atom echo"
        } else if goal == Some(atom) {
            "atom goal"
        } else if node.rank == 0 {
            "atom fact"
        } else {
            "atom"
        };
        let tooltip = escape(&tooltip(kb, atom, node));
        let shapes = labelled_box(place, &labels[spot.node]);
        content += &format!("<g class=\"{class}\"><title>{tooltip}</title>{shapes}</g>\n");
    }

    let mut height = layout.height();
    if layout.places.keys().any(|&spot| layout.is_echo(spot)) {
        height += BOX_HEIGHT;
        let y = height - LEGEND_RISE;
        content += &format!("<text class=\"label\" x=\"{INSET}\" y=\"{y}\">{LEGEND}</text>\n");
    }
    svg("the chase graph", height, &content)
}

/// Every other band is shaded. Each has its rank at the left, and its rules at the right.
fn band(band: &Band) -> String {
    let Band {
        rank, top, bottom, ..
    } = band;
    let mut shapes = String::new();
    if rank.is_multiple_of(2) {
        let height = bottom - top;
        shapes += &format!(
            "<rect class=\"band\" y=\"{top}\" width=\"{WIDTH}\" height=\"{height}\" rx=\"4\"/>\n"
        );
    }
    let rules = match band.rules.first() {
        Some(first) if band.rules.len() > 1 => format!("rule {first}, …"),
        Some(only) => format!("rule {only}"),
        None => String::new(),
    };
    let note = band.note.as_deref().unwrap_or_default();
    let baseline = top + MARGIN + BASELINE;
    shapes += &caption(INSET, baseline, "start", &format!("rank {rank}"));
    shapes += &caption(WIDTH - INSET, baseline, "end", &rules);
    shapes + &caption(WIDTH / 2.0, bottom - NOTE_RISE, "middle", note)
}

fn caption(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!("<text class=\"label\" x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>\n")
}

/// A curve from the bottom of one box to the top of another.
fn edge(from: BoxPlace, to: BoxPlace) -> String {
    let from_x = from.x;
    let from_y = from.y + BOX_HEIGHT;
    let BoxPlace { x, y, .. } = to;
    let middle = (from_y + y) / 2.0;
    let path = format!("M{from_x:.0} {from_y}C{from_x:.0} {middle} {x:.0} {middle} {x:.0} {y}");
    format!("<path class=\"edge\" d=\"{path}\"/>\n")
}

fn tooltip(kb: &KnowledgeBase, atom: &Fact, node: &AtomNode) -> String {
    let mut text = format!("{atom}\nrank {}", node.rank);
    if let Some(step) = node.step {
        text += &format!(", by {}", kb.rule_name(step.rule));
    }
    text
}

fn labelled_box(place: BoxPlace, label: &str) -> String {
    let BoxPlace { x, y, width } = place;
    let left = x - width / 2.0;
    let baseline = y + BASELINE;
    let label = escape(label);
    format!(
        "<rect x=\"{left:.0}\" y=\"{y}\" width=\"{width:.0}\" height=\"{BOX_HEIGHT}\" rx=\"4\"/>\
         <text x=\"{x:.0}\" y=\"{baseline}\" text-anchor=\"middle\">{label}</text>"
    )
}
