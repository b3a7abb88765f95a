//! Spares a small chase the rules of a large ontology that it cannot apply.
//!
//! Thousands of rules may read one property, each beside a class that few others read. A rule's
//! *guard* is the predicate of its body with the fewest readers. Until a chase has an atom of that,
//! the rule sleeps.

use hashbrown::{HashMap, HashSet};

use super::rule_set::{Occurrence, RuleSet};
use super::term::Predicate;

/// By predicate: the body atoms that have it as their rule's guard.
#[derive(Debug)]
pub(crate) struct Guards(Vec<Vec<Occurrence>>);

impl Guards {
    pub fn new(rules: &RuleSet) -> Guards {
        let mut guards = vec![Vec::new(); rules.predicates()];
        for (id, rule) in rules.iter() {
            let readers = |&position: &usize| rules.readers(rule.body[position].predicate).len();
            if let Some(position) = (0..rule.body.len()).min_by_key(readers) {
                guards[rule.body[position].predicate.index()].push((id, position));
            }
        }
        Guards(guards)
    }

    fn of(&self, predicate: Predicate) -> &[Occurrence] {
        self.0.get(predicate.index()).map_or(&[], Vec::as_slice)
    }
}

/// The rules whose guards one chase has.
#[derive(Clone, Debug)]
pub(crate) struct AwakeRules<'g> {
    guards: &'g Guards,
    present: HashSet<Predicate>,
    /// By predicate: the body atoms of those rules, but for their guards.
    others: HashMap<Predicate, Vec<Occurrence>>,
}

impl<'g> AwakeRules<'g> {
    pub fn new(guards: &'g Guards) -> Self {
        AwakeRules {
            guards,
            present: HashSet::new(),
            others: HashMap::new(),
        }
    }

    /// The chase has an atom of the predicate.
    pub fn notice(&mut self, predicate: Predicate, rules: &RuleSet) {
        if !self.present.insert(predicate) {
            return;
        }
        for &(rule, guard) in self.guards.of(predicate) {
            let body = rules[rule].body.iter().enumerate();
            for (position, atom) in body.filter(|&(position, _)| position != guard) {
                self.others
                    .entry(atom.predicate)
                    .or_default()
                    .push((rule, position));
            }
        }
    }

    /// Of a predicate that was noticed: its body atoms in these rules.
    pub fn readers(&self, predicate: Predicate) -> [&[Occurrence]; 2] {
        let others = self.others.get(&predicate).map_or(&[][..], Vec::as_slice);
        [self.guards.of(predicate), others]
    }
}
