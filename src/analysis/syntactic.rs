//! Classes that can be told from the shape of the rules. Each test returns what breaks the class.

use super::positions::Positions;
use crate::logic::{Atom, Rule, RuleId, RuleSet, Term};

fn first(rules: &RuleSet, breaks: impl Fn(&Rule) -> bool) -> Option<RuleId> {
    rules
        .iter()
        .find(|(_, rule)| breaks(rule))
        .map(|(id, _)| id)
}

pub(super) fn not_datalog(rules: &RuleSet) -> Option<RuleId> {
    first(rules, |rule| !rule.is_datalog())
}

pub(super) fn not_linear(rules: &RuleSet) -> Option<RuleId> {
    first(rules, |rule| {
        rule.body.iter().any(|atom| *atom != rule.body[0])
    })
}

pub(super) fn not_guarded(rules: &RuleSet) -> Option<RuleId> {
    let guards = |atom: &Atom, rule: &Rule| {
        (0..rule.universal).all(|variable| atom.terms.contains(&Term::variable(variable)))
    };
    first(rules, |rule| {
        rule.universal > 0 && !rule.body.iter().any(|atom| guards(atom, rule))
    })
}

pub(super) fn not_frontier_guarded(rules: &RuleSet) -> Option<RuleId> {
    first(rules, |rule| {
        rule.frontier > 0 && !rule.body.iter().any(|atom| rule.holds_frontier(atom))
    })
}

/// A body variable is marked if some head atom lacks it, or has it at a position where a body has
/// a marked variable. Returns a marked variable that occurs twice in its body.
pub(super) fn not_sticky(rules: &RuleSet) -> Option<(RuleId, usize)> {
    let positions = Positions::new(rules);
    let (mut in_heads, mut pending) = (vec![Vec::new(); positions.count], Vec::new());
    let mut in_bodies =
        hashbrown::HashMap::<(RuleId, usize), smallvec::SmallVec<[usize; 2]>>::new();
    for (id, rule) in rules.iter() {
        for (variable, position) in positions.occurrences(&rule.body) {
            in_bodies.entry((id, variable)).or_default().push(position);
        }
        positions
            .occurrences(&rule.head)
            .filter(|&(variable, _)| variable < rule.frontier)
            .for_each(|(variable, position)| in_heads[position].push((id, variable)));
        let is_dropped = |&variable: &usize| {
            rule.head
                .iter()
                .any(|atom| !atom.terms.contains(&Term::variable(variable)))
        };
        pending.extend(
            (0..rule.universal)
                .filter(is_dropped)
                .map(|variable| (id, variable)),
        );
    }
    let mut marked = hashbrown::HashSet::new();
    pending.reverse();
    while let Some((id, variable)) = pending.pop() {
        if marked.insert((id, variable)) {
            let [position] = in_bodies[&(id, variable)][..] else {
                return Some((id, variable));
            };
            pending.append(&mut in_heads[position]);
        }
    }
    None
}
