//! Exit codes.

use kbound::{Bound, Bounds, Chase, Depth, Depths, Error, Explanation, StopReason, Verdict};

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
        } else if chase.complete || chase.stopped == Some(StopReason::Answered) {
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

impl From<&Depths> for Exit {
    /// A baseline and a k each replace the demand that all depths be finite. What is proved to fail
    /// stands whatever else is open.
    fn from(depths: &Depths) -> Exit {
        let has_gate = depths.k.is_some() || depths.baseline.is_some();
        let fails = |depth: &Depth| match depths.k {
            Some(k) => depth.is_above(k),
            None => !has_gate && depth.unbounded,
        };
        let is_unsettled = |depth: &Depth| match depths.k {
            _ if depth.undecided => true,
            Some(k) => !depth.is_within(k),
            None => !has_gate && depth.exact().is_none(),
        };
        let is_worse = depths
            .baseline
            .as_ref()
            .is_some_and(|found| found.is_worse());
        let is_void = depths
            .baseline
            .as_ref()
            .is_some_and(|found| found.nothing_compared);
        if is_worse || depths.depths.iter().any(fails) {
            Exit::No
        } else if is_void || depths.depths.iter().any(is_unsettled) {
            Exit::Unknown
        } else {
            Exit::Yes
        }
    }
}
