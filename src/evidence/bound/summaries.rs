//! The ground `summaries`: whatever the rules make of the listed summaries, those say already.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::claim::{Checked, Goal, SummaryEntry, fail};
use super::setting::Writer;
use super::skolem::{Combination, Skolem, Summary};
use crate::derivation::{Binding, Derivation, Trigger, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Factbase, Predicate, Rank, RuleId, Term, Terms, Variant};

const MAX_LEVEL: Rank = 256;

pub(super) fn check(goal: &Goal, entries: &[SummaryEntry], budget: &mut Budget) -> Checked {
    if !goal.variant.is_breadth_first() {
        return fail(format!(
            "summaries say nothing of the {} chase",
            goal.variant
        ));
    }
    let mut listed = Vec::new();
    for (number, entry) in entries.iter().enumerate() {
        let Some(mut summary) = combined(goal, entry, &listed, budget)? else {
            return fail(format!(
                "summary {number} does not follow from earlier ones"
            ));
        };
        summary.shrink(budget)?;
        if !is_in_time(&summary, goal, budget)? {
            return fail(format!("summary {number} needs {} rounds", summary.level));
        }
        listed.push(summary);
    }

    let setting = goal.setting;
    let mut known = HashMap::<Predicate, Vec<Summary>>::new();
    let atoms = setting.rules.iter().flat_map(|(_, rule)| rule.atoms());
    for atom in atoms.filter(|atom| setting.inputs.contains(atom.predicate)) {
        let of_fact = || vec![Summary::of_fact(atom.predicate, atom.terms.len())];
        known.entry(atom.predicate).or_insert_with(of_fact);
    }
    for summary in listed {
        known.entry(summary.predicate).or_default().push(summary);
    }
    let closure = Closure { goal, known };
    for &writer in wanted(goal)
        .iter()
        .flat_map(|&predicate| setting.writers(predicate))
    {
        closure.combine(
            writer,
            0,
            &Combination::new(setting.rules[writer.0].universal),
            budget,
        )?;
    }
    Ok(())
}

fn combined(
    goal: &Goal,
    (rule, head, parents): &SummaryEntry,
    earlier: &[Summary],
    budget: &mut Budget,
) -> Checked<Option<Summary>> {
    let id = goal.live_rule(*rule)?;
    let rule = &goal.setting.rules[id];
    if parents.len() != rule.body.len() || *head >= rule.head.len() {
        return Ok(None);
    }
    let mut combination = Combination::new(rule.universal);
    for (atom, parent) in rule.body.iter().zip(parents) {
        let of_fact = Summary::of_fact(atom.predicate, atom.terms.len());
        let parent = match parent {
            Some(number) => earlier.get(*number),
            None => goal
                .setting
                .inputs
                .contains(atom.predicate)
                .then_some(&of_fact),
        };
        let parent =
            parent.filter(|parent| parent.predicate == atom.predicate && parent.level < MAX_LEVEL);
        match parent
            .map(|parent| combination.with(atom, parent, budget))
            .transpose()?
        {
            Some(Some(next)) => combination = next,
            _ => return Ok(None),
        }
    }
    Ok(Some(summary_of(goal, (id, *head), &combination, budget)?))
}

fn summary_of(
    goal: &Goal,
    (id, head): Writer,
    combination: &Combination,
    budget: &mut Budget,
) -> Result<Summary, Halt> {
    let rule = &goal.setting.rules[id];
    combination.summary(
        id,
        &rule.head[head],
        rule.key_length(goal.variant.applicability()),
        budget,
    )
}

fn is_in_time(summary: &Summary, goal: &Goal, budget: &mut Budget) -> Result<bool, Halt> {
    let Some((predicate, _)) = goal.depth.filter(|_| summary.level > goal.k) else {
        return Ok(summary.level <= goal.k);
    };
    let plain = summary.terms.iter().map(|term| match term {
        Skolem::Plain(term) => Some(*term),
        Skolem::Null(..) => None,
    });
    let Some(terms) = plain
        .collect::<Option<Terms>>()
        .filter(|_| summary.predicate == predicate)
    else {
        return Ok(true);
    };
    let mut chase = Derivation::new(
        &goal.setting.rules,
        Applicability::SemiOblivious,
        &summary.facts,
    );
    chase.complete_ranks(goal.k, budget)?;
    Ok(chase.facts().find(&Atom { predicate, terms }).is_some())
}

