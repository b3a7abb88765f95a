//! A chase graph, with one layer a rank.
//!
//! An edge that skipped layers would hide behind their boxes. Its atom is echoed in the layer just
//! above instead, so all edges are short at any depth.

use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};
use kbound::{Fact, KnowledgeBase};

use super::{CHARACTER, GAP, GUTTER, WIDTH, escape};
use crate::cli::graph::{self, Graph};

const BOX: f64 = 22.0;
/// Above and below a layer's boxes.
const MARGIN: f64 = 12.0;
const MAX_TERM: usize = 44;
const MAX_LABEL: usize = 96;
/// Beyond these, atoms are counted and not drawn.
const MAX_PER_LAYER: usize = 60;
const MAX_LAYERS: usize = 400;

/// Cuts out the middle.
fn shorten(text: &str, most: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    match characters.len().checked_sub(most) {
        Some(cut @ 1..) => characters[..most / 3]
            .iter()
            .chain(&['…'])
            .chain(&characters[most / 3 + cut + 1..])
            .collect(),
        _ => text.to_owned(),
    }
}

/// An IRI that no prefix shortens keeps its last part. The whole is in the tooltip.
fn label(kb: &KnowledgeBase, fact: &Fact) -> String {
    let brief = |spelled: &str| {
        let spelled = kb.abbreviate(spelled);
        let local = spelled
            .strip_prefix('<')
            .and_then(|iri| iri.strip_suffix('>'))
            .map(|iri| {
                iri.rsplit(['/', '#'])
                    .find(|part| !part.is_empty())
                    .unwrap_or(iri)
            });
        shorten(local.unwrap_or(&spelled), MAX_TERM)
    };
    shorten(
        &Fact::new(
            brief(fact.predicate()),
            fact.terms().iter().map(|term| brief(term)),
        )
        .to_string(),
        MAX_LABEL,
    )
}

/// The middle of a box's top edge, and its width.
#[derive(Clone, Copy)]
struct Place {
    x: f64,
    y: f64,
    width: f64,
}

struct Layout<'g> {
    graph: &'g Graph<'g>,
    labels: Vec<String>,
    /// By layer and node.
    places: IndexMap<(usize, usize), Place>,
}

impl Layout<'_> {
    fn parents(&self, layer: usize, node: usize) -> impl Iterator<Item = Place> {
        let parents = self.graph[node]
            .parents
            .iter()
            .filter(move |_| !self.is_echo(layer, node));
        parents.filter_map(move |&parent| self.places.get(&(layer - 1, parent)).copied())
    }

    fn is_echo(&self, layer: usize, node: usize) -> bool {
        self.graph[node].rank as usize != layer
    }

    /// Under its parents or its original, so that few edges cross.
    fn preferred_x(&self, layer: usize, node: usize) -> f64 {
        let original = self
            .places
            .get(&(self.graph[node].rank as usize, node))
            .copied();
        let xs: Vec<f64> = self
            .parents(layer, node)
            .chain(original)
            .map(|place| place.x)
            .collect();
        xs.iter().sum::<f64>() / xs.len().max(1) as f64
    }

    /// Fills lines from `top`, each centred. Returns where the last ends.
    fn arrange(
        &mut self,
        layer: usize,
        mut nodes: Vec<usize>,
        needed: &IndexSet<usize>,
        top: f64,
    ) -> f64 {
        nodes.sort_by(|&a, &b| {
            self.preferred_x(layer, a)
                .total_cmp(&self.preferred_x(layer, b))
        });
        let width = |node: usize| CHARACTER * self.labels[node].chars().count() as f64 + 14.0;
        // With several lines, those with edges go last, so that the edges cross no box.
        if nodes.iter().map(|&node| width(node) + GAP).sum::<f64>() > WIDTH {
            nodes.sort_by_key(|node| needed.contains(node));
        }
        let (mut rest, mut y) = (&nodes[..], top);
        while !rest.is_empty() {
            let span = |count: usize| {
                rest[..count]
                    .iter()
                    .map(|&node| width(node) + GAP)
                    .sum::<f64>()
                    - GAP
            };
            let fits = |&count: &usize| span(count) <= WIDTH - 2.0 * GUTTER;
            let count = (2..=rest.len()).take_while(fits).last().unwrap_or(1);
            let mut x = (WIDTH - span(count)) / 2.0;
            for &node in &rest[..count] {
                self.places.insert(
                    (layer, node),
                    Place {
                        x: x + width(node) / 2.0,
                        y,
                        width: width(node),
                    },
                );
                x += width(node) + GAP;
            }
            (rest, y) = (&rest[count..], y + BOX + GAP);
        }
        y - GAP
    }

    /// Places all boxes. Returns the bands behind them, and their height.
    fn bands(&mut self) -> (String, f64) {
        let (graph, mut bands, mut top) = (self.graph, String::new(), 0.0);
        let layers = graph::layers(graph);
        let hidden = MAX_LAYERS / 2..layers.len().saturating_sub(MAX_LAYERS / 2);
        let drawn = |rank: usize| {
            let nodes = layers.get(rank).filter(|_| !hidden.contains(&rank));
            nodes.into_iter().flatten().copied().take(MAX_PER_LAYER)
        };
        for rank in (0..layers.len()).filter(|rank| *rank == hidden.start || !hidden.contains(rank))
        {
            let note = match layers[rank].len().saturating_sub(MAX_PER_LAYER) {
                _ if hidden.contains(&rank) => {
                    format!("ranks {rank} to {} are not drawn", hidden.end - 1)
                }
                0 => String::new(),
                more => format!("and {more} more atoms"),
            };
            let needed: IndexSet<usize> = drawn(rank + 1)
                .flat_map(|node| graph[node].parents.iter().copied())
                .collect();
            let echoes = needed
                .iter()
                .copied()
                .filter(|&node| self.is_echo(rank, node))
                .take(MAX_PER_LAYER);
            let nodes: Vec<usize> = drawn(rank).chain(echoes).collect();
            let bottom = self.arrange(rank, nodes, &needed, top + MARGIN)
                + MARGIN
                + if note.is_empty() { 0.0 } else { BOX };
            let rules: IndexSet<usize> = drawn(rank)
                .filter_map(|node| Some(graph[node].step?.rule))
                .collect();
            let more = if rules.len() > 1 { ", …" } else { "" };
            let rules = rules
                .first()
                .map_or_else(String::new, |first| format!("rule {first}{more}"));
            if rank % 2 == 0 {
                let _ = writeln!(
                    bands,
                    "<rect class=\"band\" y=\"{top}\" width=\"{WIDTH}\" height=\"{}\" rx=\"4\"/>",
                    bottom - top
                );
            }
            let baseline = top + MARGIN + 15.0;
            for (x, y, anchor, text) in [
                (6.0, baseline, "start", format!("rank {rank}")),
                (WIDTH - 6.0, baseline, "end", rules),
                (WIDTH / 2.0, bottom - 10.0, "middle", note),
            ] {
                let _ = writeln!(
                    bands,
                    "<text class=\"label\" x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>"
                );
            }
            top = bottom;
        }
        (bands, top)
    }
}

