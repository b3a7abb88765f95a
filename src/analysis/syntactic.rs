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
    let mut places = Places::new(rules);
    let mut marked = HashSet::new();
    let mut pending = dropped_variables(rules);
    pending.reverse();
    while let Some(variable) = pending.pop() {
        if marked.insert(variable) {
            let [position] = places.in_body[&variable][..] else {
                return Some(variable);
            };
            pending.append(&mut places.written_to[position]);
        }
    }
    None
}

/// The body variables that some head atom of their rule lacks.
fn dropped_variables(rules: &RuleSet) -> Vec<Variable> {
    let mut dropped = Vec::new();
    for (id, rule) in rules.iter() {
        for number in 0..rule.universal {
            if !rule.head.iter().all(|atom| atom.has_variable(number)) {
                dropped.push(Variable { rule: id, number });
            }
        }
    }
    dropped
}

/// Where the body variables occur.
struct Places {
    /// A position for each occurrence in the variable's body.
    in_body: HashMap<Variable, SmallVec<[PositionId; 2]>>,
    /// By position, the frontier variables that a head has there.
    written_to: Vec<Vec<Variable>>,
}

impl Places {
    fn new(rules: &RuleSet) -> Places {
        let positions = Positions::new(rules);
        let mut places = Places {
            in_body: HashMap::new(),
            written_to: vec![Vec::new(); positions.count],
        };
        for (id, rule) in rules.iter() {
            let of_rule = |number| Variable { rule: id, number };
            for VariableAt { variable, position } in positions.occurrences(&rule.body) {
                places
                    .in_body
                    .entry(of_rule(variable))
                    .or_default()
                    .push(position);
            }
            for VariableAt { variable, position } in positions.occurrences(&rule.head) {
                if variable < rule.frontier {
                    places.written_to[position].push(of_rule(variable));
                }
            }
        }
        places
    }
}
