//! Turns the unions that were found into a report, with its DLGP or SQL.

use hashbrown::HashMap;

use super::finiteness::Prospect;
use super::narrowing::Narrower;
use super::report::{Rewriting, Rewritings};
use super::request::RewriteRequest;
use super::rewriter::FoundQuery;
use super::sources::Reachable;
use super::split::JoinedUnions;
use super::task::Unions;
use crate::error::{Diagnostic, Error};
use crate::formats::controls::{steers_terminal, with_escaped_controls};
use crate::knowledge::{DlgpWriter, KnowledgeBase, Query, QueryKind, rule_list};
use crate::limits::StopReason;
use crate::logic::{Atom, Cq, Hierarchy, Predicate, Term};
use crate::options::Options;
use crate::sql::{Database, SqlDialect, SqlStatement, SqlWriter};
use crate::wording::count;

/// For each query of a compact union.
const NARROWING_FUEL: u64 = 1 << 14;

/// How the work on a query has ended.
#[derive(Clone, Copy)]
pub(super) enum QueryEnd {
    Done,
    /// There was no timeout, and it was not likely to end.
    GivenUp,
    Stopped(StopReason),
}

/// Takes the queries in turn, and then [`Self::finish`].
pub(super) struct AnswerWriter<'s> {
    kb: &'s KnowledgeBase,
    request: &'s RewriteRequest,
    database: &'s Database<'s>,
    sources: &'s Reachable,
    hierarchy: &'s Hierarchy<'s>,
    narrower: Narrower<'s>,
    prefixed: DlgpWriter<'s>,
    result: Rewritings,
}

