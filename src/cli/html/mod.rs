//! Reports as one HTML page that needs no network and runs no script.

mod bars;
mod layers;

use std::fmt::Write;

use kbound::{Bounds, Chase, Check, Explanation, Fact, KnowledgeBase, Limits, Step, Witness};

use super::exit::Exit;
use super::graph::{self, Graph};
use super::invocation::skipped_note;
use super::terminal::Tone;
use super::text;

/// Of both drawings, in pixels.
const WIDTH: f64 = 860.0;
/// For the labels at their sides.
const GUTTER: f64 = 66.0;
const CHARACTER: f64 = 7.3;
const GAP: f64 = 10.0;

/// Everything that comes from the input passes through here.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// What a report says. It has no say in its colour.
pub struct Page {
    headline: String,
    /// As HTML.
    body: String,
}

pub fn document(kb: &KnowledgeBase, page: &Page, tone: Tone) -> String {
    let tone = match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Unsure => "unsure",
    };
    let skipped = if kb.skipped().is_empty() {
        String::new()
    } else {
        format!(
            "<pre class=\"unsure\">{}</pre>\n",
            escape(skipped_note(kb.skipped()).trim())
        )
    };
    let headline = escape(&page.headline);
    let body = &page.body;
    let style = include_str!("style.css");
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{headline}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <h1 class=\"{tone}\">{headline}</h1>\n{skipped}{body}<footer>kbound {version}, on {}</footer>\n</body>\n</html>\n",
        text::count(kb.rule_count() as u64, "rule")
    )
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escape(text))
}

fn rules(kb: &KnowledgeBase, numbers: impl Iterator<Item = usize>) -> String {
    let entry = |rule: usize| {
        let [name, place, text] = [
            kb.rule_name(rule),
            kb.rule_place(rule)?,
            kb.show_rule(rule)?,
        ]
        .map(|text| escape(&text));
        Some(format!(
            "<dt>{name} <span class=\"soft\">{place}</span></dt><dd><code>{text}</code></dd>\n"
        ))
    };
    let entries: String = numbers
        .collect::<indexmap::IndexSet<_>>()
        .into_iter()
        .filter_map(entry)
        .collect();
    format!("<dl class=\"rules\">\n{entries}</dl>\n")
}

fn drawing(kb: &KnowledgeBase, graph: &Graph, steps: &[Step], goal: Option<&Fact>) -> String {
    let layers = layers::draw(kb, graph, goal);
    format!(
        "<div class=\"drawing\">\n{layers}{}</div>\n",
        rules(kb, steps.iter().map(|step| step.rule))
    )
}

fn witness(kb: &KnowledgeBase, witness: &Witness) -> String {
    let goal = witness.deepest(kb);
    let graph = graph::ancestors(kb, &witness.facts, &witness.steps, goal.as_ref());
    let counts: Vec<u64> = graph::layers(&graph)
        .iter()
        .map(|layer| layer.len() as u64)
        .collect();
    drawing(kb, &graph, &witness.steps, goal.as_ref())
        + "<h2>Atoms per rank in the witness</h2>\n"
        + &bars::draw(&counts)
}

fn table(rows: impl Iterator<Item = [String; 3]>) -> String {
    let row = |cells: [String; 3]| {
        let [variant, k, why] = cells.map(|cell| escape(&cell));
        format!(
            "<tr><td class=\"tight\"><code>{variant}</code></td><td class=\"tight\">{k}</td><td>{why}</td></tr>\n"
        )
    };
    format!(
        "<table>\n<tr><th>variant</th><th>least k</th><th>why</th></tr>\n{}</table>\n",
        rows.map(row).collect::<String>()
    )
}

pub fn check(kb: &KnowledgeBase, check: &Check) -> Page {
    let least = match Exit::from(check.verdict) {
        Exit::Yes => format!("at most {}", check.k),
        Exit::No => format!("over {}", check.k),
        _ => "unknown".to_owned(),
    };
    let mut body = table([[check.variant.to_string(), least, check.reason.clone()]].into_iter());
    body.extend(
        check
            .witness
            .iter()
            .map(|found| format!("<h2>The witness</h2>\n{}", witness(kb, found))),
    );
    Page {
        headline: text::check_headline(check),
        body,
    }
}

pub fn bounds(kb: &KnowledgeBase, bounds: &Bounds) -> Page {
    let mut body = table(bounds.bounds.iter().map(|bound| {
        [
            bound.variant.to_string(),
            text::least_k(bound, bounds.max_k),
            bound.reason.clone(),
        ]
    }));
    if bounds.bounds.iter().any(|bound| bound.unbounded) {
        body += &format!(
            "<h2>The rules to blame</h2>\n{}",
            rules(
                kb,
                bounds
                    .bounds
                    .iter()
                    .flat_map(|bound| bound.blame.iter().copied())
            )
        );
    }
    let featured = text::featured(bounds).map(|(bound, _)| bound.variant);
    for (bound, found) in bounds
        .bounds
        .iter()
        .filter_map(|bound| Some((bound, bound.witness.as_ref()?)))
    {
        let open = if featured == Some(bound.variant) {
            " open"
        } else {
            ""
        };
        let _ = writeln!(
            body,
            "<details{open}><summary>A witness of depth {} for {}</summary>\n{}</details>",
            bound.lower,
            bound.variant,
            witness(kb, found)
        );
    }
    Page {
        headline: text::bounds_headline(bounds),
        body,
    }
}

fn ranks(chase: &Chase, limits: &Limits) -> String {
    let note = if chase.complete {
        String::new()
    } else {
        paragraph(&text::cut_short(chase, limits))
    };
    format!(
        "{note}<h2>Atoms per rank</h2>\n{}",
        bars::draw(&chase.ranks)
    )
}

pub fn chase(kb: &KnowledgeBase, chase: &Chase, limits: &Limits) -> Page {
    let mut body = ranks(chase, limits);
    if !chase.violations.is_empty() || !chase.answers.is_empty() {
        let _ = writeln!(
            body,
            "<h2>Constraints and queries</h2>\n<pre>{}</pre>",
            escape(text::findings(kb, chase).trim())
        );
    }
    Page {
        headline: text::chase_headline(chase),
        body,
    }
}

pub fn explanation(kb: &KnowledgeBase, why: &Explanation, limits: &Limits) -> Page {
    let mut body = paragraph(&text::chase_headline(&why.chase));
    if why.rank.is_some() {
        let goal = why.fact.as_ref();
        let graph = graph::ancestors(kb, &why.facts, &why.steps, goal);
        body += &format!(
            "<h2>Its ancestors</h2>\n{}",
            drawing(kb, &graph, &why.steps, goal)
        );
    }
    body += &ranks(&why.chase, limits);
    Page {
        headline: text::explanation_headline(kb, why),
        body,
    }
}
