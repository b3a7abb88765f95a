//! By when each need of a case is there, if its answer is as late as is claimed.

use super::case::{Case, Need, NeedId, Role, Source};
use crate::depth::ledger::Ledger;
use crate::depth::program::Program;
use crate::depth::target::Target;
use crate::logic::Rank;

/// The rounds that the chase of a far case has before its spine starts.
const LEAD: usize = 4;

/// The rank of the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Height {
    Exactly(Rank),
    AtLeast(Rank),
    /// So far above every known bound that the spine is only the top of the real one.
    Far,
}

/// What a case is to be refuted for.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub height: Height,
    /// The answer is an earliest one above this rank, so that those before it are not above it.
    pub bound: Option<Rank>,
}

/// Both numbers may be negative.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    /// Rounds are ranks, shifted so that the answer has the least one that is claimed. A need of the
    /// spine has just this round.
    pub round: i64,
    /// A bound on the rank itself.
    pub rank: Option<i64>,
}

impl Deadline {
    fn is_within(self, other: Deadline) -> bool {
        self.round <= other.round && self.rank.unwrap_or(i64::MAX) <= other.rank.unwrap_or(i64::MAX)
    }
}

/// By need.
pub(crate) struct Schedule(Vec<Deadline>);

impl Schedule {
    /// `None` if some need cannot be there in time, or one of the spine cannot be that late.
    pub fn new(case: &Case, claim: Claim, target: &Target, ledger: &Ledger) -> Option<Schedule> {
        let program = target.program;
        let mut deadlines: Vec<Deadline> = Vec::with_capacity(case.needs.len());
        for need in &case.needs {
            let mut deadline = match need.parent {
                Some(parent) => below(deadlines[parent], need.role),
                None => of_answer(case, claim.height),
            };
            let known = greatest_rank(case, need, claim, target, ledger).map(i64::from);
            deadline.rank = [deadline.rank, known].into_iter().flatten().min();
            if let Some(rank) = deadline.rank {
                let is_derived =
                    need.atom.has_null() || matches!(need.source, Source::Trigger { .. });
                let earliest = program
                    .earliest(need.atom.predicate)?
                    .max(is_derived.into());
                let round = if claim.height == Height::Far { 0 } else { rank };
                if rank < earliest.into() || need.role == Role::Spine && round < deadline.round {
                    return None;
                }
                deadline.round = deadline.round.min(round);
            }
            deadlines.push(deadline);
        }
        let schedule = Schedule(deadlines);
        (!schedule.uses_null_too_soon(case, target)).then_some(schedule)
    }

    pub fn of(&self, need: NeedId) -> Deadline {
        self.0[need]
    }

    /// The open needs, but for those whose atom another need or its trigger has in time.
    pub fn open_needs(&self, case: &Case, program: &Program) -> Vec<NeedId> {
        let is_covered = |id: NeedId| {
            let own = &case.needs[id];
            let covers = |(other_id, other): (NeedId, &Need)| {
                let goes_first = other.source != Source::Open
                    || other.role == Role::Spine
                    || other_id < id
                    || !self.0[id].is_within(self.0[other_id]);
                other.atom == own.atom && goes_first && self.0[other_id].is_within(self.0[id])
            };
            let is_given = || {
                let mut givers = case.givers(id, program);
                givers.any(|giver| self.0[giver].is_within(self.0[id]))
            };
            own.role != Role::Spine && (case.needs.iter().enumerate().any(covers) || is_given())
        };
        let open = (0..case.needs.len()).filter(|&id| case.needs[id].source == Source::Open);
        open.filter(|&id| !is_covered(id)).collect()
    }

    /// A trigger of the spine makes its nulls in just its round.
    fn uses_null_too_soon(&self, case: &Case, target: &Target) -> bool {
        let mut of_spine = case
            .steps
            .iter()
            .filter(|&&(_, need)| case.needs[need].role == Role::Spine);
        of_spine.any(|(step, made)| {
            let nulls = step.nulls(&target.program.rules);
            let is_too_soon = |(need, deadline): (&Need, &Deadline)| {
                deadline.round < self.0[*made].round
                    && need.atom.terms.iter().any(|term| nulls.contains(term))
            };
            !nulls.is_empty() && case.needs.iter().zip(&self.0).any(is_too_soon)
        })
    }
}

fn of_answer(case: &Case, height: Height) -> Deadline {
    let (round, rank) = match height {
        Height::Exactly(rank) => (rank.into(), Some(rank.into())),
        Height::AtLeast(rank) => (rank.into(), None),
        Height::Far => ((case.spine.len() + LEAD) as i64, None),
    };
    Deadline { round, rank }
}

fn below(parent: Deadline, role: Role) -> Deadline {
    let gap = if role == Role::EarlySide { 2 } else { 1 };
    Deadline {
        round: parent.round - gap,
        rank: parent.rank.map(|rank| rank - gap),
    }
}

/// By its source, and by what is known of its predicate.
fn greatest_rank(
    case: &Case,
    need: &Need,
    claim: Claim,
    target: &Target,
    ledger: &Ledger,
) -> Option<Rank> {
    let predicate = need.atom.predicate;
    if need.source == Source::Fact {
        return Some(0);
    }
    let may_use_depths = target.variant.is_none() && need.parent.is_some();
    let is_ground = may_use_depths && case.is_ground(&need.atom);
    let is_earlier_answer = is_ground && predicate == target.predicate;
    let bounds = [
        ledger.greatest_rank(predicate, is_ground),
        claim.bound.filter(|_| is_earlier_answer),
    ];
    bounds.into_iter().flatten().min()
}
