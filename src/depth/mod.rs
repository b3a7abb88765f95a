//! How many rounds a predicate or a query needs.

mod baseline;
mod report;
mod run;
mod until_answered;

pub use baseline::Baseline;
pub use report::{Before, Comparison, Depth, DepthRequest, Depths, RecordedRule};
pub use run::depth;
pub use until_answered::until_answered;
