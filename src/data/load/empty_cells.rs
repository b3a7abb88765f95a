//! Warns where the rules join on empty cells of CSV. A database exports its NULLs so, and as empty
//! strings they all equal each other.

use std::collections::BTreeSet;

use crate::data::dictionary::Dictionary;
use crate::dataflow::Block;
use crate::error::{Diagnostic, Error};
use crate::formats::tables::Layout;
use crate::knowledge::{KnowledgeBase, lints};
use crate::workers::Crew;

/// `tables` has the number of each block's table.
pub(super) fn join_on_empty_cells(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    layouts: &[Layout],
    dictionary: &Dictionary,
    blocks: &[Block],
    tables: &[usize],
) -> Result<Option<Diagnostic>, Error> {
    let is_suspect = |layout: &Layout| layout.table.is_own_csv() && layout.table.csv.null.is_none();
    if !layouts.iter().any(is_suspect) {
        return Ok(None);
    }
    let Some(empty) = crew
        .share(dictionary.find(b""))?
        .into_iter()
        .flatten()
        .next()
    else {
        return Ok(None);
    };
    let mut own = BTreeSet::new();
    for (block, &table) in blocks.iter().zip(tables) {
        if is_suspect(&layouts[table]) {
            let arity = layouts[table].source.arity();
            let places = (0..block.terms.len()).filter(|&place| block.terms[place] == empty);
            own.extend(places.map(|place| (table, (block.predicate, place % arity))));
        }
    }
    let found = BTreeSet::from_iter(crew.share(own)?.into_iter().flatten());
    let columns = found
        .into_iter()
        .map(|(table, position)| (&*layouts[table].table.path, position));
    Ok(lints::join_on_empty_cells(kb, &Vec::from_iter(columns)))
}
