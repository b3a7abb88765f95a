//! A part of the derivation of an answer, in the semi-oblivious chase of some factbase.

use std::borrow::Cow;
use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::depth::ledger::Ledger;
use crate::depth::program::{Program, Writer};
use crate::depth::target::Target;
use crate::derivation::{Binding, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, RuleId, Term};

/// What it costs to make a case, beside its needs.
const FUEL_PER_CASE: usize = 8;

/// A need's place in its case.
pub(crate) type NeedId = usize;

/// A tree of needs, with the answer first and each need before those that its trigger has.
///
/// A variable stands for any term of the chase, and a null for the one that its trigger makes. A
/// case only gets more special. After a method has returned false, it is of no use.
#[derive(Clone)]
pub(crate) struct Case {
    pub needs: Vec<Need>,
    /// Each with the need that it is the first to output.
    pub steps: Vec<(Trigger, NeedId)>,
    /// The answer, and then for each need one of its trigger that has the rank just below.
    pub spine: Vec<NeedId>,
    /// By variable: whether it is known to be no null.
    is_constant: Vec<bool>,
    /// By null: a step that makes it, and the number of its variable there.
    births: Vec<(usize, usize)>,
}

/// An atom that the chase has.
#[derive(Clone)]
pub(crate) struct Need {
    pub atom: Atom,
    pub source: Source,
    /// The need whose trigger has this one in its support.
    pub parent: Option<NeedId>,
    pub role: Role,
}

/// How an atom first comes into the chase.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Open,
    Fact,
    /// The needs of its body start at `first`.
    Trigger {
        first: NeedId,
        count: usize,
    },
}

/// How the rank of a need compares with that of its parent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// One lower.
    Spine,
    /// At least one lower.
    Side,
    /// At least two lower, as it would else have been taken for the spine.
    EarlySide,
}

impl Case {
    /// Of any answer of the target, or of any atom if it has a variant.
    pub fn new(target: &Target) -> Case {
        let predicate = target.predicate;
        let arity = target.program.arity(predicate);
        let terms = (0..arity).map(Term::variable).collect();
        let answer = Need {
            atom: Atom { predicate, terms },
            source: Source::Open,
            parent: None,
            role: Role::Spine,
        };
        let may_be_null = |argument| {
            target.variant.is_some() && target.program.null_places.contains((predicate, argument))
        };
        Case {
            needs: vec![answer],
            steps: Vec::new(),
            spine: vec![0],
            is_constant: (0..arity).map(|argument| !may_be_null(argument)).collect(),
            births: Vec::new(),
        }
    }

    pub fn copy(&self, budget: &mut Budget) -> Result<Case, Halt> {
        budget.spend(FUEL_PER_CASE + self.needs.len())?;
        Ok(self.clone())
    }

    pub fn answer(&self) -> &Atom {
        &self.needs[0].atom
    }

    /// The last need of the spine.
    pub fn foot(&self) -> NeedId {
        self.spine[self.spine.len() - 1]
    }

    /// One more than the greatest.
    pub fn variables(&self) -> usize {
        self.is_constant.len()
    }

    /// Those of the atom that may stand for nulls.
    pub fn free_variables(&self, atom: &Atom) -> impl Iterator<Item = usize> {
        atom.variables()
            .filter(|&variable| !self.is_constant[variable])
    }

    /// Whether the atom is known to have no null.
    pub fn is_ground(&self, atom: &Atom) -> bool {
        !atom.has_null() && self.free_variables(atom).next().is_none()
    }

    /// Those of its trigger.
    pub fn children(&self, need: NeedId) -> std::ops::Range<NeedId> {
        match self.needs[need].source {
            Source::Trigger { first, count } => first..first + count,
            Source::Open | Source::Fact => 0..0,
        }
    }

    /// Its parent, and so on up to the answer.
    pub fn above(&self, need: NeedId) -> impl Iterator<Item = NeedId> {
        std::iter::successors(self.needs[need].parent, |&above| self.needs[above].parent)
    }

