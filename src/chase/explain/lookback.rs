//! Matches one body at a time against the ranks below a trigger's.
//!
//! A trigger has rank n if all of its support is below n, and some of it has rank n - 1.

use hashbrown::HashSet;

use super::binding::{Binding, Ground};
use super::chased::Chased;
use super::lookup::Lookup;
use crate::dataflow::{Relation, TermId};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank};

/// The fuel for looking up the rows of one atom.
const LOOKUP_FUEL: usize = 256;

pub(super) struct Lookback<'s> {
    chased: &'s Chased<'s>,
    lookup: Lookup<'s>,
}

/// The search for one match of one body.
struct Attempt {
    /// The trigger's.
    rank: Rank,
    binding: Binding,
    /// The search ends at its first match, so a state that comes again has failed.
    visited: HashSet<State>,
}

/// All that the rest of a search depends on.
#[derive(PartialEq, Eq, Hash)]
struct State {
    unmatched: usize,
    support: Support,
    /// Of the variables of the unmatched atoms.
    binding: Binding,
}

/// Whether the atoms that are matched so far give the trigger its rank.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Support {
    TooShallow,
    DeepEnough,
}

/// Of matching an atom next. The order of the fields is that of their weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    binds_variables: bool,
    has_no_known_term: bool,
    rows: usize,
}

/// A position of an atom whose variable is not bound yet.
struct Open {
    position: usize,
    variable: usize,
}

impl<'s> Lookback<'s> {
    pub fn new(chased: &'s Chased<'s>) -> Self {
        Lookback {
            chased,
            lookup: Lookup::new(chased),
        }
    }

    pub fn rank(&mut self, atom: &Ground) -> Option<Rank> {
        let pattern: Vec<Option<TermId>> = atom.terms.iter().copied().map(Some).collect();
        let rows = self.lookup.rows(atom.predicate, &pattern);
        rows.first().map(|row| row.rank)
    }

    /// Extends `binding` to a match of `body` that makes a trigger of this rank.
    pub fn complete(
        &mut self,
        body: &[Atom],
        binding: Binding,
        rank: Rank,
        budget: &mut Budget,
    ) -> Result<Option<Binding>, Halt> {
        let order = self.order(body, &binding);
        let mut attempt = Attempt {
            rank,
            binding,
            visited: HashSet::new(),
        };
        // Even a trigger without any support has rank 1.
        let support = if rank == 1 {
            Support::DeepEnough
        } else {
            Support::TooShallow
        };
        let found = self.finds_match(&order, support, &mut attempt, budget)?;
        Ok(found.then_some(attempt.binding))
    }

    /// The body's atoms, each time the cheapest next.
    fn order<'b>(&self, body: &'b [Atom], binding: &Binding) -> Vec<&'b Atom> {
        let mut is_bound: Vec<bool> = binding.images().iter().map(Option::is_some).collect();
        let mut left: Vec<&Atom> = body.iter().collect();
        let mut order = Vec::new();
        while let Some(next) = (0..left.len()).min_by_key(|&at| self.cost(left[at], &is_bound)) {
            let atom = left.remove(next);
            for variable in atom.variables() {
                is_bound[variable] = true;
            }
            order.push(atom);
        }
        order
    }

    fn cost(&self, atom: &Atom, is_bound: &[bool]) -> Cost {
        let open = atom
            .variables()
            .filter(|&variable| !is_bound[variable])
            .count();
        Cost {
            binds_variables: open > 0,
            has_no_known_term: open == atom.terms.len(),
            rows: self
                .chased
                .relations(atom.predicate)
                .map(Relation::len)
                .sum(),
        }
    }

    /// If it finds one, the attempt's binding is that match. If not, the binding is as it was.
    fn finds_match(
        &mut self,
        unmatched: &[&Atom],
        support: Support,
        attempt: &mut Attempt,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let Some((atom, rest)) = unmatched.split_first() else {
            return Ok(support == Support::DeepEnough);
        };
        let state = State {
            unmatched: unmatched.len(),
            support,
            binding: attempt.binding.restricted_to(unmatched),
        };
        if !attempt.visited.insert(state) {
            return Ok(false);
        }
        let image = |&term| attempt.binding.image(term, self.chased.symbols);
        let pattern: Vec<Option<TermId>> = atom.terms.iter().map(image).collect();
        let open = open_positions(atom, &pattern);
        budget.spend(LOOKUP_FUEL)?;
        for row in self.lookup.rows(atom.predicate, &pattern) {
            if row.rank >= attempt.rank {
                break;
            }
            let support = if row.rank + 1 == attempt.rank {
                Support::DeepEnough
            } else {
                support
            };
            // A variable may be open at two positions, which must then agree.
            let binding = &mut attempt.binding;
            let fits = open
                .iter()
                .all(|open| binding.agrees_or_binds(open.variable, row.terms[open.position]));
            if fits && self.finds_match(rest, support, attempt, budget)? {
                return Ok(true);
            }
            for open in &open {
                attempt.binding.unbind(open.variable);
            }
        }
        Ok(false)
    }
}

fn open_positions(atom: &Atom, pattern: &[Option<TermId>]) -> Vec<Open> {
    (0..pattern.len())
        .filter(|&position| pattern[position].is_none())
        .map(|position| Open {
            position,
            variable: atom.terms[position].index(),
        })
        .collect()
}
