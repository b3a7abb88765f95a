//! A proof, drawn: its stem, one round of its loop, and its suffix.

use kbound::Proof;

use super::markup::escape;
use super::page::Page;
use crate::cli::views::{graph, text};

pub fn one_round(page: &mut Page, title: &str, proof: &Proof) {
    let kb = page.kb;
    if let Some(stem) = proof.stem.as_ref().filter(|stem| !stem.steps.is_empty()) {
        let first_seed = graph::first_seed(proof);
        let graph = graph::ancestors(kb, &stem.facts, &stem.steps, &first_seed);
        page.heading("How the loop starts");
        page.drawing(&graph, &stem.steps, first_seed.first());
    }

    let given = [&proof.seed[..], &proof.facts].concat();
    let next_seed = proof.next_seed();
    let graph = graph::ancestors(kb, &given, &proof.steps, &next_seed);
    page.verbatim_heading(title);
    page.drawing(&graph, &proof.steps, next_seed.first());
    page.paragraphs([text::again(kb, proof)]);

    let Some(suffix) = &proof.suffix else {
        return;
    };
    let predicate = proof.predicate.as_deref();
    if !suffix.steps.is_empty() {
        let given = [&proof.seed[..], &suffix.facts].concat();
        let goal = graph::atom_of_answer(predicate, &suffix.answer);
        let graph = graph::of_answer(kb, &given, &suffix.steps, goal.as_ref());
        page.heading("From the loop to the answer");
        page.drawing(&graph, &suffix.steps, goal.as_ref());
    }
    let ending = text::ending(kb, proof, suffix);
    page.add(&format!("<p>{}.</p>\n", escape(&ending)));
}