impl<'s> AnswerWriter<'s> {
    pub fn new(
        kb: &'s KnowledgeBase,
        request: &'s RewriteRequest,
        database: &'s Database<'s>,
        sources: &'s Reachable,
        hierarchy: &'s Hierarchy<'s>,
    ) -> Self {
        let mut speller = AnswerWriter {
            kb,
            request,
            database,
            sources,
            hierarchy,
            narrower: Narrower::new(kb, sources, hierarchy),
            prefixed: DlgpWriter::with_prefixes(kb),
            result: Rewritings {
                rewritings: Vec::new(),
                warnings: database.warnings.clone(),
                text: String::new(),
            },
        };
        if !kb.skipped().is_empty() {
            let skipped = count(kb.skipped().len(), "statement");
            speller.result.text += &speller.comment(&format!(
                "Without {skipped} of the input, which kbound cannot use."
            ));
        }
        if request.sql.is_none() {
            speller.note_facts();
            speller.result.text += &with_escaped_controls(&speller.prefixed.declarations());
        }
        speller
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

    fn warn(&mut self, message: String) {
        let warning = Diagnostic::in_file(self.kb.sources.first_file(), message);
        self.result.warnings.push(warning);
    }

    fn comment(&self, text: &str) -> String {
        let mark = if self.request.sql.is_some() {
            "--"
        } else {
            "%"
        };
        let is_unfit = |c: char| c.is_control() || steers_terminal(c);
        format!("{mark} {}\n", text.replace(is_unfit, " "))
    }

    /// `prospect` is there if the compact union was still growing.
    pub fn add(
        &mut self,
        query: &Query,
        unions: &Unions,
        ending: QueryEnd,
        prospect: Option<Prospect>,
    ) -> Result<(), Error> {
        let mut union: Vec<&FoundQuery> = unions.unfolded.iter().collect();
        union.retain(|found| self.sources.may_match_data(&found.query));
        let spell = |writer: &DlgpWriter| {
            let queries = union
                .iter()
                .map(|found| with_escaped_controls(&writer.rewriting(query, &found.query)));
            queries.collect::<Vec<String>>()
        };
        let untyped = self.untyped(unions);
        let reason = self
            .why_stopped(unions, ending, prospect)
            .or(untyped.clone());
        let mut rewriting = Rewriting {
            query: query.name.clone(),
            complete: reason.is_none(),
            size: union.len(),
            steps: union.iter().map(|found| found.steps).max().unwrap_or(0),
            ucq: spell(&DlgpWriter::in_full(self.kb)),
            sql: None,
            reason,
            blame: unions.blame.iter().map(|rule| rule.number()).collect(),
            stopped: match ending {
                QueryEnd::Done => None,
                QueryEnd::GivenUp => Some(StopReason::Timeout),
                QueryEnd::Stopped(reason) => Some(reason),
            },
        };
        let mut is_empty = union.is_empty();
        let text = match self.request.sql {
            Some(dialect) => {
                let statement = self.statement(query, unions, dialect)?;
                for warning in statement.warnings {
                    self.warn(warning);
                }
                is_empty = statement.is_empty;
                let reason = if unions.is_sql_complete() {
                    &untyped
                } else {
                    &rewriting.reason
                };
                rewriting
                    .sql
                    .insert(self.heading(&query.name, reason.as_deref()) + &statement.sql)
                    .clone()
            }
            None => {
                let title = format!(
                    "{}: a union of {}",
                    query.name,
                    count(union.len(), "conjunctive query")
                );
                let label = with_escaped_controls(&DlgpWriter::label(&query.name));
                let lines = spell(&self.prefixed)
                    .into_iter()
                    .map(|line| format!("{label}{line}\n"));
                self.heading(&title, rewriting.reason.as_deref()) + &lines.collect::<String>()
            }
        };
        if is_empty && rewriting.complete && query.kind == QueryKind::Question {
            self.warn(format!(
                "{} has no answer on any data, as nothing that holds data leads to a match; check its names",
                query.name
            ));
        }
        let gap = if self.result.text.is_empty() {
            ""
        } else {
            "\n"
        };
        self.result.text.extend([gap, &text]);
        self.result.rewritings.push(rewriting);
        Ok(())
    }

    fn statement(
        &mut self,
        query: &Query,
        unions: &Unions,
        dialect: SqlDialect,
    ) -> Result<SqlStatement, Error> {
        let writer = SqlWriter::new(self.database, self.hierarchy, dialect);
        if let Some(JoinedUnions { answer, parts }) = &unions.parts {
            return writer.statement_of_parts(query, answer, parts);
        }
        // A limit that has been reached must not change the SQL.
        let unlimited = Options::default().governor();
        let narrowed = |found: &FoundQuery| {
            self.narrower
                .narrowed(&found.query, &mut unlimited.budget(NARROWING_FUEL))
        };
        let union: Vec<Cq> = unions.compact.iter().map(narrowed).collect();
        writer.statement(query, &union)
    }

    fn heading(&self, title: &str, why_incomplete: Option<&str>) -> String {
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
            "{opening} was still growing{through}, at {found}, when {stop}."
        ))
    }

    /// The chase tells the datatype of each literal as it loads. A database needs a table for that.
    fn untyped(&self, unions: &Unions) -> Option<String> {
        // An atom is also read from the predicates below its own.
        let mut missing = HashMap::<Predicate, Predicate>::new();
        for &datatype in &self.kb.ontologies.tested_datatypes {
            if !self.database.has_table(datatype) {
                let atom = Atom {
                    predicate: datatype,
                    terms: [Term::variable(0)].into_iter().collect(),
                };
                for upper in self.hierarchy.consequences(&atom) {
                    missing.entry(upper.predicate).or_insert(datatype);
                }
                missing.insert(datatype, datatype);
            }
        }
        let queries: Vec<&Cq> = match &unions.parts {
            Some(JoinedUnions { parts, .. }) => parts.iter().flat_map(|part| &part.union).collect(),
            None => unions.compact.iter().map(|found| &found.query).collect(),
        };
        let mut atoms = queries.into_iter().flat_map(|query| &query.atoms);
        let datatype = atoms.find_map(|atom| missing.get(&atom.predicate))?;
        let datatype = self.kb.show_predicate(*datatype);
        Some(format!(
            "It asks which values are of the datatype {datatype}; give --schema a table of that name which lists them."
        ))
    }

    pub fn finish(self) -> Rewritings {
        self.result
    }
}
