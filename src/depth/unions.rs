//! Depths from finite unions of conjunctive queries.
//!
//! A factbase with an answer holds an image of a member, and an image is chased no slower. So the
//! depth is the latest round in which a member, taken as facts, gives its own answer.

use super::ledger::Ledger;
use super::target::{Target, Trial};
use crate::bounds::unfold;
use crate::evidence::Ground;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Rank, RuleSet};
use crate::rewriting::minimal_union;

/// Forwards from the inputs.
pub(super) fn by_summaries(
    target: &Target,
    ledger: &mut Ledger,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let program = target.program;
    let atomic = target.atomic_query();
    budget.spend(program.rules.len())?;
    let feeders = program.rules.feeders(&atomic.atoms, |_| true);
    let rules = RuleSet::from_iter(feeders.into_iter().map(|id| program.rules[id].clone()));
    let (union, _) = unfold(&rules, &program.inputs, target.predicate, budget)?;
    chase_members(union, Ground::Summaries, target, ledger, budget)
}

/// Backwards from the predicate.
pub(super) fn by_rewriting(
    target: &Target,
    ledger: &mut Ledger,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let program = target.program;
    let mut union = minimal_union(
        &program.rules,
        program.predicates(),
        target.atomic_query(),
        budget,
    )?;
    union.retain(|member| member.atoms.iter().all(|atom| program.may_be_fact(atom)));
    chase_members(union, Ground::Union, target, ledger, budget)
}

fn chase_members(
    union: Vec<Cq>,
    ground: Ground,
    target: &Target,
    ledger: &mut Ledger,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let predicate = target.predicate;
    for Cq { answer, atoms, .. } in union {
        let answer = Atom {
            predicate,
            terms: answer,
        };
        // Most members are no deeper than an earlier one, and a chase with a last round is smaller.
        let mut last: Rank = ledger[predicate].lower + 1;
        while let Trial::Missing = target.try_facts(&atoms, &answer, last, ledger, budget)? {
            last = last.checked_mul(2).ok_or(Halt)?;
        }
    }
    let lower = ledger[predicate].lower;
    ledger[predicate].bound_by(lower, ground);
    Ok(())
}
