//! What the files of a knowledge base state: rules, facts, queries and constraints.

use super::origin::{Origin, SetAside};
use super::query::{Query, QueryNumbers};
use crate::formats::results::Export;
use crate::logic::{Atom, RuleSet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Statements {
    pub rules: RuleSet,
    /// One for each rule.
    pub origins: Vec<Origin>,
    pub set_aside: Vec<SetAside>,
    pub facts: Vec<Atom>,
    pub queries: Vec<Query>,
    pub query_numbers: QueryNumbers,
    pub exports: Vec<Export>,
}
