//! Picks the source of each table's rows.

use hashbrown::HashMap;

use super::layout::Layout;
use super::nulls::NullNames;
#[cfg(feature = "owl")]
use super::read::rdf;
use super::source::RowSource;
use super::survey::{CsvLayout, Header};
use super::table::{Table, TableFormat};
use crate::error::Diagnostic;
use crate::formats::terms::Vocabulary;

/// The tables of a knowledge base, ready to be read.
pub(crate) struct Survey {
    /// With the predicates that only tables have.
    pub vocabulary: Vocabulary,
    pub layouts: Vec<Layout>,
    pub warnings: Vec<Diagnostic>,
}

impl Survey {
    /// `header` is what was said of all tables.
    pub fn of_tables(
        tables: &[Table],
        vocabulary: &Vocabulary,
        header: Header,
    ) -> Result<Survey, Diagnostic> {
        let mut survey = Survey {
            vocabulary: vocabulary.clone(),
            layouts: Vec::new(),
            warnings: Vec::new(),
        };
        if tables.is_empty() {
            return Ok(survey);
        }
        let arities = arities_by_name(vocabulary);
        let null_names = NullNames::of_tables(tables, vocabulary);
        for (table, nulls) in tables.iter().zip(null_names) {
            let expected = match (table.columns.len(), table.arity) {
                (0, None) => arities.get(&*table.name).cloned().unwrap_or_default(),
                (0, Some(arity)) => vec![arity],
                (columns, _) => vec![columns],
            };
            let header = match header {
                _ if table.header => Header::Stated,
                _ if table.is_in_share => Header::Unstated,
                of_all => of_all,
            };
            if let Some(source) = pick(table, &expected, header, &mut survey.warnings)? {
                survey.add(table, source, nulls);
            }
        }
        Ok(survey)
    }

    fn add(&mut self, table: &Table, source: Box<dyn RowSource>, nulls: NullNames) {
        let is_named = table.format != TableFormat::Graph;
        self.layouts.push(Layout {
            table: table.clone(),
            extent: source.extent(),
            predicate: is_named.then(|| self.vocabulary.predicate(&table.name, source.arity())),
            source,
            nulls,
        });
    }
}

/// `None` if the table turns out to have no rows. `arities` are the widths that it is expected to have.
fn pick(
    table: &Table,
    arities: &[usize],
    header: Header,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Box<dyn RowSource>>, Diagnostic> {
    Ok(match (&table.rows, table.format) {
        (Some(rows), _) => Some(Box::new(rows.clone())),
        (None, TableFormat::Delimited(by_name)) => {
            let layout = CsvLayout::of(table, by_name, arities, header, warnings)?;
            layout.map(|layout| Box::new(layout) as _)
        }
        #[cfg(feature = "owl")]
        (None, TableFormat::NTriples | TableFormat::Rdf | TableFormat::Graph) => {
            Some(rdf::source(table)?)
        }
        #[cfg(not(feature = "owl"))]
        (None, TableFormat::NTriples | TableFormat::Rdf | TableFormat::Graph) => {
            return Err(Diagnostic::needs_owl(table.path.display()));
        }
    })
}

fn arities_by_name(vocabulary: &Vocabulary) -> HashMap<&str, Vec<usize>> {
    let mut arities = HashMap::<&str, Vec<usize>>::new();
    for predicate in vocabulary.predicates() {
        arities
            .entry(vocabulary.name(predicate))
            .or_default()
            .push(vocabulary.arity(predicate));
    }
    arities
}
