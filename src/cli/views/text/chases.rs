//! The answers of `chase`, `explain` and `watch`.

use std::fmt::Write;

use kbound::{Answers, Chase, Explanation, KnowledgeBase, Limits, StopReason, Update, Violation};

use super::derivation::{atom_list, explained};
use super::lines::{MAX_LINES, elide, elide_with};
use crate::wording::{grouped, grouped_count, join};

const MAX_RANKS: usize = 40;
/// Of one violated constraint.
const MAX_MATCHES: usize = 10;
/// Of one query.
const MAX_ANSWER_BYTES: usize = 4 << 20;

pub fn chase(kb: &KnowledgeBase, chase: &Chase, limits: &Limits) -> String {
    let mut text = chase_headline(chase) + "\n";
    if !chase.complete {
        text += &cut_short(chase, limits);
        text += "\n";
    } else if chase.input + chase.derived == 0 {
        text += "There are no facts; --data adds tables of them.\n";
    }
    text + &rank_table(&chase.ranks) + &findings(kb, chase)
}

pub fn chase_headline(chase: &Chase) -> String {
    let state = match chase.violations.len() {
        0 if chase.complete => "complete".to_owned(),
        0 => "stopped".to_owned(),
        _ if chase.stopped == Some(StopReason::Violation) => "equality violated".to_owned(),
        violated => format!("{} violated", grouped_count(violated as u64, "constraint")),
    };
    if chase.ranks.is_empty() {
        return format!("{state}: the input was not loaded to its end");
    }
    let Chase { variant, depth, .. } = chase;
    let verb = if chase.complete {
        "has depth"
    } else {
        "was cut short after rank"
    };
    let atoms = grouped_count(chase.input + chase.derived, "atom");
    let input = grouped(chase.input);
    let derived = grouped(chase.derived);
    format!(
        "{state}: the {variant} chase {verb} {depth}, with {atoms} ({input} input, {derived} derived)"
    )
}

/// Why a chase is not complete, and what to do about it.
pub fn cut_short(chase: &Chase, limits: &Limits) -> String {
    let why = match chase.stopped.unwrap_or(StopReason::Interrupted) {
        StopReason::MaxRank if limits.max_rank.is_some() => {
            "The next rank is not empty, and --max-rank forbids it."
        }
        StopReason::MaxRank => {
            "These rules can make nulls without end, and the chase may never stop. \
             Set a limit with --max-rank, --max-facts or --timeout."
        }
        StopReason::MaxFacts => "The next rank would pass --max-facts.",
        StopReason::Timeout => "Time ran out; --timeout sets how much there is.",
        StopReason::Memory => {
            "Memory was about to run out, and the chase may never stop. \
             Set a limit with --max-rank or --max-facts, or allow more with --max-memory."
        }
        StopReason::Violation => {
            return "An equality rule equates two constants, so the rules and facts have no model."
                .to_owned();
        }
        other => &format!("It stopped because {other}."),
    };
    if chase.answers.is_empty() {
        why.to_owned()
    } else {
        format!("{why} Answers may be missing.")
    }
}

fn rank_table(ranks: &[u64]) -> String {
    let title = "atoms";
    let widths = ranks.iter().map(|&atoms| grouped(atoms).len());
    let width = widths.fold(title.len(), usize::max);
    let rows: Vec<String> = ranks
        .iter()
        .enumerate()
        .map(|(rank, &atoms)| format!("{rank:6}  {:>width$}", grouped(atoms)))
        .collect();
    format!("\n  rank  {title:>width$}\n{}", elide(&rows, MAX_RANKS))
}

/// The violated constraints and the answers.
pub fn findings(kb: &KnowledgeBase, chase: &Chase) -> String {
    let mut text = String::new();
    for violated in &chase.violations {
        text += &violation(kb, violated);
    }
    for answers in &chase.answers {
        text += &format!("\nQuery {}: ", answers.query);
        match &answers.rows[..] {
            [] if chase.complete => text += "no answer\n",
            [] => text += "no answer so far\n",
            [row] if row.is_empty() => text += "yes\n",
            _ => text += &answer_rows(kb, answers),
        }
    }
    text
}

