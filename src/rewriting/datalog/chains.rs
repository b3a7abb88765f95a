//! The rules of a property, by how they lengthen its paths, and transitivity as a linear recursion.

use hashbrown::HashSet;

use super::definitions::Definitions;
use crate::logic::{Atom, Cq, Definition, Predicate, Term};

/// What a member of the definition of a binary predicate `p` is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ChainRole {
    /// `p(X,Z) :- p(X,Y), p(Y,Z).`
    Transitivity,
    /// It has one atom of `p`, at `place`. The head has that atom's variable at the argument `kept`,
    /// and nothing else has it. Its other term is a constant, or is in another atom too.
    Step {
        kept: usize,
        place: usize,
    },
    Base,
}

impl ChainRole {
    pub fn of(predicate: Predicate, member: &Cq, conditions: &HashSet<Predicate>) -> ChainRole {
        let [start, end] = member.answer[..] else {
            return ChainRole::Base;
        };
        let is_own = |place: &usize| member.atoms[*place].predicate == predicate;
        let own = Vec::from_iter((0..member.atoms.len()).filter(is_own));
        let is_once = |term: Term| {
            let terms = member.atoms.iter().flat_map(|atom| &atom.terms);
            term.is_variable() && start != end && terms.filter(|&&it| it == term).count() == 1
        };
        let is_kept = |kept: usize, atom: &Atom| {
            atom.terms[kept] == member.answer[kept] && is_once(atom.terms[kept])
        };
        let is_path = |first: &Atom, second: &Atom| {
            let middle = first.terms[1];
            is_kept(0, first)
                && is_kept(1, second)
                && middle == second.terms[0]
                && middle.is_variable()
        };
        match (&own[..], &member.atoms[..]) {
            ([_, _], [one, other]) if is_path(one, other) || is_path(other, one) => {
                ChainRole::Transitivity
            }
            (&[place], atoms) => {
                let is_bound = |term: Term| {
                    let mut others = atoms.iter().filter(|it| {
                        it.predicate != predicate && !conditions.contains(&it.predicate)
                    });
                    !term.is_variable() || others.any(|it| it.terms.contains(&term))
                };
                let own = &atoms[place];
                let kept = (0..2).find(|&it| is_kept(it, own) && is_bound(own.terms[1 - it]));
                kept.map_or(ChainRole::Base, |kept| ChainRole::Step { kept, place })
            }
            _ => ChainRole::Base,
        }
    }
}

pub(super) fn atom(predicate: Predicate, terms: &[Term]) -> Atom {
    let terms = terms.into();
    Atom { predicate, terms }
}

/// A transitive predicate becomes the closure of its *legs*: what its other rules give.
pub(super) fn make_transitivity_linear(definitions: &mut Definitions) {
    let conditions = definitions.conditions.clone();
    for predicate in definitions.predicates() {
        let Definition { name, union, .. } = definitions.of(predicate).clone();
        let role = |member: &Cq| ChainRole::of(predicate, member, &conditions);
        if !union.iter().any(|it| role(it) == ChainRole::Transitivity) {
            continue;
        }
        let leg = definitions.invent(format!("{name}_leg"), 2);
        for mut member in union {
            match role(&member) {
                ChainRole::Transitivity => continue,
                ChainRole::Step { place, .. } => member.atoms[place].predicate = leg,
                ChainRole::Base => {}
            }
            definitions.union_mut(leg).push(member);
        }
        let [x, y, z] = [0, 1, 2].map(Term::variable);
        let longer = Cq::new(&[x, z], [atom(predicate, &[x, y]), atom(leg, &[y, z])]);
        *definitions.union_mut(predicate) = vec![Cq::atomic(leg, 2), longer];
    }
}
