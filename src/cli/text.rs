//! Answers as text: the answer on the first line, then why.

use std::collections::HashSet;
use std::fmt::Write;

use kbound::{
    Analysis, Bound, Bounds, Chase, Check, Explanation, Fact, KnowledgeBase, Limits, Step,
    StopReason, Update, Variant, Verdict, Witness,
};

/// Longer lists show their start and their end.
const MAX_LINES: usize = 200;
const MAX_ANSWER_BYTES: usize = 4 << 20;
const MAX_RANKS: usize = 40;
const MAX_MATCHES: usize = 10;
const WIDTH: usize = 100;

pub fn number(value: u64) -> String {
    let digits = value.to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

pub fn count(value: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        number(value),
        if value == 1 { "" } else { "s" }
    )
}

fn elide(lines: Vec<String>, most: usize) -> String {
    elide_with(&lines, most, String::clone)
}

/// Makes lines only of the items that are shown.
fn elide_with<T>(items: &[T], most: usize, line: impl Fn(&T) -> String) -> String {
    let left_out = items.len().saturating_sub(most);
    let (start, rest) = items.split_at(items.len().min(most / 2));
    let mut lines: Vec<String> = start.iter().map(&line).collect();
    if left_out > 0 {
        lines.push(format!(
            "  ... {} more; --json has all",
            number(left_out as u64)
        ));
    }
    lines.extend(rest[left_out..].iter().map(&line));
    lines.iter().flat_map(|line| [line, "\n"]).collect()
}

/// How many of a query's answers are shown: fewer if they are long.
fn shown_answers(rows: &[Vec<String>]) -> usize {
    let bytes = |row: &Vec<String>| row.iter().map(String::len).sum::<usize>();
    let longest = rows.iter().map(bytes).fold(1, usize::max);
    (MAX_ANSWER_BYTES / longest).clamp(2, MAX_LINES)
}

/// A row of a table whose last column is wrapped.
fn hanging(start: &str, sentence: &str) -> String {
    let (mut text, mut column) = (start.to_owned(), start.len());
    for word in sentence.split(' ') {
        if column > start.len() && column + 1 + word.chars().count() > WIDTH {
            let _ = write!(text, "\n{:1$}", "", start.len());
            column = start.len();
        }
        text.extend([" ", word]);
        column += 1 + word.chars().count();
    }
    text + "\n"
}

fn facts(kb: &KnowledgeBase, facts: &[Fact]) -> String {
    facts
        .iter()
        .map(|fact| kb.show_fact(fact))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The facts, the triggers rank by rank, and the rules that they use.
pub fn derivation(kb: &KnowledgeBase, input: &[Fact], steps: &[Step], bindings: bool) -> String {
    let mut text = String::new();
    if !input.is_empty() {
        text += "\nRank 0, the facts:\n";
        text += &elide(
            input
                .iter()
                .map(|fact| format!("  {}.", kb.show_fact(fact)))
                .collect(),
            MAX_LINES,
        );
    }
    let (mut lines, mut rank) = (Vec::new(), 0);
    for (step, (support, output)) in steps
        .iter()
        .filter_map(|step| Some((step, step.atoms(kb)?)))
    {
        if std::mem::replace(&mut rank, step.rank) != step.rank {
            lines.push(format!("Rank {rank}:"));
        }
        let from = if support.is_empty() {
            String::new()
        } else {
            format!(" from {}", facts(kb, &support))
        };
        lines.push(format!(
            "  {}  by {}{from}",
            facts(kb, &output),
            kb.rule_name(step.rule)
        ));
        if bindings && !step.binding.is_empty() {
            let pairs: Vec<String> = step
                .binding
                .iter()
                .map(|(name, term)| format!("{name} = {}", kb.abbreviate(term)))
                .collect();
            lines.push(format!("      with {}", pairs.join(", ")));
        }
    }
    text += &elide(lines, MAX_LINES);
    text + &rules(kb, steps.iter().map(|step| step.rule))
}

pub fn rules(kb: &KnowledgeBase, numbers: impl Iterator<Item = usize>) -> String {
    let mut seen = HashSet::new();
    let line = |rule: usize| {
        Some(format!(
            "  {} ({}): {}",
            kb.rule_name(rule),
            kb.rule_place(rule)?,
            kb.show_rule(rule)?
        ))
    };
    let lines: Vec<String> = numbers
        .filter(|&rule| seen.insert(rule))
        .filter_map(line)
        .collect();
    if lines.is_empty() {
        String::new()
    } else {
        format!("\nRules:\n{}", elide(lines, MAX_LINES))
    }
}

fn witness(kb: &KnowledgeBase, witness: &Witness) -> String {
    derivation(kb, &witness.facts, &witness.steps, false)
}

pub fn check_headline(check: &Check) -> String {
    let Check { variant, k, .. } = check;
    let chase = if check.exists {
        format!("the {variant} chase, in its best order")
    } else {
        format!("the {variant} chase")
    };
    match check.verdict {
        Verdict::Bounded => format!("bounded: the rules are {k}-bounded for {chase}"),
        Verdict::NotBounded => format!("not-bounded: the rules are not {k}-bounded for {chase}"),
        Verdict::Unknown => {
            format!("unknown: it is not settled whether the rules are {k}-bounded for {chase}")
        }
    }
}

fn search_advice(stopped: Option<StopReason>) -> &'static str {
    match stopped {
        Some(StopReason::Timeout) => "A longer --timeout may settle it.\n",
        Some(StopReason::Memory) => "A larger --max-memory may settle it.\n",
        _ => "",
    }
}

