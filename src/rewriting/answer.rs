//! Turns the unions that were found into a report, with its text.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::finiteness::Prospect;
use super::report::{Rewriting, Rewritings};
use super::request::RewriteRequest;
use super::rewriter::FoundQuery;
use super::sources::Reachable;
use super::split::JoinedUnions;
use super::task::Unions;
use super::to_datalog::DatalogText;
use crate::error::Diagnostic;
use crate::formats::controls::{steers_terminal, with_escaped_controls};
use crate::knowledge::{DlgpWriter, KnowledgeBase, Query, QueryKind, rule_list};
use crate::limits::StopReason;
use crate::logic::{Atom, Condition, Cq, Hierarchy, Predicate, Term};
use crate::wording::count;

/// How the work on a query has ended.
#[derive(Clone, Copy)]
pub(super) enum QueryEnd {
    Done,
    /// There was no timeout, and it was not likely to end.
    GivenUp,
    Stopped(StopReason),
}

/// For each query in turn, [`Self::describe`] and then [`Self::add_dlgp`] or [`Self::add`].
pub(super) struct AnswerWriter<'s> {
    kb: &'s KnowledgeBase,
    conditions: &'s HashMap<Predicate, Condition>,
    sources: &'s Reachable,
    hierarchy: &'s Hierarchy<'s>,
    comment_mark: &'static str,
    prefixed: DlgpWriter<'s>,
    lists_unions: bool,
    /// The names that a Datalog rewriting cannot give to a predicate.
    taken: IndexSet<String>,
    pub result: Rewritings,
}

impl<'s> AnswerWriter<'s> {
    pub fn new(
        kb: &'s KnowledgeBase,
        conditions: &'s HashMap<Predicate, Condition>,
        request: &RewriteRequest,
        sources: &'s Reachable,
        hierarchy: &'s Hierarchy<'s>,
    ) -> Self {
        let mut writer = AnswerWriter {
            kb,
            conditions,
            sources,
            hierarchy,
            comment_mark: if request.wants_sql() { "--" } else { "%" },
            prefixed: DlgpWriter::with_prefixes(kb).testing(conditions),
            lists_unions: request.ucq || !request.wants_sql(),
            taken: IndexSet::new(),
            result: Rewritings {
                rewritings: Vec::new(),
                inputs: None,
                warnings: sources.warnings.clone(),
                text: String::new(),
            },
        };
        if !kb.skipped().is_empty() {
            let skipped = count(kb.skipped().len(), "statement");
            writer.result.text += &writer.comment(&format!(
                "Without {skipped} of the input, which kbound cannot use."
            ));
        }
        if !request.wants_sql() {
            writer.note_facts();
            writer.result.text += &with_escaped_controls(&writer.prefixed.declarations());
        }
        writer
    }

    /// SQL has them as rows, but a union is only queries.
    fn note_facts(&mut self) {
        if self.kb.statements.facts.is_empty() {
            return;
        }
        let facts = count(self.kb.statements.facts.len(), "fact");
        let note = format!(
            "the files have {facts}; the unions are for data that includes those, and only SQL adds them"
        );
        self.result.text += &self.comment(&format!("Note: {note}."));
        self.warn(note);
    }

    pub fn warn(&mut self, message: String) {
        let warning = Diagnostic::in_file(self.kb.sources.first_file(), message);
        self.result.warnings.push(warning);
    }

    fn comment(&self, text: &str) -> String {
        let is_unfit = |c: char| c.is_control() || steers_terminal(c);
        format!("{} {}\n", self.comment_mark, text.replace(is_unfit, " "))
    }

