//! The hierarchy of a rule set: its subclasses, subproperties, inverses, domains and ranges.
//!
//! A *link* is a rule's only body atom with one of its head atoms, if both have distinct variables
//! and nothing else, and the head's are among the body's. So it only drops or moves arguments.

use std::cell::OnceCell;

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::rule::Rule;
use super::rule_set::RuleSet;
use super::term::{Atom, Predicate, Term};

/// Above this arity a link must keep the order of arguments, or a few could give all permutations.
const MAX_PERMUTED: usize = 4;

/// For each argument of the upper of two atoms, the argument of the lower one that it repeats.
pub(crate) type Arguments = SmallVec<[u16; 4]>;

/// A predicate that some chain of links leads to, or from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Relative {
    pub predicate: Predicate,
    pub arguments: Arguments,
}

/// The arguments of a link, if this head atom is one.
pub(crate) fn link(rule: &Rule, head: &Atom) -> Option<Arguments> {
    let [body] = &rule.body[..] else {
        return None;
    };
    // The rule has a variable for each of the body's terms only if those are distinct variables.
    if rule.universal != body.terms.len() {
        return None;
    }
    let mut arguments = Arguments::new();
    for term in &head.terms {
        let argument = body.terms.iter().position(|own| own == term)? as u16;
        if arguments.contains(&argument) {
            return None;
        }
        arguments.push(argument);
    }
    (body.terms.len() <= MAX_PERMUTED || arguments.is_sorted()).then_some(arguments)
}

/// Follows links only when asked, as a query touches little of a large ontology.
pub(crate) struct Hierarchy<'r> {
    rules: &'r RuleSet,
    /// By predicate.
    above: Vec<OnceCell<Box<[Relative]>>>,
}

impl<'r> Hierarchy<'r> {
    pub fn new(rules: &'r RuleSet, predicates: usize) -> Self {
        let above = vec![OnceCell::new(); predicates];
        Hierarchy { rules, above }
    }

    /// The atom itself, and then all that links derive from it.
    pub fn consequences<'s>(&'s self, atom: &'s Atom) -> impl Iterator<Item = Atom> + 's {
        let above = self.above[atom.predicate.index()]
            .get_or_init(|| self.find_above(atom.predicate, atom.terms.len()));
        above.iter().map(|upper| Atom {
            predicate: upper.predicate,
            terms: pick::<Term, _>(&atom.terms, &upper.arguments),
        })
    }

    fn find_above(&self, predicate: Predicate, arity: usize) -> Box<[Relative]> {
        reach(predicate, arity, |lower, found| {
            for &(rule, _) in self.rules.readers(lower.predicate) {
                let rule = &self.rules[rule];
                found.extend(rule.head.iter().filter_map(|head| {
                    Some(Relative {
                        predicate: head.predicate,
                        arguments: pick(&lower.arguments, &link(rule, head)?),
                    })
                }));
            }
        })
    }

    /// The predicate itself, and then all from whose atoms links derive one of it.
    pub fn below(&self, predicate: Predicate, arity: usize) -> Box<[Relative]> {
        reach(predicate, arity, |upper, found| {
            for &(rule, head) in self.rules.writers(upper.predicate) {
                let rule = &self.rules[rule];
                found.extend(link(rule, &rule.head[head]).map(|link| Relative {
                    predicate: rule.body[0].predicate,
                    arguments: pick(&link, &upper.arguments),
                }));
            }
        })
    }
}

fn pick<T: Copy, Picked: FromIterator<T>>(items: &[T], places: &[u16]) -> Picked {
    let picked = places.iter().map(|&place| items[usize::from(place)]);
    picked.collect()
}

/// Breadth first. `step` adds the relatives that are one link further.
fn reach(
    predicate: Predicate,
    arity: usize,
    step: impl Fn(&Relative, &mut IndexSet<Relative, hashbrown::DefaultHashBuilder>),
) -> Box<[Relative]> {
    let arguments = (0..arity as u16).collect();
    let mut found = IndexSet::from_iter([Relative {
        predicate,
        arguments,
    }]);
    let mut next = 0;
    while let Some(relative) = found.get_index(next).cloned() {
        step(&relative, &mut found);
        next += 1;
    }
    found.into_iter().collect()
}
