//! The numbers of the loop's own things, each with a type of its own.

use smallvec::SmallVec;

use crate::logic::Predicate;

macro_rules! place_in_list {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> $name {
                $name(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

place_in_list! {
    /// The rows of one predicate under one placement.
    TableId
}

place_in_list! {
    /// An order in which to match a body, or a piece of a head.
    PlanId
}

place_in_list! {
    /// Plans with one driver, of which a row starts only some.
    FanId
}

place_in_list! {
    /// An index of one worker. Workers make theirs as needed, so it never travels.
    IndexId
}

place_in_list! {
    /// A place in a binding: a rule's variables come first, and then its constants.
    Slot
}

place_in_list! {
    /// One piece of the head of one candidate, at the worker that waits for its check.
    Ticket
}

impl TableId {
    /// A predicate's own table has its number. Copies under other placements come later.
    #[inline]
    pub fn of(predicate: Predicate) -> TableId {
        TableId(predicate.0)
    }
}

/// A candidate's place in the order of its rank's candidates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp(pub u32);

/// Some positions of a table.
pub(crate) type Columns = SmallVec<[u16; 8]>;
