//! Looks at the start of each table, to tell its layout.

use hashbrown::HashMap;

use super::delimiter;
use super::inspection::{Header, Inspection};
use super::layout::Layout;
use super::nulls::NullNames;
use super::stray_rows::StrayRows;
use crate::error::Diagnostic;
use crate::formats::tables::rows::Rows;
use crate::formats::tables::table::{Table, TableFormat};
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
            if let Some(rows) = &table.rows {
                survey.add_rows(table, rows, nulls);
                continue;
            }
            let expected = match (table.columns.len(), table.arity) {
                (0, None) => arities.get(&*table.name).cloned().unwrap_or_default(),
                (0, Some(arity)) => vec![arity],
                (columns, _) => vec![columns],
            };
            let header = if table.header { Header::Stated } else { header };
            survey.add(Inspection::open(table, &expected, header)?, nulls)?;
        }
        Ok(survey)
    }

    fn add_rows(&mut self, table: &Table, rows: &Rows, nulls: NullNames) {
        self.layouts.push(Layout {
            table: table.clone(),
            file: None,
            predicate: Some(self.vocabulary.predicate(&table.name, rows.arity)),
            arity: rows.arity,
            delimiter: None,
            rdf: None,
            cells: rows.arity,
            padded: rows.arity,
            start: 0,
            line: 1,
            size: Some(rows.size()),
            nulls,
            stray_rows: StrayRows::default(),
        });
    }

    fn add(&mut self, mut inspection: Inspection, nulls: NullNames) -> Result<(), Diagnostic> {
        let table = inspection.table;
        let triples = Layout {
            table: table.clone(),
            file: Some(inspection.opening.file.clone()),
            predicate: None,
            arity: 3 - table.skipped_columns().min(3),
            delimiter: None,
            rdf: None,
            cells: 3,
            padded: 3,
            start: inspection.opening.start.offset,
            line: 1,
            size: inspection.opening.size,
            nulls,
            stray_rows: StrayRows::default(),
        };
        let layout = match table.format {
            TableFormat::NTriples => Some(triples),
            TableFormat::Rdf | TableFormat::Graph => Some(triples.fit_rdf(&inspection)?),
            TableFormat::Delimited(by_name) => {
                let sample = delimiter::choose(by_name, &mut inspection)?;
                triples.fit(&sample, &mut inspection)?
            }
        };
        self.warnings.append(&mut inspection.warnings);
        if let Some(mut layout) = layout {
            if table.format != TableFormat::Graph {
                layout.predicate = Some(self.vocabulary.predicate(&table.name, layout.arity));
            }
            self.layouts.push(layout);
        }
        Ok(())
    }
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
