//! The answer of `depth`.

use indexmap::IndexSet;
use kbound::{Depth, Depths, KnowledgeBase, StopReason};

use super::boundedness::{advice, over_inputs};
use super::constraints;
use super::derivation::{Bindings, answer_of, ranks, rule_line};
use super::lines::{MAX_LINES, elide, elide_with, hanging, line_of};
use super::loops::{one_round, paragraph};
use crate::cli::views::certification::{Certification, grounds};
use crate::cli::views::depths::{SortedDepths, counted, figure};
use crate::wording::{first_and_count, grouped};

/// Of each list in a summary: the names on a line, the lines, and the loops that are spelled out.
const MAX_NAMES: usize = 8;
const MAX_ROWS: usize = 24;
const MAX_LOOPS_IN_FULL: usize = 5;
/// The entries that fail a gate, and are shown with their evidence.
const MAX_FAILURES_IN_FULL: usize = 3;
/// The deepest witness is left out of a summary if it has more steps.
const MAX_STEPS_IN_SUMMARY: usize = 30;

const MORE_EVIDENCE: &str = "\nName an entry with --predicate or --query to see its evidence.\n";

pub fn depths(kb: &KnowledgeBase, depths: &Depths) -> String {
    let sorted = SortedDepths::new(kb, depths);
    let mut writer = DepthWriter {
        text: sorted.headlines().join("\n") + "\n",
        sorted: &sorted,
        rules: IndexSet::new(),
        shown: Vec::new(),
    };
    writer.text += &line_of(over_inputs(kb, depths.inputs.as_deref()));
    writer.text += &line_of(Certification::of_depths(kb, depths).sentences());
    if let Some(stopped) = depths.stopped {
        writer.text += &(stopped_search(stopped) + "\n");
    }
    // A gate shows what fails it, and no more.
    if depths.baseline.is_some() || depths.k.is_some() {
        writer.gates();
        if depths.k.is_some() {
            writer.text += &paragraph(grounds(depths).as_slice());
        }
    } else if sorted.is_shown_in_full() {
        writer.each_in_full();
    } else {
        writer.summary();
        return writer.finish() + MORE_EVIDENCE;
    }
    writer.finish()
}

pub fn stopped_search(stopped: StopReason) -> String {
    let sentences = format!(
        "Some depths are open because {stopped}. {}",
        advice(Some(stopped))
    );
    sentences.trim_end().to_owned()
}

struct DepthWriter<'w> {
    sorted: &'w SortedDepths<'w>,
    text: String,
    /// Those that the text has named so far, and the entries whose evidence it has shown.
    rules: IndexSet<usize>,
    shown: Vec<&'w Depth>,
}

impl<'w> DepthWriter<'w> {
    fn each_in_full(&mut self) {
        let all = Vec::from_iter(&self.sorted.all.depths);
        let (queries, predicates): (Vec<&Depth>, _) =
            all.iter().partition(|depth| depth.query.is_some());
        for depth in queries.into_iter().chain(predicates) {
            if all.len() > 1 {
                self.text += &format!(
                    "\nDepth of {}: {}\n",
                    self.sorted.name(depth),
                    figure(depth)
                );
            }
            if !depth.reason.is_empty() {
                self.text += &format!("{}\n", depth.reason);
            }
            self.evidence(depth);
        }
    }

    fn summary(&mut self) {
        let sorted = self.sorted;
        self.table("Queries", &sorted.queries(), |depth| {
            sorted.figure_with_loop(depth)
        });
        self.loops();
        self.table("Open", &sorted.open, figure);
        self.refused(|_| true);
        self.finite();
        self.text += &paragraph(grounds(sorted.all).as_slice());
        let is_short = |depth: &&Depth| {
            let steps = depth
                .witness
                .as_ref()
                .map_or(0, |witness| witness.steps.len());
            (1..=MAX_STEPS_IN_SUMMARY).contains(&steps)
        };
        if let Some(deepest) = sorted.deepest().next().filter(is_short) {
            self.evidence(deepest);
        }
    }

