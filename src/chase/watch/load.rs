//! Reads the facts that a watch starts with, on one thread.

use hashbrown::HashSet;

use crate::data::{LiveTerms, Symbols};
use crate::dataflow::Row;
use crate::error::{Diagnostic, Error};
use crate::formats::{KnowledgeBase, Layout, Stretch, Survey, TableReader, Tally};
use crate::limits::Governor;
use crate::logic::Atom;

/// The bytes of a table that are read between two looks at the limits.
const STRETCH: u64 = 1 << 20;

/// The input of the first commit.
pub(super) struct Initial {
    pub terms: LiveTerms,
    pub symbols: Symbols,
    pub facts: HashSet<Row>,
    pub warnings: Vec<Diagnostic>,
}

pub(super) fn load(
    kb: &KnowledgeBase,
    survey: &Survey,
    governor: &Governor,
) -> Result<Initial, Error> {
    let mut terms = LiveTerms::default();
    let symbols: Symbols = kb
        .vocabulary
        .symbols()
        .map(|key| terms.intern(key))
        .collect();
    let row = |fact: &Atom| {
        Row::atom(
            fact.predicate,
            fact.terms.iter().map(|&term| symbols.id(term)),
        )
    };
    let facts = kb.facts.iter().map(row).collect();
    let mut initial = Initial {
        terms,
        symbols,
        facts,
        warnings: survey.warnings.clone(),
    };
    for layout in &survey.layouts {
        initial.read_table(layout, governor)?;
    }
    Ok(initial)
}

impl Initial {
    fn read_table(&mut self, layout: &Layout, governor: &Governor) -> Result<(), Error> {
        let mut reader = TableReader::open(layout);
        let mut tally = Tally::default();
        let mut ids = Vec::new();
        loop {
            ids.clear();
            let mut take_key =
                |key: &[u8]| ids.push(self.terms.intern(&String::from_utf8_lossy(key)));
            let stretch = match &mut reader {
                Ok(reader) => reader.read(reader.position() + STRETCH, &mut take_key),
                Err(error) => Stretch::failed(0, error),
            };
            tally.add(layout, &stretch, &mut self.warnings)?;
            let row = |number: usize| {
                let terms = &ids[number * layout.arity..][..layout.arity];
                Row::atom(layout.predicate, terms.iter().copied())
            };
            self.facts.extend((0..stretch.rows).map(row));

            governor
                .monitor
                .report(format!("loading, {} rows", self.facts.len()));
            if let Some(reason) = governor.poll() {
                return Err(Error::Stopped(reason));
            }
            if stretch.ended {
                return Ok(());
            }
        }
    }
}
