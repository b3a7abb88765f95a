//! All that can be said of the rules without data: their classes, which chases end, and their bounds.
//!
//! `analyze` asks `analysis/` and `bounds/`, `report` is its answer, and `termination`,
//! `boundedness` and `classes` put the findings in words. `rewrite` joins `rewriting/` with `bounds/`,
//! and `verdicts` joins that with the making of certificates.
//! `answer` reads a stored answer of `bounds/` or `depth/`, and `answer_check` holds it against its evidence.

mod analyze;
mod answer;
mod answer_check;
mod boundedness;
mod classes;
mod report;
mod rewrite;
mod termination;
mod verdicts;

pub use analyze::{analyze, try_analyze};
pub(crate) use answer::{Extent, WholeAnswer};
pub use answer_check::verify_answer;
pub use report::Analysis;
pub use rewrite::rewrite;
pub use verdicts::{bound, check, check_exists};
