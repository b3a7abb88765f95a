//! What travels in the live loop: one derivation of a record more, or one less.

use super::row::Edit;
use crate::dataflow::ids::TableId;
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{Unpacker, Word, pack_terms};
use crate::logic::Rank;

#[derive(Clone, Copy)]
pub(super) struct RowUpdate<'w> {
    pub table: TableId,
    pub row: &'w [TermId],
    /// The rank that the derivation gives.
    pub rank: Rank,
    pub edit: Edit,
}

impl<'w> RowUpdate<'w> {
    #[inline]
    pub fn pack(self, words: &mut Vec<Word>) {
        let is_insertion = Word::from(self.edit == Edit::Insert);
        words.extend([self.table.0 << 1 | is_insertion, self.rank]);
        pack_terms(words, self.row);
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>, width: impl Fn(TableId) -> usize) -> Self {
        let first = unread.word();
        let table = TableId(first >> 1);
        RowUpdate {
            table,
            edit: if first & 1 == 1 {
                Edit::Insert
            } else {
                Edit::Remove
            },
            rank: unread.word(),
            row: unread.terms(width(table)),
        }
    }
}
