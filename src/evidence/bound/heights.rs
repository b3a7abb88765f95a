//! The ground `heights`: each rule is higher than those that can trigger it.

use super::claim::{Checked, fail};
use super::pieces::{Piece, for_each_piece};
use super::setting::{Goal, Setting};
use crate::logic::{Atom, RuleId};

pub(super) fn check_table(setting: &Setting) -> Checked {
    for (second, rule) in setting.rules.iter() {
        let Some(height) = setting.heights.get(&second) else {
            continue;
        };
        if *height == 0 {
            return fail(format!("{} has the height 0", (setting.name)(second)));
        }
        let read = rule.body.iter().map(|atom| atom.predicate);
        for &(first, _) in read.flat_map(|predicate| setting.rules.writers(predicate)) {
            setting.budget().spend(1)?;
            if setting.heights.get(&first).is_none_or(|own| own >= height) {
                require_apart(setting, first, second)?;
            }
        }
    }
    Ok(())
}

pub(super) fn check(goal: &Goal) -> Checked {
    let Setting { rules, name, .. } = goal.setting;
    let deciding: Vec<RuleId> = match goal.predicate {
        Some(predicate) => rules.first_writers(predicate).map(|(id, _)| id).collect(),
        None => rules.iter().map(|(id, _)| id).collect(),
    };
    for rule in deciding {
        match goal.height(rule) {
            Some(height) if height <= goal.k => {}
            Some(height) => return fail(format!("{} has the height {height}", name(rule))),
            None => return fail(format!("{} has no height", name(rule))),
        }
    }
    Ok(())
}

/// Fails if the second rule follows the first.
fn require_apart(setting: &Setting, first: RuleId, second: RuleId) -> Checked {
    let rule = &setting.rules[second];
    // Without nulls, each taken atom is a piece by itself, and one that unifies less.
    let most_taken = if setting.rules[first].is_datalog() {
        1
    } else {
        usize::MAX
    };
    let check = |piece: Piece| {
        let known = [&piece.staying[..], &piece.body, &piece.head].concat();
        let is_new = |atom: &Atom| !known.contains(&piece.unifier.resolve_atom(atom));
        let first_produces = piece.taken.iter().any(|atom| !piece.body.contains(atom));
        if first_produces && (!rule.is_datalog() || rule.head.iter().any(is_new)) {
            let [first, second] = [first, second].map(setting.name);
            return fail(format!("{second} can follow {first}, which is not lower"));
        }
        Ok(())
    };
    let body = (&rule.body[..], rule.universal);
    for_each_piece(body, first, most_taken, setting, check)
}
