//! The loop's timestamps: a rank, and a phase of its making.

use crate::logic::Rank;

/// The rank in the upper half and the phase in the lower. Each trip around a cycle adds one.
pub(crate) type Moment = u64;

/// What arrives, or is sent, at each phase of a rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Phase(u32);

impl Phase {
    /// Atoms of Datalog rules arrive, and the triggers of the other rules.
    pub const DERIVED: Phase = Phase(0);
    /// Atoms of triggers that need no head check arrive. Stamped atoms are sent.
    pub const FIRED: Phase = Phase(1);
    /// Atoms arrive that a merge has rewritten.
    pub const REWRITTEN: Phase = Phase(2);
    /// Stamped atoms arrive.
    pub const STAMPED: Phase = Phase(2);
    /// Head checks begin. Each hop between workers takes one more phase.
    pub const CHECKING: Phase = Phase(3);
    /// All head checks are over. Atoms of the triggers that passed are sent.
    pub const CHECKED: Phase = Phase(Self::SEALED.0 - 1);
    /// Those atoms arrive. Then the rank is complete.
    pub const SEALED: Phase = Phase(1 << 30);
    /// The matches of equality rules are sent, and then the equations that they ask for.
    pub const EQUATED: Phase = Phase(1 << 31);
    /// All equations have arrived. Without any, the other rules get the atoms.
    pub const MERGING: Phase = Phase(Self::EQUATED.0 + 1);

    pub fn of(moment: Moment) -> Phase {
        Phase(moment as u32)
    }
}

pub(crate) fn moment(rank: Rank, phase: Phase) -> Moment {
    u64::from(rank) << 32 | u64::from(phase.0)
}

pub(crate) fn rank_of(moment: Moment) -> Rank {
    (moment >> 32) as Rank
}
