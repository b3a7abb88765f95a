//! The shapes whose atoms also hold with a term of the frontier in the place of each new null.
//!
//! That old atom is a *shadow*. Where a null only does what its parent does, the shadows of a
//! goal give its head, and the goal need not be unfolded.

use hashbrown::HashSet;

use super::clauses::{Clauses, frozen};
use super::generator::{Generator, is_new, shape};
use super::goal::Goal;
use super::supports::Supports;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Factbase};

pub(super) struct Shadows {
    /// Open shapes, each with a place of the frontier.
    cast: HashSet<(Atom, usize)>,
}

impl Shadows {
    /// Takes all for granted, and strikes out each that some step does not keep.
    pub fn of(
        supports: &Supports,
        generator: &Generator,
        clauses: &Clauses,
        budget: &mut Budget,
    ) -> Result<Self, Halt> {
        let places = 0..generator.body.answer.len();
        let open = supports.open_steps(generator, budget)?;
        let with_places = |(shape, _): &(Atom, _)| {
            let shape = shape.clone();
            places.clone().map(move |place| (shape.clone(), place))
        };
        let mut shadows = Shadows {
            cast: open.iter().flat_map(with_places).collect(),
        };
        loop {
            let before = shadows.cast.len();
            for (shape, steps) in &open {
                for step in steps {
                    shadows.check(shape, step, generator, clauses, budget)?;
                }
            }
            if shadows.cast.len() == before {
                return Ok(shadows);
            }
        }
    }

    fn check(
        &mut self,
        shape: &Atom,
        step: &Goal,
        generator: &Generator,
        clauses: &Clauses,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let claims = Vec::from_iter(self.of_atom(&step.head, step));
        if claims.is_empty() {
            return Ok(());
        }
        let closure = self.closure(step, generator, clauses, budget)?;
        for (place, shadow) in claims {
            if closure.find(&shadow.map(frozen)).is_none() {
                self.cast.remove(&(shape.clone(), place));
            }
        }
        Ok(())
    }

    /// The old atoms that each match of the goal has: all that follows from its premises and shadows.
    pub fn closure(
        &self,
        goal: &Goal,
        generator: &Generator,
        clauses: &Clauses,
        budget: &mut Budget,
    ) -> Result<Factbase, Halt> {
        let mut atoms = goal.premises(generator);
        let shadows = goal.new.iter().flat_map(|atom| self.of_atom(atom, goal));
        atoms.extend(shadows.map(|(_, shadow)| shadow));
        clauses.closure(&atoms, budget)
    }

    /// Each with its place in the frontier of the goal.
    fn of_atom(&self, atom: &Atom, goal: &Goal) -> impl Iterator<Item = (usize, Atom)> {
        let parents = goal.frontier.iter().enumerate();
        parents
            .filter(|&(place, _)| self.cast.contains(&(shape(atom), place)))
            .map(|(place, &parent)| (place, atom.map(|it| if is_new(it) { parent } else { it })))
    }
}
