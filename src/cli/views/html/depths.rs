//! The report of `depth`. Its size grows with the names, and only a few entries get a drawing.

use kbound::{Depth, Depths, KnowledgeBase, Witness};

use super::bars::{self, Scale};
use super::evidence;
use super::glossary;
use super::markup::{code, escape};
use super::page::Page;
use crate::cli::exit::Exit;
use crate::cli::views::certification::{Certification, grounds};
use crate::cli::views::depths::{SortedDepths, counted};
use crate::cli::views::{graph, text};
use crate::wording::{grouped, join};

/// The loops and the witnesses that are drawn, and the steps that a witness may have for that.
const MAX_DRAWN_LOOPS: usize = 24;
const MAX_DRAWN_WITNESSES: usize = 5;
const MAX_DRAWN_STEPS: usize = 200;
/// Of a table of entries, and of the table of depths.
const MAX_ROWS: usize = 200;
const MAX_DEPTH_ROWS: usize = 30;
/// Of a list of names: those that show at once, and those that unfold.
const MAX_UNFOLDED: usize = 12;
const MAX_NAMES: usize = 5_000;

pub fn depths<'k>(kb: &'k KnowledgeBase, depths: &'k Depths) -> Page<'k> {
    let sorted = SortedDepths::new(kb, depths);
    let mut report = DepthReport {
        page: Page::new(kb, []),
        sorted: &sorted,
        shown: Vec::new(),
    };
    report.open();
    report.gates();
    if sorted.is_shown_in_full() {
        report.table("Depths", &Vec::from_iter(&depths.depths));
        report.loops();
    } else {
        report.table("Queries", &sorted.queries());
        report.loops();
        report.open_and_refused();
        report.finite();
        report.page.paragraphs(grounds(depths));
    }
    report.witnesses();
    let constraints = text::violated_by_depths(&sorted, &report.shown);
    report.page.paragraphs(constraints);
    report.page
}

struct DepthReport<'k, 's> {
    page: Page<'k>,
    sorted: &'s SortedDepths<'k>,
    /// Those whose evidence is drawn.
    shown: Vec<&'k Depth>,
}

