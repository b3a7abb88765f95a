//! One piece of an existential rule, and where the nulls of one trigger of it can get to.
//!
//! Those nulls are *new*, and all other terms *old*. The *shape* of an atom with a new null has
//! [`OLD`] for each old term.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::clauses::Clauses;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Predicate, Rule, Term, Terms, extend};

/// The image of a variable that stands for an old term.
pub(super) const OLD: Term = Term::constant(0);

pub(super) fn is_new(term: Term) -> bool {
    term.is_null() && term.index() >= Term::FIRST_FRESH
}

pub(super) fn has_new(atom: &Atom) -> bool {
    atom.terms.iter().copied().any(is_new)
}

pub(super) fn shape(atom: &Atom) -> Atom {
    atom.map(|term| if is_new(term) { term } else { OLD })
}

pub(super) struct Generator {
    /// Its answer is the frontier of the piece.
    pub body: Cq,
    /// With new nulls, and with the variables of that answer.
    pub head: Vec<Atom>,
}

impl Generator {
    /// The head gets its consequences, also those without a null.
    pub fn new(rule: &Rule, piece: &[Atom], clauses: &Clauses) -> Generator {
        let is_in_piece = |number: &usize| piece.iter().any(|atom| atom.has_variable(*number));
        let frontier = Terms::from_iter((0..rule.frontier).filter(is_in_piece).map(Term::variable));
        let image = |term: Term| match frontier.iter().position(|&it| it == term) {
            Some(place) => Term::variable(place),
            None if term.is_variable() => Term::null(Term::FIRST_FRESH + term.index()),
            None => term,
        };
        let consequences = |atom: &Atom| clauses.consequences(&atom.map(image));
        let mut head = Vec::from_iter(piece.iter().flat_map(consequences));
        head.sort_unstable();
        head.dedup();
        Generator {
            body: Cq::new(&frontier, rule.body.iter().cloned()),
            head,
        }
    }

    /// For a trigger with this frontier. Its other variables are numbered from `first_free`.
    pub fn body_at(&self, frontier: &[Term], first_free: usize) -> Vec<Atom> {
        let others = (first_free..).map(Term::variable);
        let images = frontier.iter().copied().chain(others);
        let binding = Vec::from_iter(images.take(self.body.variables));
        let atoms = self.body.atoms.iter();
        atoms.map(|atom| atom.under(&binding)).collect()
    }
}

/// Those that the clauses can derive from a generator's head, whatever old atoms there are.
#[derive(Default)]
pub(super) struct Shapes {
    pub all: Vec<Atom>,
    by_predicate: HashMap<Predicate, Vec<Terms>>,
}

impl Shapes {
    pub fn of(generator: &Generator, clauses: &Clauses, budget: &mut Budget) -> Result<Self, Halt> {
        let mut shapes = Shapes::default();
        generator.head.iter().for_each(|atom| shapes.add(atom));
        let mut next = 0;
        while let Some(read) = shapes.all.get(next).cloned() {
            for &(number, place) in clauses.readers(read.predicate) {
                let clause = &clauses.all[number];
                let mut binding = vec![Term::UNBOUND; clause.body.variables];
                if !fits(&mut binding, &clause.body.atoms[place], &read.terms) {
                    continue;
                }
                for placement in shapes.placements(&clause.body.atoms, binding, budget)? {
                    let head = clause.head().under(&placement);
                    if has_new(&head) && !shapes.has(&head) {
                        let consequences = clauses.consequences(&head);
                        consequences.iter().for_each(|atom| shapes.add(atom));
                    }
                }
            }
            next += 1;
        }
        Ok(shapes)
    }

    fn of_predicate(&self, predicate: Predicate) -> &[Terms] {
        self.by_predicate.get(&predicate).map_or(&[], Vec::as_slice)
    }

    fn has(&self, atom: &Atom) -> bool {
        let known = self.of_predicate(atom.predicate);
        known.contains(&shape(atom).terms)
    }

    fn add(&mut self, atom: &Atom) {
        if has_new(atom) && !self.has(atom) {
            let known = self.by_predicate.entry(atom.predicate).or_default();
            known.push(shape(atom).terms);
            self.all.push(shape(atom));
        }
    }

    /// The ways to take each variable for a new null or for [`OLD`], so that each atom is old or has
    /// one of these shapes.
    pub fn placements(
        &self,
        atoms: &[Atom],
        start: Vec<Term>,
        budget: &mut Budget,
    ) -> Result<Vec<Vec<Term>>, Halt> {
        let mut placements = vec![start];
        for atom in atoms {
            let all_old = Terms::from_elem(OLD, atom.terms.len());
            let mut longer = Vec::new();
            for binding in &placements {
                for terms in self.of_predicate(atom.predicate).iter().chain([&all_old]) {
                    budget.spend(binding.len() + 1)?;
                    let mut binding = binding.clone();
                    if fits(&mut binding, atom, terms) {
                        longer.push(binding);
                    }
                }
            }
            placements = longer;
        }
        Ok(placements)
    }
}

fn fits(binding: &mut [Term], atom: &Atom, shape: &[Term]) -> bool {
    let pattern = atom.map(|term| if term.is_constant() { OLD } else { term });
    extend(binding, &pattern, shape, &mut SmallVec::new())
}
