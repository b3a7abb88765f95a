//! Splits the cases of an answer above some rank, until none is left or one gives an example.

use std::cmp::Reverse;

use super::case::{Case, NeedId, Role, Source};
use super::schedule::{Claim, Height, Schedule};
use crate::depth::ledger::Ledger;
use crate::depth::target::{Target, Trial};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Predicate, Rank};

/// A case is copied for each split, so the memory of a search is quadratic in this.
const MAX_NEEDS: usize = 1024;
/// A side is split before the spine if the spine has so many times its choices.
const FAR_FEWER: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    /// No answer is above the bound.
    Refuted,
    Undecided,
    /// The ledger has a deeper example than it had.
    Deeper,
}

/// The ways to tell cases apart. The parts of each leave out no chase.
enum Split {
    /// A need is a fact, or comes from one of its writers.
    Source(NeedId),
    /// Which need of the spine's last trigger is the latest.
    Latest,
    /// The answer has just the rank that is claimed, or a greater one.
    Height,
}

pub(crate) struct CaseSearch<'s, 'p> {
    pub target: &'s Target<'p>,
    pub ledger: &'s mut Ledger<'p>,
    pub bound: Rank,
    /// How far above the bound the rank of an answer is followed.
    pub reach: Rank,
}

impl CaseSearch<'_, '_> {
    pub fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Halt> {
        let case = Case::new(self.target.program, self.target.predicate);
        self.refute(&case, Height::AtLeast(self.bound + 1), budget)
    }

    fn refute(
        &mut self,
        case: &Case,
        height: Height,
        budget: &mut Budget,
    ) -> Result<Outcome, Halt> {
        let bound = Some(self.bound);
        let schedule = Schedule::new(case, Claim { height, bound }, self.target, self.ledger);
        let Some(schedule) = schedule else {
            return Ok(Outcome::Refuted);
        };
        if !case.is_possible(self.target.program, budget)? {
            return Ok(Outcome::Refuted);
        }
        let foot = case.foot();
        if case.needs[foot].source != Source::Open && schedule.of(foot).round > 1 {
            return self.split(case, Split::Latest, height, &schedule, budget);
        }
        if case.needs.len() > 1 && schedule.has_shortcut(case, self.target, budget)? {
            return Ok(Outcome::Refuted);
        }
        if case.needs.len() > MAX_NEEDS {
            return Ok(Outcome::Undecided);
        }
        budget.spend(case.needs.len() * case.needs.len() / 16)?;
        let open = schedule.open_needs(case, self.target.program);
        let split = match self.needed_split(case, &open, &schedule) {
            Some(split) => split,
            None => match self.try_as_facts(case, &open, &schedule, budget)? {
                Ok(split) => split,
                Err(outcome) => return Ok(outcome),
            },
        };
        self.split(case, split, height, &schedule, budget)
    }

    /// `None` if the open needs could all be facts.
    fn needed_split(&self, case: &Case, open: &[NeedId], schedule: &Schedule) -> Option<Split> {
        let program = self.target.program;
        let atom = |need: NeedId| &case.needs[need].atom;
        let choices = |&need: &NeedId| case.writers(need, program).len();
        let derived = open
            .iter()
            .copied()
            .filter(|&need| !program.may_be_fact(atom(need)));
        // Before round 0 there may be any number of ranks, so a split there would never end.
        let may_split =
            |&need: &NeedId| schedule.of(need).round > 0 || schedule.of(need).rank.is_some();
        let splittable = derived.clone().filter(may_split);
        // These leave few cases, and tell much about the others.
        let is_telling = |need: &NeedId| {
            case.needs[*need].role != Role::Spine && (atom(*need).has_null() || choices(need) <= 1)
        };
        let foot = case.foot();
        let late_foot =
            Some(foot).filter(|foot| open.contains(foot) && schedule.of(*foot).round > 0);
        let need = splittable.clone().filter(is_telling).min_by_key(choices);
        let need = need
            .or_else(|| late_foot.map(|foot| self.key_to(foot, case, open, schedule)))
            .or_else(|| splittable.min_by_key(choices));
        need.map(Split::Source)
            .or_else(|| derived.min().map(|_| Split::Height))
    }

    /// The need itself, or one with far fewer writers that decides which null it has, if any.
    fn key_to(&self, need: NeedId, case: &Case, open: &[NeedId], schedule: &Schedule) -> NeedId {
        let choices = |&need: &NeedId| case.writers(need, self.target.program).len() + 1;
        let is_key = |other: &NeedId| {
            let mut free = case.free_variables(&case.needs[need].atom);
            free.any(|variable| case.needs[*other].atom.has_variable(variable))
                && schedule.of(*other).round > 0
                && choices(other) * FAR_FEWER <= choices(&need)
        };
        let keys = open.iter().copied().filter(is_key);
        keys.min_by_key(choices).unwrap_or(need)
    }

