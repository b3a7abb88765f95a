//! A claim that an old atom holds if some old and new atoms do, and the steps that unfold it.

use smallvec::SmallVec;

use super::clauses::{Clause, Clauses, frozen};
use super::generator::{Generator, OLD, Shapes, has_new, is_new};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Factbase, Flow, Predicate, Term, Terms, Unifier, extend};

/// Its variables stand for old terms, and are numbered without gaps.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub head: Atom,
    pub old: Vec<Atom>,
    /// Each has a new null, and is not plainly in the generator's head.
    pub new: Vec<Atom>,
    /// That of the trigger.
    pub frontier: Terms,
    variables: usize,
}

/// The new atoms of a goal and its frontier, as a query for the variables that they share with the rest.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Star {
    pub shared: Terms,
    atoms: Vec<Atom>,
}

/// What gives a new atom of a goal.
struct Step {
    head: Atom,
    body: Vec<Atom>,
    /// Empty if it does not bind that of the goal.
    frontier: Terms,
    /// How many it has beside those of the goal.
    variables: usize,
}

impl Star {
    pub fn has_atoms_of(&self, other: &Star) -> bool {
        self.atoms == other.atoms
    }
}

impl Goal {
    fn new(head: Atom, atoms: Vec<Atom>, frontier: &[Term], generator: &Generator) -> Goal {
        let is_given = |atom: &Atom| {
            let mut alike = generator.head.iter();
            alike.any(|it| it.predicate == atom.predicate && it.under(frontier) == *atom)
        };
        let (mut new, old): (Vec<Atom>, Vec<Atom>) = atoms.into_iter().partition(has_new);
        new.retain(|atom| !is_given(atom));
        new.sort_by_key(|atom| atom.predicate);
        // The star comes first, so that equal ones get equal numbers.
        let terms = new.iter().flat_map(|atom| &atom.terms).chain(frontier);
        let first = Vec::from_iter(terms.chain(&head.terms).copied());
        let renamed = Cq::new(&first, new.iter().cloned().chain(old));
        let (rest, terms) = renamed.answer.split_at(first.len() - head.terms.len());
        let (new, old) = renamed.atoms.into_iter().partition(has_new);
        Goal {
            head: Atom {
                predicate: head.predicate,
                terms: terms.into(),
            },
            old,
            new,
            frontier: rest[rest.len() - frontier.len()..].into(),
            variables: renamed.variables,
        }
    }

    /// One for each way in which a clause with an old head can match some new atom.
    pub fn roots(
        clause: &Clause,
        generator: &Generator,
        shapes: &Shapes,
        budget: &mut Budget,
    ) -> Result<Vec<Goal>, Halt> {
        let body = &clause.body;
        let mut start = vec![Term::UNBOUND; body.variables];
        clause.head().variables().for_each(|it| start[it] = OLD);
        let fresh = (body.variables..).map(Term::variable);
        let frontier = Vec::from_iter(fresh.take(generator.body.answer.len()));
        let mut placements = shapes.placements(&body.atoms, start, budget)?;
        placements.retain(|placement| placement.iter().copied().any(is_new));
        let root = |placement: &Vec<Term>| {
            let atoms = body.atoms.iter().map(|atom| placed(atom, placement));
            Goal::new(clause.head(), atoms.collect(), &frontier, generator)
        };
        Ok(placements.iter().map(root).collect())
    }

    /// The most general atom of a shape, as both the head and the one new atom.
    pub fn of_shape(shape: &Atom, generator: &Generator) -> Goal {
        let open = |(place, &term)| match is_new(term) {
            true => term,
            false => Term::variable(place),
        };
        let atom = Atom {
            predicate: shape.predicate,
            terms: shape.terms.iter().enumerate().map(open).collect(),
        };
        let fresh = (atom.terms.len()..).map(Term::variable);
        let frontier = Vec::from_iter(fresh.take(generator.body.answer.len()));
        Goal::new(atom.clone(), vec![atom], &frontier, generator)
    }

    /// The old atoms that a match has: its own, and the body of the trigger.
    pub fn premises(&self, generator: &Generator) -> Vec<Atom> {
        let body = generator.body_at(&self.frontier, self.variables);
        [&self.old[..], &body].concat()
    }

    /// One for each way in which one of its new atoms can have come about. It must have one.
    pub fn unfoldings(
        &self,
        generator: &Generator,
        clauses: &Clauses,
        shapes: &Shapes,
        budget: &mut Budget,
    ) -> Result<Vec<Goal>, Halt> {
        // A chain is best followed before the frontier is tied to the rest.
        let has_variable = |atom: &Atom| atom.variables().next().is_some();
        let place = self.new.iter().position(has_variable).unwrap_or(0);
        let predicate = self.new[place].predicate;
        let mut goals = Vec::new();
        for given in generator.head.iter().filter(|it| it.predicate == predicate) {
            let step = Step {
                head: given.under(&self.frontier),
                body: Vec::new(),
                frontier: Terms::new(),
                variables: 0,
            };
            goals.extend(self.resolved(place, &step, generator));
        }
        for (number, consequence) in clauses.writers(predicate) {
            budget.spend(self.variables + 1)?;
            let body = &clauses.all[*number].body;
            let mut start = vec![Term::UNBOUND; body.variables];
            for (&own, &wanted) in consequence.terms.iter().zip(&self.new[place].terms) {
                if let Some(variable) = own.as_variable() {
                    start[variable] = if is_new(wanted) { wanted } else { OLD };
                }
            }
            for placement in shapes.placements(&body.atoms, start, budget)? {
                let copy = |atom: &Atom| placed(atom, &placement).map(|it| self.apart(it));
                let step = Step {
                    head: copy(consequence),
                    body: body.atoms.iter().map(copy).collect(),
                    frontier: Terms::new(),
                    variables: body.variables,
                };
                goals.extend(self.resolved(place, &step, generator));
            }
        }
        Ok(goals)
    }

