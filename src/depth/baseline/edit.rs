//! The rules that have come and gone since a baseline, and what they can reach.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::depth::report::RecordedRule;
use crate::formats::rules::StatementShape;
use crate::formats::terms::labels::local_name;
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Predicate, Rule, Term};
use crate::wording::join;

/// The changed rules that are kept for each predicate.
const MAX_CAUSES: usize = 10;

/// For [`Depths::rules`](crate::Depths::rules).
pub(crate) fn recorded_rules(kb: &KnowledgeBase) -> Vec<RecordedRule> {
    let mut recorded = Vec::new();
    for (number, (rule, origin)) in (1..).zip(kb.statements.rules_with_origins()) {
        let label = origin.label.as_deref().map(str::to_owned);
        let head = rule
            .head
            .iter()
            .map(|atom| name_in_record(kb, atom.predicate));
        recorded.push(RecordedRule {
            digest: format!("{:016x}", xxh3_64(content(kb, number, rule).as_bytes())),
            name: label.or_else(|| kb.show_rule(number)).unwrap_or_default(),
            head: head.map(str::to_owned).collect(),
        });
    }
    recorded
}

/// The variables are numbered, so that other names for them make no other rule.
fn content(kb: &KnowledgeBase, number: usize, rule: &Rule) -> String {
    if !rule.extensions.is_empty() {
        let text = kb.rule_content(number).unwrap_or_default();
        return StatementShape::of_content(&text).digest.to_string();
    }
    let mut variables = IndexSet::new();
    let atoms = rule.body.iter().chain(&rule.head);
    variables.extend(atoms.flat_map(Atom::variables));
    let name = |term: Term| format!("X{}", variables.get_index_of(&term.index()).unwrap_or(0));
    let spelled = |atoms: &[Atom]| {
        join(
            atoms.iter().map(|atom| kb.vocabulary.fact(atom, name)),
            ", ",
        )
    };
    format!("{} :- {}.", spelled(&rule.head), spelled(&rule.body))
}

/// Several predicates may share it. An edit then seems to reach more than it does, which is safe.
fn name_in_record(kb: &KnowledgeBase, predicate: Predicate) -> &str {
    local_name(kb.vocabulary.name(predicate))
}

pub(super) struct Edit<'e> {
    before: &'e [RecordedRule],
    /// By their places among the rules of now.
    added: HashSet<usize>,
    reach_of_added: Reach,
    reach_of_removed: Reach,
}

impl<'e> Edit<'e> {
    pub fn new(kb: &KnowledgeBase, before: &'e [RecordedRule], now: &[RecordedRule]) -> Self {
        let added = only_in(now, before);
        Edit {
            before,
            reach_of_added: Reach::new(kb, now, &added),
            reach_of_removed: Reach::new(kb, before, &only_in(before, now)),
            added: added.into_iter().collect(),
        }
    }

    /// If not, the `goals` have the depth that they had.
    pub fn reaches(&self, goals: &[Atom]) -> bool {
        !self.reach_of_added.behind(goals).is_empty()
            || !self.reach_of_removed.behind(goals).is_empty()
    }

    pub fn has_added(&self, number: usize) -> bool {
        self.added.contains(&(number - 1))
    }

    /// The numbers of some added rules that the `goals` depend on.
    pub fn added_behind(&self, goals: &[Atom]) -> Vec<usize> {
        let places = self.reach_of_added.behind(goals);
        places.into_iter().map(|place| place + 1).collect()
    }

    /// The names of some removed rules that they depended on.
    pub fn removed_behind(&self, goals: &[Atom]) -> Vec<String> {
        let places = self.reach_of_removed.behind(goals);
        places
            .into_iter()
            .map(|place| self.before[place].name.clone())
            .collect()
    }
}

/// The places of those among `these` that `those` do not have.
fn only_in(these: &[RecordedRule], those: &[RecordedRule]) -> Vec<usize> {
    let digests: HashSet<&str> = those.iter().map(|rule| &*rule.digest).collect();
    let places = 0..these.len();
    places
        .filter(|&place| !digests.contains(&*these[place].digest))
        .collect()
}

/// For each predicate, the places of the nearest changed rules that it depends on.
///
/// It follows today's rules from the head of each changed one. That misses no predicate: a chain
/// of earlier rules goes on through today's after the last one that was removed.
struct Reach(HashMap<Predicate, Vec<usize>>);

impl Reach {
    fn new(kb: &KnowledgeBase, recorded: &[RecordedRule], changed: &[usize]) -> Reach {
        let mut by_head = HashMap::<&str, Vec<usize>>::new();
        for &place in changed {
            for name in &recorded[place].head {
                by_head.entry(name).or_default().push(place);
            }
        }
        let mut pending = VecDeque::new();
        for predicate in kb.vocabulary.predicates() {
            let writers = by_head.get(name_in_record(kb, predicate));
            pending.extend(
                writers
                    .into_iter()
                    .flatten()
                    .map(|&place| (predicate, place)),
            );
        }

        let rules = &kb.statements.rules;
        let mut reach = HashMap::<Predicate, Vec<usize>>::new();
        while let Some((predicate, place)) = pending.pop_front() {
            let known = reach.entry(predicate).or_default();
            if known.len() < MAX_CAUSES && !known.contains(&place) {
                known.push(place);
                let readers = rules.readers(predicate).iter();
                let heads = readers.flat_map(|&(rule, _)| &rules[rule].head);
                pending.extend(heads.map(|atom| (atom.predicate, place)));
            }
        }
        Reach(reach)
    }

    fn behind(&self, goals: &[Atom]) -> IndexSet<usize> {
        let places = goals.iter().filter_map(|atom| self.0.get(&atom.predicate));
        places.flatten().copied().take(MAX_CAUSES).collect()
    }
}
