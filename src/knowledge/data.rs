//! The tables of a knowledge base: noted when they are added, surveyed when a chase needs them.

use std::path::Path;

use super::knowledge_base::KnowledgeBase;
use crate::error::{Diagnostic, Error};
use crate::formats::tables::find::{folder, graph};
use crate::formats::tables::{Header, Rows, Survey, Table};
use crate::formats::terms::spelling;

impl KnowledgeBase {
    /// Adds a table named after its predicate, as `edge.csv`, or a folder of them.
    pub fn add_data(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let tables = folder::find_tables(path.as_ref(), &mut self.remarks.warnings)?;
        self.sources.undecided_data = None;
        self.sources.tables.extend(tables);
        self.settle_calls();
        Ok(self)
    }

    /// Adds a table for a predicate, which is a plain name, a prefixed name or an `<IRI>`.
    pub fn add_table(&mut self, predicate: &str, path: impl AsRef<Path>) -> &mut Self {
        let table = Table::new(self.predicate_name(predicate), path.as_ref().to_owned());
        self.add_named_table(predicate, table)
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
        self.add_named_table(predicate, table)
    }

    fn add_named_table(&mut self, written: &str, table: Table) -> &mut Self {
        self.remarks
            .warnings
            .extend(self.rebound_prefix(written, &table));
        self.sources.undecided_data = None;
        self.sources.tables.push(table);
        self.settle_calls();
        self
    }

    /// A table takes the first meaning of a prefix, but given facts and results take a later one.
    fn rebound_prefix(&self, written: &str, table: &Table) -> Option<Diagnostic> {
        let first = self.expand_prefix(written)?;
        let (prefix, local) = written.split_once(':')?;
        let later = format!("{}{local}", self.names.namespaces.iri_of(prefix)?);
        (first != later).then(|| {
            let message = format!(
                "the prefix `{prefix}:` has several meanings, so `{written}` is <{first}> for this \
                 table and <{later}> in results; name the table by its <IRI>"
            );
            Diagnostic::in_file(table.path.display(), message)
        })
    }

    /// What a plain name, a prefixed name or an `<IRI>` stands for, without brackets.
    pub fn predicate_name(&self, written: &str) -> String {
        let name = || spelling::name_of_dlgp(written).into_owned();
        self.expand_prefix(written).unwrap_or_else(name)
    }

    /// Adds RDF data in Turtle, N-Triples or RDF/XML, or a folder of such files. An `rdf:type`
    /// triple is an atom of its class, and any other one of its property.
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

    /// By the first file that declares the prefix.
    pub(crate) fn expand_prefix(&self, name: &str) -> Option<String> {
        let (prefix, local) = name.split_once(':')?;
        let mut scopes = self.names.scopes.iter();
        let iri = scopes.find_map(|scope| scope.namespaces.iri_of(prefix))?;
        Some(format!("{iri}{local}"))
    }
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
            let unread = kb.unread_tables(&survey.vocabulary, &survey.layouts);
            survey.warnings.extend(unread);
        }
        survey.warnings.extend(kb.empty_namesakes());
        survey.warnings.extend(kb.warnings_of_gaps());
        if kb.statements.queries.is_empty() {
            survey.warnings.extend(kb.remarks.unread_queries.clone());
        }
        Ok(survey)
    }
}
