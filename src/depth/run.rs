//! A stub.
use super::report::{DepthRequest, Depths};
/// Finds depths.
pub fn depth(
    _kb: &crate::knowledge::KnowledgeBase,
    _request: &DepthRequest,
    _options: &crate::options::Options,
) -> Result<Depths, crate::error::Error> {
    let _ = super::baseline::recorded_rules(_kb);
    Err(crate::error::Error::Usage("not yet".to_owned()))
}
