//! The ground `summaries`: whatever the rules make of the listed summaries, those say already.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::claim::{Checked, SummaryEntry, fail};
use super::setting::{Goal, Writer};
use super::skolem::{Combination, Skolem, Summary};
use crate::derivation::{Binding, Derivation, is_satisfied};
use crate::logic::{Applicability, Atom, Factbase, Predicate, Rank, Term, Variant};

const MAX_LEVEL: Rank = 256;
/// Matching recurses once for each fact.
const MAX_FACTS: usize = 4096;

/// The summaries of level 0, and those that are listed so far.
struct Known<'k> {
    goal: Goal<'k>,
    by_predicate: HashMap<Predicate, Vec<Summary>>,
    /// For each entry: its predicate, and its place there.
    listed: Vec<(Predicate, usize)>,
}

pub(super) fn check(goal: &Goal, entries: &[SummaryEntry]) -> Checked {
    if !goal.variant.is_breadth_first() {
        return fail(format!("summaries say nothing of {}", goal.variant));
    }
    let rules = goal.setting.rules;
    let atoms = rules.iter().flat_map(|(_, rule)| rule.atoms());
    let given = atoms.filter(|atom| goal.setting.inputs.contains(atom.predicate));
    let of_fact = |atom: &Atom| (atom.predicate, vec![Summary::of_fact(atom)]);
    let mut known = Known {
        by_predicate: given.map(of_fact).collect(),
        listed: Vec::new(),
        goal: *goal,
    };
    for (number, entry) in entries.iter().enumerate() {
        if !known.try_add(entry)? {
            return fail(format!("summary {number} does not follow, or not in time"));
        }
    }
    let mut wanted = IndexSet::<Predicate>::from_iter(goal.predicates());
    let mut next = 0;
    while let Some(&predicate) = wanted.get_index(next) {
        for writer in rules.first_writers(predicate) {
            wanted.extend(rules[writer.0].body.iter().map(|atom| atom.predicate));
            known.combine(writer, 0, &Combination::default())?;
        }
        next += 1;
    }
    Ok(())
}

impl<'k> Known<'k> {
    fn of(&self, predicate: Predicate) -> &[Summary] {
        self.by_predicate.get(&predicate).map_or(&[], Vec::as_slice)
    }

    fn try_add(&mut self, (rule, head, parents): &SummaryEntry) -> Checked<bool> {
        let goal = &self.goal;
        let id = goal.rule(*rule)?;
        let rule = &goal.setting.rules[id];
        let mut combination = (parents.len() == rule.body.len()).then(Combination::default);
        for (atom, &parent) in rule.body.iter().zip(parents) {
            let Some((so_far, parent)) = combination.zip(self.parent(atom.predicate, parent))
            else {
                return Ok(false);
            };
            combination = so_far.with(atom, parent, goal)?;
        }
        let Some((combination, atom)) = combination.zip(rule.head.get(*head)) else {
            return Ok(false);
        };
        let mut summary = combination.summary((id, *head), goal)?;
        if summary.facts.len() > MAX_FACTS {
            return Ok(false);
        }
        summary.shrink(goal)?;
        let is_fit = summary.level <= MAX_LEVEL && self.is_in_time(atom.predicate, &summary)?;
        let peers = self.by_predicate.entry(atom.predicate).or_default();
        self.listed.push((atom.predicate, peers.len()));
        peers.push(summary);
        Ok(is_fit)
    }

    fn parent(&self, predicate: Predicate, entry: Option<usize>) -> Option<&Summary> {
        let Some(entry) = entry else {
            return self.of(predicate).first().filter(|first| first.level == 0);
        };
        let &(own, place) = self.listed.get(entry)?;
        (own == predicate).then(|| &self.of(predicate)[place])
    }

    fn is_in_time(&self, predicate: Predicate, summary: &Summary) -> Checked<bool> {
        let goal = &self.goal;
        if summary.level <= goal.k || goal.predicate != Some(predicate) {
            return Ok(summary.level <= goal.k || goal.predicate.is_some());
        }
        let plain = |term: &Skolem| match term {
            Skolem::Plain(term) => Some(*term),
            Skolem::Null(..) => None,
        };
        let Some(terms) = summary.terms.iter().map(plain).collect() else {
            return Ok(true);
        };
        let chase = self.chase(summary, goal.k)?;
        Ok(chase.rank_of(&Atom { predicate, terms }).is_some())
    }

    /// Gives each atom of the body from `position` on a summary, in every way.
    fn combine(&self, writer: Writer, position: usize, so_far: &Combination) -> Checked {
        let Some(atom) = self.goal.setting.rules[writer.0].body.get(position) else {
            return self.require_known(writer, &so_far.summary(writer, &self.goal)?);
        };
        for summary in self.of(atom.predicate) {
            if let Some(next) = so_far.clone().with(atom, summary, &self.goal)? {
                self.combine(writer, position + 1, &next)?;
            }
        }
        Ok(())
    }

    fn require_known(&self, (id, head): Writer, result: &Summary) -> Checked {
        let Goal {
            setting, variant, ..
        } = self.goal;
        let rule = &setting.rules[id];
        let facts: Factbase = result.facts.iter().cloned().collect();
        for summary in self.of(rule.head[head].predicate) {
            if summary.subsumes(result, &facts, &self.goal)? {
                return Ok(());
            }
        }
        let is_new = |term: &Term| term.is_variable() && term.index() >= rule.universal;
        let own_null = rule.head[head].terms.iter().position(is_new);
        if let Some(Skolem::Null(_, key)) = own_null.map(|argument| &result.terms[argument])
            && (self.goal.predicate.is_some() || variant == Variant::BfR)
        {
            let chase = self.chase(result, result.level - 1)?;
            if let Some(frontier) = in_chase(key, &chase)
                && is_satisfied(
                    rule,
                    &frontier,
                    &chase.facts().whole(),
                    &mut setting.budget(),
                )?
            {
                return Ok(());
            }
        }
        fail(format!("{} gives what no summary has", (setting.name)(id)))
    }

    /// The Skolem chase of its facts, up to that round.
    fn chase(&self, summary: &Summary, last: Rank) -> Checked<Derivation<'k>> {
        let setting = self.goal.setting;
        let mut chase =
            Derivation::new(setting.rules, Applicability::SemiOblivious, &summary.facts);
        chase.complete_ranks(last, &mut setting.budget())?;
        Ok(chase)
    }
}

/// With the nulls that the chase has made for the Skolem terms.
fn in_chase(key: &[Skolem], chase: &Derivation) -> Option<Binding> {
    let image = |term: &Skolem| match term {
        Skolem::Plain(term) => Some(*term),
        Skolem::Null((rule, variable), key) => {
            let key = in_chase(key, chase)?;
            let mut applied = chase.triggers().iter();
            let maker = applied.find(|one| one.rule == *rule && one.binding.starts_with(&key));
            Some(maker?.binding[*variable])
        }
    };
    key.iter().map(image).collect()
}
