//! The rows of a join that have one key, as a linked list for each side.
//!
//! A row is linked when it gets a rank. Once absent, it is unlinked by the next look at its list,
//! so no one passes it twice.

use std::cell::Cell;

use super::ranked::{ABSENT, RankedRows};
use super::stages::Side;
use crate::dataflow::storage::{RowSet, hash};

/// The number of a row, or one of the two marks.
type NextRow = Cell<u32>;
const END: u32 = u32::MAX;
const UNLINKED: u32 = u32::MAX - 1;

pub(super) struct Groups {
    keys: RowSet,
    /// By key, for each side.
    firsts: Vec<[NextRow; 2]>,
    /// For each side, by row.
    members: [Vec<GroupMember>; 2],
}

struct GroupMember {
    group: u32,
    next: NextRow,
}

impl Groups {
    pub fn new(key: usize) -> Groups {
        Groups {
            keys: RowSet::new(key),
            firsts: Vec::new(),
            members: Default::default(),
        }
    }

    /// Finds the groups of the rows that the side's table has got.
    #[inline]
    pub fn catch_up(&mut self, side: Side, table: &RankedRows) {
        let members = &mut self.members[side as usize];
        while members.len() < table.len() {
            let key = &table.row(members.len())[..self.keys.key_length()];
            let group = self.keys.insert(key, hash(key));
            if group.is_new {
                self.firsts.push([NextRow::new(END), NextRow::new(END)]);
            }
            members.push(GroupMember {
                group: group.number as u32,
                next: NextRow::new(UNLINKED),
            });
        }
    }

    #[inline]
    pub fn link(&self, side: Side, number: u32) {
        let member = &self.members[side as usize][number as usize];
        if member.next.get() == UNLINKED {
            let first = &self.firsts[member.group as usize][side as usize];
            member.next.set(first.replace(number));
        }
    }

    /// The numbers of the rows with a rank in `others`, the table of the other side, that have the
    /// key of this row.
    #[inline]
    pub fn partners(
        &self,
        side: Side,
        number: u32,
        others: &RankedRows,
    ) -> impl Iterator<Item = usize> {
        let other = side.other() as usize;
        let group = self.members[side as usize][number as usize].group;
        let mut link = &self.firsts[group as usize][other];
        std::iter::from_fn(move || {
            while link.get() != END {
                let partner = link.get() as usize;
                let next = &self.members[other][partner].next;
                if others.rank(partner) != ABSENT {
                    link = next;
                    return Some(partner);
                }
                link.set(next.replace(UNLINKED));
            }
            None
        })
    }
}
