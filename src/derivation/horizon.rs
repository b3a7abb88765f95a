//! The part of a breadth-first chase that cannot affect a given list of triggers.
//!
//! One fact of an ontology can grow a tree of nulls that is exponential in its depth, while a
//! witness walks down one branch. The terms of the facts and of the given triggers have
//! *generation* 0, and any other null one more than the least in its trigger's frontier. An atom
//! is *far* if all its terms have a generation above the radius. A body atom is *inert* if it holds
//! its rule's whole frontier, every head atom has variables and no constants, and only inert
//! body atoms read the head. From a far atom, an inert body atom derives only far atoms, for ever.
//! So those triggers can be left out without changing an atom that is not far, or its rank.

use crate::logic::{Applicability, Atom, RuleId, RuleSet, Term};

#[derive(Debug)]
pub(crate) struct Horizon {
    /// By rule and body atom.
    inert: Vec<Vec<bool>>,
    /// How far from its frontier the match of a head can lie, if generations bound that.
    head_radius: Option<u32>,
}

impl Horizon {
    pub fn new(rules: &RuleSet) -> Horizon {
        let only_variables = |atom: &Atom| {
            !atom.terms.is_empty() && atom.terms.iter().all(|term| term.as_variable().is_some())
        };
        let mut inert: Vec<Vec<bool>> = Vec::with_capacity(rules.len());
        let mut returning = Vec::new();
        for rule in rules.as_slice() {
            let outward = rule.frontier > 0 && rule.head.iter().all(only_variables);
            inert.push(
                rule.body
                    .iter()
                    .map(|atom| outward && rule.holds_frontier(atom))
                    .collect(),
            );
            returning.extend(
                rule.body
                    .iter()
                    .zip(&inert[inert.len() - 1])
                    .filter(|(_, inert)| !**inert)
                    .map(|(atom, _)| atom.predicate),
            );
        }
        let mut seen = vec![false; rules.predicates()];
        while let Some(predicate) = returning.pop() {
            if !std::mem::replace(&mut seen[predicate.index()], true) {
                for &(writer, _) in rules.writers(predicate) {
                    inert[writer.index()].fill(false);
                    returning.extend(rules[writer].body.iter().map(|atom| atom.predicate));
                }
            }
        }

        // If every frontier lies in one atom, the terms of an atom are at most a generation apart.
        let head_radius = rules.iter().try_fold(0, |radius: u32, (_, rule)| {
            let has_constant = rule
                .head
                .iter()
                .flat_map(|atom| &atom.terms)
                .any(|term| term.is_constant());
            if has_constant || !rule.body.iter().any(|atom| rule.holds_frontier(atom)) {
                return None;
            }
            let mut reached: Vec<bool> = (0..rule.variables)
                .map(|variable| variable < rule.universal)
                .collect();
            let mut distance = 0;
            while reached.contains(&false) {
                let touched = rule
                    .head
                    .iter()
                    .filter(|atom| atom.variables().any(|variable| reached[variable]));
                let next: Vec<usize> = touched
                    .flat_map(Atom::variables)
                    .filter(|&variable| !reached[variable])
                    .collect();
                next.first()?;
                next.into_iter()
                    .for_each(|variable| reached[variable] = true);
                distance += 1;
            }
            Some(radius.max(distance))
        });
        Horizon { inert, head_radius }
    }

    pub(super) fn is_inert(&self, rule: RuleId, position: usize) -> bool {
        self.inert[rule.index()][position]
    }

    /// Ranks and keys are told by the atoms of generation 0. A restricted trigger can also be
    /// blocked by atoms around them, and an equivalent one by any.
    pub(super) fn is_far(
        &self,
        terms: &[Term],
        generation: impl Fn(Term) -> u32,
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
