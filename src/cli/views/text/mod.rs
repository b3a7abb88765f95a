//! Answers as text: the answer on the first line, then why.

mod boundedness;
mod chases;
mod constraints;
mod derivation;
mod lines;
mod loops;
mod rules;

pub use boundedness::{bounds, check, strongest, verification};
pub(super) use boundedness::{bounds_remedies, check_remedies, least_k, shown_witness, why};
pub(super) use chases::{NO_POSITIVE_ATOM, answers_headline, shown_answers, violation_headline};
pub use chases::{chase, cut_short, explanation, update};
pub(super) use derivation::{atom_list, beside_the_graph};
pub(super) use loops::{again, shared_loops};
pub(super) use rules::yes_or_no;
pub use rules::{analysis, incomplete, skipped};
