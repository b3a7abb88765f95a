//! Answers as text: the answer on the first line, then why.

mod boundedness;
mod chases;
mod derivation;
mod lines;
mod rules;

pub(super) use boundedness::{blamed_rules, bounds_headline, check_headline, featured, least_k};
pub use boundedness::{bounds, check, verification};
pub use chases::{chase, cut_short, explanation, update};
pub(super) use chases::{chase_headline, explanation_headline, findings};
pub use rules::{analysis, skipped};
