//! The reports of `chase` and `explain`.

use kbound::{Answers, Chase, Explanation, KnowledgeBase, Limits, StopReason, Violation};

use super::markup::{code, escape};
use super::page::Page;
use crate::cli::exit::Exit;
use crate::cli::terminal::Tone;
use crate::cli::views::{graph, text};
use crate::knowledge::QueryKind;
use crate::wording::{grouped, grouped_count};

pub fn chase<'k>(kb: &'k KnowledgeBase, chase: &Chase, limits: &Limits) -> Page<'k> {
    let mut page = Page::new(kb, []);
    let (headline, meaning) = outcome(kb, chase);
    page.open(Exit::from(chase).tone(), &headline, meaning, chase.variant);
    summary(&mut page, chase, limits);
    page.paragraphs(text::pointer_to_depth(chase));
    let queries = kb.statements.queries.iter();
    let questions = queries.filter(|query| query.kind == QueryKind::Question);
    for (query, found) in questions.zip(&chase.answers) {
        answers(&mut page, chase, found, &query.answer_names());
    }
    page.bar_chart("Atoms per rank", &chase.ranks);
    page
}

/// The tone is the caller's, as it depends on whether the atom was asked for.
pub fn explanation<'k>(
    kb: &'k KnowledgeBase,
    why: &Explanation,
    limits: &Limits,
    tone: Tone,
) -> Page<'k> {
    let mut page = Page::new(kb, &why.fact);
    let (headline, meaning) = finding(kb, why);
    page.open(tone, &headline, meaning, why.chase.variant);
    if why.rank.is_some() {
        page.heading("How it follows");
        let graph = graph::of_explanation(kb, why);
        page.drawing(&graph, &why.steps, why.fact.as_ref());
        let beside = escape(&text::beside_the_graph(kb, why));
        if !beside.is_empty() {
            page.heading("Conditions and merges");
            page.paragraphs(["These steps also need a comparison to hold or an atom to be absent, or find that two terms are the same."]);
            page.add(&format!("<pre>{beside}</pre>\n"));
        }
    }
    page.heading("The whole chase");
    summary(&mut page, &why.chase, limits);
    page.bar_chart("Atoms per rank", &why.chase.ranks);
    page
}

/// The heading of a chase, and what that means.
fn outcome(kb: &KnowledgeBase, chase: &Chase) -> (String, &'static str) {
    let rounds = grouped_count(chase.depth.into(), "round");
    if chase.stopped == Some(StopReason::Violation) {
        (
            "The data contradicts the rules.".to_owned(),
            "A rule says that two different values are the same. The data or that rule has to change.",
        )
    } else if !chase.violations.is_empty() {
        (
            "The data, with what follows from it, has something that the rules forbid.".to_owned(),
            "The cases are listed below. The data or the rules have to change.",
        )
    } else if chase.complete {
        let conclusions = grouped_count(chase.derived, "conclusion");
        let has_verdicts = kb.rule_count() > 0 && kb.statements.require_paper_only().is_ok();
        let meaning = if has_verdicts {
            "Nothing more follows, so the answers to queries are complete. Other data may take \
             more rounds: `kbound bound` looks for the most that any can take."
        } else {
            "Nothing more follows, so the answers to queries are complete."
        };
        (
            format!("Reasoning on this data is finished after {rounds}, with {conclusions}."),
            meaning,
        )
    } else if chase.stopped == Some(StopReason::Answered) {
        (
            format!("The queries have all their answers after {rounds} of reasoning."),
            "More may follow from this data, but nothing that would add an answer.",
        )
    } else if chase.ranks.is_empty() {
        (
            "Reasoning has not begun, as the data was not loaded to its end.".to_owned(),
            "So nothing is known yet about what follows from it.",
        )
    } else {
        (
            format!("Reasoning on this data was stopped after {rounds}, before it was finished."),
            "More may follow, so answers to queries may be missing.",
        )
    }
}

/// The heading of an explanation, and what that means.
fn finding(kb: &KnowledgeBase, why: &Explanation) -> (String, &'static str) {
    let chase = &why.chase;
    let Some(fact) = why.fact.as_ref().filter(|_| chase.violations.is_empty()) else {
        return outcome(kb, chase);
    };
    let fact = kb.show_fact(fact);
    match why.rank {
        Some(0) if why.merges.is_empty() => (
            format!("{fact} is in the data."),
            "It takes no rule to conclude it.",
        ),
        Some(0) => (
            format!("{fact} is in the data, once the terms that are the same have been merged."),
            "Only the merges below are needed to conclude it.",
        ),
        Some(rank) => {
            let rounds = grouped_count(rank.into(), "round");
            (
                format!("{fact} follows from the data after {rounds} of reasoning."),
                "The picture shows the data that it rests on at the top, and below that each step.",
            )
        }
        None if chase.complete => (
            format!("{fact} is not among the conclusions from this data."),
            "Reasoning is finished, so more rounds would not add it.",
        ),
        None => (
            format!("It is not settled whether {fact} follows from the data."),
            "Reasoning was stopped before it was finished, and had not concluded it by then.",
        ),
    }
}

/// How far it went, and what it violates.
fn summary(page: &mut Page, chase: &Chase, limits: &Limits) {
    let row = [
        code(&chase.variant.to_string()),
        text::yes_or_no(Some(chase.complete)).to_owned(),
        chase.depth.to_string(),
        grouped(chase.input),
        grouped(chase.derived),
    ];
    let columns = ["variant", "finished", "depth", "facts", "derived atoms"];
    page.table(&columns, [row]);
    if page.kb.statements.rules.has_negation() {
        page.paragraphs([
            "A rule with `not` waits until all that it denies is known. That wait counts as no round.",
        ]);
    }
    if !chase.complete {
        page.paragraphs([text::cut_short(chase, limits)]);
    }
    for violated in &chase.violations {
        violation(page, violated);
    }
}

fn violation(page: &mut Page, violation: &Violation) {
    let kb = page.kb;
    page.verbatim_heading(&text::violation_headline(kb, violation));
    if let Some(clash) = &violation.clash {
        page.add(&page.rule_list([clash.rule].into_iter()));
        // A limit has stopped the search for its atoms.
        if violation.matches.iter().all(Vec::is_empty) {
            return;
        }
    }
    let rows = (1..).zip(&violation.matches).map(|(number, atoms)| {
        let atoms = match &atoms[..] {
            [] => text::NO_POSITIVE_ATOM.to_owned(),
            atoms => code(&text::atom_list(kb, atoms)),
        };
        [grouped(number), atoms]
    });
    page.table(&["case", "the atoms that violate it"], rows);
    page.note_the_rest(violation.count, violation.matches.len(), "");
}

fn answers(page: &mut Page, chase: &Chase, answers: &Answers, columns: &[String]) {
    let kb = page.kb;
    page.verbatim_heading(&text::answers_headline(chase, answers));
    if answers.rows.iter().all(Vec::is_empty) {
        return;
    }
    let shown = text::shown_answers(&answers.rows);
    let rows = answers.rows.iter().take(shown);
    let rows = rows.map(|row| row.iter().map(|term| code(&kb.abbreviate(term))));
    page.table(columns, rows);
    page.note_the_rest(answers.rows.len() as u64, shown, "; --json has all");
}