    /// The members of the minimal union that data can match.
    fn listed<'u>(&self, unions: &'u Unions) -> impl Iterator<Item = &'u FoundQuery> {
        let members = unions.unfolded.iter();
        members.filter(|found| self.sources.may_match_data(&found.query))
    }

    /// Its rewriting into Datalog, if it has one that is to be listed. No later one gets its names.
    pub fn program(&mut self, unions: &Unions) -> Option<DatalogText> {
        let datalog = unions.datalog.as_ref().filter(|_| self.lists_unions)?;
        let known = (self.kb, self.sources);
        Some(DatalogText::new(
            datalog,
            known,
            self.hierarchy,
            &mut self.taken,
        ))
    }

    /// All but its SQL. `prospect` is there if the compact union was still growing.
    pub fn describe(
        &self,
        query: &Query,
        unions: &Unions,
        program: Option<&DatalogText>,
        ending: QueryEnd,
        prospect: Option<Prospect>,
    ) -> Rewriting {
        let in_full = DlgpWriter::in_full(self.kb).testing(self.conditions);
        let spell =
            |found: &FoundQuery| with_escaped_controls(&in_full.rewriting(query, &found.query));
        let mut ucq: Vec<String> = self.listed(unions).map(spell).collect();
        if let Some(text) = program {
            let statements = text.statements(
                &DlgpWriter::in_full(&text.kb).testing(self.conditions),
                query,
                "",
            );
            ucq = statements
                .iter()
                .map(|it| with_escaped_controls(it))
                .collect();
        }
        let steps = self.listed(unions).map(|found| found.steps).max();
        let why_stopped = self.why_stopped(unions, ending, prospect);
        let reason = why_stopped.or_else(|| self.untyped(unions));
        Rewriting {
            query: query.name.clone(),
            complete: reason.is_none(),
            recursive: unions.datalog.as_ref().is_some_and(|it| it.is_recursive()),
            size: ucq.len(),
            steps: steps.unwrap_or(0),
            ucq,
            sql: None,
            reason,
            blame: unions.blame.iter().map(|rule| rule.number()).collect(),
            stopped: match ending {
                QueryEnd::Done => None,
                QueryEnd::GivenUp => Some(StopReason::Timeout),
                QueryEnd::Stopped(reason) => Some(reason),
            },
        }
    }

    pub fn add_dlgp(
        &mut self,
        query: &Query,
        unions: &Unions,
        program: Option<&DatalogText>,
        rewriting: Rewriting,
    ) {
        let label = DlgpWriter::label(&query.name);
        let (what, lines) = match program {
            Some(text) => (
                format!(
                    "a Datalog program of {}",
                    count(rewriting.size, "statement")
                ),
                text.statements(
                    &DlgpWriter::with_prefixes(&text.kb).testing(self.conditions),
                    query,
                    &label,
                ),
            ),
            None => {
                let line =
                    |it: &FoundQuery| label.clone() + &self.prefixed.rewriting(query, &it.query);
                let size = count(rewriting.size, "conjunctive query");
                (
                    format!("a union of {size}"),
                    self.listed(unions).map(line).collect(),
                )
            }
        };
        let title = format!("{}: {what}", query.name);
        let mut text = self.heading(&title, rewriting.reason.as_deref());
        for line in lines {
            text += &format!("{}\n", with_escaped_controls(&line));
        }
        if rewriting.size == 0 {
            self.warn_of_empty(query, &rewriting);
        }
        self.add(rewriting, &text);
    }

    pub fn add(&mut self, rewriting: Rewriting, text: &str) {
        if !self.result.text.is_empty() {
            self.result.text += "\n";
        }
        self.result.text += text;
        self.result.rewritings.push(rewriting);
    }

    /// For a rewriting that no data can match.
    pub fn warn_of_empty(&mut self, query: &Query, rewriting: &Rewriting) {
        if rewriting.complete && query.kind == QueryKind::Question {
            self.warn(format!(
                "{} has no answer on any data, as nothing that holds data leads to a match; check its names",
                query.name
            ));
        }
    }

    pub fn heading(&self, title: &str, why_incomplete: Option<&str>) -> String {
        let warning = why_incomplete.map(|why| {
            self.comment(&format!(
                "INCOMPLETE: its answers are right, but some may be missing. {why}"
            ))
        });
        self.comment(title) + &warning.unwrap_or_default()
    }

    fn why_stopped(
        &self,
        unions: &Unions,
        ending: QueryEnd,
        prospect: Option<Prospect>,
    ) -> Option<String> {
        let stop = match ending {
            QueryEnd::Done => return None,
            QueryEnd::GivenUp => "it was given up; --timeout allows a longer search".to_owned(),
            QueryEnd::Stopped(reason) => reason.to_string(),
        };
        let refusal = unions.nonlinear.as_ref().map(|name| {
            format!(
                " SQLite cannot run its rewriting into Datalog, as the recursion of `{name}` is not linear; \
                 --dialect duckdb and --dialect postgres give complete SQL."
            )
        });
        if unions.is_conditional {
            let unfinished = || format!("Its rewriting into Datalog had not ended when {stop}.");
            return Some(refusal.map_or_else(unfinished, |it| it.trim_start().to_owned()));
        }
        if unions.admitted == 0 && !unions.is_sql_complete() {
            return Some(format!("It had not been begun when {stop}."));
        }
        let found = count(unions.admitted, "conjunctive query");
        let rules = rule_list(self.kb, unions.blame.iter().map(|rule| rule.number()));
        let through = if rules.is_empty() {
            rules
        } else {
            format!(" through {rules}")
        };
        let tried =
            (unions.has_tried_datalog).then_some(" The search for Datalog had not ended either.");
        let opening = match prospect {
            _ if unions.is_sql_complete() => {
                "The union is finite, and --to sql gives all of it. Its list"
            }
            Some(Prospect::Bounded) => {
                "It is finite, as the rules that it uses are bounded, but large: it"
            }
            Some(Prospect::Sticky) => {
                "It is finite, as the rules that it uses are sticky, but large: it"
            }
            _ if !unions.is_blame_recursive => {
                "It is large, though no recursion was seen to make it so: it"
            }
            Some(Prospect::Unbounded) => "There may be no finite rewriting: it",
            _ => "It is finite if the rules are bounded, which `kbound bound` may tell: it",
        };
        Some(format!(
            "{opening} was still growing{through}, at {found}, when {stop}.{}",
            refusal.as_deref().or(tried).unwrap_or_default()
        ))
    }

    /// The chase tells the datatype of each literal as it loads. A database needs a table for that.
    pub fn untyped(&self, unions: &Unions) -> Option<String> {
        // An atom is also read from the predicates below its own.
        let mut missing = HashMap::<Predicate, Predicate>::new();
        for &datatype in &self.sources.datatypes_without_table {
            let atom = Atom {
                predicate: datatype,
                terms: [Term::variable(0)].into_iter().collect(),
            };
            for upper in self.hierarchy.consequences(&atom) {
                missing.entry(upper.predicate).or_insert(datatype);
            }
            missing.insert(datatype, datatype);
        }
        let queries: Vec<&Cq> = match (&unions.datalog, &unions.parts) {
            (Some(datalog), _) => datalog.members().collect(),
            (_, Some(JoinedUnions { parts, .. })) => {
                parts.iter().flat_map(|it| &it.union).collect()
            }
            _ => unions.compact.iter().map(|found| &found.query).collect(),
        };
        let mut atoms = queries.into_iter().flat_map(|query| &query.atoms);
        let datatype = atoms.find_map(|atom| missing.get(&atom.predicate))?;
        let datatype = self.kb.show_predicate(*datatype);
        Some(format!(
            "It asks which values are of the datatype {datatype}; give --schema a table of that name which lists them."
        ))
    }
}
