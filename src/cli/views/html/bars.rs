//! A bar chart: of the atoms of each rank, or of the predicates of each depth.

use super::canvas::{CHARACTER, GAP, GUTTER, WIDTH, svg};
use crate::wording::grouped;

const MAX_BARS: usize = 120;
/// The widest that a bar and the space around it get.
const MAX_SLOT: f64 = 72.0;
/// How much of its slot a bar fills.
const FILL: f64 = 0.8;
/// The tallest bar reaches from the floor to the top.
const TOP: f64 = 18.0;
const TALLEST: f64 = 130.0;
const FLOOR: f64 = TOP + TALLEST;
const RANK_BASELINE: f64 = FLOOR + 16.0;
const HEIGHT: f64 = FLOOR + 22.0;
/// Between the top of a bar and the baseline of its count.
const NUDGE: f64 = 4.0;

/// What a chart is called, and what its axis counts.
#[derive(Clone, Copy)]
pub struct Scale {
    title: &'static str,
    unit: &'static str,
}

impl Scale {
    pub const RANKS: Scale = Scale {
        title: "atoms per rank",
        unit: "rank",
    };
    pub const DEPTHS: Scale = Scale {
        title: "predicates and queries per depth",
        unit: "depth",
    };
}

pub fn draw(counts: &[u64], scale: Scale) -> String {
    let chart = Chart::new(counts, scale.unit);
    let mut content = chart.axis();
    for bar in 0..chart.sums.len() {
        content += &chart.bar(bar);
    }
    svg(scale.title, HEIGHT, &content)
}

/// With many ranks, a bar stands for several and shows their sum.
struct Chart {
    unit: &'static str,
    ranks: usize,
    ranks_per_bar: usize,
    sums: Vec<u64>,
    /// At least 1.
    greatest_sum: u64,
    /// From the middle of one bar to that of the next.
    slot: f64,
}

impl Chart {
    fn new(counts: &[u64], unit: &'static str) -> Chart {
        let ranks_per_bar = counts.len().div_ceil(MAX_BARS).max(1);
        let groups = counts.chunks(ranks_per_bar);
        let sums: Vec<u64> = groups.map(|group| group.iter().sum()).collect();
        Chart {
            unit,
            ranks: counts.len(),
            ranks_per_bar,
            greatest_sum: sums.iter().copied().fold(1, u64::max),
            slot: ((WIDTH - GUTTER) / sums.len().max(1) as f64).min(MAX_SLOT),
            sums,
        }
    }

    /// Whether each bar can have its count above it. If not, the greatest stands at the side.
    fn counts_fit(&self) -> bool {
        grouped(self.greatest_sum).len() as f64 * CHARACTER <= self.slot
    }

    /// So many bars lie between two numbers on the axis, so that those do not touch.
    fn bars_per_label(&self) -> usize {
        let widest = self.ranks.to_string().len() as f64 * CHARACTER;
        ((widest + GAP) / self.slot).ceil() as usize
    }

    fn axis(&self) -> String {
        let length = self.slot * self.sums.len() as f64;
        let mut axis = format!("<path class=\"axis\" d=\"M{GUTTER} {FLOOR}h{length:.0}\"/>");
        axis += &side_label(RANK_BASELINE, self.unit);
        if !self.counts_fit() {
            axis += &side_label(TOP + NUDGE, &grouped(self.greatest_sum));
        }
        axis
    }

    fn bar(&self, bar: usize) -> String {
        let sum = self.sums[bar];
        // A single atom still shows.
        let least_height = sum.min(1) as f64;
        let height = (TALLEST * sum as f64 / self.greatest_sum as f64).max(least_height);
        let width = self.slot * FILL;
        let middle = GUTTER + self.slot * (bar as f64 + 0.5);
        let x = middle - width / 2.0;
        let y = FLOOR - height;

        let first_rank = bar * self.ranks_per_bar;
        let name = self.name(first_rank);
        let atoms = grouped(sum);
        let mut shapes = format!(
            "<rect class=\"bar\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" \
             height=\"{height:.1}\"><title>{name}: {atoms}</title></rect>\n"
        );
        if self.counts_fit() {
            shapes += &centred_label(middle, y - NUDGE, &atoms);
        }
        if bar.is_multiple_of(self.bars_per_label()) {
            shapes += &centred_label(middle, RANK_BASELINE, &first_rank.to_string());
        }
        shapes
    }

    fn name(&self, first_rank: usize) -> String {
        if self.ranks_per_bar == 1 {
            return format!("{} {first_rank}", self.unit);
        }
        let last_rank = self.ranks.min(first_rank + self.ranks_per_bar) - 1;
        format!("{}s {first_rank} to {last_rank}", self.unit)
    }
}

fn side_label(y: f64, text: &str) -> String {
    format!("<text class=\"label\" y=\"{y}\">{text}</text>\n")
}

fn centred_label(x: f64, y: f64, text: &str) -> String {
    format!(
        "<text class=\"label\" x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"middle\">{text}</text>\n"
    )
}
