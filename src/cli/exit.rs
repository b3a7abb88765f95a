//! Exit codes.

use kbound::{Bound, Bounds, Chase, Error, Explanation, Verdict};

use super::terminal::Tone;

/// How a command ends. Of several answers, the greatest counts.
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

impl From<&Error> for Exit {
    fn from(error: &Error) -> Exit {
        match error {
            Error::Input(_) | Error::Usage(_) => Exit::Usage,
            Error::Stopped(_) => Exit::Unknown,
            _ => Exit::Failed,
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
        if !chase.violations.is_empty() {
            Exit::No
        } else if chase.complete {
            Exit::Yes
        } else {
            Exit::Unknown
        }
    }
}

impl From<&Explanation> for Exit {
    /// Which atom is deepest, or that one is absent, is known only at the end.
    fn from(why: &Explanation) -> Exit {
        match (why.chase.complete, why.rank) {
            _ if !why.chase.violations.is_empty() => Exit::No,
            (true, Some(_)) => Exit::Yes,
            (true, None) => Exit::No,
            (false, _) => Exit::Unknown,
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
