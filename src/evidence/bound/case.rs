//! A part of the derivation of an atom that is too late.

use super::setting::Writer;
use crate::derivation::Trigger;
use crate::logic::{Atom, RuleId, RuleSet, Term};

/// Each need comes after its parent.
#[derive(Clone, Default)]
pub(super) struct Case {
    pub needs: Vec<Need>,
    /// The rank of need 0, or the least that it may have.
    pub height: i64,
    pub is_exact: bool,
    variables: usize,
    /// By null: a need whose trigger makes it, and the rule and the number of its variable.
    pub makers: Vec<(usize, (RuleId, usize))>,
}

/// It is open unless it is a fact or has a trigger.
#[derive(Clone)]
pub(super) struct Need {
    pub atom: Atom,
    pub is_fact: bool,
    pub trigger: Option<Trigger>,
    pub parent: Option<usize>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Spine,
    Side,
    Early,
}

impl Case {
    /// For any atom that is like this one in its predicate.
    pub fn first(like: &Atom) -> Case {
        let mut case = Case::default();
        let atom = like.map(|_| case.new_variable());
        case.add_open(atom, None, Role::Spine);
        case
    }

    /// Those that the need is below.
    pub fn above(&self, need: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.needs[need].parent, |&above| self.needs[above].parent)
    }

    pub fn trigger(&self, need: usize) -> Option<&Trigger> {
        self.needs.get(need)?.trigger.as_ref()
    }

    /// Of an open need. `None` if a unification fails.
    pub fn derived(mut self, need: usize, (rule, head): Writer, rules: &RuleSet) -> Option<Case> {
        let binding = (0..rules[rule].universal)
            .map(|_| self.new_variable())
            .collect();
        let mut trigger = Trigger { rule, binding };
        for variable in rules[rule].existentials() {
            trigger.binding.push(Term::null(self.makers.len()));
            self.makers.push((need, (rule, variable)));
        }
        for atom in trigger.support(rules) {
            self.add_open(atom, Some(need), Role::Side);
        }
        self.needs[need].trigger = Some(trigger);
        for (argument, term) in rules[rule].head[head].terms.iter().enumerate() {
            let given = term.under(&self.trigger(need)?.binding);
            self.unify(given, self.needs[need].atom.terms[argument], rules)?;
        }
        Some(self)
    }

    fn new_variable(&mut self) -> Term {
        self.variables += 1;
        Term::variable(self.variables - 1)
    }

    fn add_open(&mut self, atom: Atom, parent: Option<usize>, role: Role) {
        self.needs.push(Need {
            atom,
            is_fact: false,
            trigger: None,
            parent,
            role,
        });
    }

    fn unify(&mut self, one: Term, other: Term, rules: &RuleSet) -> Option<()> {
        if one == other || one.is_variable() {
            self.replace(one, other);
        } else if other.is_variable() {
            self.replace(other, one);
        } else {
            let maker = |term: Term| term.is_null().then(|| self.makers[term.index()]);
            let (need, variable) = maker(one)?;
            let (other_need, _) = maker(other).filter(|theirs| theirs.1 == variable)?;
            let rule = &rules[variable.0];
            // The nulls come last, and go first.
            for number in (0..rule.variables).rev() {
                let own = self.trigger(need)?.binding[number];
                let theirs = self.trigger(other_need)?.binding[number];
                if number >= rule.universal {
                    self.replace(own, theirs);
                } else {
                    self.unify(own, theirs, rules)?;
                }
            }
        }
        Some(())
    }

    fn replace(&mut self, old: Term, new: Term) {
        for Need { atom, trigger, .. } in &mut self.needs {
            let binding = trigger.iter_mut().flat_map(|trigger| &mut trigger.binding);
            let terms = atom.terms.iter_mut().chain(binding);
            for term in terms.filter(|term| **term == old) {
                *term = new;
            }
        }
    }
}
