//! The atoms of RDF graphs, whose predicates are known only once they are read.

use indexmap::{IndexMap, IndexSet};

use crate::dataflow::{Block, TermId};
use crate::formats::tables::Stretch;
use crate::formats::terms::Vocabulary;
use crate::formats::terms::words;
use crate::logic::Predicate;

/// Every worker shows it the stretches of all in the order of the text, so all number alike.
pub(super) struct GraphPredicates<'v> {
    known: &'v Vocabulary,
    /// Names and arities. They are numbered after the known ones.
    pub added: IndexSet<(String, usize)>,
    /// Whether a graph has had a known one.
    pub has_known: bool,
    /// By the number of their table, the names and arities that state axioms in an ontology.
    pub words: IndexMap<usize, IndexSet<(String, usize)>>,
}

impl<'v> GraphPredicates<'v> {
    pub fn new(known: &'v Vocabulary) -> Self {
        GraphPredicates {
            known,
            added: IndexSet::new(),
            has_known: false,
            words: IndexMap::new(),
        }
    }

    /// Takes the next stretch of the text.
    pub fn accept(&mut self, table: usize, stretch: &Stretch) {
        self.number(stretch);
        for (name, arity) in &stretch.predicates {
            if words::of_iri(name).is_some_and(|word| words::states_axiom(&word, *arity)) {
                let of_table = self.words.entry(table).or_default();
                of_table.insert((name.clone(), *arity));
            }
        }
    }

    /// The ids of a stretch's predicates.
    fn number(&mut self, stretch: &Stretch) -> Vec<Predicate> {
        let mut predicates = Vec::new();
        for (name, arity) in &stretch.predicates {
            let known = self.known.find_predicate(name, *arity);
            self.has_known |= known.is_some();
            predicates.push(known.unwrap_or_else(|| {
                let (place, _) = self.added.insert_full((name.clone(), *arity));
                Predicate((self.known.predicates().len() + place) as u32)
            }));
        }
        predicates
    }

    /// A block for each predicate of a stretch. Its rows take their terms from `ids` in turn.
    pub fn blocks(
        &mut self,
        stretch: &Stretch,
        ids: &mut impl Iterator<Item = TermId>,
    ) -> Vec<Block> {
        let mut rows = vec![0; stretch.predicates.len()];
        for &place in &stretch.predicate_of_row {
            rows[place as usize] += 1;
        }
        let arity = |place: usize| stretch.predicates[place].1;
        let mut blocks = Vec::new();
        for (place, predicate) in self.number(stretch).into_iter().enumerate() {
            blocks.push(Block {
                predicate,
                rank: 0,
                rows: rows[place],
                terms: Vec::with_capacity(rows[place] * arity(place)),
            });
        }
        for &place in &stretch.predicate_of_row {
            let place = place as usize;
            blocks[place].terms.extend(ids.take(arity(place)));
        }
        blocks
    }
}
