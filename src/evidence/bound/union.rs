//! The ground `union`: rewriting adds nothing to these queries, and each is answered in time.

use std::collections::BTreeSet;

use super::claim::{Checked, fail};
use super::members::Members;
use super::pieces::{Piece, for_each_piece};
use super::setting::{Goal, Setting};
use crate::derivation::first_match;
use crate::logic::{Atom, Cq, Rank, Term};

pub(super) fn check(goal: &Goal, query: &Cq, k: Rank, members: &[Cq]) -> Checked {
    let setting @ Setting { rules, inputs, .. } = goal.setting;
    let all = Members::new(members);
    let is_subsumed =
        |answer: &[Term], atoms: &[Atom]| all.subsume(answer, atoms, &mut setting.budget());
    if !is_subsumed(&query.answer, &query.atoms)? {
        return fail("no member subsumes the goal itself");
    }
    for (number, member) in members.iter().enumerate() {
        let Cq { answer, atoms, .. } = member;
        setting.budget().spend(answer.len() * member.variables)?;
        let is_in_atoms = |term: &Term| atoms.iter().any(|atom| atom.terms.contains(term));
        if answer
            .iter()
            .any(|term| term.is_variable() && !is_in_atoms(term))
        {
            return fail(format!(
                "member {number} has a variable in its answer alone"
            ));
        }
        let writers = atoms.iter().flat_map(|atom| rules.writers(atom.predicate));
        for rule in BTreeSet::from_iter(writers.map(|&(rule, _)| rule)) {
            let check = |piece: Piece| {
                let answer = Vec::from_iter(answer.iter().map(|&term| piece.unifier.resolve(term)));
                let has_null = answer.iter().any(|term| term.is_null());
                if has_null || is_subsumed(&answer, &[piece.staying, piece.body].concat())? {
                    return Ok(());
                }
                let rule = (setting.name)(rule);
                fail(format!(
                    "nothing subsumes what {rule} makes of member {number}"
                ))
            };
            for_each_piece((atoms, member.variables), rule, usize::MAX, setting, check)?;
        }
        let budget = &mut setting.budget();
        let may_match = atoms.iter().all(|atom| inputs.contains(atom.predicate));
        if may_match
            && first_match(rules, atoms, std::slice::from_ref(query), answer, k, budget)?.is_none()
        {
            return fail(format!("member {number} does not give its answer in time"));
        }
    }
    Ok(())
}
