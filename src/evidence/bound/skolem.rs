//! Summaries, and how a rule combines them.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::limits::{Budget, Halt};
use crate::logic::{self, Atom, Factbase, Predicate, Rank, RuleId, Term, Unifier};

/// A constant, a variable that stands for a term of the facts, or a Skolem term.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Skolem {
    Plain(Term),
    /// An existential variable of a rule, and a key.
    Null(RuleId, usize, Rc<[Skolem]>),
}

pub(super) struct Summary {
    pub predicate: Predicate,
    pub terms: Vec<Skolem>,
    pub facts: Vec<Atom>,
    pub level: Rank,
    /// How many variables its terms have, and how many it has in all. Those of the terms come first.
    outer: usize,
    variables: usize,
}

/// Copies of summaries, unified with the first atoms of a body.
#[derive(Clone)]
pub(super) struct Combination {
    unifier: Unifier,
    /// By variable of the rule.
    pub binding: Vec<Option<Skolem>>,
    facts: Vec<Atom>,
    /// The greatest so far.
    level: Rank,
}

impl Skolem {
    fn map(
        &self,
        image: &mut impl FnMut(Term) -> Term,
        budget: &mut Budget,
    ) -> Result<Skolem, Halt> {
        budget.spend(1)?;
        Ok(match self {
            Skolem::Plain(term) => Skolem::Plain(image(*term)),
            Skolem::Null(rule, variable, key) => {
                let key: Result<_, Halt> = key.iter().map(|term| term.map(image, budget)).collect();
                Skolem::Null(*rule, *variable, key?)
            }
        })
    }

    /// Whether the two have one shape, and `fit` holds for each pair of their plain terms.
    fn zip(&self, other: &Skolem, fit: &mut impl FnMut(Term, Term) -> bool) -> bool {
        match (self, other) {
            (Skolem::Plain(one), Skolem::Plain(other)) => fit(*one, *other),
            (
                Skolem::Null(rule, variable, key),
                Skolem::Null(their_rule, their_variable, theirs),
            ) => {
                (rule, variable) == (their_rule, their_variable)
                    && key
                        .iter()
                        .zip(theirs.iter())
                        .all(|(one, other)| one.zip(other, fit))
            }
            _ => false,
        }
    }
}

impl Summary {
    pub fn of_fact(predicate: Predicate, arity: usize) -> Summary {
        let terms = (0..arity).map(Term::variable);
        Summary {
            predicate,
            terms: terms.clone().map(Skolem::Plain).collect(),
            facts: vec![Atom {
                predicate,
                terms: terms.collect(),
            }],
            level: 0,
            outer: arity,
            variables: arity,
        }
    }

    /// `facts` has those of the other, which must be of the same predicate.
    pub fn subsumes(
        &self,
        other: &Summary,
        facts: &Factbase,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(1)?;
        let mut binding = vec![Term::UNBOUND; self.variables];
        let mut fit = |term: Term, image: Term| {
            if term.under(&binding) == Term::UNBOUND {
                binding[term.index()] = image;
            }
            term.under(&binding) == image
        };
        let mut pairs = self.terms.iter().zip(&other.terms);
        let fits = self.level <= other.level && pairs.all(|(one, other)| one.zip(other, &mut fit));
        Ok(fits && facts.whole().exists(&self.facts, &mut binding, budget)?)
    }

    /// Drops the facts that map into the others.
    pub fn shrink(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let movable = |term: Term| match term.as_variable() {
            Some(inner) if inner >= self.outer => Term::null(inner),
            _ => term,
        };
        let facts: Factbase = self.facts.iter().map(|fact| fact.map(movable)).collect();
        let kept = logic::core_of(&facts, budget)?;
        self.facts = kept
            .into_iter()
            .map(|place| self.facts[place].clone())
            .collect();
        Ok(())
    }
}

impl Combination {
    /// For a rule with so many universal variables.
    pub fn new(universal: usize) -> Combination {
        Combination {
            unifier: Unifier::default(),
            binding: vec![None; universal],
            facts: Vec::new(),
            level: 0,
        }
    }

    /// With a copy of the summary as the next atom of the body, if they unify.
    pub fn with(
        &self,
        atom: &Atom,
        summary: &Summary,
        budget: &mut Budget,
    ) -> Result<Option<Combination>, Halt> {
        budget.spend(self.facts.len() + summary.facts.len() + summary.variables)?;
        let mut next = self.clone();
        let copies: Vec<Term> = (0..summary.variables)
            .map(|_| next.unifier.fresh())
            .collect();
        for (&term, given) in atom.terms.iter().zip(&summary.terms) {
            let given = given.map(&mut |term| term.under(&copies), budget)?;
            let wanted = match term.as_variable() {
                Some(variable) => next.binding[variable].get_or_insert(given.clone()).clone(),
                None => Skolem::Plain(term),
            };
            if !wanted.zip(&given, &mut |one, other| next.unifier.unify(one, other)) {
                return Ok(None);
            }
        }
        next.facts
            .extend(summary.facts.iter().map(|fact| fact.under(&copies)));
        next.level = next.level.max(summary.level);
        Ok(Some(next))
    }

    /// For an atom of the head, once the whole body is unified. A key has the first `key` variables.
    pub fn summary(
        &self,
        rule: RuleId,
        head: &Atom,
        key: usize,
        budget: &mut Budget,
    ) -> Result<Summary, Halt> {
        let universal = Vec::from_iter(self.binding.iter().flatten().cloned());
        let mut variables = IndexSet::new();
        let renumbered =
            |term: Term, variables: &mut IndexSet<Term>| match self.unifier.resolve(term) {
                constant if constant.is_constant() => constant,
                variable => Term::variable(variables.insert_full(variable).0),
            };
        let mut terms = Vec::new();
        for &term in &head.terms {
            let image = match term.as_variable() {
                Some(variable) if variable < universal.len() => universal[variable].clone(),
                Some(variable) => Skolem::Null(rule, variable, universal[..key].into()),
                None => Skolem::Plain(term),
            };
            terms.push(image.map(&mut |term| renumbered(term, &mut variables), budget)?);
        }
        let outer = variables.len();
        let facts = self
            .facts
            .iter()
            .map(|fact| fact.map(|term| renumbered(term, &mut variables)));
        let facts: IndexSet<Atom> = facts.collect();
        Ok(Summary {
            predicate: head.predicate,
            terms,
            facts: facts.into_iter().collect(),
            level: self.level + 1,
            outer,
            variables: variables.len(),
        })
    }
}
