//! Unifies the body of a rule with the atoms of summaries.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::summary::{Birth, NullNumbering, Summary};
use crate::derivation::Binding;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Checkpoint, Term, Terms, Unifier};

/// Copies of summaries, one for each of the first body atoms. It grows and shrinks like a stack.
pub(super) struct Combination {
    numbering: NullNumbering,
    /// Its variables are terms of facts, so none is ever unified with a null.
    unifier: Unifier,
    facts: Vec<Atom>,
    births: Vec<Birth>,
}

#[derive(Clone, Copy)]
pub(super) struct CombinationMark {
    unifier: Checkpoint,
    facts: usize,
    births: usize,
}

impl Combination {
    pub fn new(numbering: NullNumbering) -> Combination {
        Combination {
            numbering,
            unifier: Unifier::default(),
            facts: Vec::new(),
            births: Vec::new(),
        }
    }

    pub fn mark(&self) -> CombinationMark {
        CombinationMark {
            unifier: self.unifier.checkpoint(),
            facts: self.facts.len(),
            births: self.births.len(),
        }
    }

    pub fn undo(&mut self, to: CombinationMark) {
        self.unifier.undo(to.unifier);
        self.facts.truncate(to.facts);
        self.births.truncate(to.births);
    }

    /// Adds a copy of the summary, and extends the binding so that the body atom is its atom.
    pub fn try_add(
        &mut self,
        body_atom: &Atom,
        summary: &Summary,
        binding: &mut Binding,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(summary.variables + summary.facts.len() + summary.births.len())?;
        let atom = self.copy(summary)?;
        for (&term, &image) in body_atom.terms.iter().zip(&atom.terms) {
            if term.under(binding) == Term::UNBOUND {
                binding[term.index()] = image;
            } else if !self.unify(term.under(binding), image, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns the number of the birth.
    pub fn add_birth(&mut self, birth: Birth) -> Result<usize, Halt> {
        if !self.numbering.has_room_for(self.births.len() + 1) {
            return Err(Halt);
        }
        self.births.push(birth);
        Ok(self.births.len() - 1)
    }

    /// The summary of an atom over the combination's terms.
    pub fn summary(&self, atom: &Atom) -> Summary {
        let mut renumbering = Renumbering {
            combination: self,
            variables: IndexSet::new(),
            births: IndexSet::new(),
            new_numbers: HashMap::new(),
        };
        let atom = atom.map(|term| renumbering.term(term));
        let outer = renumbering.variables.len();
        let facts = self.facts.iter();
        let facts: IndexSet<Atom> = facts
            .map(|fact| fact.map(|term| renumbering.term(term)))
            .collect();
        Summary {
            atom,
            facts: facts.into_iter().collect(),
            births: renumbering.births.into_iter().collect(),
            outer,
            variables: renumbering.variables.len(),
            number: None,
        }
    }

    fn copy(&mut self, summary: &Summary) -> Result<Atom, Halt> {
        let fresh: Binding = (0..summary.variables)
            .map(|_| self.unifier.fresh())
            .collect();
        let numbering = self.numbering;
        let first_birth = self.births.len();
        let image = |term: Term| {
            if term.is_null() {
                numbering.null(first_birth + numbering.birth(term), numbering.place(term))
            } else {
                term.under(&fresh)
            }
        };
        let facts = summary.facts.iter().map(|fact| fact.map(image));
        self.facts.extend(facts);
        for birth in &summary.births {
            self.add_birth(Birth {
                rule: birth.rule,
                key: birth.key.iter().copied().map(image).collect(),
            })?;
        }
        Ok(summary.atom.map(image))
    }

    /// Two nulls are equal if their keys are.
    fn unify(&mut self, left: Term, right: Term, budget: &mut Budget) -> Result<bool, Halt> {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            budget.spend(1)?;
            let fits = match (left.is_null(), right.is_null()) {
                (false, false) => self.unifier.unify(left, right),
                (true, true) => {
                    let one = &self.births[self.numbering.birth(left)];
                    let other = &self.births[self.numbering.birth(right)];
                    pending.extend(one.key.iter().copied().zip(other.key.iter().copied()));
                    one.rule == other.rule
                        && self.numbering.place(left) == self.numbering.place(right)
                }
                _ => false,
            };
            if !fits {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Numbers the variables and the births as they are met, and makes equal births one.
struct Renumbering<'c> {
    combination: &'c Combination,
    variables: IndexSet<Term>,
    births: IndexSet<Birth>,
    /// The new number of each birth of the combination that was met.
    new_numbers: HashMap<usize, usize>,
}

impl Renumbering<'_> {
    fn term(&mut self, term: Term) -> Term {
        let numbering = self.combination.numbering;
        if term.is_null() {
            return numbering.null(self.birth(numbering.birth(term)), numbering.place(term));
        }
        match self.combination.unifier.resolve(term) {
            constant if constant.is_constant() => constant,
            variable => Term::variable(self.variables.insert_full(variable).0),
        }
    }

    fn birth(&mut self, old: usize) -> usize {
        if let Some(&new) = self.new_numbers.get(&old) {
            return new;
        }
        let Birth { rule, key } = &self.combination.births[old];
        let key: Terms = key.iter().map(|&term| self.term(term)).collect();
        let (new, _) = self.births.insert_full(Birth { rule: *rule, key });
        self.new_numbers.insert(old, new);
        new
    }
}
