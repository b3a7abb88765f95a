//! What all formats share: how a term is spelled, what it means, and the id that it gets.

pub(crate) mod datatypes;
mod fact;
pub(crate) mod labels;
pub(crate) mod namespaces;
pub(crate) mod nemo;
pub(crate) mod same_value;
pub(crate) mod scan;
pub(crate) mod signature;
pub(crate) mod spelling;
pub(crate) mod term_limit;
pub(crate) mod typed;
mod value;
mod vocabulary;
pub(crate) mod words;

pub use fact::Fact;
pub(crate) use value::{Company, Value};
pub(crate) use vocabulary::Vocabulary;
