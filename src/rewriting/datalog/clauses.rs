//! Datalog rules beside the hierarchy, and what they derive from a few atoms.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Factbase, Flow, Hierarchy, Predicate, Term, extend};

/// A Datalog rule. The answer of its body is the terms of its head.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Clause {
    pub predicate: Predicate,
    pub body: Cq,
}

impl Clause {
    pub fn new(head: &Atom, body: impl IntoIterator<Item = Atom>) -> Clause {
        Clause {
            predicate: head.predicate,
            body: Cq::new(&head.terms, body),
        }
    }

    pub fn head(&self) -> Atom {
        Atom {
            predicate: self.predicate,
            terms: self.body.answer.clone(),
        }
    }
}

/// A variable as a term of a factbase.
pub(super) fn frozen(term: Term) -> Term {
    term.as_variable().map_or(term, Term::null)
}

pub(super) struct Clauses<'r> {
    hierarchy: &'r Hierarchy<'r>,
    /// The predicates of the rules that the query depends on.
    relevant: HashSet<Predicate>,
    /// Those from here on are invented, and have no links.
    first_invented: Predicate,
    pub all: Vec<Clause>,
    /// Each with the place of the atom in its body.
    readers: HashMap<Predicate, Vec<(usize, usize)>>,
    /// Each with a consequence of its head.
    writers: HashMap<Predicate, Vec<(usize, Atom)>>,
    bodiless: Vec<usize>,
    dropped: HashSet<usize>,
}

impl<'r> Clauses<'r> {
    pub fn new(
        hierarchy: &'r Hierarchy<'r>,
        relevant: HashSet<Predicate>,
        first_invented: Predicate,
    ) -> Self {
        Clauses {
            hierarchy,
            relevant,
            first_invented,
            all: Vec::new(),
            readers: HashMap::new(),
            writers: HashMap::new(),
            bodiless: Vec::new(),
            dropped: HashSet::new(),
        }
    }

    pub fn add(&mut self, clause: Clause) {
        let number = self.all.len();
        for (place, atom) in clause.body.atoms.iter().enumerate() {
            let readers = self.readers.entry(atom.predicate).or_default();
            readers.push((number, place));
        }
        for atom in self.consequences(&clause.head()) {
            let writers = self.writers.entry(atom.predicate).or_default();
            writers.push((number, atom));
        }
        if clause.body.atoms.is_empty() {
            self.bodiless.push(number);
        }
        self.all.push(clause);
    }

    pub fn readers(&self, predicate: Predicate) -> &[(usize, usize)] {
        self.readers.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn writers(&self, predicate: Predicate) -> &[(usize, Atom)] {
        self.writers.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// The atom itself and what links derive from it, as far as that is relevant.
    pub fn consequences(&self, atom: &Atom) -> Vec<Atom> {
        if atom.predicate >= self.first_invented {
            return vec![atom.clone()];
        }
        let all = self.hierarchy.consequences(atom);
        all.filter(|it| self.relevant.contains(&it.predicate))
            .collect()
    }

    /// All that the clauses and the links derive from these atoms, frozen.
    pub fn closure<'a>(
        &self,
        atoms: impl IntoIterator<Item = &'a Atom>,
        budget: &mut Budget,
    ) -> Result<Factbase, Halt> {
        let mut pending = Vec::from_iter(atoms.into_iter().map(|atom| atom.map(frozen)));
        let bodiless = self
            .bodiless
            .iter()
            .filter(|it| !self.dropped.contains(*it));
        pending.extend(bodiless.map(|&number| self.all[number].head()));
        let mut facts = Factbase::default();
        while let Some(derived) = pending.pop() {
            if facts.find(&derived).is_some() {
                continue;
            }
            for atom in self.consequences(&derived) {
                budget.spend(1)?;
                if facts.insert(&atom) {
                    self.derive_with(&atom, &facts, &mut pending, budget)?;
                }
            }
        }
        Ok(facts)
    }

    /// The heads of the matches that use this atom.
    fn derive_with(
        &self,
        atom: &Atom,
        facts: &Factbase,
        heads: &mut Vec<Atom>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        for &(number, place) in self.readers(atom.predicate) {
            budget.spend(1)?;
            let clause = &self.all[number];
            let mut binding =
                SmallVec::<[Term; 8]>::from_elem(Term::UNBOUND, clause.body.variables);
            let own = &clause.body.atoms[place];
            if self.dropped.contains(&number)
                || !extend(&mut binding, own, &atom.terms, &mut SmallVec::new())
            {
                continue;
            }
            let mut others = SmallVec::<[&Atom; 8]>::from_iter(&clause.body.atoms);
            others.swap_remove(place);
            let mut derive = |binding: &[Term], _: &mut Budget| {
                heads.push(clause.head().under(binding));
                Ok(Flow::Continue)
            };
            let search = facts.whole();
            search.for_each(&mut others, &mut binding, budget, &mut derive)?;
        }
        Ok(())
    }

    pub fn implies(&self, clause: &Clause, budget: &mut Budget) -> Result<bool, Halt> {
        let closure = self.closure(&clause.body.atoms, budget)?;
        Ok(closure.find(&clause.head().map(frozen)).is_some())
    }

    /// Unless it is implied, and without the atoms that follow from the rest of its body.
    pub fn learn(&mut self, mut clause: Clause, budget: &mut Budget) -> Result<(), Halt> {
        if self.implies(&clause, budget)? {
            return Ok(());
        }
        for place in (0..clause.body.atoms.len()).rev() {
            let atom = clause.body.atoms.remove(place);
            let closure = self.closure(&clause.body.atoms, budget)?;
            if closure.find(&atom.map(frozen)).is_none() {
                clause.body.atoms.insert(place, atom);
            }
        }
        self.add(Clause::new(&clause.head(), clause.body.atoms));
        Ok(())
    }

    /// Without those that the others imply. The latest go first, so the given ones tend to stay.
    pub fn into_needed(mut self, budget: &mut Budget) -> Result<Vec<Clause>, Halt> {
        for number in (0..self.all.len()).rev() {
            self.dropped.insert(number);
            if !self.implies(&self.all[number], budget)? {
                self.dropped.remove(&number);
            }
        }
        let numbered = self.all.into_iter().enumerate();
        let kept = numbered.filter(|(number, _)| !self.dropped.contains(number));
        Ok(kept.map(|(_, clause)| clause).collect())
    }
}