fn wanted(goal: &Goal) -> IndexSet<Predicate> {
    let setting = goal.setting;
    let Some((predicate, _)) = goal.depth else {
        return setting.written().into_iter().collect();
    };
    let mut wanted = IndexSet::from([predicate]);
    let mut next = 0;
    while let Some(&predicate) = wanted.get_index(next) {
        let bodies = setting
            .writers(predicate)
            .iter()
            .flat_map(|&(rule, _)| &setting.rules[rule].body);
        wanted.extend(bodies.map(|atom| atom.predicate));
        next += 1;
    }
    wanted
}

struct Closure<'c> {
    goal: &'c Goal<'c>,
    known: HashMap<Predicate, Vec<Summary>>,
}

impl Closure<'_> {
    fn of(&self, predicate: Predicate) -> &[Summary] {
        self.known.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// Gives each atom of the body from `position` on a summary, in every way.
    fn combine(
        &self,
        writer: Writer,
        position: usize,
        so_far: &Combination,
        budget: &mut Budget,
    ) -> Checked {
        let Some(atom) = self.goal.setting.rules[writer.0].body.get(position) else {
            return self.require_known(
                writer,
                summary_of(self.goal, writer, so_far, budget)?,
                budget,
            );
        };
        for summary in self.of(atom.predicate) {
            if let Some(next) = so_far.with(atom, summary, budget)? {
                self.combine(writer, position + 1, &next, budget)?;
            }
        }
        Ok(())
    }

    fn require_known(&self, (rule, head): Writer, result: Summary, budget: &mut Budget) -> Checked {
        let facts: Factbase = result.facts.iter().cloned().collect();
        for summary in self.of(result.predicate) {
            if summary.subsumes(&result, &facts, budget)? {
                return Ok(());
            }
        }
        let goal = self.goal;
        let may_be_blocked = goal.depth.is_some() || goal.variant == Variant::BfR;
        if may_be_blocked && self.is_blocked((rule, head), &result, budget)? {
            return Ok(());
        }
        let rule = goal.setting.name(rule);
        fail(format!(
            "at level {}, {rule} gives something that no summary has",
            result.level
        ))
    }

    fn is_blocked(
        &self,
        (id, head): Writer,
        result: &Summary,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let rules = &self.goal.setting.rules;
        let is_new = |term: &Term| term.is_variable() && term.index() >= rules[id].universal;
        let own = rules[id].head[head].terms.iter().position(is_new);
        let Some(Skolem::Null(_, _, key)) = own.map(|argument| &result.terms[argument]) else {
            return Ok(false);
        };
        let mut names = NullNames {
            chase: Derivation::new(rules, Applicability::SemiOblivious, &result.facts),
            triggers: HashMap::new(),
            nulls: 0,
        };
        let frontier: Binding = key.iter().map(|term| names.of(term)).collect();
        names.chase.complete_ranks(result.level - 1, budget)?;
        is_satisfied(&rules[id], &frontier, &names.chase.facts().whole(), budget)
    }
}

/// Tells a chase which null to make for each Skolem term of a key.
struct NullNames<'r> {
    chase: Derivation<'r>,
    triggers: HashMap<(RuleId, Binding), Trigger>,
    nulls: usize,
}

impl NullNames<'_> {
    fn of(&mut self, term: &Skolem) -> Term {
        let (id, variable, key) = match term {
            Skolem::Plain(term) => return *term,
            Skolem::Null(id, variable, key) => (*id, *variable, key),
        };
        let key: Binding = key.iter().map(|term| self.of(term)).collect();
        let rule = &self.chase.rules[id];
        let trigger = self.triggers.entry((id, key.clone())).or_insert_with(|| {
            let mut binding = key;
            binding.resize(rule.universal, Term::UNBOUND);
            binding.extend(
                (self.nulls..)
                    .map(Term::null)
                    .take(rule.existentials().len()),
            );
            self.nulls += rule.existentials().len();
            Trigger { rule: id, binding }
        });
        self.chase.reserve_nulls(trigger);
        trigger.binding[variable]
    }
}