impl<'k> DepthReport<'k, '_> {
    fn open(&mut self) {
        let SortedDepths { kb, all, .. } = *self.sorted;
        let mut sentences = self.sorted.headlines().into_iter().map(|line| line + ".");
        let headline = sentences.next().unwrap_or_default();
        let mut meaning = Vec::from_iter(sentences);
        if !self.sorted.finite.is_empty() {
            meaning.push(
                "What is complete has all its answers by then, however much data there is."
                    .to_owned(),
            );
        }
        if !self.sorted.loops.is_empty() {
            meaning.push(
                "What depends on a loop needs more rounds the longer the chains in the data are."
                    .to_owned(),
            );
        }
        meaning.extend(all.stopped.map(text::stopped_search));
        self.page
            .open_with(Exit::from(all).tone(), &headline, &meaning.join(" "));
        self.page.define(glossary::OF_ANSWERS, glossary::DEPTH);
        self.page
            .paragraphs(text::over_inputs(kb, all.inputs.as_deref()));
        self.page
            .paragraphs(Certification::of_depths(kb, all).sentences());
    }

    fn gates(&mut self) {
        let sorted = self.sorted;
        let worse = sorted.worse();
        if !worse.is_empty() {
            self.page.heading("What got worse");
            let row = |depth: &&Depth| {
                let change = sorted.change(depth)?;
                let cause = self.page.prose(&change.cause.unwrap_or_default());
                Some([
                    code(&sorted.name(depth)),
                    escape(&change.was),
                    self.figure(depth),
                    cause,
                ])
            };
            let rows = Vec::from_iter(worse.iter().take(MAX_ROWS).filter_map(row));
            self.page.table(&["name", "was", "is", "through"], rows);
            self.note_the_rest(worse.len(), MAX_ROWS);
        }
        let skipped = sorted.newly_skipped();
        if !skipped.is_empty() {
            self.page.heading("Newly skipped");
            let notes = join(skipped.iter().take(MAX_ROWS), "\n");
            self.page.add(&format!("<pre>{}</pre>\n", escape(&notes)));
            self.note_the_rest(skipped.len(), MAX_ROWS);
        }
        let undecided = sorted.all.depths.iter().filter(|depth| depth.undecided);
        self.table("What may have got worse", &Vec::from_iter(undecided));
        self.table("Too deep", &sorted.above_k());
    }

    fn table(&mut self, title: &str, entries: &[&Depth]) {
        if entries.is_empty() {
            return;
        }
        self.page.heading(title);
        let row = |depth: &&Depth| {
            let name = code(&self.sorted.name(depth));
            [name, self.figure(depth), self.page.prose(&depth.reason)]
        };
        let rows = Vec::from_iter(entries.iter().take(MAX_ROWS).map(row));
        self.page.table(&["name", "depth", "why"], rows);
        if entries.len() > MAX_ROWS {
            let rest = self.names(&entries[MAX_ROWS..]);
            self.page.add(&format!("<div>Also {rest}</div>\n"));
        }
    }

    fn figure(&self, depth: &Depth) -> String {
        escape(&self.sorted.figure_with_loop(depth)).replace(' ', "&nbsp;")
    }

    fn loops(&mut self) {
        let sorted = self.sorted;
        if sorted.loops.is_empty() {
            return;
        }
        self.page.heading("The loops");
        for (place, group) in sorted.loops.iter().enumerate() {
            self.page.fold(
                &sorted.loop_title(place),
                place == 0 || sorted.is_shown_in_full(),
            );
            let names = self.names(&group.entries);
            self.page.add(&format!("<div>{names}</div>\n"));
            match group.proof().filter(|_| place < MAX_DRAWN_LOOPS) {
                Some(proof) => {
                    let title = format!("The loop, for {}", sorted.name(group.entries[0]));
                    evidence::one_round(&mut self.page, &title, proof);
                    self.shown.push(group.entries[0]);
                }
                None => self
                    .page
                    .add(&self.page.rule_list(group.blame.iter().copied())),
            }
            self.page.end_fold();
        }
    }

    fn open_and_refused(&mut self) {
        let sorted = self.sorted;
        self.table("Open", &sorted.open);
        if !sorted.refused.is_empty() {
            self.page.heading("Refused");
            let row = |(reason, entries): (&&str, &Vec<&Depth>)| {
                [self.names(entries), self.page.prose(reason)]
            };
            let rows = Vec::from_iter(sorted.refused.iter().take(MAX_ROWS).map(row));
            self.page.table(&["names", "why"], rows);
            self.note_the_rest(sorted.refused.len(), MAX_ROWS);
        }
    }

    fn finite(&mut self) {
        let sorted = self.sorted;
        let Some((&greatest, _)) = sorted.finite.last_key_value() else {
            return;
        };
        let finite = sorted.all_finite();
        self.page
            .heading(&format!("The depths of {}", counted(&finite)));
        let how_many = |depth| sorted.finite.get(&depth).map_or(0, Vec::len) as u64;
        let histogram = Vec::from_iter((0..=greatest).map(how_many));
        self.page.add(&bars::draw(&histogram, Scale::DEPTHS));
        let rows = sorted.rows(MAX_DEPTH_ROWS).into_iter().map(|row| {
            let how_many = grouped(row.entries.len() as u64);
            [
                row.label.replace(' ', "&nbsp;"),
                how_many,
                self.names(&row.entries),
            ]
        });
        let rows = Vec::from_iter(rows);
        self.page.table(&["depth", "how many", "names"], rows);
    }

    /// Those of what got worse, of the queries, and of the deepest others.
    fn witnesses(&mut self) {
        let sorted = self.sorted;
        let is_drawn = |witness: &Witness| {
            sorted.is_shown_in_full() || (1..=MAX_DRAWN_STEPS).contains(&witness.steps.len())
        };
        let asked = sorted.worse().into_iter().chain(sorted.queries());
        let open = sorted
            .open
            .iter()
            .copied()
            .filter(|_| sorted.is_shown_in_full());
        let mut drawn: Vec<(&Depth, &Witness)> = Vec::new();
        let with_witness = |depth: &'k Depth| {
            let witness = depth
                .witness
                .as_ref()
                .filter(|found| is_drawn(found) && !depth.unbounded);
            Some((depth, witness?))
        };
        let asked = asked.filter_map(with_witness).take(MAX_DRAWN_WITNESSES);
        let deepest = sorted.deepest().chain(open).filter_map(with_witness);
        for (depth, witness) in asked.chain(deepest.take(MAX_DRAWN_WITNESSES)) {
            if !drawn.iter().any(|&(other, _)| std::ptr::eq(other, depth)) {
                drawn.push((depth, witness));
            }
        }
        if drawn.is_empty() {
            return;
        }
        self.page.heading("Where the depth comes from");
        for (place, (depth, witness)) in drawn.into_iter().enumerate() {
            let title = format!(
                "A witness of depth {} for {}",
                witness.depth,
                sorted.name(depth)
            );
            self.page.fold(&title, place == 0);
            let terms = witness.answer.as_deref().unwrap_or_default();
            let predicate = witness.predicate.as_deref();
            let goal = graph::atom_of_answer(predicate, terms);
            let graph = graph::of_answer(sorted.kb, &witness.facts, &witness.steps, goal.as_ref());
            self.page.drawing(&graph, &witness.steps, goal.as_ref());
            let answer = text::answer_of(sorted.kb, predicate, terms);
            let sentence = format!("Round {} is the first that gives {answer}.", witness.depth);
            self.page.add(&format!("<p>{}</p>\n", escape(&sentence)));
            self.page.end_fold();
            self.shown.push(depth);
        }
    }

    /// A browser's search finds a name even while it is folded.
    fn names(&self, entries: &[&Depth]) -> String {
        let listed = |entries: &[&Depth]| {
            join(
                entries.iter().map(|depth| code(&self.sorted.name(depth))),
                " ",
            )
        };
        let (first, rest) = entries.split_at(entries.len().min(MAX_UNFOLDED));
        if rest.is_empty() {
            return listed(first);
        }
        let (folded, unlisted) = rest.split_at(rest.len().min(MAX_NAMES));
        let beyond = match unlisted.len() {
            0 => String::new(),
            more => format!(
                " and {} more; <code>--json</code> has all",
                grouped(more as u64)
            ),
        };
        format!(
            "{} <details class=\"more\"><summary>and {} more</summary>{}{beyond}</details>",
            listed(first),
            grouped(rest.len() as u64),
            listed(folded)
        )
    }

    fn note_the_rest(&mut self, total: usize, shown: usize) {
        self.page
            .note_the_rest(total as u64, shown, "; --json has all");
    }
}
