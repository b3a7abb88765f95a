//! Summaries, and how a rule combines them.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexSet;

use super::claim::Checked;
use super::setting::{Goal, Writer};
use crate::logic::{self, Atom, Factbase, Rank, RuleId, Term, Unifier};

/// A constant, a variable that stands for a term of the facts, or a Skolem term.
#[derive(Clone)]
pub(super) enum Skolem {
    Plain(Term),
    /// An existential variable of a rule, and a key.
    Null((RuleId, usize), Rc<[Skolem]>),
}

pub(super) struct Summary {
    /// Those of its atom.
    pub terms: Vec<Skolem>,
    pub facts: Vec<Atom>,
    pub level: Rank,
    /// How many variables its terms have, and how many it has in all. Those of the terms come first.
    outer: usize,
    variables: usize,
}

/// Copies of summaries, unified with the first atoms of a body.
#[derive(Clone, Default)]
pub(super) struct Combination {
    unifier: Unifier,
    /// By variable of the rule.
    binding: BTreeMap<usize, Skolem>,
    facts: Vec<Atom>,
    /// The greatest so far.
    level: Rank,
}

impl Skolem {
    fn map(&self, goal: &Goal, image: &mut impl FnMut(Term) -> Term) -> Checked<Skolem> {
        goal.setting.budget().spend(1)?;
        Ok(match self {
            Skolem::Plain(term) => Skolem::Plain(image(*term)),
            Skolem::Null(variable, key) => {
                let key: Checked<_> = key.iter().map(|term| term.map(goal, image)).collect();
                Skolem::Null(*variable, key?)
            }
        })
    }

    /// Whether the two have one shape, and `fit` holds for each pair of their plain terms.
    fn zip(&self, other: &Skolem, fit: &mut impl FnMut(Term, Term) -> bool) -> bool {
        match (self, other) {
            (Skolem::Plain(one), Skolem::Plain(other)) => fit(*one, *other),
            (Skolem::Null(own, key), Skolem::Null(theirs, their_key)) if own == theirs => {
                std::iter::zip(&**key, &**their_key).all(|(one, other)| one.zip(other, fit))
            }
            _ => false,
        }
    }
}

impl Summary {
    /// Of level 0, for the predicate of this atom.
    pub fn of_fact(like: &Atom) -> Summary {
        let mut fact = like.clone();
        fact.terms = (0..like.terms.len()).map(Term::variable).collect();
        Summary {
            terms: fact.terms.iter().copied().map(Skolem::Plain).collect(),
            outer: like.terms.len(),
            variables: like.terms.len(),
            facts: vec![fact],
            level: 0,
        }
    }

    /// `facts` has those of the other, which must be of the same predicate.
    pub fn subsumes(&self, other: &Summary, facts: &Factbase, goal: &Goal) -> Checked<bool> {
        let mut binding = vec![Term::UNBOUND; self.variables];
        let mut fit = |term: Term, image: Term| {
            if term.under(&binding) == Term::UNBOUND {
                binding[term.index()] = image;
            }
            term.under(&binding) == image
        };
        let mut pairs = self.terms.iter().zip(&other.terms);
        let fits = self.level <= other.level && pairs.all(|(one, other)| one.zip(other, &mut fit));
        let budget = &mut goal.setting.budget();
        Ok(fits && facts.whole().exists(&self.facts, &mut binding, budget)?)
    }

    /// Drops the facts that map into the others.
    pub fn shrink(&mut self, goal: &Goal) -> Checked {
        let movable = |term: Term| match term.as_variable() {
            Some(inner) if inner >= self.outer => Term::null(inner),
            _ => term,
        };
        let facts: Factbase = self.facts.iter().map(|fact| fact.map(movable)).collect();
        let kept = logic::core_of(&facts, &mut goal.setting.budget())?;
        self.facts = kept.into_iter().map(|id| self.facts[id].clone()).collect();
        Ok(())
    }
}

impl Combination {
    /// With a copy of the summary as the next atom of the body, if they unify.
    pub fn with(mut self, atom: &Atom, summary: &Summary, goal: &Goal) -> Checked<Option<Self>> {
        goal.setting
            .budget()
            .spend(self.facts.len() + summary.variables + 1)?;
        let copies = Vec::from_iter((0..summary.variables).map(|_| self.unifier.fresh()));
        for (&term, given) in atom.terms.iter().zip(&summary.terms) {
            let given = given.map(goal, &mut |term| term.under(&copies))?;
            let wanted = match term.as_variable() {
                Some(variable) => &*self.binding.entry(variable).or_insert(given.clone()),
                None => &Skolem::Plain(term),
            };
            if !wanted.zip(&given, &mut |one, other| self.unifier.unify(one, other)) {
                return Ok(None);
            }
        }
        self.facts
            .extend(summary.facts.iter().map(|fact| fact.under(&copies)));
        self.level = self.level.max(summary.level);
        Ok(Some(self))
    }

    /// Once the whole body is unified.
    pub fn summary(&self, (id, head): Writer, goal: &Goal) -> Checked<Summary> {
        let rule = &goal.setting.rules[id];
        let length = rule.key_length(goal.variant.applicability());
        let key: Rc<[Skolem]> = self.binding.values().take(length).cloned().collect();
        let mut numbers = IndexSet::new();
        let renumbered = |term, numbers: &mut IndexSet<Term>| match self.unifier.resolve(term) {
            constant if constant.is_constant() => constant,
            variable => Term::variable(numbers.insert_full(variable).0),
        };
        let mut terms = Vec::new();
        for &term in &rule.head[head].terms {
            let image = match term.as_variable() {
                Some(variable) if variable < rule.universal => self.binding[&variable].clone(),
                Some(variable) => Skolem::Null((id, variable), key.clone()),
                None => Skolem::Plain(term),
            };
            terms.push(image.map(goal, &mut |term| renumbered(term, &mut numbers))?);
        }
        let outer = numbers.len();
        let copy = |fact: &Atom| fact.map(|term| renumbered(term, &mut numbers));
        let facts = IndexSet::<Atom>::from_iter(self.facts.iter().map(copy));
        Ok(Summary {
            facts: facts.into_iter().collect(),
            level: self.level + 1,
            variables: numbers.len(),
            terms,
            outer,
        })
    }
}
