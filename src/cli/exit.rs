//! Exit codes.

use kbound::{Bound, Bounds, Chase, Verdict};

use super::terminal::Tone;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Yes = 0,
    No = 1,
    Usage = 2,
    Unknown = 3,
    Failed = 4,
}

impl Exit {
    /// The colour of the answer, on a terminal and in a report.
    pub fn tone(self) -> Tone {
        match self {
            Exit::Yes => Tone::Good,
            Exit::No => Tone::Bad,
            Exit::Usage | Exit::Unknown | Exit::Failed => Tone::Unsure,
        }
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Bounded => Exit::Yes,
            Verdict::NotBounded => Exit::No,
            Verdict::Unknown => Exit::Unknown,
        }
    }
}

impl From<&Chase> for Exit {
    /// A violation stands however the chase would have gone on.
    fn from(chase: &Chase) -> Exit {
        match (chase.violations.is_empty(), chase.complete) {
            (false, _) => Exit::No,
            (true, false) => Exit::Unknown,
            (true, true) => Exit::Yes,
        }
    }
}

impl From<&Bounds> for Exit {
    /// The highest of all variants. An interval that is still open counts as unknown.
    fn from(bounds: &Bounds) -> Exit {
        let exit = |bound: &Bound| match bound.verdict(bounds.max_k) {
            Verdict::Bounded if bound.upper != Some(bound.lower) => Exit::Unknown,
            verdict => verdict.into(),
        };
        bounds.bounds.iter().map(exit).max().unwrap_or(Exit::Yes)
    }
}
