//! The limits that a caller sets, and the reason that it gets back.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// When to give up. The default has no limit but memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// A chase builds no rank above this.
    pub max_rank: Option<u32>,
    /// A chase reports no ranks that hold more atoms than this together, rank 0 included.
    pub max_facts: Option<u64>,
    /// Wall-clock time, from the start of the call.
    pub timeout: Option<Duration>,
    /// Resident bytes of the process. The default is half of what is available.
    pub max_memory: Option<u64>,
}

/// Why a run ended before it had its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopReason {
    /// [`Limits::max_rank`] was reached and the next rank is not empty.
    MaxRank,
    /// [`Limits::max_facts`] was passed.
    MaxFacts,
    /// [`Limits::timeout`] ran out.
    Timeout,
    /// Memory was about to run out.
    Memory,
    /// There were more terms or atoms than can be numbered.
    Capacity,
    /// [`Monitor::cancel`](crate::Monitor::cancel) was called.
    Interrupted,
    /// An equality rule equates two constants, so the chase has failed.
    Violation,
    /// The queries have all their answers, which is all that [`until_answered`](crate::until_answered) waits for.
    Answered,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MaxRank => "the rank limit was reached",
            Self::MaxFacts => "the limit on facts was reached",
            Self::Timeout => "time ran out",
            Self::Memory => "memory was about to run out",
            Self::Capacity => "there are more terms or atoms than can be numbered",
            Self::Interrupted => "the run was interrupted",
            Self::Violation => "an equality rule equates two constants",
            Self::Answered => "the queries have all their answers",
        })
    }
}
