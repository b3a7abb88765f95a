//! A report, which is written from the top down, and the frame around it.

use indexmap::IndexSet;
use kbound::{Diagnostic, Fact, KnowledgeBase, Step, Variant};

use super::bars::{self, Scale};
use super::glossary::{self, GlossaryEntry};
use super::layers;
use super::markup::{code, escape, prose};
use crate::cli::terminal::Tone;
use crate::cli::views::graph::ChaseGraph;
use crate::error::SkippedKind;
use crate::wording::{grouped, grouped_count, join};

const STYLE: &str = include_str!("style.css");
/// Of the skipped statements of one kind. Missing imports are all named.
const MAX_EXAMPLES: usize = 3;

pub struct Page<'k> {
    pub(super) kb: &'k KnowledgeBase,
    headline: String,
    html: String,
    /// Those that its sentences may name.
    atoms: Vec<String>,
    unexplained: Vec<&'static GlossaryEntry>,
}

impl<'k> Page<'k> {
    /// `atoms` are shown as code wherever a sentence has them.
    pub(super) fn new<'f>(
        kb: &'k KnowledgeBase,
        atoms: impl IntoIterator<Item = &'f Fact>,
    ) -> Page<'k> {
        Page {
            kb,
            headline: String::new(),
            html: String::new(),
            atoms: atoms.into_iter().map(|atom| kb.show_fact(atom)).collect(),
            unexplained: glossary::ENTRIES.iter().collect(),
        }
    }

    /// What was found and what that means, both in plain words, and then the basic terms.
    pub(super) fn open(&mut self, tone: Tone, headline: &str, meaning: &str, variant: Variant) {
        self.open_with(tone, headline, meaning);
        let default = if variant == Variant::default() {
            ", the default"
        } else {
            ""
        };
        self.html += &format!(
            "<p class=\"terms\">{} {} The heading is about <code>{variant}</code>{default}. It applies a rule {}.</p>\n",
            glossary::BASICS,
            glossary::VARIANTS,
            glossary::when_it_applies(variant)
        );
    }

    /// For a page that is about no variant: the basic terms, and a `meaning` of its own for a `term`.
    pub(super) fn define(&mut self, meaning: &str, term: &str) {
        self.unexplained.retain(|entry| !entry.cues.contains(&term));
        self.add(&format!(
            "<p class=\"terms\">{} {meaning}</p>\n",
            glossary::BASICS
        ));
    }

    /// Without the terms.
    pub(super) fn open_with(&mut self, tone: Tone, headline: &str, meaning: &str) {
        let tone = match tone {
            Tone::Good => "good",
            Tone::Bad => "bad",
            Tone::Unsure => "unsure",
        };
        self.headline = headline.to_owned();
        self.html += &format!("<h1 class=\"{tone}\">{}</h1>\n", self.prose(headline));
        self.add(&format!("<p class=\"lead\">{}</p>\n", self.prose(meaning)));
        if !self.kb.skipped().is_empty() {
            let skipped = grouped_count(self.kb.skipped().len() as u64, "statement");
            self.html += &format!(
                "<p class=\"lead unsure\">This leaves out {skipped} of the input, whole or in part, \
                 and is only about the rest. See the end of the page.</p>\n"
            );
        }
    }

    pub(super) fn prose(&self, text: &str) -> String {
        prose(text, &self.atoms)
    }

    /// Adds HTML, and below it the meaning of each term that it is the first to use.
    pub(super) fn add(&mut self, html: &str) {
        self.html += html;
        let is_used = |entry: &mut &GlossaryEntry| entry.cues.iter().any(|cue| html.contains(cue));
        let used = self.unexplained.extract_if(.., is_used);
        let meanings = join(used.map(|entry| entry.meaning), " ");
        if !meanings.is_empty() {
            self.html += &format!("<p class=\"terms\">{meanings}</p>\n");
        }
    }

    pub(super) fn heading(&mut self, text: &str) {
        self.add(&format!("<h2>{}</h2>\n", self.prose(text)));
    }

    /// For a text with the input's own names and constants, whose backticks are no markup.
    pub(super) fn verbatim_heading(&mut self, text: &str) {
        self.add(&format!("<h2>{}</h2>\n", escape(text)));
    }

    pub(super) fn paragraphs(&mut self, texts: impl IntoIterator<Item: AsRef<str>>) {
        for text in texts {
            self.add(&format!("<p>{}</p>\n", self.prose(text.as_ref())));
        }
    }

    /// What follows can be folded away, up to [`Self::end_fold`].
    pub(super) fn fold(&mut self, summary: &str, is_open: bool) {
        let open = if is_open { " open" } else { "" };
        self.add(&format!(
            "<details{open}><summary>{}</summary>\n",
            escape(summary)
        ));
    }

    pub(super) fn end_fold(&mut self) {
        self.add("</details>\n");
    }

    /// After a list of which only so many items are `shown`.
    pub(super) fn note_the_rest(&mut self, total: u64, shown: usize, advice: &str) {
        let rest = total.saturating_sub(shown as u64);
        if rest > 0 {
            self.paragraphs([format!("And {} more{advice}.", grouped(rest))]);
        }
    }

    /// The names of the columns are text, and the cells HTML. A cell of one word is not wrapped.
    pub(super) fn table(
        &mut self,
        columns: &[impl AsRef<str>],
        rows: impl IntoIterator<Item: IntoIterator<Item = String>>,
    ) {
        let mut html = String::from("<div class=\"table\"><table>\n<tr>");
        for column in columns {
            html += &format!("<th scope=\"col\">{}</th>", escape(column.as_ref()));
        }
        for row in rows {
            html += "</tr>\n<tr>";
            for cell in row {
                let class = if cell.contains(' ') {
                    ""
                } else {
                    " class=\"tight\""
                };
                html += &format!("<td{class}>{cell}</td>");
            }
        }
        self.add(&(html + "</tr>\n</table></div>\n"));
    }

    /// The chase graph, with the rules of its steps beside it.
    pub(super) fn drawing(&mut self, graph: &ChaseGraph, steps: &[Step], goal: Option<&Fact>) {
        let layers = layers::draw(self.kb, graph, goal);
        let rules = self.rule_list(steps.iter().map(|step| step.rule));
        self.add(&format!("<div class=\"drawing\">\n{layers}{rules}</div>\n"));
    }

    pub(super) fn bar_chart(&mut self, title: &str, atoms_per_rank: &[u64]) {
        self.heading(title);
        self.add(&bars::draw(atoms_per_rank, Scale::RANKS));
    }

    /// Each of the rules once, in the order in which they first come.
    pub(super) fn rule_list(&self, numbers: impl Iterator<Item = usize>) -> String {
        let entry = |rule: usize| {
            let name = escape(&self.kb.rule_name(rule));
            let place = escape(&self.kb.rule_place(rule)?);
            let text = code(&self.kb.show_rule(rule)?);
            Some(format!(
                "<dt>{name} <span class=\"soft\">{place}</span></dt><dd>{text}</dd>\n"
            ))
        };
        let distinct: IndexSet<usize> = numbers.collect();
        let entries: String = distinct.into_iter().filter_map(entry).collect();
        format!("<dl class=\"rules\">\n{entries}</dl>\n")
    }

    pub fn document(mut self) -> String {
        self.close();
        let title = escape(&self.headline);
        let content = self.html;
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{content}</body>\n</html>\n"
        )
    }

    /// For a notebook. The style is nested, so that it reaches nothing else there.
    pub fn fragment(mut self) -> String {
        self.close();
        let style = STYLE.replace(":root {", "& {").replace("body {", "& {");
        let content = self.html;
        format!("<div class=\"kbound\">\n<style>.kbound {{\n{style}}}</style>\n{content}</div>\n")
    }

    fn close(&mut self) {
        let by_kind = SkippedKind::all(self.kb.skipped());
        if !by_kind.is_empty() {
            self.heading("What was left out");
            let rows = by_kind.iter().map(skipped_row);
            self.table(&["kind", "how many", "such as"], rows);
        }
        let rules = grouped_count(self.kb.rule_count() as u64, "rule");
        let version = env!("CARGO_PKG_VERSION");
        self.html += &format!("<footer>kbound {version}, on {rules}</footer>\n");
    }
}

fn skipped_row(group: &SkippedKind) -> [String; 3] {
    let example = |note: &&Diagnostic| {
        let line = note.line.map_or(String::new(), |line| format!(":{line}"));
        let place = escape(&format!("{}{line}", note.file));
        let what = note.axiom().map_or_else(|| prose(&note.message, &[]), code);
        format!("{what} <span class=\"soft\">{place}</span>")
    };
    let kind = group.kind.unwrap_or("unsupported statement");
    let examples = join(group.examples(MAX_EXAMPLES).iter().map(example), "<br>");
    [escape(kind), grouped(group.notes.len() as u64), examples]
}
