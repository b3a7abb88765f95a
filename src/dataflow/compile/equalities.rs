//! Turns an equality into a rule whose head carries the terms to equate.
//!
//! A *functional dependency* has a body of two halves that are copies of each other, and equates a
//! variable with its copy. The variables that the halves share are its *key*. It says that all matches
//! of one half with the same key agree on that variable. So it needs no join of the halves, which would
//! be quadratic in the matches of one key.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::rule::Action;
use crate::logic::{Atom, Comparison, Equality, Extensions, Predicate, Rule, Term, Terms};

/// `stand_in` is the head's predicate. Nothing is ever sent to it.
pub(super) fn as_rule(source: &Rule, equality: Equality, stand_in: Predicate) -> (Rule, Action) {
    let whole = || BodyPart {
        body: source.body.clone(),
        comparisons: source.extensions.comparisons.clone(),
        output: equality.terms().into_iter().collect(),
    };
    let (part, action) = match one_half(source, equality) {
        Some(half) => (half, Action::Determine),
        None => (whole(), Action::Equate),
    };
    let head = Atom {
        predicate: stand_in,
        terms: part.output,
    };
    let conditions = Extensions {
        comparisons: part.comparisons,
        ..Extensions::default()
    };
    (Rule::extended(part.body, vec![head], &conditions).0, action)
}

/// What is matched of a body, and what each match sends.
struct BodyPart {
    body: Vec<Atom>,
    comparisons: Vec<Comparison>,
    output: Terms,
}

/// The body without its second half, and for an output the key and the variable. `None` unless a
/// greedy pairing of the atoms shows the rule to be a functional dependency.
fn one_half(rule: &Rule, equality: Equality) -> Option<BodyPart> {
    let Equality { left, right } = equality;
    if left == right || !left.is_variable() || !right.is_variable() {
        return None;
    }
    let mut copies = Copies(HashMap::from([(left, right)]));
    let mut unpaired: Vec<&Atom> = rule.body.iter().collect();
    let mut first_half = Vec::new();
    let mut second_half = Vec::new();
    while let Some(place) = unpaired
        .iter()
        .position(|atom| copies.has_first(&atom.terms))
    {
        let atom = unpaired.remove(place);
        let copy = unpaired.iter().position(|other| copies.pair(atom, other))?;
        first_half.push(atom);
        second_half.push(unpaired.remove(copy));
    }
    let copy_of = |atom: &&Atom| atom.map(|term| copies.of(term));
    let mut others = first_half.iter().chain(&unpaired);
    if others.any(|atom| copies.has_second(&atom.terms))
        || !first_half
            .iter()
            .map(copy_of)
            .eq(second_half.into_iter().cloned())
    {
        return None;
    }

    let terms = first_half
        .iter()
        .flat_map(|atom| atom.terms.iter().copied());
    let key: IndexSet<Term> = terms
        .filter(|&term| term.is_variable() && copies.of(term) == term)
        .collect();
    let mut comparisons = Vec::new();
    for &comparison in &rule.extensions.comparisons {
        let sides = comparison.terms();
        let is_in_key = |side: &Term| !side.is_variable() || key.contains(side);
        // An equation of equal terms does nothing anyway.
        let is_needless =
            !comparison.comparator.is_order() && sides.contains(&left) && sides.contains(&right);
        if sides.iter().all(is_in_key) {
            comparisons.push(comparison);
        } else if !is_needless {
            return None;
        }
    }
    Some(BodyPart {
        body: first_half.into_iter().chain(unpaired).cloned().collect(),
        comparisons,
        output: key.into_iter().chain([left]).collect(),
    })
}

/// From each variable that only the first half has to its copy in the second.
#[derive(Clone)]
struct Copies(HashMap<Term, Term>);

impl Copies {
    fn of(&self, term: Term) -> Term {
        self.0.get(&term).copied().unwrap_or(term)
    }

    fn has_first(&self, terms: &[Term]) -> bool {
        terms.iter().any(|term| self.0.contains_key(term))
    }

    fn has_second(&self, terms: &[Term]) -> bool {
        self.0.values().any(|copy| terms.contains(copy))
    }

    /// Adds what makes the second atom a copy of the first, if anything does.
    fn pair(&mut self, first: &Atom, second: &Atom) -> bool {
        if first.predicate != second.predicate {
            return false;
        }
        let mut extended = self.clone();
        for (&own, &other) in first.terms.iter().zip(&second.terms) {
            if extended.of(own) == other {
                continue;
            }
            let both = [own, other];
            let are_free = !extended.has_first(&both) && !extended.has_second(&both);
            if !(are_free && own.is_variable() && other.is_variable()) {
                return false;
            }
            extended.0.insert(own, other);
        }
        *self = extended;
        true
    }
}
