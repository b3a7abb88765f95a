//! Where it matters that two literals are spellings of one value.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use crate::formats::terms::datatypes;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::logic::{Atom, Position, Predicate, Rule, Term};

/// What holds a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Holder {
    Position(Position),
    /// Of the rules. It is one term in all of them.
    Constant(Term),
}

/// The holders whose terms can reach a join, an equality, a `!=` or a match with a constant. Those
/// that can be tested against each other are in one *group*, where a value must have one spelling.
///
/// Unlike in [`Meetings`](crate::knowledge::Meetings), a rule that only copies a term tests nothing.
pub(crate) struct ValueGroups {
    holders: IndexSet<Holder>,
    groups: UnionFind<usize>,
}

impl ValueGroups {
    /// Only the constants that `has_twin` picks count. `same_as` has atoms that equate their terms.
    pub fn of(
        kb: &KnowledgeBase,
        same_as: Option<Predicate>,
        has_twin: &dyn Fn(Term) -> bool,
    ) -> ValueGroups {
        let groups_with = |filters| {
            let mut links = Links {
                has_twin,
                filters,
                tests: Vec::new(),
                sources: HashMap::new(),
            };
            links.add_statements(kb);
            let sides = same_as.map(|it| [0, 1].map(|side| Holder::Position((it, side))));
            links.tests.extend(sides.map(Vec::from));
            links.groups()
        };
        let is_datatype = |&predicate: &Predicate| {
            kb.vocabulary.arity(predicate) == 1
                && datatypes::is_known(kb.vocabulary.name(predicate))
        };
        let known = HashSet::from_iter(kb.vocabulary.predicates().filter(is_datatype));
        let groups = groups_with(known.clone());
        // If a datatype's own atoms are respelled, it no longer has every spelling.
        let is_respelled = |&it: &Predicate| groups.group(Holder::Position((it, 0))).is_some();
        match known.iter().any(is_respelled) {
            true => groups_with(HashSet::new()),
            false => groups,
        }
    }

    /// `None` if its spelling does not matter.
    pub fn group(&self, holder: Holder) -> Option<u32> {
        Some(self.groups.find(self.holders.get_index_of(&holder)?) as u32)
    }

    pub fn constants(&self) -> impl Iterator<Item = (Term, u32)> {
        self.holders.iter().filter_map(|&holder| match holder {
            Holder::Constant(term) => Some((term, self.group(holder)?)),
            Holder::Position(_) => None,
        })
    }

    fn unite(&mut self, holders: impl IntoIterator<Item = Holder>) {
        let mut first = None;
        for holder in holders {
            let (number, is_new) = self.holders.insert_full(holder);
            if is_new {
                self.groups.new_set();
            }
            self.groups.union(*first.get_or_insert(number), number);
        }
    }
}

struct Links<'l> {
    has_twin: &'l dyn Fn(Term) -> bool,
    /// The datatypes that have every spelling of their values, so that asking for one is no join.
    filters: HashSet<Predicate>,
    /// The holders of each list are tested against each other.
    tests: Vec<Vec<Holder>>,
    /// For a position of a head, where its terms come from.
    sources: HashMap<Holder, Vec<Holder>>,
}

impl Links<'_> {
    fn add_statements(&mut self, kb: &KnowledgeBase) {
        for rule in kb.statements.rules.as_slice() {
            self.add(rule, &rule.head);
        }
        for query in &kb.statements.queries {
            self.add(&query.rule, &[]);
            for (rule, _) in query.sparql.iter().flat_map(|parts| &parts.rules) {
                self.add(rule, &rule.head);
            }
        }
        for group in kb.statements.disjoint.groups() {
            for argument in 0..group.arity {
                let members = group.members.iter();
                let positions = members.map(|&member| Holder::Position((member, argument)));
                self.tests.push(positions.collect());
            }
        }
    }

    fn add(&mut self, rule: &Rule, head: &[Atom]) {
        let is_filter = |atom: &Atom| self.filters.contains(&atom.predicate);
        // Whether a rule with an existential variable applies depends on a match of its head.
        let tested_head = head.iter().filter(|_| !rule.is_datalog());
        let binders = || rule.body.iter().chain(tested_head.clone());
        let is_bound_elsewhere = |term: Term| {
            let is_binder = |atom: &Atom| !is_filter(atom) && atom.terms.contains(&term);
            let is_existential = term.as_variable().is_some_and(|it| it >= rule.universal);
            rule.body.iter().any(is_binder) || is_existential && binders().any(is_binder)
        };

        let mut places = HashMap::<Term, Vec<Holder>>::new();
        // In the order of the rule, so that all workers number the groups alike.
        let mut terms = IndexSet::new();
        for atom in rule.read_atoms().chain(tested_head.clone()) {
            for (position, term) in positions(atom) {
                if !(is_filter(atom) && term.is_variable() && is_bound_elsewhere(term)) {
                    places.entry(term).or_default().push(position);
                    terms.insert(term);
                }
            }
        }
        let has_twin = self.has_twin;
        let holders = |term: Term| match term.is_variable() {
            true => places.get(&term).cloned().unwrap_or_default(),
            false => Vec::from_iter(has_twin(term).then_some(Holder::Constant(term))),
        };

        for term in terms {
            let mut test = holders(term);
            if !term.is_variable() && !test.is_empty() {
                test.extend(&places[&term]);
            }
            if test.len() > 1 {
                self.tests.push(test);
            }
        }
        let comparisons = rule.extensions.all_comparisons();
        let unequal = comparisons.filter(|it| !it.comparator.is_order());
        let equal = rule.extensions.equalities.iter().map(|it| it.terms());
        for sides in unequal.map(|it| it.terms()).chain(equal) {
            let sides = sides.map(holders);
            if sides.iter().all(|side| !side.is_empty()) {
                self.tests.push(sides.concat());
            }
        }
        for (position, term) in head.iter().flat_map(positions) {
            let sources = self.sources.entry(position).or_default();
            sources.extend(holders(term));
        }
    }

    fn groups(self) -> ValueGroups {
        let mut groups = ValueGroups {
            holders: IndexSet::new(),
            groups: UnionFind::new(0),
        };
        for test in self.tests {
            groups.unite(test);
        }
        let mut next = 0;
        while let Some(&holder) = groups.holders.get_index(next) {
            let sources = self.sources.get(&holder).into_iter().flatten();
            groups.unite(sources.copied().chain([holder]));
            next += 1;
        }
        groups
    }
}

fn positions(atom: &Atom) -> impl Iterator<Item = (Holder, Term)> {
    let terms = atom.terms.iter().enumerate();
    terms.map(|(argument, &term)| (Holder::Position((atom.predicate, argument)), term))
}
