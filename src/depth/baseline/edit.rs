//! The rules that have come and gone since a baseline, and what they can reach.

use hashbrown::HashSet;
use indexmap::IndexSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::depth::report::RecordedRule;
use crate::formats::terms::labels::local_name;
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Predicate, Rule, Term};
use crate::wording::join;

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
        return kb.rule_content(number).unwrap_or_default();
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
    kb: &'e KnowledgeBase,
    /// By their numbers.
    added: HashSet<usize>,
    removed: Vec<&'e RecordedRule>,
    /// Those that depend on an added or a removed rule. The others have the depths that they had.
    reached: HashSet<Predicate>,
}

impl<'e> Edit<'e> {
    pub fn new(kb: &'e KnowledgeBase, before: &'e [RecordedRule], now: &[RecordedRule]) -> Self {
        let digests = |rules: &[RecordedRule]| -> HashSet<String> {
            rules.iter().map(|rule| rule.digest.clone()).collect()
        };
        let (had, has) = (digests(before), digests(now));
        let numbered = (1..).zip(now);
        let added = Vec::from_iter(numbered.filter(|(_, rule)| !had.contains(&rule.digest)));
        let removed = Vec::from_iter(before.iter().filter(|rule| !has.contains(&rule.digest)));

        // A chain of rules that the edit has cut goes on from the head of a removed rule.
        let changed = added.iter().map(|&(_, rule)| rule).chain(removed.clone());
        let heads: HashSet<&str> = changed
            .flat_map(|rule| &rule.head)
            .map(|name| &**name)
            .collect();
        let is_head = |&predicate: &Predicate| heads.contains(name_in_record(kb, predicate));
        let mut pending = Vec::from_iter(kb.vocabulary.predicates().filter(is_head));
        let mut reached = HashSet::new();
        let rules = &kb.statements.rules;
        while let Some(predicate) = pending.pop() {
            if reached.insert(predicate) {
                let readers = rules.readers(predicate).iter();
                let heads = readers.flat_map(|&(rule, _)| &rules[rule].head);
                pending.extend(heads.map(|atom| atom.predicate));
            }
        }
        Edit {
            kb,
            added: added.into_iter().map(|(number, _)| number).collect(),
            removed,
            reached,
        }
    }

    pub fn reaches(&self, goals: &[Atom]) -> bool {
        goals
            .iter()
            .any(|atom| self.reached.contains(&atom.predicate))
    }

    /// The numbers of the added rules among these, sorted.
    pub fn added_among(&self, numbers: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut added = Vec::from_iter(numbers);
        added.retain(|number| self.added.contains(number));
        added.sort_unstable();
        added.dedup();
        added
    }

    /// Going by predicates alone: the added and the removed rules that the `goals` depend on.
    pub fn behind(&self, goals: &[Atom]) -> (Vec<usize>, Vec<String>) {
        let rules = &self.kb.statements.rules;
        let feeders = rules.feeders(goals, |_| true);
        let read = feeders.iter().flat_map(|&id| &rules[id].body).chain(goals);
        let read: HashSet<&str> = read
            .map(|atom| name_in_record(self.kb, atom.predicate))
            .collect();
        let is_read = |rule: &&&RecordedRule| rule.head.iter().any(|name| read.contains(&**name));
        let removed = self.removed.iter().filter(is_read);
        (
            self.added_among(feeders.iter().map(|id| id.number())),
            removed.map(|rule| rule.name.clone()).collect(),
        )
    }
}
