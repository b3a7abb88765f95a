//! The ground `heights`: each rule is higher than those that can trigger it.

use hashbrown::HashSet;

use super::claim::{Checked, Goal, fail};
use super::pieces::{Piece, for_each_piece};
use super::setting::Setting;
use crate::limits::Budget;
use crate::logic::{Atom, Rank, Rule, RuleId};

/// Of the rules that the certificate lists.
pub(super) fn check_table(setting: &Setting, budget: &mut Budget) -> Checked {
    let rules = &setting.rules;
    for &second in setting.listed.iter().flatten() {
        let Some(height) = setting.height(second).filter(|_| setting.is_live(second)) else {
            continue;
        };
        if height == 0 {
            return fail(format!("{} has the height 0", setting.name(second)));
        }
        let mut tried = HashSet::new();
        let body = rules[second].body.iter();
        for &(first, _) in body.flat_map(|atom| rules.writers(atom.predicate)) {
            budget.spend(1)?;
            let is_lower = setting.height(first).is_some_and(|below| below < height);
            if !is_lower && tried.insert(first) {
                require_apart(setting, first, second, budget)?;
            }
        }
    }
    Ok(())
}

pub(super) fn check_all(setting: &Setting, k: Rank) -> Checked {
    for (rule, _) in setting.rules.iter() {
        require_within(setting, rule, k)?;
    }
    Ok(())
}

pub(super) fn check_depth(goal: &Goal) -> Checked {
    for (predicate, _) in goal.depth.iter() {
        for &(rule, _) in goal.setting.writers(*predicate) {
            require_within(goal.setting, rule, goal.k)?;
        }
    }
    Ok(())
}

fn require_within(setting: &Setting, rule: RuleId, k: Rank) -> Checked {
    match setting.height(rule) {
        Some(height) if height <= k => Ok(()),
        Some(height) => fail(format!("{} has the height {height}", setting.name(rule))),
        None => fail(format!("{} has no height", setting.name(rule))),
    }
}

/// Fails if the second rule follows the first.
fn require_apart(setting: &Setting, first: RuleId, second: RuleId, budget: &mut Budget) -> Checked {
    let follower = &setting.rules[second];
    let mut check = |piece: Piece, _: &mut Budget| {
        if is_productive(&piece, follower) {
            let [first, second] = [first, second].map(|rule| setting.name(rule));
            return fail(format!(
                "{second} can follow {first}, which has no smaller height"
            ));
        }
        Ok(())
    };
    for_each_piece(
        &follower.body,
        follower.universal,
        &setting.rules[first],
        budget,
        &mut check,
    )
}

/// Whether each of the two triggers can give something new.
fn is_productive(piece: &Piece, follower: &Rule) -> bool {
    let is_new = |atom: &Atom| {
        let atom = atom.under(&piece.images);
        [&piece.staying, &piece.body, &piece.head]
            .iter()
            .all(|known| !known.contains(&atom))
    };
    piece.taken.iter().any(|atom| !piece.body.contains(atom))
        && (!follower.is_datalog() || follower.head.iter().any(is_new))
}
