//! A part of the derivation of an atom that is too late.

use super::setting::Writer;
use crate::derivation::Trigger;
use crate::logic::{Atom, Predicate, RuleId, RuleSet, Term};

/// Each need comes after its parent.
#[derive(Clone)]
pub(super) struct Case {
    pub needs: Vec<Need>,
    /// The rank of need 0, or the least that it may have.
    pub height: i64,
    pub is_exact: bool,
    variables: usize,
    /// By null: a need whose trigger makes it, and the number of its variable there.
    makers: Vec<(usize, usize)>,
}

#[derive(Clone)]
pub(super) struct Need {
    pub atom: Atom,
    pub source: Source,
    pub parent: Option<usize>,
    pub role: Role,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Source {
    Open,
    Fact,
    Trigger(Trigger),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Spine,
    Side,
    Early,
}

impl Need {
    pub fn trigger(&self) -> Option<&Trigger> {
        match &self.source {
            Source::Trigger(trigger) => Some(trigger),
            Source::Open | Source::Fact => None,
        }
    }
}

impl Case {
    pub fn first(predicate: Predicate, arity: usize, height: i64, is_exact: bool) -> Case {
        let terms = (0..arity).map(Term::variable).collect();
        let root = Need {
            atom: Atom { predicate, terms },
            source: Source::Open,
            parent: None,
            role: Role::Spine,
        };
        Case {
            needs: vec![root],
            height,
            is_exact,
            variables: arity,
            makers: Vec::new(),
        }
    }

    /// The nulls from this index on are new.
    pub fn nulls(&self) -> usize {
        self.makers.len()
    }

    /// Those that the need is below.
    pub fn above(&self, need: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.needs[need].parent, |&above| self.needs[above].parent)
    }

    /// The children of the foot.
    pub fn below_spine(&self) -> Vec<usize> {
        let foot = self.needs.iter().rposition(|need| need.role == Role::Spine);
        (0..self.needs.len())
            .filter(|&need| self.needs[need].parent == foot)
            .collect()
    }

    /// The existential variable that a null is for.
    pub fn variable_of(&self, null: Term) -> (RuleId, usize) {
        let (need, variable) = self.makers[null.index()];
        (self.maker(need).rule, variable)
    }

    /// Of an open need. `None` if a unification fails.
    pub fn derived(&self, need: usize, (rule, head): Writer, rules: &RuleSet) -> Option<Case> {
        let mut case = self.clone();
        let universal =
            (0..rules[rule].universal).map(|number| Term::variable(self.variables + number));
        let nulls =
            (0..rules[rule].existentials().len()).map(|number| Term::null(self.nulls() + number));
        let binding = universal.chain(nulls).collect();
        let trigger = Trigger { rule, binding };
        case.variables += rules[rule].universal;
        case.makers
            .extend(rules[rule].existentials().map(|variable| (need, variable)));
        case.needs.extend(trigger.support(rules).map(|atom| Need {
            atom,
            source: Source::Open,
            parent: Some(need),
            role: Role::Side,
        }));
        case.needs[need].source = Source::Trigger(trigger);
        for (argument, term) in rules[rule].head[head].terms.iter().enumerate() {
            let given = term.under(&case.maker(need).binding);
            case.unify(given, case.needs[need].atom.terms[argument], rules)?;
        }
        Some(case)
    }

    fn maker(&self, need: usize) -> &Trigger {
        self.needs[need]
            .trigger()
            .expect("a need keeps its trigger")
    }

    fn unify(&mut self, one: Term, other: Term, rules: &RuleSet) -> Option<()> {
        if one.is_variable() {
            self.replace(one, other);
        } else if other.is_variable() {
            self.replace(other, one);
        } else if one != other {
            let is_alike = one.is_null()
                && other.is_null()
                && self.variable_of(one) == self.variable_of(other);
            let needs = is_alike.then(|| [one, other].map(|null| self.makers[null.index()].0))?;
            let images =
                |case: &Case, variable: usize| needs.map(|need| case.maker(need).binding[variable]);
            let rule = &rules[self.variable_of(one).0];
            for variable in rule.existentials() {
                let [null, counterpart] = images(self, variable);
                self.replace(null, counterpart);
            }
            for variable in 0..rule.universal {
                let [term, counterpart] = images(self, variable);
                self.unify(term, counterpart, rules)?;
            }
        }
        Some(())
    }

    fn replace(&mut self, old: Term, new: Term) {
        for Need { atom, source, .. } in &mut self.needs {
            let binding = match source {
                Source::Trigger(trigger) => &mut trigger.binding[..],
                Source::Open | Source::Fact => &mut [],
            };
            for term in atom
                .terms
                .iter_mut()
                .chain(binding)
                .filter(|term| **term == old)
            {
                *term = new;
            }
        }
    }
}
