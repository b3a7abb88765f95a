//! All that can be said of the rules without data: their classes, which chases end, and their bounds.
//!
//! `analyze` asks `analysis/` and `bounds/`, `report` is its answer, and `termination`,
//! `boundedness` and `classes` put the findings in words. `rewrite` joins `rewriting/` with `bounds/`,
//! and `verdicts` joins that with the making of certificates.

mod analyze;
mod boundedness;
mod classes;
mod report;
mod rewrite;
mod termination;
mod verdicts;

pub use analyze::{analyze, try_analyze};
pub use report::Analysis;
pub use rewrite::rewrite;
pub use verdicts::{bound, check, check_exists};