    /// The other needs whose triggers output this one's atom too.
    pub fn givers(&self, need: NeedId, program: &Program) -> impl Iterator<Item = NeedId> {
        let atom = &self.needs[need].atom;
        let gives = move |step: &Trigger| {
            let mut head = program.rules[step.rule].head.iter();
            head.any(|one| one.predicate == atom.predicate && one.under(&step.binding) == *atom)
        };
        let steps = self.steps.iter().filter(move |(step, _)| gives(step));
        steps.map(|&(_, giver)| giver)
    }

    /// The writers of a need, without those that its terms rule out at a glance.
    pub fn writers<'p>(&self, need: NeedId, program: &'p Program) -> Cow<'p, [Writer]> {
        let atom = &self.needs[need].atom;
        if self.free_variables(atom).next().is_some() {
            return program.writers(atom.predicate).into();
        }
        let nulls = atom.terms.iter().filter(|term| term.is_null());
        let makers: BTreeSet<RuleId> = nulls.map(|&null| self.maker(null).0).collect();
        let of_makers = makers.into_iter().flat_map(|rule| {
            let head = program.rules[rule].head.iter().enumerate();
            let has_null = move |one: &Atom| {
                one.variables()
                    .any(|variable| variable >= program.rules[rule].universal)
            };
            let alike =
                head.filter(move |(_, one)| one.predicate == atom.predicate && has_null(one));
            alike.map(move |(head, _)| Writer { rule, head })
        });
        let carriers = program.carriers(atom.predicate);
        let mut writers = Vec::from_iter(of_makers);
        if writers.is_empty() {
            return carriers.into();
        }
        writers.extend(carriers);
        writers.into()
    }

    /// The need must be open.
    pub fn make_fact(&mut self, need: NeedId) -> bool {
        self.needs[need].source = Source::Fact;
        let terms = self.needs[need].atom.terms.clone();
        terms.into_iter().all(|term| self.keep_constant(term))
    }

    /// Makes an open need the output of a trigger, whose support is then open.
    pub fn derive(&mut self, need: NeedId, writer: Writer, program: &Program) -> bool {
        let rule = &program.rules[writer.rule];
        let head = &rule.head[writer.head];
        let step = self.steps.len();
        let binding = self.binding_for(need, writer, program);
        self.needs[need].source = Source::Trigger {
            first: self.needs.len(),
            count: rule.body.len(),
        };
        for atom in &rule.body {
            let atom = atom.under(&binding);
            if !program
                .null_places
                .never_null(&atom)
                .all(|term| self.keep_constant(term))
            {
                return false;
            }
            self.needs.push(Need {
                atom,
                source: Source::Open,
                parent: Some(need),
                role: Role::Side,
            });
        }
        let rule = writer.rule;
        self.steps.push((Trigger { rule, binding }, need));
        head.terms.iter().enumerate().all(|(argument, term)| {
            let given = term.under(&self.steps[step].0.binding);
            self.unify(given, self.needs[need].atom.terms[argument], program)
        })
    }

    /// The children of the foot. Any order of them is right. Those that are quick to refute go first,
    /// so that the cases of the others have them early.
    pub fn below_spine(&self, ledger: &Ledger) -> Vec<NeedId> {
        let mut children = Vec::from_iter(self.children(self.foot()));
        children.sort_by_key(|&need| {
            let atom = &self.needs[need].atom;
            let is_ground = self.is_ground(atom);
            let greatest = ledger.greatest_rank(atom.predicate, is_ground);
            (greatest.unwrap_or(Rank::MAX), !is_ground)
        });
        children
    }

    /// Lengthens the spine by this child of its foot, as the first of them that has the rank just below.
    pub fn descend(&mut self, child: NeedId, children: &[NeedId]) {
        for &sibling in children.iter().take_while(|&&sibling| sibling != child) {
            self.needs[sibling].role = Role::EarlySide;
        }
        self.needs[child].role = Role::Spine;
        self.spine.push(child);
    }

    /// Makes the need an instance of an atom with these terms, which are not of this case.
    pub fn specialise(&mut self, need: NeedId, pattern: &[Term], program: &Program) -> bool {
        pattern.iter().enumerate().all(|(argument, &term)| {
            let terms = &self.needs[need].atom.terms;
            let first = pattern
                .iter()
                .position(|&other| other == term)
                .unwrap_or(argument);
            let image = if term.is_constant() {
                term
            } else {
                terms[first]
            };
            self.unify(image, terms[argument], program)
        })
    }

    /// False if no chase has it, whatever the ranks: a null is where it cannot get, or an atom or a
    /// null is among its own ancestors.
    pub fn is_possible(&self, program: &Program, budget: &mut Budget) -> Result<bool, Halt> {
        budget.spend(self.needs.len() * self.spine.len() / 8)?;
        for (id, Need { atom, .. }) in self.needs.iter().enumerate() {
            if self.above(id).any(|above| self.needs[above].atom == *atom) {
                return Ok(false);
            }
            for (argument, &null) in atom.terms.iter().enumerate() {
                if !null.is_null() {
                    continue;
                }
                let (rule, variable) = self.maker(null);
                let is_made_above = |(step, made): &(Trigger, NeedId)| {
                    let makes_it = step.rule == rule && step.binding[variable] == null;
                    makes_it && self.above(id).any(|above| above == *made)
                };
                if self.steps.iter().any(is_made_above)
                    || !program.may_reach((rule, variable), (atom.predicate, argument))
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The existential variable that a null is for.
    fn maker(&self, null: Term) -> (RuleId, usize) {
        let (step, variable) = self.births[null.index()];
        (self.steps[step].0.rule, variable)
    }

    /// The frontier is the need's own terms where it can be, and all else is new.
    fn binding_for(&mut self, need: NeedId, writer: Writer, program: &Program) -> Binding {
        let rule = &program.rules[writer.rule];
        let mut binding = SmallVec::from_elem(Term::UNBOUND, rule.variables);
        let pairs = rule.head[writer.head]
            .terms
            .iter()
            .zip(&self.needs[need].atom.terms);
        for (pattern, &term) in pairs {
            if let Some(variable) = pattern.as_variable() {
                binding[variable] = term;
            }
        }
        for (variable, image) in binding.iter_mut().enumerate() {
            if variable >= rule.universal {
                *image = Term::null(self.births.len());
                self.births.push((self.steps.len(), variable));
            } else if *image == Term::UNBOUND {
                *image = Term::variable(self.is_constant.len());
                self.is_constant.push(false);
            }
        }
        binding
    }

    fn keep_constant(&mut self, term: Term) -> bool {
        if let Some(variable) = term.as_variable() {
            self.is_constant[variable] = true;
        }
        !term.is_null()
    }

    fn unify(&mut self, one: Term, other: Term, program: &Program) -> bool {
        match (one.as_variable(), other.as_variable()) {
            _ if one == other => true,
            (Some(variable), _) => {
                self.replace(one, other);
                !self.is_constant[variable] || self.keep_constant(other)
            }
            (None, Some(_)) => self.unify(other, one, program),
            (None, None) => {
                one.is_null() && other.is_null() && self.unify_makers(one, other, program)
            }
        }
    }

    /// One trigger makes a null, so the two steps are the same.
    fn unify_makers(&mut self, one: Term, other: Term, program: &Program) -> bool {
        let (step, variable) = self.births[one.index()];
        let (other_step, other_variable) = self.births[other.index()];
        let rule = self.steps[step].0.rule;
        if rule != self.steps[other_step].0.rule || variable != other_variable {
            return false;
        }
        let images = |case: &Case, variable: usize| {
            [step, other_step].map(|step| case.steps[step].0.binding[variable])
        };
        for variable in program.rules[rule].existentials() {
            let [null, other] = images(self, variable);
            self.replace(null, other);
        }
        (0..program.rules[rule].universal).all(|variable| {
            let [term, other] = images(self, variable);
            self.unify(term, other, program)
        })
    }

    fn replace(&mut self, old: Term, new: Term) {
        let of_needs = self.needs.iter_mut().flat_map(|need| &mut need.atom.terms);
        let of_steps = self
            .steps
            .iter_mut()
            .flat_map(|(step, _)| &mut step.binding);
        for term in of_needs.chain(of_steps).filter(|term| **term == old) {
            *term = new;
        }
    }
}
