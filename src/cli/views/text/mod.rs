//! Answers as text: the answer on the first line, then why.

mod boundedness;
mod chases;
mod constraints;
mod depths;
mod derivation;
mod lines;
mod loops;
mod rules;
mod updates;

pub use boundedness::{bounds, check, strongest, verification};
pub(super) use boundedness::{
    bounds_remedies, check_remedies, least_k, over_inputs, shown_witness, why,
};
pub(super) use chases::{
    NO_POSITIVE_ATOM, answers_headline, pointer_to_depth, shown_answers, violation_headline,
};
pub use chases::{chase, cut_short, explanation};
pub(super) use constraints::of_depths as violated_by_depths;
pub use depths::{depths, stopped_search};
pub(super) use derivation::{answer_of, atom_list, beside_the_graph};
pub(super) use loops::{again, ending, shared_loops};
pub(super) use rules::yes_or_no;
pub use rules::{analysis, incomplete, skipped};
pub use updates::{commit, update};