    /// As facts, needs come earlier than they must. If that makes the answer early, one of those
    /// that it then comes from is split.
    fn try_as_facts(
        &mut self,
        case: &Case,
        open: &[NeedId],
        schedule: &Schedule,
        budget: &mut Budget,
    ) -> Result<Result<Split, Outcome>, Halt> {
        let given = (0..case.needs.len()).filter(|&need| case.needs[need].source == Source::Fact);
        let leaves = given.chain(open.iter().copied());
        let facts: Vec<Atom> = leaves.map(|need| case.needs[need].atom.clone()).collect();
        // No derivation of the case is deeper.
        let last = (0..case.needs.len())
            .map(|need| case.above(need).count())
            .max();
        let last = last.unwrap_or(0) as Rank + 1;
        let last = last.max(schedule.of(0).round as Rank);
        let trial = self
            .target
            .try_facts(&facts, case.answer(), last, self.ledger, budget)?;
        Ok(match trial {
            Trial::Deeper => Err(Outcome::Deeper),
            Trial::Missing => Err(Outcome::Undecided),
            Trial::Early(used) => {
                let is_to_blame = |&need: &NeedId| {
                    schedule.of(need).round > 0 && used.contains(&case.needs[need].atom)
                };
                let blamed = open.iter().copied().filter(is_to_blame);
                let blamed = blamed.max_by_key(|&need| schedule.of(need).round);
                blamed.map(Split::Source).ok_or(Outcome::Undecided)
            }
        })
    }

    fn split(
        &mut self,
        case: &Case,
        split: Split,
        height: Height,
        schedule: &Schedule,
        budget: &mut Budget,
    ) -> Result<Outcome, Halt> {
        match (split, height) {
            (Split::Source(need), _) => self.by_source(case, need, height, schedule, budget),
            (Split::Latest, _) => {
                let mut children = Vec::from_iter(case.children(case.foot()));
                children.sort_by_key(|&child| Reverse(self.promise(&case.needs[child].atom)));
                self.refute_all(case, children, height, budget, |part, child, ledger| {
                    part.descend(child, ledger);
                    true
                })
            }
            (Split::Height, Height::AtLeast(rank)) => {
                let exactly = self.refute(case, Height::Exactly(rank), budget)?;
                if exactly == Outcome::Deeper || rank - self.bound > self.reach {
                    return Ok(exactly.max(Outcome::Undecided));
                }
                Ok(exactly.max(self.refute(case, Height::AtLeast(rank + 1), budget)?))
            }
            (Split::Height, _) => Ok(Outcome::Undecided),
        }
    }

    fn by_source(
        &mut self,
        case: &Case,
        need: NeedId,
        height: Height,
        schedule: &Schedule,
        budget: &mut Budget,
    ) -> Result<Outcome, Halt> {
        let program = self.target.program;
        let atom = &case.needs[need].atom;
        let mut writers = case.writers(need, program).into_owned();
        budget.spend(writers.len())?;
        let is_late = case.needs[need].role == Role::Spine && schedule.of(need).round > 0;
        if is_late {
            let promise = |atom| self.promise(atom);
            writers.sort_by_cached_key(|writer| {
                Reverse(program.rules[writer.rule].body.iter().map(promise).max())
            });
        }
        let as_fact = (!is_late && program.may_be_fact(atom)).then_some(None);
        let sources = as_fact.into_iter().chain(writers.into_iter().map(Some));
        self.refute_all(
            case,
            sources,
            height,
            budget,
            |part, source, _| match source {
                Some(writer) => part.derive(need, writer, program),
                None => part.make_fact(need),
            },
        )
    }

    /// `narrow` makes a copy of the case into one of its parts, or says that there is no such part.
    fn refute_all<T>(
        &mut self,
        case: &Case,
        choices: impl IntoIterator<Item = T>,
        height: Height,
        budget: &mut Budget,
        narrow: impl Fn(&mut Case, T, &Ledger) -> bool,
    ) -> Result<Outcome, Halt> {
        let mut outcome = Outcome::Refuted;
        for choice in choices {
            let mut part = case.copy(budget)?;
            if narrow(&mut part, choice, self.ledger) {
                outcome = outcome.max(self.refute(&part, height, budget)?);
            }
            if outcome == Outcome::Deeper {
                break;
            }
        }
        Ok(outcome)
    }

    /// How likely a spine through the atom is to be long.
    fn promise(&self, atom: &Atom) -> (bool, Rank) {
        let predicate: Predicate = atom.predicate;
        let known = &self.ledger[predicate];
        (known.no_depth.is_some(), known.lower)
    }
}
