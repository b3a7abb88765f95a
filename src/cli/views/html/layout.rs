//! Where the atoms of a chase graph go: one band a rank, from the top down.
//!
//! An edge that skipped bands would hide behind their boxes. Its atom is echoed in the band just
//! above instead, so all edges are short at any depth.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::canvas::{CHARACTER, GAP, GUTTER, WIDTH};
use crate::cli::views::graph::{self, ChaseGraph};

pub const BOX_HEIGHT: f64 = 22.0;
/// Left and right of a box's label, together.
const BOX_PADDING: f64 = 14.0;
/// Above and below a band's boxes.
pub const MARGIN: f64 = 12.0;
/// Beyond these, atoms are counted and not drawn.
const MAX_PER_BAND: usize = 60;
const MAX_BANDS: usize = 400;

/// A box: a node of the graph in the band of some rank, its own or that of an echo.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Spot {
    pub rank: usize,
    pub node: usize,
}

/// The middle of a box's top edge, and its width.
#[derive(Clone, Copy)]
pub struct BoxPlace {
    pub x: f64,
    pub y: f64,
    pub width: f64,
}

pub struct Band {
    pub rank: usize,
    pub top: f64,
    pub bottom: f64,
    /// Those that produce its atoms.
    pub rules: IndexSet<usize>,
    /// What is not drawn, if anything.
    pub note: Option<String>,
}

/// The nodes of each rank, and which of them there is room for.
struct Bands {
    nodes: Vec<Vec<usize>>,
    /// The middle of a deep graph. One empty band stands for it.
    hidden: Range<usize>,
}

impl Bands {
    fn new(graph: &ChaseGraph) -> Bands {
        let nodes = graph::layers(graph);
        let hidden = MAX_BANDS / 2..nodes.len().saturating_sub(MAX_BANDS / 2);
        Bands { nodes, hidden }
    }

    fn has_band(&self, rank: usize) -> bool {
        rank == self.hidden.start || !self.hidden.contains(&rank)
    }

    fn drawn(&self, rank: usize) -> &[usize] {
        match self.nodes.get(rank) {
            Some(nodes) if !self.hidden.contains(&rank) => &nodes[..nodes.len().min(MAX_PER_BAND)],
            _ => &[],
        }
    }

    fn note(&self, rank: usize) -> Option<String> {
        if self.hidden.contains(&rank) {
            let last = self.hidden.end - 1;
            return Some(format!("ranks {rank} to {last} are not drawn"));
        }
        let more = self.nodes[rank].len().saturating_sub(MAX_PER_BAND);
        (more > 0).then(|| format!("and {more} more atoms"))
    }
}

/// It is filled band by band, since a box's place depends on those of its parents.
pub struct GraphLayout<'g> {
    graph: &'g ChaseGraph<'g>,
    /// By node.
    labels: &'g [String],
    pub places: IndexMap<Spot, BoxPlace>,
    pub bands: Vec<Band>,
}

impl<'g> GraphLayout<'g> {
    pub fn new(graph: &'g ChaseGraph<'g>, labels: &'g [String]) -> GraphLayout<'g> {
        let mut layout = GraphLayout {
            graph,
            labels,
            places: IndexMap::new(),
            bands: Vec::new(),
        };
        let ranks = Bands::new(graph);
        for rank in (0..ranks.nodes.len()).filter(|&rank| ranks.has_band(rank)) {
            layout.add_band(&ranks, rank);
        }
        layout
    }

    pub fn height(&self) -> f64 {
        self.bands.last().map_or(0.0, |band| band.bottom)
    }

    pub fn is_echo(&self, spot: Spot) -> bool {
        self.graph[spot.node].rank as usize != spot.rank
    }

    /// Where the edges into a box start. An echo has none.
    pub fn parents(&self, spot: Spot) -> Vec<BoxPlace> {
        if self.is_echo(spot) {
            return Vec::new();
        }
        let parents = self.graph[spot.node].parents.iter();
        parents
            .filter_map(|&parent| self.place(spot.rank - 1, parent))
            .collect()
    }

    fn place(&self, rank: usize, node: usize) -> Option<BoxPlace> {
        self.places.get(&Spot { rank, node }).copied()
    }

    fn add_band(&mut self, ranks: &Bands, rank: usize) {
        let graph = self.graph;
        let own = ranks.drawn(rank);
        let children = ranks.drawn(rank + 1).iter();
        let needed_below: IndexSet<usize> = children
            .flat_map(|&child| &graph[child].parents)
            .copied()
            .collect();
        let echoes = needed_below
            .iter()
            .filter(|&&node| self.is_echo(Spot { rank, node }))
            .take(MAX_PER_BAND);
        let mut nodes: Vec<usize> = own.iter().chain(echoes).copied().collect();
        self.order(rank, &mut nodes, &needed_below);

        let top = self.height();
        let mut bottom = self.fill_lines(rank, &nodes, top + MARGIN) + MARGIN;
        let note = ranks.note(rank);
        if note.is_some() {
            bottom += BOX_HEIGHT;
        }
        let steps = own.iter().filter_map(|&node| graph[node].step);
        let rules = steps.map(|step| step.rule).collect();
        self.bands.push(Band {
            rank,
            top,
            bottom,
            rules,
            note,
        });
    }

    fn order(&self, rank: usize, nodes: &mut [usize], needed_below: &IndexSet<usize>) {
        let x = |node| self.preferred_x(Spot { rank, node });
        nodes.sort_by(|&a, &b| x(a).total_cmp(&x(b)));
        // With several lines, those with edges go last, so that the edges cross no box.
        if self.width_with_gaps(nodes) > WIDTH {
            nodes.sort_by_key(|node| needed_below.contains(node));
        }
    }

    /// Under its parents or its original, so that few edges cross.
    fn preferred_x(&self, spot: Spot) -> f64 {
        let mut above = self.parents(spot);
        if let Some(original) = self.place(self.graph[spot.node].rank as usize, spot.node) {
            above.push(original);
        }
        above.iter().map(|place| place.x).sum::<f64>() / above.len().max(1) as f64
    }

    /// Fills lines from `top`, each centred. Returns where the last ends.
    fn fill_lines(&mut self, rank: usize, mut nodes: &[usize], top: f64) -> f64 {
        let mut y = top;
        while !nodes.is_empty() {
            let (line, rest) = nodes.split_at(self.fitting_one_line(nodes));
            let mut left = (WIDTH - self.span(line)) / 2.0;
            for &node in line {
                let width = self.box_width(node);
                let x = left + width / 2.0;
                self.places
                    .insert(Spot { rank, node }, BoxPlace { x, y, width });
                left += width + GAP;
            }
            nodes = rest;
            y += BOX_HEIGHT + GAP;
        }
        y - GAP
    }

    /// How many of the first nodes go on one line. One always does.
    fn fitting_one_line(&self, nodes: &[usize]) -> usize {
        let fits = |&count: &usize| self.span(&nodes[..count]) <= WIDTH - 2.0 * GUTTER;
        (2..=nodes.len()).take_while(fits).last().unwrap_or(1)
    }

    fn span(&self, line: &[usize]) -> f64 {
        self.width_with_gaps(line) - GAP
    }

    fn width_with_gaps(&self, nodes: &[usize]) -> f64 {
        nodes.iter().map(|&node| self.box_width(node) + GAP).sum()
    }

    fn box_width(&self, node: usize) -> f64 {
        CHARACTER * self.labels[node].chars().count() as f64 + BOX_PADDING
    }
}