pub fn draw(kb: &KnowledgeBase, graph: &Graph, goal: Option<&Fact>) -> String {
    let labels = graph.keys().map(|fact| label(kb, fact)).collect();
    let mut layout = Layout {
        graph,
        labels,
        places: IndexMap::new(),
    };
    let (bands, mut height) = layout.bands();
    let (mut edges, mut atoms) = (String::new(), String::new());
    for (&(layer, index), &Place { x, y, width }) in &layout.places {
        let Some((fact, node)) = graph.get_index(index) else {
            continue;
        };
        for from in layout.parents(layer, index) {
            let (start, middle) = (from.y + BOX, (from.y + BOX + y) / 2.0);
            let _ = writeln!(
                edges,
                "<path class=\"edge\" d=\"M{0:.0} {start}C{0:.0} {middle} {x:.0} {middle} {x:.0} {y}\"/>",
                from.x
            );
        }
        let class = match node.rank {
            _ if layout.is_echo(layer, index) => " echo",
            _ if goal == Some(fact) => " goal",
            0 => " fact",
            _ => "",
        };
        let by = node.step.map_or_else(String::new, |step| {
            format!(", by {}", kb.rule_name(step.rule))
        });
        let _ = writeln!(
            atoms,
            "<g class=\"atom{class}\"><title>{}</title><rect x=\"{:.0}\" y=\"{y}\" width=\"{width:.0}\" height=\"{BOX}\" rx=\"4\"/>\
             <text x=\"{x:.0}\" y=\"{}\" text-anchor=\"middle\">{}</text></g>",
            escape(&format!("{fact}\nrank {}{by}", node.rank)),
            x - width / 2.0,
            y + 15.0,
            escape(&layout.labels[index])
        );
    }
    if layout
        .places
        .keys()
        .any(|&(layer, node)| layout.is_echo(layer, node))
    {
        height += BOX;
        let legend = "A dashed box repeats an atom of a lower rank.";
        let _ = writeln!(
            atoms,
            "<text class=\"label\" x=\"6\" y=\"{}\">{legend}</text>",
            height - 4.0
        );
    }
    format!(
        "<svg role=\"img\" aria-label=\"the chase graph\" width=\"{WIDTH}\" viewBox=\"0 0 {WIDTH} {height}\">\n{bands}{edges}{atoms}</svg>\n"
    )
}
