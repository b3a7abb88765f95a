//! The individuals that need a fact of `owl:Thing`, as no rule makes them things.

use hashbrown::HashMap;

use crate::data::dictionary::Dictionary;
use crate::data::term_set::TermSet;
use crate::dataflow::{Block, TermId};
use crate::error::Error;
use crate::formats::terms::{Vocabulary, spelling};
use crate::knowledge::{KnowledgeBase, ThingBy};
use crate::workers::Crew;

/// Those that this worker owns.
pub(super) fn things(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    blocks: &[Block],
    dictionary: &Dictionary,
) -> Result<Vec<TermId>, Error> {
    let mut ways = HashMap::new();
    let mut terms_by = |wanted: ThingBy| {
        let mut terms = TermSet::default();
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
    if in_need.is_empty() {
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
