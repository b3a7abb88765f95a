//! Pushes the constants of a query into the definitions that it reads.
//!
//! `partOf(X, car)` becomes an atom of a new predicate, whose definition has only the parts of `car`.

use hashbrown::{HashMap, HashSet};

use super::chains::{ChainRole, atom};
use super::definitions::Definitions;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Definition, Predicate, Term, Terms, Unifier};

/// Beyond so many, the predicates are read whole. A wide one has very many choices of constants.
const MAX_NARROWED: usize = 200;

pub(super) fn push_constants(
    query: &Cq,
    union: &mut [Cq],
    definitions: &mut Definitions,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let terms = query.atoms.iter().flat_map(|atom| &atom.terms);
    let conditions = definitions.conditions.clone();
    let mut narrowing = Narrowing {
        constants: terms.copied().filter(|it| !it.is_variable()).collect(),
        whole: definitions.predicates().into_iter().collect(),
        definitions,
        narrowed: HashMap::new(),
        pending: Vec::new(),
    };
    for member in union {
        *member = narrowing.member(member);
    }
    while let Some((narrowed, pattern)) = narrowing.pending.pop() {
        let whole = narrowing.definitions.of(pattern.predicate).clone();
        budget.spend(whole.union.len())?;
        let is_base =
            |member: &Cq| ChainRole::of(whole.predicate, member, &conditions) == ChainRole::Base;
        let open = pattern.terms.iter().filter(|&&it| it == Term::UNBOUND);
        if open.count() < 2 && !whole.union.iter().all(is_base) {
            narrowing.define_by_walk(narrowed, &pattern, &whole);
            continue;
        }
        for member in whole
            .union
            .iter()
            .filter_map(|it| selected(it, &pattern.terms))
        {
            narrowing.add(narrowed, &member);
        }
    }
    Ok(())
}

struct Narrowing<'d> {
    /// Those of the query.
    constants: HashSet<Term>,
    /// The predicates that were defined before.
    whole: HashSet<Predicate>,
    definitions: &'d mut Definitions,
    /// By their patterns: atoms with [`Term::UNBOUND`] beside the constants.
    narrowed: HashMap<Atom, Predicate>,
    pending: Vec<(Predicate, Atom)>,
}

impl Narrowing<'_> {
    fn member(&mut self, member: &Cq) -> Cq {
        let atoms = Vec::from_iter(member.atoms.iter().map(|atom| self.atom(atom)));
        Cq::new(&member.answer, atoms)
    }

    fn add(&mut self, predicate: Predicate, member: &Cq) {
        let member = self.member(member);
        self.definitions.union_mut(predicate).push(member);
    }

    fn atom(&mut self, whole: &Atom) -> Atom {
        let is_pushed = |term: &Term| self.constants.contains(term);
        let pattern = whole.map(|term| Some(term).filter(is_pushed).unwrap_or(Term::UNBOUND));
        let terms = Terms::from_iter(whole.terms.iter().copied().filter(|it| !is_pushed(it)));
        if let Some(&predicate) = self.narrowed.get(&pattern) {
            return Atom { predicate, terms };
        }
        if terms.len() == whole.terms.len()
            || !self.whole.contains(&whole.predicate)
            || self.narrowed.len() >= MAX_NARROWED
        {
            return whole.clone();
        }
        let name = format!("{}_some", self.definitions.of(whole.predicate).name);
        let predicate = self.definitions.invent(name, terms.len());
        self.narrowed.insert(pattern.clone(), predicate);
        self.pending.push((predicate, pattern));
        Atom { predicate, terms }
    }

    /// For a binary predicate. A walk sets out from a constant by the steps at that end, takes a base,
    /// and goes on by the steps at the other end. With transitivity, it may then set out again.
    fn define_by_walk(&mut self, narrowed: Predicate, pattern: &Atom, whole: &Definition) {
        let near = usize::from(pattern.terms[0] == Term::UNBOUND);
        let far = 1 - near;
        let conditions = self.definitions.conditions.clone();
        let role = |member: &Cq| ChainRole::of(whole.predicate, member, &conditions);
        let mut ends = narrowed;
        if pattern.terms[far] != Term::UNBOUND {
            ends = self.definitions.invent(format!("{}_some", whole.name), 1);
            let arrival = Cq::new(&[], [atom(ends, &[pattern.terms[far]])]);
            self.definitions.union_mut(narrowed).push(arrival);
        }
        let moves_near = |it: &Cq| matches!(role(it), ChainRole::Step { kept, .. } if kept == far);
        let on_the_way = (whole.union.iter().any(moves_near))
            .then(|| self.definitions.invent(format!("{}_way", whole.name), 1));
        let is_transitive = whole
            .union
            .iter()
            .any(|it| role(it) == ChainRole::Transitivity);
        let outsets = Vec::from_iter(on_the_way.into_iter().chain(is_transitive.then_some(ends)));
        for member in &whole.union {
            let mut atoms = member.atoms.clone();
            let (target, to) = match (role(member), on_the_way) {
                (ChainRole::Base, _) => (ends, member.answer[far]),
                (ChainRole::Step { kept, place }, Some(way)) if kept == far => {
                    (way, atoms.remove(place).terms[near])
                }
                (ChainRole::Step { place, .. }, _) => {
                    atoms[place] = atom(ends, &[atoms[place].terms[far]]);
                    self.add(ends, &Cq::new(&[member.answer[far]], atoms));
                    continue;
                }
                (ChainRole::Transitivity, _) => continue,
            };
            let from = member.answer[near];
            let edge = Cq::new(&[from, to], atoms.clone());
            if let Some(first) = selected(&edge, &[pattern.terms[near], Term::UNBOUND]) {
                self.add(target, &first);
            }
            for &outset in &outsets {
                let later = [atom(outset, &[from])].into_iter().chain(atoms.clone());
                self.add(target, &Cq::new(&[to], later));
            }
        }
    }
}

/// The member for the answers that have these constants, and without them. `None` if it has none.
fn selected(member: &Cq, pattern: &[Term]) -> Option<Cq> {
    let mut unifier = Unifier::default();
    for _ in 0..member.variables {
        unifier.fresh();
    }
    let mut rest = Vec::new();
    for (&own, &wanted) in member.answer.iter().zip(pattern) {
        if wanted == Term::UNBOUND {
            rest.push(own);
        } else if !unifier.unify(own, wanted) {
            return None;
        }
    }
    let answer = Vec::from_iter(rest.into_iter().map(|term| unifier.resolve(term)));
    let atoms = member.atoms.iter().map(|atom| unifier.resolve_atom(atom));
    Some(Cq::new(&answer, atoms))
}
