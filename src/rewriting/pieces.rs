//! The most general piece-unifiers of a query with a rule, and the queries that they rewrite it to.
//!
//! A variable that is unified with an existential one stands for a new null. So it is no answer and
//! equals no other term, and all its atoms must be unified too: together they are a *piece*.

use smallvec::SmallVec;

use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Rule, Term, Unifier};

/// What the caller wants after it has seen a rewriting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Continue {
    /// Those that unify further pieces with the same copy of the head.
    Extensions,
    Others,
}

pub(super) trait VisitUnifier:
    FnMut(&Unification, &mut Budget) -> Result<Continue, Halt>
{
}
impl<F: FnMut(&Unification, &mut Budget) -> Result<Continue, Halt>> VisitUnifier for F {}

/// In its unifier, the rule's variables are numbered after the query's.
pub(super) struct Unification<'u> {
    query: &'u Cq,
    rule: &'u Rule,
    /// Sorted. It takes the place of the rule's own.
    head: &'u [Atom],
    unifier: Unifier,
    /// By atom of the query.
    is_unified: Vec<bool>,
}

impl<'u> Unification<'u> {
    pub fn new(query: &'u Cq, rule: &'u Rule, head: &'u [Atom]) -> Self {
        let mut unifier = Unifier::default();
        for _ in 0..query.variables + rule.variables {
            unifier.fresh();
        }
        Unification {
            query,
            rule,
            head,
            unifier,
            is_unified: vec![false; query.atoms.len()],
        }
    }

    /// Visits the rewriting by each piece whose first atom is this one.
    pub fn pieces_from(
        &mut self,
        first: usize,
        visit: &mut impl VisitUnifier,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        self.unify(first, first, visit, budget)
    }

    /// Adds an atom to the piece that starts at `first`, with each head atom that fits.
    fn unify(
        &mut self,
        number: usize,
        first: usize,
        visit: &mut impl VisitUnifier,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let atom = &self.query.atoms[number];
        let start = self
            .head
            .partition_point(|head| head.predicate < atom.predicate);
        let heads = self.head[start..]
            .iter()
            .take_while(|head| head.predicate == atom.predicate);
        self.is_unified[number] = true;
        for head in heads {
            budget.spend(self.query.atoms.len() + self.rule.variables)?;
            let before = self.unifier.checkpoint();
            let head = head.map(|term| self.of_rule(term));
            if self.unifier.unify_atoms(atom, &head)
                && let Some(nulls) = self.nulls()
            {
                match self.first_atom_with(&nulls) {
                    // That piece is found from the earlier atom.
                    Some(next) if next < first => {}
                    Some(next) => self.unify(next, first, visit, budget)?,
                    None => self.complete(first, visit, budget)?,
                }
            }
            self.unifier.undo(before);
        }
        self.is_unified[number] = false;
        Ok(())
    }

    /// The piece that starts at `first` is whole.
    fn complete(
        &mut self,
        first: usize,
        visit: &mut impl VisitUnifier,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        if visit(self, budget)? == Continue::Extensions {
            for next in first + 1..self.query.atoms.len() {
                if !self.is_unified[next] {
                    self.unify(next, next, visit, budget)?;
                }
            }
        }
        Ok(())
    }

    fn of_rule(&self, term: Term) -> Term {
        match term.as_variable() {
            Some(variable) => Term::variable(self.query.variables + variable),
            None => term,
        }
    }

    /// The images of the existential variables, sorted. `None` if one could not be a new null.
    fn nulls(&self) -> Option<SmallVec<[Term; 4]>> {
        let image = |variable: usize| self.unifier.resolve(self.of_rule(Term::variable(variable)));
        let mut nulls: SmallVec<[Term; 4]> = self.rule.existentials().map(image).collect();
        nulls.sort_unstable();
        let mut others = (0..self.rule.frontier).map(image).chain(self.answer());
        let are_new = nulls.iter().all(|null| null.is_variable())
            && nulls.windows(2).all(|pair| pair[0] != pair[1])
            && others.all(|term| nulls.binary_search(&term).is_err());
        are_new.then_some(nulls)
    }

    /// Among those that are not unified.
    fn first_atom_with(&self, nulls: &[Term]) -> Option<usize> {
        let is_null = |&term: &Term| nulls.binary_search(&self.unifier.resolve(term)).is_ok();
        let mut atoms = self.query.atoms.iter().zip(&self.is_unified);
        atoms.position(|(atom, is_unified)| !is_unified && atom.terms.iter().any(is_null))
    }

    /// The rewriting without the atoms that are not unified. Its answer may have other variables.
    pub fn body_alone(&self) -> Cq {
        let image = |term: Term| self.unifier.resolve(self.of_rule(term));
        Cq::new(
            &self.answer(),
            self.rule.body.iter().map(|atom| atom.map(image)),
        )
    }

    fn answer(&self) -> Vec<Term> {
        let answer = self.query.answer.iter();
        answer.map(|&term| self.unifier.resolve(term)).collect()
    }

    /// The body stands where the first unified atom did.
    pub fn rewriting(&self) -> Cq {
        let image = |term: Term| self.unifier.resolve(term);
        let mut body = Some(&self.rule.body);
        let mut atoms = Vec::with_capacity(self.query.atoms.len() + self.rule.body.len());
        for (atom, is_unified) in self.query.atoms.iter().zip(&self.is_unified) {
            if !is_unified {
                atoms.push(atom.map(image));
            } else if let Some(body) = body.take() {
                atoms.extend(
                    body.iter()
                        .map(|atom| atom.map(|term| image(self.of_rule(term)))),
                );
            }
        }
        Cq::new(&self.answer(), atoms)
    }
}
