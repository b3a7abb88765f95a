//! The facts of `owl:Thing` for individuals that no rule makes things.

use hashbrown::HashMap;

use crate::data::dictionary::Dictionary;
use crate::dataflow::{Block, TermId};
use crate::error::Error;
use crate::formats::terms::{Vocabulary, spelling};
use crate::knowledge::{KnowledgeBase, ThingBy};
use crate::workers::Crew;

/// For the terms that this worker owns. `added` are the predicates that only graphs have.
pub(super) fn things(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    (surveyed, added): (&Vocabulary, &[(String, usize)]),
    blocks: &[Block],
    dictionary: &Dictionary,
) -> Result<Option<Block>, Error> {
    let Some(predicate) = kb.ontologies.thing else {
        return Ok(None);
    };
    let vocabulary = surveyed.clone().with_predicates(added);
    let terms = left_by_rules(crew, kb, &vocabulary, blocks, dictionary)?;
    Ok((!terms.is_empty()).then_some(Block {
        predicate,
        rank: 0,
        rows: terms.len(),
        terms,
    }))
}

fn left_by_rules(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    blocks: &[Block],
    dictionary: &Dictionary,
) -> Result<Vec<TermId>, Error> {
    let mut ways = HashMap::new();
    let mut terms_by = |wanted: ThingBy| {
        let mut terms = IdSet::default();
        for block in blocks {
            let arity = vocabulary.arity(block.predicate);
            for argument in 0..arity {
                let way = ways.entry((block.predicate, argument)).or_insert_with(|| {
                    kb.ontologies.thing_by(
                        &kb.vocabulary,
                        vocabulary.name(block.predicate),
                        arity,
                        argument,
                    )
                });
                if *way == wanted {
                    for row in block.terms.chunks(arity) {
                        terms.insert(row[argument]);
                    }
                }
            }
        }
        terms
    };
    let in_need = terms_by(ThingBy::Fact).on_all_workers(crew)?;
    if in_need.0.is_empty() {
        return Ok(Vec::new());
    }
    let served = terms_by(ThingBy::Rule).on_all_workers(crew)?;
    let mut things = Vec::new();
    for (id, key) in dictionary.terms() {
        let is_left = in_need.contains(id) && !served.contains(id);
        if is_left && spelling::is_individual(&String::from_utf8_lossy(key)) {
            things.push(id);
        }
    }
    Ok(things)
}

/// A bit for each id.
#[derive(Default)]
struct IdSet(Vec<u64>);

impl IdSet {
    fn insert(&mut self, id: TermId) {
        self.add(id.number() / 64, 1 << (id.number() % 64));
    }

    fn add(&mut self, place: usize, bits: u64) {
        if self.0.len() <= place {
            self.0.resize(place + 1, 0);
        }
        self.0[place] |= bits;
    }

    fn contains(&self, id: TermId) -> bool {
        let bits = self.0.get(id.number() / 64);
        bits.is_some_and(|bits| bits >> (id.number() % 64) & 1 == 1)
    }

    fn on_all_workers(self, crew: &mut Crew) -> Result<IdSet, Error> {
        let mut all = IdSet::default();
        for theirs in crew.share(self.0)? {
            for (place, bits) in theirs.into_iter().enumerate() {
                all.add(place, bits);
            }
        }
        Ok(all)
    }
}
