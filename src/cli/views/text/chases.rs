//! The answers of `chase` and `explain`.

use kbound::{Answers, Chase, Explanation, Fact, KnowledgeBase, Limits, StopReason, Violation};

use super::derivation::{atom_list, explained};
use super::lines::{MAX_LINES, elide, elide_with};
use crate::formats::terms::spelling;
use crate::wording::{grouped, grouped_count, join};

const MAX_RANKS: usize = 40;
/// Of one violated constraint.
const MAX_MATCHES: usize = 10;
/// Of one query.
const MAX_ANSWER_BYTES: usize = 4 << 20;
/// In place of the atoms of a match.
pub const NO_POSITIVE_ATOM: &str = "its body holds, and has no positive atom";

pub fn chase(kb: &KnowledgeBase, chase: &Chase, limits: &Limits) -> String {
    let mut text = chase_headline(chase) + "\n";
    if !chase.complete {
        text += &cut_short(chase, limits);
        text += "\n";
        text.extend(pointer_to_depth(chase).map(|sentence| format!("{sentence}\n")));
    } else if chase.input + chase.derived == 0 {
        text += "There are no facts; --data adds tables of them.\n";
    }
    if let Some(merged) = chase.merged {
        let names = grouped(merged.names);
        let individuals = grouped_count(merged.individuals, "individual");
        text += &format!(
            "{names} names stand for {individuals}. The counts have each atom once, whatever its names.\n"
        );
    }
    text + &rank_table(&chase.ranks) + &findings(kb, chase)
}

pub(super) fn chase_headline(chase: &Chase) -> String {
    let state = match chase.violations.len() {
        0 if chase.complete => "complete".to_owned(),
        0 if chase.stopped == Some(StopReason::Answered) => "answered".to_owned(),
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
        StopReason::Memory if chase.stopped_later.is_some() => {
            "Memory was about to run out after the last rank; allow more with --max-memory."
        }
        StopReason::Memory => {
            "Memory was about to run out, and the chase may never stop. \
             Set a limit with --max-rank or --max-facts, or allow more with --max-memory."
        }
        StopReason::Violation => {
            return "An equality rule equates two constants, so the rules and facts have no model."
                .to_owned();
        }
        StopReason::Answered => {
            return "The answers are complete, and it is known which constraints are violated, \
                though the chase is not complete."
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

/// For a chase that has run into a limit, unless the depths were looked for already.
pub fn pointer_to_depth(chase: &Chase) -> Option<&'static str> {
    use StopReason::{MaxFacts, MaxRank, Memory, Timeout};
    let is_at_limit = matches!(chase.stopped, Some(MaxRank | MaxFacts | Timeout | Memory));
    let has_looked = chase
        .answers
        .iter()
        .any(|answers| answers.complete.is_some());
    (is_at_limit && !chase.ranks.is_empty() && !has_looked).then_some(
        "`kbound depth` tells how many rounds a query needs, and --until-answered stops there.",
    )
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
pub(super) fn findings(kb: &KnowledgeBase, chase: &Chase) -> String {
    let mut text = String::new();
    for violated in &chase.violations {
        text += &violation(kb, violated);
    }
    for answers in &chase.answers {
        text += &format!("\n{}\n", answers_headline(chase, answers));
        let rows = &answers.rows;
        if rows.iter().any(|row| !row.is_empty()) {
            text += &elide_with(rows, shown_answers(rows), |row| {
                format!("  {}", answer(kb, row))
            });
        }
    }
    text
}

pub(super) fn answer(kb: &KnowledgeBase, row: &[String]) -> String {
    join(row.iter().map(|term| kb.abbreviate(term)), ", ")
}

/// Of a constraint.
pub(super) fn matched(kb: &KnowledgeBase, atoms: &[Fact]) -> String {
    match atoms {
        [] => NO_POSITIVE_ATOM.to_owned(),
        _ => atom_list(kb, atoms),
    }
}

pub fn answers_headline(chase: &Chase, answers: &Answers) -> String {
    let is_complete = answers.complete.unwrap_or(chase.complete);
    let found = match &answers.rows[..] {
        [] if is_complete => "no answer",
        [] => "no answer so far",
        [row] if row.is_empty() => "yes",
        rows => &grouped_count(rows.len() as u64, "answer"),
    };
    let note = if is_complete && !chase.complete {
        ", complete"
    } else {
        ""
    };
    format!("Query {}: {found}{note}", answers.query)
}

pub fn violation_headline(kb: &KnowledgeBase, violation: &Violation) -> String {
    let place = match violation.line {
        0 => violation.file.clone(),
        line => format!("{}:{line}", violation.file),
    };
    if let Some(clash) = &violation.clash {
        let [left, right] = clash.values.each_ref().map(|value| kb.abbreviate(value));
        if clash.rule == 0 {
            return format!(
                "owl:sameAs equates the constants {left} and {right}, which are not both individuals"
            );
        }
        let name = kb.rule_name(clash.rule);
        return format!("Equality {name} ({place}) equates the constants {left} and {right}");
    }
    let name = &violation.constraint;
    let times = grouped_count(violation.count, "time");
    format!("Constraint {name} ({place}) is violated {times}")
}

fn violation(kb: &KnowledgeBase, violation: &Violation) -> String {
    let mut text = format!("\n{}:\n", violation_headline(kb, violation));
    if let Some(clash) = &violation.clash {
        text.extend(kb.show_rule(clash.rule).map(|rule| format!("  {rule}\n")));
        let facts = atom_list(kb, &violation.facts);
        text += &format!("  from {facts}\n");
        let is_literal = |value: &String| !spelling::is_individual(value);
        if kb.ontologies.scope.is_some() && clash.values.iter().any(is_literal) {
            text += "  Only names and IRIs can be merged. A number or a string is a literal, also in a table.\n";
        }
        return text;
    }
    for atoms in violation.matches.iter().take(MAX_MATCHES) {
        text += &format!("  {}\n", matched(kb, atoms));
    }
    if violation.count > MAX_MATCHES as u64 {
        text += "  ...\n";
    }
    text
}

/// How many of a query's answers are shown: fewer if they are long, but the first and the last.
pub fn shown_answers(rows: &[Vec<String>]) -> usize {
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

fn explanation_headline(kb: &KnowledgeBase, why: &Explanation) -> String {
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
