//! Gives each predicate its turn, with more fuel in each pass, until the goals are settled.
//!
//! One hard predicate is often the lemma that makes thousands easy. So a pass does not give them all
//! the same: the more have failed in it, the less the next one gets.

use indexmap::IndexMap;

use super::cases::{CaseSearch, Unrefuted};
use super::guess::guess;
use super::ledger::{Backing, Ledger};
use super::loops::LoopSearch;
use super::program::Program;
use super::target::Target;
use super::unions::{by_rewriting, by_summaries};
use crate::analysis::FOLDS;
use crate::derivation::Distances;
use crate::evidence::Ground;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Flow, Predicate, Rank};

/// The fuel of each method at the least effort. It grows fourfold.
const LEAST_FUEL: u64 = 1 << 12;
/// Other predicates are only lemmas for the goals, and get so much less effort.
const LAG_OF_LEMMAS: u32 = 1;
/// Unions are seldom needed, and cannot use lemmas. They get so much less than the cases.
const LAG_OF_UNIONS: u32 = 2;

/// What a solver may do.
#[derive(Clone, Copy)]
pub(super) struct Methods {
    /// If there is one, no bound rests on another.
    pub only: Option<Ground>,
    pub greatest_effort: u32,
}

impl Methods {
    pub const ALL: Methods = Methods {
        only: None,
        greatest_effort: 7,
    };

    fn has(self, ground: Ground) -> bool {
        self.only.is_none_or(|only| only == ground)
    }
}

pub(super) struct Solver<'s, 'p> {
    pub program: &'p Program,
    pub ledger: &'s mut Ledger<'p>,
    pub methods: Methods,
    pub governor: &'s Governor,
}

/// How hard one turn tries.
#[derive(Clone, Copy)]
struct Effort(u32);

impl Effort {
    fn fuel(self) -> u64 {
        LEAST_FUEL << (2 * self.0)
    }
}

impl Solver<'_, '_> {
    /// A goal may come with a rank that is worth proving as a bound, if its depth stays open.
    pub fn settle(&mut self, goals: &IndexMap<Predicate, Option<Rank>>) {
        let program = self.program;
        for &predicate in program.components.iter().flatten() {
            let chain = program.longest_chain(predicate);
            if let Some(rank) = chain.filter(|_| self.methods.has(Ground::Heights)) {
                self.ledger[predicate].bound_by(rank, Ground::Heights, None);
            }
        }
        for pass in 0.. {
            if self.run_pass(goals, pass) == Flow::Stop {
                break;
            }
        }
    }

    /// It stops once no goal is open, or each has failed at the greatest effort.
    fn run_pass(&mut self, goals: &IndexMap<Predicate, Option<Rank>>, pass: u32) -> Flow {
        let mut open_goals = Vec::from_iter(goals.keys().copied());
        open_goals.retain(|&goal| !self.ledger[goal].is_settled());
        let mut open = open_goals.len();
        let greatest = self.methods.greatest_effort;
        let is_last = pass >= greatest + lag_after(open.saturating_sub(1));
        let [mut failed_goals, mut failed_lemmas] = [0, 0];
        for predicate in self.in_turn(open_goals) {
            if open == 0 || self.governor.poll().is_some() {
                return Flow::Stop;
            }
            let wish = goals.get(&predicate);
            let (failed, own_lag) = match wish {
                Some(_) => (&mut failed_goals, 0),
                None => (&mut failed_lemmas, LAG_OF_LEMMAS),
            };
            // The first pass is for all.
            let lag = if pass == 0 {
                0
            } else {
                own_lag + lag_after(*failed)
            };
            let efforts = (0..=greatest).take((pass + 1).saturating_sub(lag) as usize);
            for effort in efforts {
                if !self.ledger[predicate].is_settled() {
                    self.take_turn(predicate, wish.copied().flatten(), Effort(effort));
                }
            }
            if !self.ledger[predicate].is_settled() {
                *failed += 1;
            } else if wish.is_some() {
                open -= 1;
                let status = format!("{open} of {} depths are open", goals.len());
                self.governor.monitor.report(status);
            }
        }
        Flow::stop_if(open == 0 || is_last)
    }

    /// The open predicates that the goals depend on, from the bottom up. Of those that depend on each
    /// other, the shallow ones come first, as they have the fewest cases and make the best lemmas.
    fn in_turn(&self, goals: Vec<Predicate>) -> Vec<Predicate> {
        let wanted = Distances::to_predicates(&self.program.rules, goals);
        let is_open = |one: &Predicate| wanted.has(*one) && !self.ledger[*one].is_settled();
        let mut order = Vec::new();
        for component in &self.program.components {
            let start = order.len();
            order.extend(component.iter().copied().filter(is_open));
            order[start..].sort_by_key(|&predicate| self.ledger[predicate].lower);
        }
        order
    }

    /// A method that runs out of fuel has shown nothing, and the next one is tried.
    fn take_turn(&mut self, predicate: Predicate, wish: Option<Rank>, effort: Effort) {
        let target = Target::new(self.program, predicate, effort.fuel());
        let governor = self.governor;
        let budget = || governor.budget(effort.fuel());
        let _ = guess(&target, self.ledger, &mut budget());
        if self.ledger[predicate].upper.is_none() {
            let search = LoopSearch {
                target: &target,
                ledger: self.ledger,
                folds: &FOLDS[..(effort.0 as usize).clamp(1, FOLDS.len())],
                completions: 1 << effort.0,
            };
            self.ledger[predicate].no_depth = search.run(&mut budget()).unwrap_or(None);
        }
        if self.methods.has(Ground::Cases) {
            let _ = climb(&target, self.ledger, 0, effort, &mut budget());
            if let Some(wish) = wish.filter(|&wish| wish > self.ledger[predicate].lower) {
                let _ = climb(&target, self.ledger, wish, effort, &mut budget());
            }
        }
        let Some(effort) = effort.0.checked_sub(LAG_OF_UNIONS).map(Effort) else {
            return;
        };
        if self.methods.has(Ground::Summaries) && !self.ledger[predicate].is_settled() {
            let _ = by_summaries(&target, self.ledger, &mut governor.budget(effort.fuel()));
        }
        if self.methods.has(Ground::Union) && !self.ledger[predicate].is_settled() {
            let _ = by_rewriting(&target, self.ledger, &mut governor.budget(effort.fuel()));
        }
    }
}

/// With a quarter of the fuel for four times as many, a pass costs little more than its first turn.
fn lag_after(failures: usize) -> u32 {
    (failures + 1).ilog(4)
}

/// Tries to refute an answer above the deepest example, or above `least` if that is more, and again
/// after each deeper example.
fn climb<'p>(
    target: &Target<'p>,
    ledger: &mut Ledger<'p>,
    least: Rank,
    effort: Effort,
    budget: &mut Budget,
) -> Result<(), Halt> {
    loop {
        let known = &ledger[target.predicate];
        let bound = known.lower.max(least);
        if known.no_depth.is_some() || known.upper().is_some_and(|upper| upper <= bound) {
            return Ok(());
        }
        let mut nodes = Vec::new();
        let mut search = CaseSearch {
            target,
            ledger,
            bound,
            reach: 4 << effort.0,
            nodes: &mut nodes,
        };
        match search.run(budget) {
            Ok(_) => {
                ledger[target.predicate].bound_by(bound, Ground::Cases, Some(Backing::Cases(nodes)))
            }
            Err(Unrefuted::Deeper) => {}
            Err(Unrefuted::Undecided) => return Ok(()),
            Err(Unrefuted::Halted) => return Err(Halt),
        }
    }
}
