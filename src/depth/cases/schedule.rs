//! By when each need of a case is there, if its answer is as late as is claimed.

use super::case::{Case, Need, NeedId, Role, Source};
use crate::depth::ledger::Ledger;
use crate::depth::program::Program;
use crate::depth::target::Target;
use crate::limits::{Budget, Halt};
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

    /// Whether a need of the spine follows before its round, even if each need comes as late as it
    /// may.
    pub fn has_shortcut(
        &self,
        case: &Case,
        target: &Target,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let round_of = |need: NeedId| self.0[need].round.max(0) as Rank;
        let Some(last) = round_of(0).checked_sub(1) else {
            return Ok(false);
        };
        let mut chase = target.chase(last);
        for (step, _) in &case.steps {
            if !target.program.rules[step.rule].is_datalog() {
                chase.reserve_nulls(step);
            }
        }
        let mut waiting = Vec::from_iter(0..case.needs.len());
        waiting.sort_by_key(|&need| std::cmp::Reverse(round_of(need)));
        let mut round = 0;
        while round <= last {
            budget.spend(case.spine.len())?;
            if round > 0 {
                chase.complete_rank(round, budget)?;
            }
            while let Some(need) = waiting.pop_if(|need| round_of(*need) == round) {
                budget.spend(2)?;
                chase.assume(&case.needs[need].atom, round);
            }
            let mut later = case
                .spine
                .iter()
                .take_while(|&&need| round_of(need) > round);
            if later.any(|&need| chase.facts().find(&case.needs[need].atom).is_some()) {
                return Ok(true);
            }
            // Once the chase has run dry, nothing happens until the next need comes.
            let is_dry = round > 0 && chase.layer(round).is_empty();
            round = match waiting.last() {
                Some(&next) if is_dry => round_of(next),
                _ => round + 1,
            };
        }
        Ok(false)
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
    let is_ground = case.is_ground(&need.atom);
    let is_earlier_answer = is_ground && predicate == target.predicate && need.parent.is_some();
    let bounds = [
        ledger.greatest_rank(predicate, is_ground),
        claim.bound.filter(|_| is_earlier_answer),
    ];
    bounds.into_iter().flatten().min()
}
