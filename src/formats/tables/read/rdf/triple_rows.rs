//! Turns triples into rows: of three columns for an import, and as atoms for a graph.

use hashbrown::HashMap;

use crate::formats::rdf::triple::Triple;
use crate::formats::tables::column::ColumnFormat;
use crate::formats::tables::read::held_row::{HeldRow, ImportedRecord};
use crate::formats::tables::source::KeySink;
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::table::{Table, TableFormat};
use crate::formats::terms::words::RDF_TYPE;
use crate::formats::terms::{nemo, spelling, term_limit};

/// Loading numbers the terms of a stretch with 24 bits. One that can end has far fewer rows.
const MAX_ROWS: usize = 5_500_000;

/// Made for one stretch.
pub(super) struct TripleRows<'l> {
    table: &'l Table,
    held: HeldRow,
    /// By key, the places of the classes and of the properties among the stretch's predicates.
    classes: HashMap<String, u32>,
    properties: HashMap<String, u32>,
}

impl<'l> TripleRows<'l> {
    pub fn new(table: &'l Table) -> Self {
        TripleRows {
            table,
            held: HeldRow::default(),
            classes: HashMap::new(),
            properties: HashMap::new(),
        }
    }

    #[inline]
    pub fn take(
        &mut self,
        triple: &Triple,
        stretch: &mut Stretch,
        sink: KeySink,
    ) -> Result<(), String> {
        let keys = triple.keys();
        if !keys.iter().all(|key| term_limit::admits(key.as_bytes())) {
            return Err(term_limit::TOO_LONG.to_owned());
        }
        if stretch.rows == MAX_ROWS {
            return Err(format!(
                "over {MAX_ROWS} triples stand here without a space or a line break"
            ));
        }
        if self.table.format != TableFormat::Graph {
            let outcome = imported(keys, &self.table.columns, &mut self.held);
            self.held.finish(outcome, stretch, sink);
            return Ok(());
        }
        let [subject, predicate, object] = keys;
        sink(subject.as_bytes());
        if predicate == RDF_TYPE && object.starts_with('<') {
            add_row(object, 1, &mut self.classes, stretch);
        } else {
            sink(object.as_bytes());
            add_row(predicate, 2, &mut self.properties, stretch);
        }
        Ok(())
    }
}

/// Leaves in `held` the keys that an import with these columns takes from a triple.
pub(super) fn imported(
    keys: [&str; 3],
    columns: &[ColumnFormat],
    held: &mut HeldRow,
) -> ImportedRecord {
    let mut columns = columns.iter();
    for key in keys {
        if columns.next() == Some(&ColumnFormat::Skip) {
            continue;
        }
        if key.starts_with('<') {
            held.push(key.as_bytes());
            continue;
        }
        match nemo::by_value(key) {
            Some(key) => held.push(key.as_bytes()),
            None => return ImportedRecord::Misfit,
        }
    }
    ImportedRecord::Row
}

#[inline]
fn add_row(key: &str, arity: usize, places: &mut HashMap<String, u32>, stretch: &mut Stretch) {
    let place = places.entry_ref(key).or_insert_with(|| {
        let name = spelling::name_of_dlgp(key).into_owned();
        stretch.predicates.push((name, arity));
        stretch.predicates.len() as u32 - 1
    });
    stretch.predicate_of_row.push(*place);
    stretch.rows += 1;
}