fn violation(kb: &KnowledgeBase, violation: &Violation) -> String {
    let Violation {
        constraint,
        file,
        line,
        ..
    } = violation;
    if let Some(clash) = &violation.clash {
        let [left, right] = clash.values.each_ref().map(|value| kb.abbreviate(value));
        let name = kb.rule_name(clash.rule);
        let rule = kb.show_rule(clash.rule).unwrap_or_default();
        let facts = atom_list(kb, &violation.facts);
        return format!(
            "\nEquality {name} ({file}:{line}) equates the constants {left} and {right}:\n  {rule}\n  from {facts}\n"
        );
    }
    let times = grouped_count(violation.count, "time");
    let mut text = format!("\nConstraint {constraint} ({file}:{line}) is violated {times}:\n");
    for atoms in violation.matches.iter().take(MAX_MATCHES) {
        if atoms.is_empty() {
            text += "  its body holds, and has no positive atom\n";
        } else {
            text += &format!("  {}\n", atom_list(kb, atoms));
        }
    }
    if violation.count > MAX_MATCHES as u64 {
        text += "  ...\n";
    }
    text
}

fn answer_rows(kb: &KnowledgeBase, answers: &Answers) -> String {
    let rows = &answers.rows;
    let line = |row: &Vec<String>| {
        let terms = row.iter().map(|term| kb.abbreviate(term));
        format!("  {}", join(terms, ", "))
    };
    let total = grouped_count(rows.len() as u64, "answer");
    format!("{total}\n{}", elide_with(rows, shown_answers(rows), line))
}

/// How many of a query's answers are shown: fewer if they are long, but the first and the last.
fn shown_answers(rows: &[Vec<String>]) -> usize {
    let bytes = |row: &Vec<String>| row.iter().map(String::len).sum::<usize>();
    let longest = rows.iter().map(bytes).fold(1, usize::max);
    (MAX_ANSWER_BYTES / longest).clamp(2, MAX_LINES)
}

pub fn explanation(kb: &KnowledgeBase, why: &Explanation, limits: &Limits) -> String {
    let mut text = explanation_headline(kb, why) + "\n";
    if !why.chase.complete {
        let depth = why.chase.depth;
        let reason = cut_short(&why.chase, limits);
        text += &format!("The chase was cut short after rank {depth}. {reason}\n");
    }
    text + &findings(kb, &why.chase) + &explained(kb, why)
}

pub fn explanation_headline(kb: &KnowledgeBase, why: &Explanation) -> String {
    let Some(fact) = &why.fact else {
        return "nothing to explain: the chase has no atoms".to_owned();
    };
    let fact = kb.show_fact(fact);
    let Chase { variant, depth, .. } = &why.chase;
    match why.rank {
        Some(0) if why.merges.is_empty() => format!("{fact} has rank 0: it is a fact"),
        Some(rank) => {
            let facts = grouped_count(why.facts.len() as u64, "fact");
            let mut steps = grouped_count(why.steps.len() as u64, "trigger");
            if !why.merges.is_empty() {
                steps += &format!(" and {}", grouped_count(why.merges.len() as u64, "merge"));
            }
            format!("{fact} has rank {rank} in the {variant} chase, from {facts} by {steps}")
        }
        None if why.chase.complete => {
            format!("not derived: the {variant} chase does not have {fact}")
        }
        None => format!("unknown: the {variant} chase does not have {fact} up to rank {depth}"),
    }
}

pub fn update(kb: &KnowledgeBase, update: &Update, label: &str) -> String {
    let mut text = format!("{label}: {}\n", chase_headline(&update.chase));
    for change in &update.changes {
        let atom = kb.show_fact(&change.atom);
        let _ = match (change.before, change.after) {
            (Some(before), Some(after)) => writeln!(text, "  ~ {atom}  rank {before} -> {after}"),
            (Some(before), None) => writeln!(text, "  - {atom}  was rank {before}"),
            (None, after) => writeln!(text, "  + {atom}  rank {}", after.unwrap_or_default()),
        };
    }
    text + &findings(kb, &update.chase)
}
