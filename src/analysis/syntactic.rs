//! Classes that can be told from the shape of the rules. Each test returns what breaks the class.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::positions::{PositionId, Positions, Variable, VariableAt};
use crate::logic::{Atom, Rule, RuleId, RuleSet};

fn first_that_is_not(rules: &RuleSet, is_in_class: impl Fn(&Rule) -> bool) -> Option<RuleId> {
    let (id, _) = rules.iter().find(|(_, rule)| !is_in_class(rule))?;
    Some(id)
}

pub(super) fn not_datalog(rules: &RuleSet) -> Option<RuleId> {
    first_that_is_not(rules, Rule::is_datalog)
}

/// A body is a set, so an atom may be written twice.
pub(super) fn not_linear(rules: &RuleSet) -> Option<RuleId> {
    first_that_is_not(rules, |rule| {
        rule.body.iter().all(|atom| *atom == rule.body[0])
    })
}

pub(super) fn not_guarded(rules: &RuleSet) -> Option<RuleId> {
    first_that_is_not(rules, |rule| {
        let is_guard =
            |atom: &Atom| (0..rule.universal).all(|variable| atom.has_variable(variable));
        rule.universal == 0 || rule.body.iter().any(is_guard)
    })
}

pub(super) fn not_frontier_guarded(rules: &RuleSet) -> Option<RuleId> {
    first_that_is_not(rules, |rule| {
        rule.frontier == 0 || rule.body.iter().any(|atom| rule.holds_frontier(atom))
    })
}

pub(crate) fn is_sticky(rules: &RuleSet) -> bool {
    not_sticky(rules).is_none()
}

/// A body variable is marked if some head atom lacks it, or has it at a position where a body has
/// a marked variable. Returns a marked variable that occurs twice in its body.
pub(super) fn not_sticky(rules: &RuleSet) -> Option<Variable> {
    let positions = Positions::new(rules);
    // A position for each occurrence in the variable's body.
    let mut read_from = HashMap::<Variable, SmallVec<[PositionId; 2]>>::new();
    // By position, the frontier variables that a head has there.
    let mut written_to = vec![Vec::new(); positions.count];
    let mut pending = Vec::new();
    for (id, rule) in rules.iter() {
        let own = |number| Variable { rule: id, number };
        for VariableAt { variable, position } in positions.occurrences(&rule.body) {
            read_from.entry(own(variable)).or_default().push(position);
        }
        for VariableAt { variable, position } in positions.occurrences(&rule.head) {
            if variable < rule.frontier {
                written_to[position].push(own(variable));
            }
        }
        let is_dropped = |&number: &usize| !rule.head.iter().all(|atom| atom.has_variable(number));
        pending.extend((0..rule.universal).filter(is_dropped).map(own));
    }
    pending.reverse();
    let mut marked = HashSet::new();
    while let Some(variable) = pending.pop() {
        if marked.insert(variable) {
            let [position] = read_from[&variable][..] else {
                return Some(variable);
            };
            pending.append(&mut written_to[position]);
        }
    }
    None
}
