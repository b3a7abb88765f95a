//! Atoms per rank, as a bar chart.

use std::fmt::Write;

use super::{CHARACTER, GAP, GUTTER, WIDTH};
use crate::cli::text::number;

const MAX_BARS: usize = 120;

/// With many ranks, a bar stands for several and shows their sum.
pub fn draw(ranks: &[u64]) -> String {
    const HEIGHT: f64 = 130.0;
    const TOP: f64 = 18.0;
    let group = ranks.len().div_ceil(MAX_BARS).max(1);
    let sums: Vec<u64> = ranks
        .chunks(group)
        .map(|ranks| ranks.iter().sum())
        .collect();
    let (most, step) = (
        sums.iter().copied().max().unwrap_or(0).max(1),
        ((WIDTH - GUTTER) / sums.len().max(1) as f64).min(72.0),
    );
    let (floor, counts_fit) = (TOP + HEIGHT, number(most).len() as f64 * CHARACTER <= step);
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
    if !counts_fit {
        let _ = writeln!(
            svg,
            "<text class=\"label\" y=\"{}\">{}</text>",
            TOP + 4.0,
            number(most)
        );
    }
    for (i, &sum) in sums.iter().enumerate() {
        let (middle, height) = (
            GUTTER + step * (i as f64 + 0.5),
            (HEIGHT * sum as f64 / most as f64).max(sum.min(1) as f64),
        );
        let name = if group == 1 {
            format!("rank {i}")
        } else {
            format!(
                "ranks {} to {}",
                i * group,
                ranks.len().min((i + 1) * group) - 1
            )
        };
        let (left, width, y) = (middle - step * 0.4, step * 0.8, floor - height);
        let _ = writeln!(
            svg,
            "<rect class=\"bar\" x=\"{left:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"><title>{name}: {}</title></rect>",
            number(sum)
        );
        let above = counts_fit.then(|| (y - 4.0, number(sum)));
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
