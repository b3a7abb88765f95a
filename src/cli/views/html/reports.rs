//! What each command's report says.

use indexmap::IndexSet;
use kbound::{
    Bounds, Chase, Check, Explanation, Fact, KnowledgeBase, Limits, Proof, Step, Variant, Verdict,
    Witness,
};

use super::page::{Page, escape, paragraph};
use super::{bars, layers};
use crate::cli::views::graph::{self, ChaseGraph};
use crate::cli::views::text;

pub fn check(kb: &KnowledgeBase, check: &Check) -> Page {
    let least_k = match check.verdict {
        Verdict::Bounded => format!("at most {}", check.k),
        Verdict::NotBounded if check.proof.is_some() => "unbounded".to_owned(),
        Verdict::NotBounded => format!("over {}", check.k),
        Verdict::Unknown => "unknown".to_owned(),
    };
    let mut body = table(&row(check.variant, &least_k, &check.reason));
    body += &paragraphs(&text::check_remedies(kb, check));
    if let Some(found) = text::shown_witness(check) {
        body += "<h2>The witness</h2>\n";
        body += &witness(kb, found);
    }
    if let Some(proof) = &check.proof {
        body += &one_round(kb, "The loop", proof);
    }
    let headline = text::check_headline(check);
    Page { headline, body }
}

pub fn bounds(kb: &KnowledgeBase, bounds: &Bounds) -> Page {
    let mut rows = String::new();
    for bound in &bounds.bounds {
        rows += &row(
            bound.variant,
            &text::least_k(bound, bounds.max_k),
            &text::why(bounds, bound),
        );
    }
    let mut body = table(&rows);
    body += &paragraphs(&text::bounds_remedies(kb, bounds));
    for shared in text::shared_loops(&bounds.bounds) {
        body += &one_round(kb, &shared.title(), shared.proof);
    }
    body += &folded_witnesses(kb, bounds);
    let headline = text::bounds_headline(bounds);
    Page { headline, body }
}

pub fn chase(kb: &KnowledgeBase, chase: &Chase, limits: &Limits) -> Page {
    let mut body = ranks(chase, limits);
    if !chase.violations.is_empty() || !chase.answers.is_empty() {
        let findings = escape(text::findings(kb, chase).trim());
        body += &format!("<h2>Constraints and queries</h2>\n<pre>{findings}</pre>\n");
    }
    let headline = text::chase_headline(chase);
    Page { headline, body }
}

pub fn explanation(kb: &KnowledgeBase, why: &Explanation, limits: &Limits) -> Page {
    let mut body = paragraph(&text::chase_headline(&why.chase));
    if !why.chase.violations.is_empty() {
        body += &format!(
            "<pre>{}</pre>\n",
            escape(text::findings(kb, &why.chase).trim())
        );
    }
    if why.rank.is_some() {
        let goal = why.fact.as_ref();
        let graph = graph::of_explanation(kb, why);
        body += "<h2>Its ancestors</h2>\n";
        body += &drawing(kb, &graph, &why.steps, goal);
        let beside = text::beside_the_graph(kb, why);
        if !beside.is_empty() {
            let beside = escape(&beside);
            body += &format!("<h2>Conditions and merges</h2>\n<pre>{beside}</pre>\n");
        }
    }
    body += &ranks(&why.chase, limits);
    let headline = text::explanation_headline(kb, why);
    Page { headline, body }
}

fn table(rows: &str) -> String {
    format!("<table>\n<tr><th>variant</th><th>least k</th><th>why</th></tr>\n{rows}</table>\n")
}

fn row(variant: Variant, least_k: &str, why: &str) -> String {
    let least_k = escape(least_k);
    let why = escape(why);
    format!(
        "<tr><td class=\"tight\"><code>{variant}</code></td>\
         <td class=\"tight\">{least_k}</td><td>{why}</td></tr>\n"
    )
}

fn paragraphs(sentences: &[String]) -> String {
    sentences.iter().map(|text| paragraph(text)).collect()
}

fn one_round(kb: &KnowledgeBase, title: &str, proof: &Proof) -> String {
    let given = [&proof.seed[..], &proof.facts].concat();
    let next_seed = proof.next_seed();
    let graph = graph::ancestors(kb, &given, &proof.steps, &next_seed);
    let picture = drawing(kb, &graph, &proof.steps, next_seed.first());
    let again = paragraph(&text::again(kb, proof));
    format!("<h2>{}</h2>\n{picture}{again}", escape(title))
}

/// Variants with the same witness share a picture. Only the one that the text shows is unfolded.
fn folded_witnesses(kb: &KnowledgeBase, bounds: &Bounds) -> String {
    let mut shared: Vec<(&Witness, Vec<Variant>)> = Vec::new();
    let without_loop = bounds.bounds.iter().filter(|bound| !bound.unbounded);
    for found in without_loop.flat_map(|bound| &bound.witness) {
        let is_same = |other: &Witness| other.facts == found.facts && other.steps == found.steps;
        match shared.iter_mut().find(|(other, _)| is_same(other)) {
            Some((_, variants)) => variants.push(found.variant),
            None => shared.push((found, vec![found.variant])),
        }
    }
    let featured = text::featured(bounds).map(|bound| bound.variant);
    let mut html = String::new();
    for (found, variants) in shared {
        let is_featured = featured.is_some_and(|variant| variants.contains(&variant));
        let open = if is_featured { " open" } else { "" };
        let variants = text::variant_list(&variants);
        let summary = format!("A witness of depth {} for {variants}", found.depth);
        let content = witness(kb, found);
        html += &format!("<details{open}><summary>{summary}</summary>\n{content}</details>\n");
    }
    html
}

fn witness(kb: &KnowledgeBase, witness: &Witness) -> String {
    let goal = witness.deepest(kb);
    let graph = graph::ancestors(kb, &witness.facts, &witness.steps, goal.as_slice());
    let layers = graph::layers(&graph);
    let atoms_per_rank: Vec<u64> = layers.iter().map(|layer| layer.len() as u64).collect();
    let mut html = drawing(kb, &graph, &witness.steps, goal.as_ref());
    html += "<h2>Atoms per rank in the witness</h2>\n";
    html + &bars::draw(&atoms_per_rank)
}

fn drawing(kb: &KnowledgeBase, graph: &ChaseGraph, steps: &[Step], goal: Option<&Fact>) -> String {
    let layers = layers::draw(kb, graph, goal);
    let rules = rule_list(kb, steps.iter().map(|step| step.rule));
    format!("<div class=\"drawing\">\n{layers}{rules}</div>\n")
}

/// Each of the rules once, in the order in which they first come.
fn rule_list(kb: &KnowledgeBase, numbers: impl Iterator<Item = usize>) -> String {
    let entry = |rule: usize| {
        let name = escape(&kb.rule_name(rule));
        let place = escape(&kb.rule_place(rule)?);
        let text = escape(&kb.show_rule(rule)?);
        Some(format!(
            "<dt>{name} <span class=\"soft\">{place}</span></dt><dd><code>{text}</code></dd>\n"
        ))
    };
    let distinct: IndexSet<usize> = numbers.collect();
    let entries: String = distinct.into_iter().filter_map(entry).collect();
    format!("<dl class=\"rules\">\n{entries}</dl>\n")
}

fn ranks(chase: &Chase, limits: &Limits) -> String {
    let mut html = String::new();
    if !chase.complete {
        html += &paragraph(&text::cut_short(chase, limits));
    }
    html + "<h2>Atoms per rank</h2>\n" + &bars::draw(&chase.ranks)
}
