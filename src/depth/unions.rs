//! Depths from finite unions of conjunctive queries.
//!
//! A factbase with an answer holds an image of a member, and an image is chased no slower. So the
//! depth is the latest round in which a member, taken as facts, gives its own answer.

use super::ledger::{Backing, Ledger};
use super::target::{Target, Trial};
use crate::bounds::{summarise, unfold};
use crate::evidence::Ground;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Cq, Rank};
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
    let rules = program.rules.keeping(|rule| feeders.contains(&rule));
    let (union, level) = unfold(&rules, &program.inputs, target.predicate, budget)?;
    let depth = latest_round(&union, target, ledger, budget)?;
    let mut backing = None;
    if ledger.certifies {
        let again = summarise(
            &rules,
            &program.inputs,
            Applicability::Restricted,
            level,
            &mut budget.share(1),
        )?;
        backing = again.map(|(origins, _)| Backing::Summaries(origins));
    }
    ledger[target.predicate].bound_by(depth, Ground::Summaries, backing);
    Ok(())
}

/// Backwards from the predicate.
pub(super) fn by_rewriting(
    target: &Target,
    ledger: &mut Ledger,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let program = target.program;
    let union = minimal_union(
        &program.rules,
        program.predicates(),
        target.atomic_query(),
        budget,
    )?;
    let depth = latest_round(&union, target, ledger, budget)?;
    let backing = ledger.certifies.then_some(Backing::Union(union));
    ledger[target.predicate].bound_by(depth, Ground::Union, backing);
    Ok(())
}

/// Of the members that are over the inputs, or the ledger's lower bound if that is more.
fn latest_round(
    union: &[Cq],
    target: &Target,
    ledger: &mut Ledger,
    budget: &mut Budget,
) -> Result<Rank, Halt> {
    let predicate = target.predicate;
    let is_over_inputs = |member: &&Cq| {
        member
            .atoms
            .iter()
            .all(|atom| target.program.may_be_fact(atom))
    };
    for Cq { answer, atoms, .. } in union.iter().filter(is_over_inputs) {
        let answer = Atom {
            predicate,
            terms: answer.clone(),
        };
        // Most members are no deeper than an earlier one, and a chase with a last round is smaller.
        let mut last: Rank = ledger[predicate].lower + 1;
        while let Trial::Missing = target.try_facts(atoms, &answer, last, ledger, budget)? {
            last = last.checked_mul(2).ok_or(Halt)?;
        }
    }
    Ok(ledger[predicate].lower)
}
