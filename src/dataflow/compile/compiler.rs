//! The steps from a rule set to a program.

use std::cmp::Reverse;
use std::sync::Arc;

use super::blockers::find_harmless_outputs;
use super::equalities::as_rule;
use super::order::Planner;
use super::placement::TablePlacement;
use super::program::Program;
use super::rule::{Action, CompiledRule};
use super::starts::{Planned, Starts};
use super::statistics::Statistics;
use crate::dataflow::pace::Pace;
use crate::dataflow::storage::Growth;
use crate::dataflow::terms::TermId;
use crate::logic::{Applicability, RuleId, RuleSet, Term};

impl Program {
    /// `id` numbers the constants. Negations must have no local variables, and their predicates
    /// must come last and be in no rule otherwise.
    pub fn compile(
        rules: &RuleSet,
        applicability: Applicability,
        statistics: Statistics,
        id: &dyn Fn(Term) -> TermId,
    ) -> Program {
        let truth = statistics.truth();
        let mut compiled = Vec::with_capacity(rules.len());
        let mut planner = Planner::new(rules, statistics);
        for (number, rule) in rules.as_slice().iter().enumerate() {
            let action = Action::of(rule, rules, applicability, statistics);
            let mut lowered = CompiledRule::new(rule, action, applicability, statistics, id);
            let number = RuleId(number as u32);
            if !rule.head.is_empty() {
                planner.plan_body(number, &lowered);
            }
            if action == Action::Check {
                lowered.piece_plans = planner.plan_pieces(number, &lowered);
            }
            compiled.push(lowered);
        }
        let mut of_equalities = Vec::new();
        for &(source, equality) in rules.equalities() {
            let (rule, action) = as_rule(&rules[source], equality, truth);
            let lowered = CompiledRule::new(&rule, action, applicability, statistics, id);
            planner.plan_body(RuleId(compiled.len() as u32), &lowered);
            compiled.push(lowered);
            of_equalities.push(rule);
        }
        let all = rules.as_slice().iter();
        let negated = all.flat_map(|rule| rule.extensions.negated_atoms());
        find_harmless_outputs(&mut compiled);

        let planned = Planned {
            rules: &Vec::from_iter(rules.as_slice().iter().chain(&of_equalities)),
            compiled: &compiled,
            plans: &planner.plans,
            statistics,
            id,
        };
        let mut starts = Starts::of(&planned);
        let tables = TablePlacement::place(rules, statistics, planner.needs, starts.partners);
        starts
            .driven
            .resize_with(tables.homes.len(), Default::default);
        Program {
            by_priority: prioritise(&mut compiled),
            driven: starts.driven,
            fans: starts.fans,
            rules: compiled,
            plans: planner.plans,
            tables: tables.specs,
            homes: tables.homes,
            truth,
            first_negated: negated.map(|atom| atom.predicate).min().unwrap_or(truth),
            has_late_input: rules.equalities().is_empty() && statistics.late.contains(&true),
            first_equality: rules.len(),
            equating: rules
                .equalities()
                .iter()
                .map(|&(rule, _)| rules[rule].extensions.equating)
                .collect(),
            growth: Growth::default(),
            pace: Pace::default(),
            common: Arc::default(),
        }
    }
}

/// A larger head is likelier to satisfy a smaller one, so it goes first.
fn prioritise(rules: &mut [CompiledRule]) -> Vec<RuleId> {
    let mut order: Vec<RuleId> = (0..rules.len() as u32).map(RuleId).collect();
    order.sort_by_key(|rule| Reverse(rules[rule.index()].head.len()));
    for (priority, rule) in order.iter().enumerate() {
        rules[rule.index()].priority = priority;
    }
    order
}
