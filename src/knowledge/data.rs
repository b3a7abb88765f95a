//! The tables of a knowledge base: noted when they are added, surveyed when a chase needs them.

use std::path::Path;

use super::calls::{empty_namesakes, settle_calls};
use super::knowledge_base::KnowledgeBase;
use super::lints;
use super::names::Names;
use crate::error::{Diagnostic, Error};
use crate::formats::tables::find::{folder, graph};
use crate::formats::tables::{Header, Rows, Survey, Table};
use crate::formats::terms::spelling;
use crate::logic::Predicate;

impl KnowledgeBase {
    /// Adds a table named after its predicate, as `edge.csv`, or a folder of them.
    pub fn add_data(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let tables = folder::find_tables(path.as_ref(), &mut self.remarks.warnings)?;
        Ok(add_tables(self, tables))
    }

    /// Adds a table for a predicate, which is a plain name, a prefixed name or an `<IRI>`.
    pub fn add_table(&mut self, predicate: &str, path: impl AsRef<Path>) -> &mut Self {
        let table = Table::new(self.predicate_name(predicate), path.as_ref().to_owned());
        add_named_table(self, predicate, table)
    }

    /// Tables are opened by the chase. After this, they are found from any working directory.
    #[doc(hidden)]
    pub fn make_table_paths_absolute(&mut self) {
        for table in &mut self.sources.tables {
            if let Some(Ok(path)) = table.file().map(std::path::absolute) {
                table.path = path;
            }
        }
    }

    /// Like [`Self::add_table`], for rows in memory.
    pub fn add_rows(&mut self, predicate: &str, rows: Rows) -> &mut Self {
        let table = Table::in_memory(self.predicate_name(predicate), rows);
        add_named_table(self, predicate, table)
    }

    /// What a plain name, a prefixed name or an `<IRI>` stands for, without brackets.
    pub fn predicate_name(&self, written: &str) -> String {
        let name = || spelling::name_of_dlgp(written).into_owned();
        self.names.expand_prefix(written).unwrap_or_else(name)
    }

    /// Whether to expect a table for a predicate, where no schema says.
    pub(crate) fn may_have_table(&self, predicate: Predicate) -> bool {
        let name = self.vocabulary.name(predicate);
        !self.ontologies.is_made_by_translation(name)
    }

    /// Adds RDF data in Turtle, N-Triples or RDF/XML, or a folder of such files. An `rdf:type`
    /// triple is an atom of its class, and any other one of its property.
    #[cfg(feature = "owl")]
    pub fn add_graph(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        for file in graph::find_files(path.as_ref(), &mut self.remarks.warnings)? {
            for (prefix, iri) in graph::first_prefixes(&file) {
                self.names.namespaces.offer_prefix(&prefix, &iri);
            }
            self.sources.tables.push(file);
        }
        self.sources.undecided_data = None;
        Ok(self)
    }
}

fn add_tables(kb: &mut KnowledgeBase, tables: Vec<Table>) -> &mut KnowledgeBase {
    kb.sources.undecided_data = None;
    kb.sources.tables.extend(tables);
    settle_calls(kb);
    kb
}

fn add_named_table<'k>(
    kb: &'k mut KnowledgeBase,
    written: &str,
    table: Table,
) -> &'k mut KnowledgeBase {
    let warning = rebound_prefix(&kb.names, written, &table);
    kb.remarks.warnings.extend(warning);
    add_tables(kb, vec![table])
}

/// A table takes the first meaning of a prefix, but given facts and results take a later one.
fn rebound_prefix(names: &Names, written: &str, table: &Table) -> Option<Diagnostic> {
    let first = names.expand_prefix(written)?;
    let (prefix, local) = written.split_once(':')?;
    let later = format!("{}{local}", names.namespaces.iri_of(prefix)?);
    (first != later).then(|| {
        let message = format!(
            "the prefix `{prefix}:` has several meanings, so `{written}` is <{first}> for this \
             table and <{later}> in results; name the table by its <IRI>"
        );
        Diagnostic::in_file(table.path.display(), message)
    })
}

impl Survey {
    pub fn of(kb: &KnowledgeBase) -> Result<Survey, Diagnostic> {
        if let Some(undecided) = &kb.sources.undecided_data {
            return Err(undecided.clone());
        }
        let header = if kb.sources.header {
            Header::Stated
        } else {
            Header::Unstated
        };
        let mut survey = Survey::of_tables(&kb.sources.tables, &kb.vocabulary, header)?;
        if !kb.sources.tables.is_empty() {
            let unread = lints::unread_tables(kb, &survey.vocabulary, &survey.layouts);
            survey.warnings.extend(unread);
        }
        survey.warnings.extend(empty_namesakes(kb));
        survey.warnings.extend(lints::warnings_of_gaps(kb));
        if kb.statements.queries.is_empty() {
            survey.warnings.extend(kb.remarks.unread_queries.clone());
        }
        Ok(survey)
    }
}
