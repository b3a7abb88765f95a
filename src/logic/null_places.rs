//! Where a chase can put nulls, going by positions alone.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};

use super::rule_set::{Position, RuleId, RuleSet, positions_of};
use super::term::{Atom, Term};

/// A null of some existential variables is only ever at these positions. A rule carries it on
/// through a variable that has such positions alone in its body.
pub(crate) struct NullPlaces(HashSet<Position>);

impl NullPlaces {
    pub fn of_all(rules: &RuleSet) -> NullPlaces {
        let all = rules.iter();
        let makers = all.flat_map(|(id, rule)| rule.existentials().map(move |number| (id, number)));
        NullPlaces::of(rules, makers)
    }

    /// Each variable is given by its rule and its number.
    pub fn of(rules: &RuleSet, variables: impl IntoIterator<Item = (RuleId, usize)>) -> NullPlaces {
        let in_head = |(rule, number): (RuleId, usize)| {
            positions_of(Term::variable(number), &rules[rule].head)
        };
        let mut pending: Vec<Position> = variables.into_iter().flat_map(in_head).collect();
        let mut places = HashSet::new();
        while let Some((predicate, argument)) = pending.pop() {
            if !places.insert((predicate, argument)) {
                continue;
            }
            for &(rule, atom) in rules.readers(predicate) {
                let body = &rules[rule].body;
                let term = body[atom].terms[argument];
                if let Some(number) = term.as_variable()
                    && positions_of(term, body).all(|position| places.contains(&position))
                {
                    pending.extend(in_head((rule, number)));
                }
            }
        }
        NullPlaces(places)
    }

    pub fn contains(&self, position: Position) -> bool {
        self.0.contains(&position)
    }

    /// The terms that the atom has at other positions.
    pub fn never_null<'a>(&'a self, atom: &'a Atom) -> impl Iterator<Item = Term> + 'a {
        let terms = atom.terms.iter().enumerate();
        let elsewhere = terms.filter(|&(argument, _)| !self.contains((atom.predicate, argument)));
        elsewhere.map(|(_, &term)| term)
    }
}

/// The places of each existential variable by itself, found when they are first asked for.
#[derive(Default)]
pub(crate) struct PlacesByVariable(RefCell<HashMap<(RuleId, usize), NullPlaces>>);

impl PlacesByVariable {
    /// The rules must be the same in each call.
    pub fn contains(&self, rules: &RuleSet, variable: (RuleId, usize), position: Position) -> bool {
        let mut known = self.0.borrow_mut();
        let find = || NullPlaces::of(rules, [variable]);
        known
            .entry(variable)
            .or_insert_with(find)
            .contains(position)
    }
}
