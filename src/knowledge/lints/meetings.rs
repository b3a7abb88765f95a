//! Which arguments of predicates the rules bring together, so that their terms may have to join.

use hashbrown::HashMap;
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use crate::error::Diagnostic;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::logic::{Atom, Position, Rule, Term};

/// Two positions *meet* if a variable has both, or through a chain of such steps.
pub(crate) struct Meetings {
    positions: IndexSet<Position>,
    groups: UnionFind<usize>,
    /// Those of the rules, each with the position where it stands or that it is compared with.
    pub constants: Vec<(Term, Position)>,
    /// Those that `<` and its like compare, if such comparisons count.
    pub ordered: Option<Vec<Position>>,
}

impl Meetings {
    /// An order compares numbers by value, so their spelling plays no part there.
    pub fn of(kb: &KnowledgeBase) -> Meetings {
        Meetings::new(kb, None)
    }

    /// Here the two sides of an order meet too.
    pub fn with_orders(kb: &KnowledgeBase) -> Meetings {
        Meetings::new(kb, Some(Vec::new()))
    }

    fn new(kb: &KnowledgeBase, ordered: Option<Vec<Position>>) -> Meetings {
        let mut meetings = Meetings {
            positions: IndexSet::new(),
            groups: UnionFind::new(0),
            constants: Vec::new(),
            ordered,
        };
        for rule in kb.statements.rules.as_slice() {
            meetings.add(rule, &rule.head);
        }
        for query in &kb.statements.queries {
            meetings.add(&query.rule, &[]);
        }
        meetings
    }

    fn add(&mut self, rule: &Rule, head: &[Atom]) {
        // For each variable, the number of its first position.
        let mut firsts = HashMap::<Term, usize>::new();
        for atom in rule.read_atoms().chain(head) {
            for (argument, &term) in atom.terms.iter().enumerate() {
                let position = (atom.predicate, argument);
                let (number, is_new) = self.positions.insert_full(position);
                if is_new {
                    self.groups.new_set();
                }
                if term.is_variable() {
                    self.groups
                        .union(*firsts.entry(term).or_insert(number), number);
                } else {
                    self.constants.push((term, position));
                }
            }
        }
        let mut pairs = Vec::from_iter(rule.extensions.equalities.iter().map(|it| it.terms()));
        for test in rule.extensions.all_comparisons() {
            match (&mut self.ordered, test.comparator.is_order()) {
                (None, true) => continue,
                (Some(ordered), true) => {
                    let sides = test.terms().map(|side| firsts.get(&side));
                    ordered.extend(sides.iter().flatten().map(|&&it| self.positions[it]));
                }
                (_, false) => {}
            }
            pairs.push(test.terms());
        }
        for [left, right] in pairs {
            match (firsts.get(&left), firsts.get(&right)) {
                (Some(&left), Some(&right)) => {
                    self.groups.union(left, right);
                }
                (Some(&number), None) => self.constants.push((right, self.positions[number])),
                (None, Some(&number)) => self.constants.push((left, self.positions[number])),
                (None, None) => {}
            }
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = Position> {
        self.positions.iter().copied()
    }

    /// The same for positions that meet. `None` if no rule has the position.
    pub fn group(&self, position: Position) -> Option<usize> {
        Some(self.groups.find(self.positions.get_index_of(&position)?))
    }
}

/// A number as it is spelled, and where it stands.
pub(crate) struct Sighting<'k> {
    pub key: &'k str,
    pub position: Position,
}

/// The warning for `1.0` and `1` in positions that meet.
pub(crate) fn float_beside_integer(
    kb: &KnowledgeBase,
    float: &Sighting,
    integer: &Sighting,
) -> Diagnostic {
    let place = |sighting: &Sighting| {
        let (predicate, argument) = sighting.position;
        let name = kb.show_predicate(predicate);
        format!("{} in argument {} of {name}", sighting.key, argument + 1)
    };
    let message = format!(
        "the float {} and the integer {} are different terms, so they do not join; pandas \
             turns integers with gaps into floats, unless their type is Int64",
        place(float),
        place(integer)
    );
    let table = [float, integer].into_iter().find_map(|sighting| {
        let name = kb.vocabulary.name(sighting.position.0);
        kb.sources.table_named(name)
    });
    let file = table.map_or(kb.sources.first_file(), |table| table.path.display());
    Diagnostic::in_file(file, message)
}
