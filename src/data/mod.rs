//! Between files and ids: loading tables, the dictionary, and spelling results.

mod dictionary;
mod gather;
mod load;

pub(crate) use dictionary::Dictionary;
pub(crate) use gather::{Demand, Gather, Names};
pub(crate) use load::{Loaded, load};
