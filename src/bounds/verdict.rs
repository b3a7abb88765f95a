//! The three answers.

use serde::{Deserialize, Serialize};

/// Whether a rule set is k-bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Proved for all factbases, or for all over the inputs if those are named.
    Bounded,
    /// Shown by a witness that has been replayed, or by a proof that has been checked.
    NotBounded,
    /// A limit was reached, or the problem is open.
    Unknown,
}