    /// One for each of these supports that can give the new atom at `place`.
    pub fn supported<'s>(
        &self,
        place: usize,
        supports: impl Iterator<Item = &'s Goal>,
        generator: &Generator,
        budget: &mut Budget,
    ) -> Result<Vec<Goal>, Halt> {
        let copy = |atom: &Atom| atom.map(|it| self.apart(it));
        let mut goals = Vec::new();
        for support in supports {
            budget.spend(self.variables + support.variables + 1)?;
            let step = Step {
                head: copy(&support.head),
                body: support.old.iter().map(copy).collect(),
                frontier: support.frontier.iter().map(|&it| self.apart(it)).collect(),
                variables: support.variables,
            };
            goals.extend(self.resolved(place, &step, generator));
        }
        Ok(goals)
    }

    /// A variable of something else, numbered after those of the goal.
    fn apart(&self, term: Term) -> Term {
        let variable = term.as_variable();
        variable.map_or(term, |it| Term::variable(self.variables + it))
    }

    /// With the body of the step in the place of a new atom that is unified with its head.
    fn resolved(&self, place: usize, step: &Step, generator: &Generator) -> Option<Goal> {
        let mut unifier = Unifier::default();
        for _ in 0..self.variables + step.variables {
            unifier.fresh();
        }
        let mut frontiers = self.frontier.iter().zip(&step.frontier);
        let fits = has_nulls_alike(&self.new[place], &step.head)
            && unifier.unify_atoms(&self.new[place], &step.head)
            && frontiers.all(|(&own, &other)| unifier.unify(own, other));
        if !fits {
            return None;
        }
        let (before, after) = (&self.new[..place], &self.new[place + 1..]);
        let kept = [&self.old, before, &step.body, after];
        let atoms = kept
            .into_iter()
            .flatten()
            .map(|it| unifier.resolve_atom(it));
        let frontier = Terms::from_iter(self.frontier.iter().map(|&it| unifier.resolve(it)));
        let head = unifier.resolve_atom(&self.head);
        Some(Goal::new(head, atoms.collect(), &frontier, generator))
    }

    /// Whether each match of the other gives one of this, with the same head and no more new atoms.
    /// `closure` is that of the other's premises.
    pub fn subsumes(
        &self,
        other: &Goal,
        closure: &Factbase,
        clauses: &Clauses,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(1)?;
        let ends = |goal: &Goal| Atom {
            predicate: goal.head.predicate,
            terms: goal
                .head
                .terms
                .iter()
                .chain(&goal.frontier)
                .copied()
                .collect(),
        };
        let mut binding = vec![Term::UNBOUND; self.variables];
        let images = ends(other).map(frozen).terms;
        if self.new.len() > other.new.len()
            || !extend(&mut binding, &ends(self), &images, &mut SmallVec::new())
        {
            return Ok(false);
        }
        // Each with the atoms of the other that it has not used.
        let mut partial = vec![(binding, Vec::from_iter(&other.new))];
        for atom in &self.new {
            let mut longer = Vec::new();
            for (binding, unused) in &partial {
                for (place, target) in unused.iter().enumerate() {
                    for image in clauses.consequences(&target.map(frozen)) {
                        budget.spend(1)?;
                        if image.predicate != atom.predicate || !has_nulls_alike(atom, &image) {
                            continue;
                        }
                        let mut binding = binding.clone();
                        if extend(&mut binding, atom, &image.terms, &mut SmallVec::new()) {
                            longer
                                .push((binding, [&unused[..place], &unused[place + 1..]].concat()));
                        }
                    }
                }
            }
            partial = longer;
        }
        for (mut binding, _) in partial {
            let mut atoms = Vec::from_iter(&self.old);
            let mut stop = |_: &[Term], _: &mut Budget| Ok(Flow::Stop);
            let search = closure.whole();
            if let Flow::Stop = search.for_each(&mut atoms, &mut binding, budget, &mut stop)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn star(&self) -> Star {
        // No new atom is without a null, so the predicate of this one does not matter.
        let frontier = Atom {
            predicate: Predicate(0),
            terms: self.frontier.clone(),
        };
        let atoms = [&self.new[..], &[frontier]].concat();
        let is_shared = |&variable: &usize| {
            let mut rest = self.old.iter().chain([&self.head]);
            atoms.iter().any(|atom| atom.has_variable(variable))
                && rest.any(|atom| atom.has_variable(variable))
        };
        let shared = (0..self.variables).filter(is_shared).map(Term::variable);
        Star {
            shared: shared.collect(),
            atoms,
        }
    }

    /// The clause that has `name` for its star, and the goal that defines that atom.
    pub fn folded(self, name: Atom, generator: &Generator) -> (Clause, Goal) {
        let clause = Clause::new(&self.head, self.old.into_iter().chain([name.clone()]));
        (clause, Goal::new(name, self.new, &self.frontier, generator))
    }
}

/// With a new null for each variable that is taken for one.
fn placed(atom: &Atom, placement: &[Term]) -> Atom {
    atom.map(|term| {
        Some(term.under(placement))
            .filter(|&it| is_new(it))
            .unwrap_or(term)
    })
}

fn has_nulls_alike(one: &Atom, other: &Atom) -> bool {
    let mut pairs = one.terms.iter().zip(&other.terms);
    pairs.all(|(&one, &other)| one == other || !is_new(one) && !is_new(other))
}