    fn gates(&mut self) {
        let sorted = self.sorted;
        let worse = sorted.worse();
        if !worse.is_empty() {
            self.text += "\nWorse:\n";
            self.text += &elide_with(&worse, MAX_ROWS, |depth| self.change_line(depth));
        }
        let skipped = sorted.newly_skipped();
        if !skipped.is_empty() {
            self.text += "\nNewly skipped:\n";
            self.text += &elide_with(skipped, MAX_ROWS, |note| format!("  {note}"));
        }
        let above = sorted.above_k();
        self.table("Too deep", &above, figure);

        let is_unsettled = |depth: &Depth| {
            let is_unsettled_for = |k| !depth.is_above(k) && !depth.is_within(k);
            depth.undecided || sorted.all.k.is_some_and(is_unsettled_for)
        };
        let unsettled = sorted
            .all
            .depths
            .iter()
            .filter(|depth| is_unsettled(depth) && !depth.refused);
        self.table("Not settled", &Vec::from_iter(unsettled), figure);
        self.refused(|depth| is_unsettled(depth) || depth.before.is_some());

        // One entry is enough for each cause.
        let mut causes = IndexSet::new();
        let is_new_cause = |depth: &&'w Depth| {
            let cause = sorted.change(depth).and_then(|change| change.cause);
            causes.insert((cause, &depth.blame))
        };
        let failures = worse
            .into_iter()
            .chain(above)
            .filter(|depth| !depth.refused);
        let failures = Vec::from_iter(failures.filter(is_new_cause).take(MAX_FAILURES_IN_FULL));
        for depth in failures {
            self.evidence(depth);
        }
    }

    fn change_line(&self, depth: &Depth) -> String {
        let (name, now) = (self.sorted.name(depth), figure(depth));
        let Some(change) = self.sorted.change(depth) else {
            return name;
        };
        let cause = change
            .cause
            .map_or(String::new(), |cause| format!(", through {cause}"));
        format!("  {name} was {} and is {now}{cause}", change.was)
    }

    /// Each entry with its depth.
    fn table(&mut self, title: &str, entries: &[&Depth], figure: impl Fn(&Depth) -> String) {
        if entries.is_empty() {
            return;
        }
        let figures = entries.iter().map(|depth| figure(depth).len());
        let width = figures.max().unwrap_or(0);
        let line =
            |depth: &&Depth| format!("  {:width$}  {}", figure(depth), self.sorted.name(depth));
        self.text += &format!("\n{title}:\n{}", elide_with(entries, MAX_ROWS, line));
    }

    fn loops(&mut self) {
        let sorted = self.sorted;
        let mut others = Vec::new();
        for (place, group) in sorted.loops.iter().enumerate() {
            let title = sorted.loop_title(place);
            let names = hanging(" ", &self.names(&group.entries));
            if place >= MAX_LOOPS_IN_FULL {
                others.push(format!("{title}\n{}", names.trim_end()));
                continue;
            }
            self.text += &format!("\n{title}\n{names}");
            if let Some(proof) = group.proof() {
                let title = format!("  For {}", sorted.name(group.entries[0]));
                self.text += &one_round(sorted.kb, &title, proof)[1..].replace("\n  ", "\n    ");
                self.rules.extend(group.blame);
                self.shown.push(group.entries[0]);
            }
        }
        if !others.is_empty() {
            self.text += &format!("\n{}", elide(&others, MAX_ROWS));
        }
    }

    fn refused(&mut self, is_listed: impl Fn(&Depth) -> bool) {
        let mut lines = Vec::new();
        for (reason, entries) in &self.sorted.refused {
            let listed = Vec::from_iter(entries.iter().copied().filter(|depth| is_listed(depth)));
            if !listed.is_empty() {
                let line = hanging(" ", &format!("{}: {reason}", self.names(&listed)));
                lines.push(line.trim_end().to_owned());
            }
        }
        if !lines.is_empty() {
            self.text += &format!("\nRefused:\n{}", elide(&lines, MAX_ROWS));
        }
    }

    fn finite(&mut self) {
        let rows = self.sorted.rows(MAX_ROWS);
        let Some(width) = rows
            .iter()
            .map(|row| row.label.len().max("depth".len()))
            .max()
        else {
            return;
        };
        let finite = self.sorted.all_finite();
        self.text += &format!("\nFinite, {}:\n", counted(&finite));
        self.text += &format!("  {:>width$}  how many\n", "depth");
        for row in &rows {
            let start = format!(
                "  {:>width$}  {:>8} ",
                row.label,
                grouped(row.entries.len() as u64)
            );
            self.text += &hanging(&start, &self.names(&row.entries));
        }
    }

    /// The name of a constraint is often a whole axiom, so beside others those are only counted.
    fn names(&self, entries: &[&Depth]) -> String {
        let (constraints, others): (Vec<&Depth>, Vec<&Depth>) =
            entries.iter().partition(|depth| depth.constraint);
        if constraints.len() > 1 && !others.is_empty() {
            return format!("{}; {}", self.names(&others), counted(&constraints));
        }
        first_and_count(
            entries.iter().map(|depth| self.sorted.name(depth)),
            MAX_NAMES,
        )
    }

    /// Its proof, or else its witness. A loop that was shown already is only named.
    fn evidence(&mut self, depth: &'w Depth) {
        let kb = self.sorted.kb;
        let name = self.sorted.name(depth);
        if let Some(proof) = &depth.proof {
            let is_same_loop = |other: &&&Depth| other.unbounded && other.blame == depth.blame;
            if let Some(other) = self.shown.iter().find(is_same_loop) {
                self.text += &format!("Its loop is that of {}.\n", self.sorted.name(other));
                return;
            }
            self.text += &one_round(kb, &format!("The loop behind {name}"), proof);
        } else if let Some(witness) = &depth.witness {
            self.text += &format!("\nA witness of depth {} for {name}:", witness.depth);
            self.text += &ranks(kb, &witness.facts, &witness.steps, Bindings::Hidden);
            let terms = witness.answer.as_deref().unwrap_or_default();
            let answer = answer_of(kb, witness.predicate.as_deref(), terms);
            self.text += &format!(
                "Round {} is the first that gives {answer}.\n",
                witness.depth
            );
        }
        self.rules.extend(depth.rules_of_evidence());
        self.shown.push(depth);
    }

    /// The rules that were named, and the constraints that the evidence violates.
    fn finish(mut self) -> String {
        let sorted = self.sorted;
        let befores = sorted.all.depths.iter().flat_map(|depth| &depth.before);
        let added: IndexSet<usize> = befores
            .flat_map(|before| &before.added_rules)
            .copied()
            .collect();
        let line = |&rule: &usize| {
            let mark = if added.contains(&rule) { "new: " } else { "" };
            Some(format!("  {mark}{}", rule_line(sorted.kb, rule)?))
        };
        let all = self.rules.union(&added);
        let lines = Vec::from_iter(all.filter_map(line));
        if !lines.is_empty() {
            self.text += &format!("\nRules:\n{}", elide(&lines, MAX_LINES));
        }
        self.text + &paragraph(&constraints::of_depths(sorted, &self.shown))
    }
}
