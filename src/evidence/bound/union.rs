//! The ground `union`: rewriting adds nothing to these queries, and each is answered in time.

use std::collections::BTreeSet;

use super::claim::{Checked, fail};
use super::pieces::{Piece, for_each_piece};
use super::setting::Setting;
use crate::derivation::first_match;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Factbase, Rank, Term};

pub(super) fn check(
    setting: &Setting,
    goal: &Cq,
    k: Rank,
    members: &[Cq],
    budget: &mut Budget,
) -> Checked {
    if !is_subsumed(&goal.answer, goal.atoms.iter().cloned(), members, budget)? {
        return fail("no member subsumes the goal itself");
    }
    let rules = &setting.rules;
    for (number, member) in members.iter().enumerate() {
        let is_bound = |variable| member.atoms.iter().any(|atom| atom.has_variable(variable));
        if !member
            .answer
            .iter()
            .filter_map(|term| term.as_variable())
            .all(is_bound)
        {
            return fail(format!(
                "a variable in the answer of member {number} is in no atom"
            ));
        }
        let writers = member
            .atoms
            .iter()
            .flat_map(|atom| rules.writers(atom.predicate));
        for rule in BTreeSet::from_iter(writers.map(|&(rule, _)| rule)) {
            let mut check = |piece: Piece, budget: &mut Budget| {
                let answer =
                    Vec::from_iter(member.answer.iter().map(|term| term.under(&piece.images)));
                let atoms = piece.staying.into_iter().chain(piece.body);
                if answer.iter().any(|term| term.is_null())
                    || is_subsumed(&answer, atoms, members, budget)?
                {
                    return Ok(());
                }
                fail(format!(
                    "no member subsumes a rewriting of member {number} by {}",
                    setting.name(rule)
                ))
            };
            for_each_piece(
                &member.atoms,
                member.variables,
                &rules[rule],
                budget,
                &mut check,
            )?;
        }
        let may_match = member
            .atoms
            .iter()
            .all(|atom| setting.inputs.contains(atom.predicate));
        if may_match
            && first_match(rules, &member.atoms, goal, &member.answer, k, budget)?.is_none()
        {
            return fail(format!("member {number} does not give its answer in time"));
        }
    }
    Ok(())
}

fn is_subsumed(
    answer: &[Term],
    atoms: impl Iterator<Item = Atom>,
    members: &[Cq],
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let atoms: Factbase = atoms.collect();
    for member in members {
        budget.spend(1)?;
        if member.match_with(answer, &atoms, budget)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}