pub fn check(kb: &KnowledgeBase, check: &Check) -> String {
    let mut text = format!(
        "{}\n{}\n{}",
        check_headline(check),
        check.reason,
        search_advice(check.stopped)
    );
    let may_prove = !check.exists && Variant::DECIDABLE.contains(&check.variant);
    if may_prove && check.stopped == Some(StopReason::Timeout) {
        text += "`kbound bound` also tries to prove that no k is a bound.\n";
    }
    text.extend(check.witness.iter().map(|found| witness(kb, found)));
    text
}

pub fn least_k(bound: &Bound, max_k: u64) -> String {
    match bound.upper {
        _ if bound.unbounded => "unbounded".to_owned(),
        Some(upper) if upper == bound.lower => upper.to_string(),
        Some(upper) => format!("{} to {upper}", bound.lower),
        None if u64::from(bound.lower) > max_k => format!("over {max_k}"),
        None => format!("{} or more", bound.lower),
    }
}

pub fn bounds_headline(bounds: &Bounds) -> String {
    let entries: Vec<String> = bounds
        .bounds
        .iter()
        .map(|bound| format!("{} {}", bound.variant, least_k(bound, bounds.max_k)))
        .collect();
    format!("least k: {}", entries.join(", "))
}

/// The bound whose witness is shown: that of the strongest variant, as it holds for the most.
pub fn featured(bounds: &Bounds) -> Option<(&Bound, &Witness)> {
    let with_witness = bounds
        .bounds
        .iter()
        .filter_map(|bound| Some((bound, bound.witness.as_ref()?)));
    with_witness.max_by_key(|(bound, _)| {
        Variant::DECIDABLE
            .iter()
            .position(|&variant| variant == bound.variant)
    })
}

pub fn bounds(kb: &KnowledgeBase, bounds: &Bounds) -> String {
    let mut text = format!("{}\n\nvariant  least k     why\n", bounds_headline(bounds));
    for bound in &bounds.bounds {
        let start = format!("{:8} {:11}", bound.variant, least_k(bound, bounds.max_k));
        text += &hanging(&start, &bound.reason);
    }
    text += search_advice(bounds.bounds.iter().find_map(|bound| bound.stopped));
    match featured(bounds) {
        Some((bound, _)) if bound.unbounded => {
            text + &rules(
                kb,
                bounds
                    .bounds
                    .iter()
                    .flat_map(|bound| bound.blame.iter().copied()),
            )
        }
        Some((bound, found)) => {
            text + &format!(
                "\nA witness of depth {} for {}:",
                bound.lower, bound.variant
            ) + &witness(kb, found)
        }
        None => text,
    }
}

pub fn chase_headline(chase: &Chase) -> String {
    let atoms = format!(
        "{} ({} input, {} derived)",
        count(chase.input + chase.derived, "atom"),
        number(chase.input),
        number(chase.derived)
    );
    let state = match (chase.complete, chase.violations.len()) {
        (true, 0) => "complete".to_owned(),
        (false, 0) => "stopped".to_owned(),
        (_, violated) => format!("{} violated", count(violated as u64, "constraint")),
    };
    let verb = if chase.complete {
        "has depth"
    } else {
        "was cut short after rank"
    };
    match chase.ranks.is_empty() {
        true => format!("{state}: the input was not loaded to its end"),
        false => {
            format!(
                "{state}: the {} chase {verb} {}, with {atoms}",
                chase.variant, chase.depth
            )
        }
    }
}

/// Why a chase is not complete, and what to do about it.
pub fn cut_short(chase: &Chase, limits: &Limits) -> String {
    let why = match chase.stopped {
        Some(StopReason::MaxRank) if limits.max_rank.is_some() => "The next rank is not empty, and --max-rank forbids it.".to_owned(),
        Some(StopReason::MaxRank) => "These rules can make nulls without end, and the chase may never stop. Set a limit with --max-rank, --max-facts or --timeout.".to_owned(),
        Some(StopReason::MaxFacts) => "The next rank would pass --max-facts.".to_owned(),
        Some(StopReason::Timeout) => "Time ran out; --timeout sets how much there is.".to_owned(),
        Some(StopReason::Memory) => "Memory was about to run out, and the chase may never stop. Set a limit with --max-rank or --max-facts, or allow more with --max-memory.".to_owned(),
        other => format!("It stopped because {}.", other.unwrap_or(StopReason::Interrupted)),
    };
    why + if chase.answers.is_empty() {
        ""
    } else {
        " Answers may be missing."
    }
}

