//! Model-faithful acyclicity and cyclicity: run a chase, and watch for a null that is built on
//! one of its own kind.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::derivation::{Derivation, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Predicate, Rank, RuleId, RuleSet, Term, Terms};

/// The rules that a test blames, if it has found what it looks for.
type Culprits = Option<Vec<RuleId>>;

/// The rules of a cyclic term in the Skolem chase of the critical instance, if it has one. A
/// trigger makes a null for each variable, so one of them repeats when its rule does.
pub(super) fn cyclic_term(rules: &RuleSet, budget: &mut Budget) -> Result<Culprits, Halt> {
    let facts = critical_instance(rules, budget)?;
    let chase = SkolemChase::new(rules, Applicability::SemiOblivious, &facts);
    chase.run(budget, |chase, trigger, budget| {
        chase.nesting(trigger, |inner| inner.rule == trigger.rule, budget)
    })
}

/// If the chase of the rule's own body has a trigger of it that builds on a null of that first
/// trigger, the chase never ends. Returns the rules that lead from the one to the other.
///
/// The second trigger maps the body into the chase, so that map extends to the whole chase. Applied
/// again and again to the first trigger, it gives ever deeper terms.
pub(super) fn endless(
    rules: &RuleSet,
    id: RuleId,
    applicability: Applicability,
    budget: &mut Budget,
) -> Result<Culprits, Halt> {
    let key_length = rules[id].key_length(applicability);
    let is_first = |trigger: &Trigger| {
        let maps_to_itself = |variable| trigger.binding[variable] == Term::variable(variable);
        trigger.rule == id && (0..key_length).all(maps_to_itself)
    };
    let chase = SkolemChase::new(rules, applicability, &rules[id].body);
    chase.run(budget, |chase, trigger, budget| {
        let builds_on_first =
            trigger.rule == id && chase.nesting(trigger, is_first, budget)?.is_some();
        Ok(builds_on_first.then(|| chase.rules_leading_to(trigger)))
    })
}

/// Every atom that a body could read, over the rules' constants and one more term.
fn critical_instance(rules: &RuleSet, budget: &mut Budget) -> Result<Vec<Atom>, Halt> {
    let mut domain = IndexSet::from([Term::variable(0)]);
    domain.extend(rules.iter().flat_map(|(_, rule)| rule.constants()));
    let with_arities: IndexSet<(Predicate, usize)> = rules
        .iter()
        .flat_map(|(_, rule)| &rule.body)
        .map(|atom| (atom.predicate, atom.terms.len()))
        .collect();

    let mut facts = Vec::new();
    for (predicate, arity) in with_arities {
        for number in 0..domain.len().saturating_pow(arity as u32) {
            budget.spend(arity + 1)?;
            let terms = nth_tuple(&domain, arity, number);
            facts.push(Atom { predicate, terms });
        }
    }
    Ok(facts)
}

/// Writes `number` with the terms of `domain` as digits, the least significant first.
fn nth_tuple(domain: &IndexSet<Term>, arity: usize, mut number: usize) -> Terms {
    let mut tuple = Terms::with_capacity(arity);
    for _ in 0..arity {
        tuple.push(domain[number % domain.len()]);
        number /= domain.len();
    }
    tuple
}

/// A breadth-first chase that knows its nulls as Skolem terms: a null's arguments are the key of
/// the trigger that made it.
struct SkolemChase<'r> {
    derivation: Derivation<'r>,
    applicability: Applicability,
    /// For each null, the position of its trigger in the derivation.
    makers: HashMap<Term, usize>,
}

/// A trigger whose nulls occur this deep inside those of another.
struct Subterm<'t> {
    maker: &'t Trigger,
    depth: usize,
}

impl<'r> SkolemChase<'r> {
    fn new(rules: &'r RuleSet, applicability: Applicability, facts: &[Atom]) -> Self {
        SkolemChase {
            derivation: Derivation::new(rules, applicability, facts),
            applicability,
            makers: HashMap::new(),
        }
    }

    /// Shows `inspect` each existential trigger, until that finds culprits or the chase ends.
    fn run(
        mut self,
        budget: &mut Budget,
        mut inspect: impl FnMut(&Self, &Trigger, &mut Budget) -> Result<Culprits, Halt>,
    ) -> Result<Culprits, Halt> {
        let rules = self.derivation.rules;
        for rank in 1..Rank::MAX {
            let atoms_before = self.derivation.facts().len();
            let triggers_before = self.derivation.triggers().len();
            self.derivation.complete_rank(rank, budget)?;

            for position in triggers_before..self.derivation.triggers().len() {
                let trigger = &self.derivation.triggers()[position];
                if rules[trigger.rule].is_datalog() {
                    continue;
                }
                for &null in trigger.nulls(rules) {
                    self.makers.insert(null, position);
                }
                if let Some(culprits) = inspect(&self, trigger, budget)? {
                    return Ok(Some(culprits));
                }
            }
            if self.derivation.facts().len() == atoms_before {
                break;
            }
        }
        Ok(None)
    }

    /// The rules from a subterm of the trigger's nulls that is `wanted` up to the trigger's own.
    fn nesting(
        &self,
        trigger: &Trigger,
        wanted: impl Fn(&Trigger) -> bool,
        budget: &mut Budget,
    ) -> Result<Culprits, Halt> {
        let mut pending = vec![Subterm {
            maker: trigger,
            depth: 0,
        }];
        let mut seen = HashSet::new();
        let mut path = Vec::new();
        while let Some(Subterm { maker, depth }) = pending.pop() {
            budget.spend(1)?;
            path.truncate(depth);
            path.push(maker.rule);
            if depth > 0 && wanted(maker) {
                return Ok(Some(path.into_iter().skip(1).rev().collect()));
            }
            for argument in self.key(maker) {
                if let Some(&position) = self.makers.get(argument)
                    && seen.insert(position)
                {
                    pending.push(Subterm {
                        maker: &self.derivation.triggers()[position],
                        depth: depth + 1,
                    });
                }
            }
        }
        Ok(None)
    }

    fn key<'t>(&self, trigger: &'t Trigger) -> &'t [Term] {
        let rule = &self.derivation.rules[trigger.rule];
        &trigger.binding[..rule.key_length(self.applicability)]
    }

    /// The rules of an existential trigger's ancestors, and its own. An atom with one of its nulls
    /// has no other producer.
    fn rules_leading_to(&self, trigger: &Trigger) -> Vec<RuleId> {
        let derivation = &self.derivation;
        let nulls = trigger.nulls(derivation.rules);
        let produced = trigger
            .output(derivation.rules)
            .filter(|atom| atom.terms.iter().any(|term| nulls.contains(term)))
            .find_map(|atom| derivation.facts().find(&atom));
        let Some(atom) = produced else {
            return Vec::new();
        };
        let steps = derivation.ancestry(atom).steps;
        steps.iter().map(|(trigger, _)| trigger.rule).collect()
    }
}
