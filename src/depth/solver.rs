//! Gives each predicate its turn, with more fuel in each pass, until the goals are settled.

use hashbrown::HashSet;

use super::cases::{CaseSearch, Outcome};
use super::guess::guess;
use super::ledger::{Ground, Ledger};
use super::loops::LoopSearch;
use super::program::Program;
use super::target::Target;
use crate::analysis::FOLDS;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Predicate, Rank};

/// The fuel of each method for a goal, in the first pass. It grows fourfold.
const FIRST_FUEL: u64 = 1 << 14;
pub(super) const PASSES: u32 = 7;
/// Other predicates are only lemmas for the goals, and lag so many passes behind them.
const LAG_OF_LEMMAS: u32 = 1;

pub(super) struct Solver<'s, 'p> {
    pub program: &'p Program,
    pub ledger: &'s mut Ledger<'p>,
    pub governor: &'s Governor,
}

/// How hard one turn tries.
#[derive(Clone, Copy)]
struct Effort(u32);

impl Effort {
    fn fuel(self) -> u64 {
        FIRST_FUEL << (2 * self.0)
    }
}

impl Solver<'_, '_> {
    pub fn settle(&mut self, goals: &[Predicate]) {
        let asked: HashSet<Predicate> = goals.iter().copied().collect();
        for pass in 0..PASSES {
            let mut open = goals
                .iter()
                .filter(|&&goal| !self.ledger[goal].is_settled())
                .count();
            if std::env::var_os("KB_TRACE").is_some() {
                eprintln!("pass {pass}: {open} open at {:?}", self.governor.elapsed());
            }
            let open_goals = goals
                .iter()
                .copied()
                .filter(|&goal| !self.ledger[goal].is_settled());
            let wanted = crate::derivation::Distances::to_predicates(
                &self.program.rules,
                open_goals,
                Rank::MAX,
            );
            for &predicate in &self.program.bottom_up {
                if open == 0 || self.governor.poll().is_some() {
                    return;
                }
                if self.ledger[predicate].is_settled() || !wanted.has(predicate) {
                    continue;
                }
                let is_asked = asked.contains(&predicate);
                let lag = if is_asked { 0 } else { LAG_OF_LEMMAS };
                self.take_turn(predicate, Effort(pass.saturating_sub(lag)));
                open -= usize::from(is_asked && self.ledger[predicate].is_settled());
                let status = format!("{open} of {} depths are open", goals.len());
                self.governor.monitor.report(status);
            }
        }
    }

    fn take_turn(&mut self, predicate: Predicate, effort: Effort) {
        let target = Target::new(self.program, predicate);
        let budget = || self.governor.budget(effort.fuel());
        // A method that runs out of fuel has shown nothing, and the next one is tried.
        let _ = guess(&target, self.ledger, &mut budget());
        if self.ledger[predicate].upper.is_none() {
            let search = LoopSearch {
                target: &target,
                ledger: self.ledger,
                folds: &FOLDS[..FOLDS.len().min(1 + effort.0 as usize)],
                completions: 1 << effort.0,
            };
            self.ledger[predicate].no_depth = search.run(&mut budget()).unwrap_or(None);
        }
        let _ = climb(&target, self.ledger, effort, &mut budget());
    }
}

/// Tries to refute one rank more than the deepest example has, and again after each deeper one.
fn climb<'p>(
    target: &Target<'p>,
    ledger: &mut Ledger<'p>,
    effort: Effort,
    budget: &mut Budget,
) -> Result<(), Halt> {
    while !ledger[target.predicate].is_settled() {
        let bound = ledger[target.predicate].lower;
        let mut search = CaseSearch {
            target,
            ledger,
            bound,
            reach: 4 << effort.0,
        };
        match search.run(budget)? {
            Outcome::Refuted => ledger[target.predicate].bound_by(bound, Ground::Cases),
            Outcome::Undecided => break,
            Outcome::Deeper => {}
        }
    }
    Ok(())
}
