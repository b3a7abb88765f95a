//! How many rounds a predicate or a query needs.

mod report;

pub use report::{Depth, DepthRequest, Depths};

/// Finds depths.
pub fn depth(
    _kb: &crate::knowledge::KnowledgeBase,
    _request: &DepthRequest,
    _options: &crate::options::Options,
) -> Result<Depths, crate::error::Error> {
    Err(crate::error::Error::Usage("not yet".to_owned()))
}
