//! Warnings about input that is legal but probably not meant.

mod empty_cells;
mod false_constants;
mod gaps;
mod look_alikes;
mod meetings;
mod missing_prefixes;
mod swapped_columns;
mod things;
mod unmatched;
mod unused;

pub(crate) use empty_cells::join_on_empty_cells;
pub(super) use gaps::warnings_of_gaps;
pub(crate) use look_alikes::{LookAlike, look_alikes};
pub(crate) use meetings::{Meetings, Sighting, float_beside_integer};
pub(crate) use missing_prefixes::missing_prefixes;
pub(crate) use things::things_left_to_loading;
pub(crate) use unmatched::unmatched_beside_graphs;
pub(crate) use unused::{axioms_in_graph, unread_graph};
pub(super) use unused::{caseless_local_name, note_read_words, unread_tables};

use super::knowledge_base::KnowledgeBase;
use crate::error::Diagnostic;

impl KnowledgeBase {
    /// Likely slips in the rule files.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.remarks.warnings.clone();
        warnings.extend(unused::miscased_predicates(self));
        warnings.extend(false_constants::constants_like_variables(self));
        warnings.extend(unmatched::unmatched_whatever_graphs_hold(self));
        warnings
    }
}
pub(crate) use swapped_columns::swapped_columns;
