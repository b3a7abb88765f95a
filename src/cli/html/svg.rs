//! The two drawings: a chase graph with one layer a rank, and a bar chart.

use std::fmt::Write;

use kbound::{Fact, KnowledgeBase};

use super::escape;
use crate::cli::graph::{self, Graph};
use crate::cli::text::number;

const WIDTH: f64 = 860.0;
/// For the rank on the left, and the rules' numbers on the right.
const GUTTER: f64 = 66.0;
const CHARACTER: f64 = 7.3;
const BOX: f64 = 22.0;
const GAP: f64 = 10.0;
/// Above and below a layer's boxes.
const MARGIN: f64 = 12.0;
const MAX_TERM: usize = 44;
const MAX_LABEL: usize = 96;
/// Beyond these, atoms are counted and not drawn.
const MAX_PER_LAYER: usize = 60;
const MAX_LAYERS: usize = 400;
const MAX_BARS: usize = 120;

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
            .map(|iri| iri.rsplit(['/', '#']).find(|part| !part.is_empty()).unwrap_or(iri));
        shorten(local.unwrap_or(&spelled), MAX_TERM)
    };
    shorten(
        &Fact::new(brief(fact.predicate()), fact.terms().iter().map(|term| brief(term)))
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

/// Fills lines from `top`, each centred. Returns where the last ends.
fn arrange(nodes: &[usize], labels: &[String], top: f64, places: &mut [Option<Place>]) -> f64 {
    let width = |node: usize| CHARACTER * labels[node].chars().count() as f64 + 14.0;
    let (mut rest, mut y) = (nodes, top);
    while !rest.is_empty() {
        let span =
            |count: usize| rest[..count].iter().map(|&node| width(node) + GAP).sum::<f64>() - GAP;
        let count = (2..=rest.len())
            .take_while(|&count| span(count) <= WIDTH - 2.0 * GUTTER)
            .last()
            .unwrap_or(1);
        let mut x = (WIDTH - span(count)) / 2.0;
        for &node in &rest[..count] {
            places[node] = Some(Place { x: x + width(node) / 2.0, y, width: width(node) });
            x += width(node) + GAP;
        }
        (rest, y) = (&rest[count..], y + BOX + GAP);
    }
    y - GAP
}

pub fn layers(kb: &KnowledgeBase, graph: &Graph, goal: Option<&Fact>) -> String {
    let labels: Vec<String> = graph.keys().map(|fact| label(kb, fact)).collect();
    let (mut places, mut bands, mut top) = (vec![None::<Place>; graph.len()], String::new(), 0.0);
    let layers = graph::layers(graph);
    let hidden = MAX_LAYERS / 2..layers.len().saturating_sub(MAX_LAYERS / 2);
    for (rank, mut nodes) in layers
        .into_iter()
        .enumerate()
        .filter(|(rank, _)| *rank == hidden.start || !hidden.contains(rank))
    {
        let mut note = (nodes.len() > MAX_PER_LAYER)
            .then(|| format!("and {} more atoms", nodes.len() - MAX_PER_LAYER));
        nodes.truncate(MAX_PER_LAYER);
        if hidden.contains(&rank) {
            (nodes, note) = (
                Vec::new(),
                Some(format!("ranks {} to {} are not drawn", hidden.start, hidden.end - 1)),
            );
        }
        // Under their parents, so that few edges cross.
        let centre = |node: usize| {
            let parents: Vec<f64> = graph[node]
                .parents
                .iter()
                .filter_map(|&parent| places[parent])
                .map(|place| place.x)
                .collect();
            parents.iter().sum::<f64>() / parents.len().max(1) as f64
        };
        nodes.sort_by(|&a, &b| centre(a).total_cmp(&centre(b)));
        let bottom = arrange(&nodes, &labels, top + MARGIN, &mut places)
            + MARGIN
            + if note.is_some() { BOX } else { 0.0 };
        let rules: indexmap::IndexSet<String> = nodes
            .iter()
            .filter_map(|&node| graph[node].step)
            .map(|step| step.rule.to_string())
            .collect();
        let rules = rules.first().map_or_else(String::new, |first| {
            format!("rule {first}{}", if rules.len() > 1 { ", …" } else { "" })
        });
        if rank % 2 == 0 {
            let _ = writeln!(
                bands,
                "<rect class=\"band\" y=\"{top}\" width=\"{WIDTH}\" height=\"{}\" rx=\"4\"/>",
                bottom - top
            );
        }
        let baseline = top + MARGIN + 15.0;
        let _ =
            writeln!(bands, "<text class=\"label\" x=\"6\" y=\"{baseline}\">rank {rank}</text>");
        let _ = writeln!(
            bands,
            "<text class=\"label\" x=\"{}\" y=\"{baseline}\" text-anchor=\"end\">{rules}</text>",
            WIDTH - 6.0
        );
        bands.extend(note.map(|note| {
            format!(
                "<text class=\"label\" x=\"{}\" y=\"{}\" text-anchor=\"middle\">{note}</text>\n",
                WIDTH / 2.0,
                bottom - 10.0
            )
        }));
        top = bottom;
    }

    let (mut edges, mut atoms) = (String::new(), String::new());
    for (((fact, node), label), to) in
        graph.iter().zip(&labels).zip(&places).filter_map(|(node, place)| Some((node, (*place)?)))
    {
        for (parent, from) in
            node.parents.iter().filter_map(|&parent| Some((parent, places[parent]?)))
        {
            // An edge that skips layers bends out, or it would hide behind the boxes between.
            let skipped = f64::from(node.rank - graph[parent].rank - 1);
            let bend = (skipped.min(1.0) * (to.width.max(from.width) * 0.7 + 12.0 * skipped))
                .min(WIDTH / 3.0)
                .copysign(from.x - WIDTH / 2.0);
            let (start, pull) = (from.y + BOX, ((to.y - from.y - BOX) / 2.0).min(40.0));
            let _ = writeln!(
                edges,
                "<path class=\"edge\" d=\"M{:.0} {start:.0}C{:.0} {:.0} {:.0} {:.0} {:.0} {:.0}\"/>",
                from.x,
                from.x + bend,
                start + pull,
                to.x + bend,
                to.y - pull,
                to.x,
                to.y
            );
        }
        let class = if goal == Some(fact) {
            " goal"
        } else if node.rank == 0 {
            " fact"
        } else {
            ""
        };
        let by =
            node.step.map_or_else(String::new, |step| format!("\nby {}", kb.rule_name(step.rule)));
        let _ = writeln!(
            atoms,
            "<g class=\"atom{class}\"><title>{}</title><rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{BOX}\" rx=\"4\"/>\
             <text x=\"{:.0}\" y=\"{:.0}\" text-anchor=\"middle\">{}</text></g>",
            escape(&format!("{fact}{by}")),
            to.x - to.width / 2.0,
            to.y,
            to.width,
            to.x,
            to.y + 15.0,
            escape(label)
        );
    }
    format!(
        "<svg role=\"img\" aria-label=\"the chase graph\" width=\"{WIDTH}\" viewBox=\"0 0 {WIDTH} {top}\">\n{bands}{edges}{atoms}</svg>\n"
    )
}

/// With many ranks, a bar stands for several and shows their sum.
pub fn bars(ranks: &[u64]) -> String {
    const HEIGHT: f64 = 130.0;
    const TOP: f64 = 18.0;
    let group = ranks.len().div_ceil(MAX_BARS).max(1);
    let sums: Vec<u64> = ranks.chunks(group).map(|ranks| ranks.iter().sum()).collect();
    let (most, step) = (
        sums.iter().copied().max().unwrap_or(0).max(1),
        ((WIDTH - GUTTER) / sums.len().max(1) as f64).min(72.0),
    );
    let (floor, fits) = (TOP + HEIGHT, |text: &str| text.len() as f64 * CHARACTER <= step);
    let every = ((ranks.len().to_string().len() as f64 * CHARACTER + GAP) / step).ceil() as usize;
    let mut svg = format!(
        "<svg role=\"img\" aria-label=\"atoms per rank\" width=\"{WIDTH}\" viewBox=\"0 0 {WIDTH} {}\">\n",
        floor + 22.0
    );
    let _ = writeln!(
        svg,
        "<path class=\"axis\" d=\"M{GUTTER} {floor}h{:.0}\"/><text class=\"label\" y=\"{}\">rank</text>",
        step * sums.len() as f64,
        floor + 16.0
    );
    if !fits(&number(most)) {
        let _ = writeln!(svg, "<text class=\"label\" y=\"{}\">{}</text>", TOP + 4.0, number(most));
    }
    for (i, &sum) in sums.iter().enumerate() {
        let (middle, height) = (
            GUTTER + step * (i as f64 + 0.5),
            (HEIGHT * sum as f64 / most as f64).max(sum.min(1) as f64),
        );
        let name = if group == 1 {
            format!("rank {i}")
        } else {
            format!("ranks {} to {}", i * group, ranks.len().min((i + 1) * group) - 1)
        };
        let (left, width, y) = (middle - step * 0.4, step * 0.8, floor - height);
        let _ = writeln!(
            svg,
            "<rect class=\"bar\" x=\"{left:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"><title>{name}: {}</title></rect>",
            number(sum)
        );
        let above = fits(&number(most)).then(|| (y - 4.0, number(sum)));
        for (y, text) in above
            .into_iter()
            .chain((i % every == 0).then(|| (floor + 16.0, (i * group).to_string())))
        {
            let _ = writeln!(
                svg,
                "<text class=\"label\" x=\"{middle:.1}\" y=\"{y:.1}\" text-anchor=\"middle\">{text}</text>"
            );
        }
    }
    svg + "</svg>\n"
}
