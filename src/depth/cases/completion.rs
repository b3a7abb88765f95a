//! Gives triggers to the needs of a case that cannot be facts, the quickest first.

use super::case::{Case, Need, NeedId, Source};
use crate::depth::program::Program;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Flow};

/// How many ranks more than the predicates ask for a need may take, in the first try and the second.
const SLACKS: [usize; 2] = [2, 6];

/// It gets a case whose open needs can all be facts, and those facts.
type OnCompletion<'f> = dyn FnMut(&Case, Vec<Atom>, &mut Budget) -> Result<Flow, Halt> + 'f;

pub(crate) fn complete(
    case: &Case,
    program: &Program,
    budget: &mut Budget,
    found: &mut OnCompletion,
) -> Result<(), Halt> {
    let earliest = open_needs(case, program)
        .filter_map(|need| program.earliest(case.needs[need].atom.predicate));
    let least = earliest.max().unwrap_or(0) as usize;
    for slack in SLACKS {
        let mut completion = Completion {
            program,
            first_new: case.needs.len(),
            ranks: least + slack,
            is_done: true,
            found,
        };
        if completion.go_on(case, budget)? == Flow::Stop || completion.is_done {
            break;
        }
    }
    Ok(())
}

struct Completion<'c, 'f> {
    program: &'c Program,
    /// The needs from this one on are the completion's own.
    first_new: NeedId,
    /// The most triggers that may lead to one of the others.
    ranks: usize,
    /// That limit has left nothing out.
    is_done: bool,
    found: &'c mut OnCompletion<'f>,
}

impl Completion<'_, '_> {
    fn go_on(&mut self, case: &Case, budget: &mut Budget) -> Result<Flow, Halt> {
        let program = self.program;
        budget.spend(case.needs.len() * case.needs.len() / 16)?;
        let atom = |need: NeedId| &case.needs[need].atom;
        let derived = open_needs(case, program).filter(|&need| !program.may_be_fact(atom(need)));
        let Some(need) = derived.max_by_key(|&need| (atom(need).has_null(), need)) else {
            let given =
                (0..case.needs.len()).filter(|&need| case.needs[need].source == Source::Fact);
            let facts = given
                .chain(open_needs(case, program))
                .map(|need| atom(need).clone());
            return (self.found)(case, facts.collect(), budget);
        };
        let own = std::iter::once(need).chain(case.above(need));
        let used = own.take_while(|&need| need >= self.first_new).count();
        let earliest = program.earliest(atom(need).predicate).unwrap_or(0).max(1);
        if used + earliest as usize > self.ranks {
            self.is_done = false;
            return Ok(Flow::Continue);
        }
        for &writer in case.writers(need, program).iter() {
            let mut part = case.copy(budget)?;
            if part.derive(need, writer, program)
                && part.is_possible(program, budget)?
                && self.go_on(&part, budget)? == Flow::Stop
            {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }
}

/// One for each atom that no need has a source for.
fn open_needs(case: &Case, program: &Program) -> impl Iterator<Item = NeedId> {
    (0..case.needs.len()).filter(|&id| {
        let own = &case.needs[id];
        let covers = |(other_id, other): (NeedId, &Need)| {
            other.atom == own.atom && (other.source != Source::Open || other_id < id)
        };
        let is_elsewhere = |giver: NeedId| case.above(id).all(|above| above != giver);
        own.source == Source::Open
            && !case.needs.iter().enumerate().any(covers)
            && !case.givers(id, program).any(is_elsewhere)
    })
}
