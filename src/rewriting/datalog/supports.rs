//! For some shapes, all the ways in which old atoms give a new atom of that shape.
//!
//! Unfolding follows a chain of properties from its far end, and cannot see that each longer one
//! adds nothing. Supports are built from the null outwards, where the clauses show that at once.

use hashbrown::HashSet;
use indexmap::IndexMap;

use super::clauses::Clauses;
use super::generator::{Generator, Shapes, shape};
use super::goal::Goal;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Factbase};

/// A shape that has needed more is left to unfolding.
const MOST_SUPPORTS: usize = 12;

/// A goal with a new head and no new atom.
struct Support {
    goal: Goal,
    /// That of its premises.
    closure: Factbase,
}

struct ShapeSearch {
    /// A goal for each last step that derives an atom of the shape.
    steps: Vec<Goal>,
    supports: Vec<Support>,
    /// With the supports that later ones have subsumed.
    found: usize,
    /// Its supports may be incomplete.
    is_open: bool,
}

pub(super) struct Supports {
    by_shape: IndexMap<Atom, ShapeSearch>,
}

impl Supports {
    /// For the new atoms of `goals`, and for those that they are derived from.
    pub fn of(
        goals: &[Goal],
        generator: &Generator,
        clauses: &Clauses,
        shapes: &Shapes,
        budget: &mut Budget,
    ) -> Result<Self, Halt> {
        let read = |goals: &[Goal]| Vec::from_iter(goals.iter().flat_map(|it| &it.new).map(shape));
        let mut by_shape = IndexMap::new();
        let mut pending = read(goals);
        while let Some(wanted) = pending.pop() {
            if by_shape.contains_key(&wanted) {
                continue;
            }
            let goal = Goal::of_shape(&wanted, generator);
            let steps = match goal.new[..] {
                [] => vec![goal],
                _ => goal.unfoldings(generator, clauses, shapes, budget)?,
            };
            pending.extend(read(&steps));
            let search = ShapeSearch {
                steps,
                supports: Vec::new(),
                found: 0,
                is_open: false,
            };
            by_shape.insert(wanted, search);
        }
        let mut supports = Supports { by_shape };
        supports.complete(generator, clauses, budget)?;
        Ok(supports)
    }

    /// The goals that the supports give for its first new atom that has them all known, if any has.
    pub fn applied(
        &self,
        goal: &Goal,
        generator: &Generator,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Goal>>, Halt> {
        for (place, atom) in goal.new.iter().enumerate() {
            if let Some(search) = self.by_shape.get(&shape(atom)).filter(|it| !it.is_open) {
                let supports = search.supports.iter().map(|it| &it.goal);
                return goal.supported(place, supports, generator, budget).map(Some);
            }
        }
        Ok(None)
    }

    /// The open shapes, each with its steps. All new atoms that these still have are open too.
    pub fn open_steps(
        &self,
        generator: &Generator,
        budget: &mut Budget,
    ) -> Result<Vec<(Atom, Vec<Goal>)>, Halt> {
        let open = self.by_shape.iter().filter(|(_, search)| search.is_open);
        open.map(|(shape, it)| Ok((shape.clone(), self.steps(it, generator, budget)?)))
            .collect()
    }

    /// Goes on until a pass over all shapes changes none.
    fn complete(
        &mut self,
        generator: &Generator,
        clauses: &Clauses,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let mut tried = HashSet::new();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for number in (0..self.by_shape.len()).rev() {
                if self.by_shape[number].is_open {
                    continue;
                }
                let mut candidates = self.steps(&self.by_shape[number], generator, budget)?;
                let search = &mut self.by_shape[number];
                if candidates.iter().any(|it| !it.new.is_empty()) {
                    (search.is_open, has_changed) = (true, true);
                    continue;
                }
                candidates.retain(|it| tried.insert(it.clone()));
                candidates.sort_by_key(|it| it.old.len());
                for candidate in candidates {
                    has_changed |= search.add(candidate, generator, clauses, budget)?;
                }
            }
        }
        Ok(())
    }

    /// With a support in the place of each new atom whose shape is not open.
    fn steps(
        &self,
        search: &ShapeSearch,
        generator: &Generator,
        budget: &mut Budget,
    ) -> Result<Vec<Goal>, Halt> {
        let (mut steps, mut pending) = (Vec::new(), search.steps.clone());
        while let Some(goal) = pending.pop() {
            match self.applied(&goal, generator, budget)? {
                Some(goals) => pending.extend(goals),
                None => steps.push(goal),
            }
        }
        Ok(steps)
    }
}

impl ShapeSearch {
    /// Whether the search has changed.
    fn add(
        &mut self,
        goal: Goal,
        generator: &Generator,
        clauses: &Clauses,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        if self.is_open {
            return Ok(false);
        }
        let closure = clauses.closure(&goal.premises(generator), budget)?;
        for known in &self.supports {
            if known.goal.subsumes(&goal, &closure, clauses, budget)? {
                return Ok(false);
            }
        }
        for known in std::mem::take(&mut self.supports) {
            if !goal.subsumes(&known.goal, &known.closure, clauses, budget)? {
                self.supports.push(known);
            }
        }
        self.supports.push(Support { goal, closure });
        self.found += 1;
        self.is_open = self.found > MOST_SUPPORTS;
        Ok(true)
    }
}