pub fn chase(kb: &KnowledgeBase, chase: &Chase, limits: &Limits) -> String {
    let mut text = chase_headline(chase) + "\n";
    if !chase.complete {
        text += &(cut_short(chase, limits) + "\n");
    } else if chase.input == 0 {
        text += "There are no facts; --data adds tables of them.\n";
    }
    let width = chase
        .ranks
        .iter()
        .map(|&atoms| number(atoms).len())
        .fold("atoms".len(), usize::max);
    let _ = writeln!(text, "\n  rank  {:>width$}", "atoms");
    text += &elide(
        chase
            .ranks
            .iter()
            .enumerate()
            .map(|(rank, &atoms)| format!("{rank:6}  {:>width$}", number(atoms)))
            .collect(),
        MAX_RANKS,
    );
    text + &findings(kb, chase)
}

/// The violated constraints and the answers.
pub fn findings(kb: &KnowledgeBase, chase: &Chase) -> String {
    let mut text = String::new();
    for violation in &chase.violations {
        let times = count(violation.count, "time");
        let _ = writeln!(
            text,
            "\nConstraint {} ({}:{}) is violated {times}:",
            violation.constraint, violation.file, violation.line
        );
        text.extend(
            violation
                .matches
                .iter()
                .take(MAX_MATCHES)
                .map(|found| format!("  {}\n", facts(kb, found))),
        );
        if violation.count > MAX_MATCHES as u64 {
            text += "  ...\n";
        }
    }
    for answers in &chase.answers {
        let _ = match &answers.rows[..] {
            [row] if row.is_empty() => writeln!(text, "\nQuery {}: yes", answers.query),
            [] => writeln!(
                text,
                "\nQuery {}: no answer{}",
                answers.query,
                if chase.complete { "" } else { " so far" }
            ),
            rows => {
                let line = |row: &Vec<String>| {
                    format!(
                        "  {}",
                        row.iter()
                            .map(|term| kb.abbreviate(term))
                            .collect::<Vec<_>>()
                            .join(", ")
                    )
                };
                write!(
                    text,
                    "\nQuery {}: {}\n{}",
                    answers.query,
                    count(rows.len() as u64, "answer"),
                    elide_with(rows, shown_answers(rows), line)
                )
            }
        };
    }
    text
}

pub fn explanation_headline(kb: &KnowledgeBase, why: &Explanation) -> String {
    let variant = why.chase.variant;
    match (why.fact.as_ref().map(|fact| kb.show_fact(fact)), why.rank) {
        (Some(fact), Some(0)) => format!("{fact} has rank 0: it is a fact"),
        (Some(fact), Some(rank)) => {
            let (facts, steps) = (
                count(why.facts.len() as u64, "fact"),
                count(why.steps.len() as u64, "trigger"),
            );
            format!("{fact} has rank {rank} in the {variant} chase, from {facts} by {steps}")
        }
        (Some(fact), None) if why.chase.complete => {
            format!("not derived: the {variant} chase does not have {fact}")
        }
        (Some(fact), None) => format!(
            "unknown: the {variant} chase does not have {fact} up to rank {}",
            why.chase.depth
        ),
        (None, _) => "nothing to explain: the chase has no atoms".to_owned(),
    }
}

pub fn explanation(kb: &KnowledgeBase, why: &Explanation, limits: &Limits) -> String {
    let mut text = explanation_headline(kb, why) + "\n";
    if !why.chase.complete {
        let _ = writeln!(
            text,
            "The chase was cut short after rank {}. {}",
            why.chase.depth,
            cut_short(&why.chase, limits)
        );
    }
    text + &derivation(kb, &why.facts, &why.steps, true)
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

pub fn analysis(kb: &KnowledgeBase, analysis: &Analysis) -> String {
    let mut text = format!("{}\n{}\n\n", analysis.termination, analysis.boundedness);
    for (class, holds) in &analysis.classes {
        let answer = holds.map_or("unknown", |holds| if holds { "yes" } else { "no" });
        let line = format!(
            "  {class:20}  {answer:7}  {}",
            analysis.reasons.get(class).map_or("", String::as_str)
        );
        let _ = writeln!(text, "{}", line.trim_end());
    }
    let (rules, edges) = (
        count(analysis.rules as u64, "rule"),
        count(analysis.dependencies.len() as u64, "edge"),
    );
    let _ = writeln!(
        text,
        "\nThe graph of dependencies has {rules}, {edges} and {} with a cycle.",
        count(analysis.cycles.len() as u64, "component")
    );
    let cycle = |rules: &Vec<usize>| {
        format!(
            "  cycle: {}",
            rules
                .iter()
                .chain(rules.first())
                .map(|&rule| kb.rule_name(rule))
                .collect::<Vec<_>>()
                .join(" -> ")
        )
    };
    text += &elide(analysis.cycles.iter().map(cycle).collect(), MAX_MATCHES);
    text + &self::rules(kb, analysis.blame.values().flatten().copied())
}
