//! Answers as text: the answer on the first line, then why.

mod boundedness;
mod chases;
mod constraints;
mod derivation;
mod lines;
mod loops;
mod rules;

pub use boundedness::{bounds, check, verification};
pub(super) use boundedness::{
    bounds_headline, bounds_remedies, check_headline, check_remedies, featured, least_k,
    shown_witness, why,
};
pub use chases::{chase, cut_short, explanation, update};
pub(super) use chases::{chase_headline, explanation_headline, findings};
pub use derivation::beside_the_graph;
pub(super) use loops::{again, shared_loops, variant_list};
pub use rules::{analysis, incomplete, skipped};
