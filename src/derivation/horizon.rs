//! The part of a breadth-first chase that cannot affect a given list of triggers.
//!
//! One fact of an ontology can grow a tree of nulls that is exponential in its depth, while a
//! witness walks down one branch. The terms of the facts and of the given triggers have
//! *generation* 0, and any other null one more than the least in its trigger's frontier. An atom
//! is *far* if all its terms have a generation above the radius. A body atom is *inert* if it holds
//! its rule's whole frontier, every head atom has variables and no constants, and only inert
//! body atoms read the head. From a far atom, an inert body atom derives only far atoms, for ever.
//! So those triggers can be left out without changing an atom that is not far, or its rank.

use crate::logic::{Applicability, Atom, Predicate, Rule, RuleId, RuleSet, Term};

/// How many triggers lie between a term and the given ones.
pub(super) type Generation = u32;

/// What the rules alone say about the horizon. It serves every derivation with those rules.
#[derive(Debug)]
pub(crate) struct Horizon {
    /// By rule and body atom.
    inert: Vec<Vec<bool>>,
    /// How far from its frontier the match of a head can lie, if generations bound that.
    head_radius: Option<Generation>,
}

impl Horizon {
    pub fn new(rules: &RuleSet) -> Horizon {
        Horizon {
            inert: inert_atoms(rules),
            head_radius: greatest_head_radius(rules),
        }
    }

    pub(super) fn is_inert(&self, rule: RuleId, position: usize) -> bool {
        self.inert[rule.index()][position]
    }

    /// Ranks and keys are told by the atoms of generation 0. A restricted trigger can also be
    /// blocked by atoms around them, and an equivalent one by any.
    pub(super) fn is_far(
        &self,
        terms: &[Term],
        generation: impl Fn(Term) -> Generation,
        applicability: Applicability,
    ) -> bool {
        let radius = match applicability {
            Applicability::Oblivious | Applicability::SemiOblivious => Some(0),
            Applicability::Restricted => self.head_radius,
            Applicability::Equivalent => None,
        };
        radius.is_some_and(|radius| terms.iter().all(|&term| generation(term) > radius))
    }
}

/// A greatest fixpoint: starts from the body atoms that lead outward, and strikes out those of each
/// rule whose head is read by an atom that is not inert.
fn inert_atoms(rules: &RuleSet) -> Vec<Vec<bool>> {
    let mut inert: Vec<Vec<bool>> = rules.as_slice().iter().map(leads_outward).collect();

    // The predicates that are read by a body atom that is not inert.
    let mut pending: Vec<Predicate> = Vec::new();
    for (rule, inert) in rules.as_slice().iter().zip(&inert) {
        for (atom, &is_inert) in rule.body.iter().zip(inert) {
            if !is_inert {
                pending.push(atom.predicate);
            }
        }
    }
    let mut seen = vec![false; rules.predicates()];
    while let Some(predicate) = pending.pop() {
        if seen[predicate.index()] {
            continue;
        }
        seen[predicate.index()] = true;
        for &(writer, _) in rules.writers(predicate) {
            inert[writer.index()].fill(false);
            pending.extend(rules[writer].body.iter().map(|atom| atom.predicate));
        }
    }
    inert
}

/// For each body atom, whether the output is far whenever that atom's image is.
fn leads_outward(rule: &Rule) -> Vec<bool> {
    let has_only_variables =
        |atom: &Atom| !atom.terms.is_empty() && atom.terms.iter().all(|term| term.is_variable());
    let head_follows_frontier = rule.frontier > 0 && rule.head.iter().all(has_only_variables);
    rule.body
        .iter()
        .map(|atom| head_follows_frontier && rule.holds_frontier(atom))
        .collect()
}

fn greatest_head_radius(rules: &RuleSet) -> Option<Generation> {
    let mut greatest = 0;
    for (_, rule) in rules.iter() {
        let mut head_terms = rule.head.iter().flat_map(|atom| &atom.terms);
        let has_constant = head_terms.any(|term| term.is_constant());
        // If every frontier lies in one atom, the terms of an atom are at most a generation apart.
        let has_guard = rule.body.iter().any(|atom| rule.holds_frontier(atom));
        if has_constant || !has_guard {
            return None;
        }
        greatest = greatest.max(head_radius(rule)?);
    }
    Some(greatest)
}

/// The greatest distance of a head variable from the frontier, if all are connected to it.
fn head_radius(rule: &Rule) -> Option<Generation> {
    let mut reached = vec![false; rule.variables];
    reached[..rule.universal].fill(true);
    let mut distance = 0;
    while reached.contains(&false) {
        let next: Vec<usize> = rule
            .head
            .iter()
            .filter(|atom| atom.variables().any(|variable| reached[variable]))
            .flat_map(Atom::variables)
            .filter(|&variable| !reached[variable])
            .collect();
        if next.is_empty() {
            return None;
        }
        for variable in next {
            reached[variable] = true;
        }
        distance += 1;
    }
    Some(distance)
}
