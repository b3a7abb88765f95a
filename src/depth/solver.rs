//! Gives each predicate its turn, with more fuel in each pass, until the goals are settled.

use indexmap::IndexMap;

use super::cases::{CaseSearch, Outcome};
use super::guess::guess;
use super::ledger::{Ground, Ledger};
use super::loops::LoopSearch;
use super::program::Program;
use super::target::Target;
use super::unions::{by_rewriting, by_summaries};
use crate::analysis::FOLDS;
use crate::derivation::Distances;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Predicate, Rank};

/// The fuel of each method in the first pass. It grows fourfold.
const FIRST_FUEL: u64 = 1 << 14;
/// Other predicates are only lemmas for the goals, and lag so many passes behind them.
const LAG_OF_LEMMAS: u32 = 1;
/// Unions are seldom needed, and cannot use lemmas. They lag so many passes behind the cases.
const LAG_OF_UNIONS: u32 = 1;

/// What a solver may do.
#[derive(Clone, Copy)]
pub(super) struct Methods {
    /// If there is one, no bound rests on another.
    pub only: Option<Ground>,
    pub passes: u32,
}

impl Methods {
    pub const ALL: Methods = Methods {
        only: None,
        passes: 7,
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
        FIRST_FUEL << (2 * self.0)
    }
}

impl Solver<'_, '_> {
    /// A goal may come with a rank that is worth proving as a bound, if its depth stays open.
    pub fn settle(&mut self, goals: &IndexMap<Predicate, Option<Rank>>) {
        let program = self.program;
        for &predicate in &program.bottom_up {
            let chain = program.longest_chain(predicate);
            if let Some(rank) = chain.filter(|_| self.methods.has(Ground::Chain)) {
                self.ledger[predicate].bound_by(rank, Ground::Chain);
            }
        }
        for pass in 0..self.methods.passes {
            let mut open_goals = Vec::from_iter(goals.keys().copied());
            open_goals.retain(|&goal| !self.ledger[goal].is_settled());
            let mut open = open_goals.len();
            if std::env::var_os("KB_TRACE").is_some() {
                eprintln!("pass {pass}: {open} open at {:?}", self.governor.elapsed());
            }
            let wanted = Distances::to_predicates(&program.rules, open_goals, Rank::MAX);
            for &predicate in program.bottom_up.iter().filter(|&&one| wanted.has(one)) {
                if open == 0 || self.governor.poll().is_some() {
                    return;
                }
                if self.ledger[predicate].is_settled() {
                    continue;
                }
                let Some(&wish) = goals.get(&predicate) else {
                    self.take_turn(predicate, None, Effort(pass.saturating_sub(LAG_OF_LEMMAS)));
                    continue;
                };
                self.take_turn(predicate, wish, Effort(pass));
                open -= usize::from(self.ledger[predicate].is_settled());
                let status = format!("{open} of {} depths are open", goals.len());
                self.governor.monitor.report(status);
            }
        }
    }

    /// A method that runs out of fuel has shown nothing, and the next one is tried.
    fn take_turn(&mut self, predicate: Predicate, wish: Option<Rank>, effort: Effort) {
        let target = Target::new(self.program, predicate);
        let governor = self.governor;
        let budget = || governor.budget(effort.fuel());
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
        let mut search = CaseSearch {
            target,
            ledger,
            bound,
            reach: 4 << effort.0,
        };
        match search.run(budget)? {
            Outcome::Refuted => ledger[target.predicate].bound_by(bound, Ground::Cases),
            Outcome::Undecided => return Ok(()),
            Outcome::Deeper => {}
        }
    }
}
