//! Orders the atoms of a plan. What is known of the atoms decides, not their place in the file.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::HashMap;

use super::rule::{CompiledRule, MatchTest, Pattern};
use super::statistics::Statistics;
use crate::dataflow::ids::{Columns, Slot};
use crate::logic::{Atom, Predicate, Rank, RuleId, RuleSet, Term};

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub rule: RuleId,
    pub kind: PlanKind,
    /// The first of a body's plan is its *driver*: the atom that is new.
    pub steps: Vec<PlanStep>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlanKind {
    /// For a body. It needs no older atom, so it alone runs on rank 0.
    First,
    /// Any other for a body.
    Later,
    /// For a piece of a head. It starts from the frontier.
    Piece,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PlanStep {
    /// An atom of the body or the head, by its number.
    Match(u16, Age),
    /// A test, by its number. The steps before it bind its variables.
    Test(u16),
}

/// Which atoms may match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Age {
    /// Those of all complete ranks.
    Any,
    /// Not those of the last, as an earlier plan has found such matches.
    Older,
}

impl Plan {
    /// The atom that a step matches, or needs to be absent.
    pub fn looked_up<'r>(&self, rule: &'r CompiledRule, position: usize) -> Option<&'r Pattern> {
        match (self.steps[position], self.kind) {
            (PlanStep::Match(atom, _), PlanKind::Piece) => Some(&rule.head[usize::from(atom)]),
            (PlanStep::Match(atom, _), _) => Some(&rule.body[usize::from(atom)]),
            (PlanStep::Test(test), _) => match &rule.tests[usize::from(test)] {
                MatchTest::Absent(atom) => Some(atom),
                MatchTest::Compare(..) => None,
            },
        }
    }

    /// For a step that is no comparison.
    pub fn atom<'r>(&self, rule: &'r CompiledRule, position: usize) -> &'r Pattern {
        let atom = self.looked_up(rule, position);
        atom.expect("the step has an atom")
    }

    pub fn slots<'r>(&self, rule: &'r CompiledRule, position: usize) -> &'r [Slot] {
        match self.steps[position] {
            PlanStep::Match(..) => &self.atom(rule, position).slots,
            PlanStep::Test(test) => rule.tests[usize::from(test)].slots(),
        }
    }

    /// The numbers of the atoms that it matches, in their order.
    pub fn matched_atoms(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|step| match *step {
            PlanStep::Match(atom, _) => Some(usize::from(atom)),
            PlanStep::Test(_) => None,
        })
    }

    /// Whether the atoms of a round can start it. Round 0 has no older ones.
    #[inline]
    pub fn runs_in(&self, round: Rank) -> bool {
        round > 0 || self.kind == PlanKind::First
    }

    /// The positions of all steps but the driver's.
    pub fn lookups(&self) -> Range<usize> {
        match self.kind {
            PlanKind::First | PlanKind::Later => 1..self.steps.len(),
            PlanKind::Piece => 0..self.steps.len(),
        }
    }
}

/// A plan looks this predicate up, and knows the terms of these columns.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Need {
    pub predicate: Predicate,
    pub known: Columns,
    pub part: RulePart,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RulePart {
    Body,
    Head,
}

/// An atom with so many times the readers of another is *crowded*.
const CROWDED: usize = 16;

/// A predicate, and the constant of each column that has one.
type RowsRead = (Predicate, Vec<Option<Term>>);

fn rows_read(atom: &Atom) -> RowsRead {
    let constant = |&term: &Term| (!term.is_variable()).then_some(term);
    (atom.predicate, atom.terms.iter().map(constant).collect())
}

/// Gathers the plans of all rules, and what they ask of the tables.
pub(super) struct Planner<'p> {
    rules: &'p RuleSet,
    statistics: Statistics<'p>,
    /// For a watch: how many body atoms read the same rows.
    readers: HashMap<RowsRead, usize>,
    pub plans: Vec<Plan>,
    pub needs: Vec<Need>,
}

impl<'p> Planner<'p> {
    pub fn new(rules: &'p RuleSet, statistics: Statistics<'p>) -> Self {
        let mut readers = HashMap::new();
        if statistics.stores_bindings {
            for atom in rules.as_slice().iter().flat_map(|rule| &rule.body) {
                *readers.entry(rows_read(atom)).or_default() += 1;
            }
        }
        Planner {
            readers,
            rules,
            statistics,
            plans: Vec::new(),
            needs: Vec::new(),
        }
    }

    fn add(&mut self, rule: RuleId, kind: PlanKind, steps: Vec<PlanStep>) {
        self.plans.push(Plan { rule, kind, steps });
    }

    /// Semi-naive evaluation: a match is found by the plan of its first new atom.
    pub fn plan_body(&mut self, id: RuleId, rule: &CompiledRule) {
        for test in &rule.tests {
            if let MatchTest::Absent(atom) = test {
                self.needs.push(Need {
                    predicate: atom.predicate,
                    known: (0..atom.slots.len() as u16).collect(),
                    part: RulePart::Body,
                });
            }
        }
        if rule.body.len() == 1 {
            self.add(id, PlanKind::First, with_tests(rule, &[0], &[Age::Any]));
            return;
        }
        let graph = JoinGraph::new(rule, &rule.body);
        let mut ages = vec![Age::Any; rule.body.len()];
        let mut kind = PlanKind::First;
        for driver in self.drivers(id, rule) {
            let first_need = self.needs.len();
            let order = Greedy::new(&graph, Some(driver)).run(0, &mut self.needs);
            // It costs less to send a few bindings to all workers than to keep a table twice.
            if rule.body.len() == 2 && self.statistics.is_small_view(rule.body[driver].predicate) {
                for need in &mut self.needs[first_need..] {
                    need.known.clear();
                }
            }
            self.add(id, kind, with_tests(rule, &order, &ages));
            ages[driver] = Age::Older;
            kind = PlanKind::Later;
        }
    }

    /// The body atoms that get a plan, in order. Atoms that no rule derives count as coming last,
    /// so they need a plan of their own only if there is no other.
    fn drivers(&self, id: RuleId, rule: &CompiledRule) -> Vec<usize> {
        let is_derived = |atom: &Pattern| self.statistics.is_derived(atom.predicate, self.rules);
        let mut drivers: Vec<usize> = (0..rule.body.len()).collect();
        drivers.sort_by_key(|&driver| {
            let atom = &rule.body[driver];
            let has_constant = atom.slots.iter().any(|&slot| !rule.is_variable(slot));
            // Of two atoms the larger is scanned, and so needs no index. Of more, the smallest starts.
            let size = self.statistics.size(atom.predicate);
            let size = if rule.body.len() == 2 {
                u64::MAX - size
            } else {
                size
            };
            let first_output = atom.slots.iter().position(|slot| slot.index() < rule.key);
            let first_output = first_output.unwrap_or(usize::MAX);
            (
                !is_derived(atom),
                !has_constant,
                size,
                first_output,
                atom.predicate,
            )
        });
        if self.statistics.stores_bindings {
            // Each row of the driver becomes a binding of this rule alone, while all rules share
            // the index of an atom that is looked up.
            let readers = |atom: usize| self.readers[&rows_read(&self.rules[id].body[atom])];
            let fewest = drivers.iter().map(|&atom| readers(atom)).min().unwrap_or(1);
            drivers.retain(|&atom| readers(atom) < CROWDED * fewest);
            drivers.truncate(1);
        }
        let derived = rule.body.iter().filter(|atom| is_derived(atom)).count();
        drivers.truncate(derived.max(1));
        drivers
    }

    /// Returns the numbers of the new plans.
    pub fn plan_pieces(&mut self, id: RuleId, rule: &CompiledRule) -> Range<usize> {
        let first_plan = self.plans.len();
        let mut start = 0;
        for piece in &self.rules[id].pieces {
            let graph = JoinGraph::new(rule, &rule.head[start..][..piece.len()]);
            let order = Greedy::new(&graph, None).run(rule.key, &mut self.needs);
            let step = |atom: usize| PlanStep::Match((start + atom) as u16, Age::Any);
            self.add(id, PlanKind::Piece, order.into_iter().map(step).collect());
            start += piece.len();
        }
        first_plan..self.plans.len()
    }
}

/// The body's atoms in this order, with each test right after the atom that binds the last of its
/// variables. `ages` go by atom.
fn with_tests(rule: &CompiledRule, order: &[usize], ages: &[Age]) -> Vec<PlanStep> {
    let step = |&atom: &usize| PlanStep::Match(atom as u16, ages[atom]);
    if rule.tests.is_empty() {
        return order.iter().map(step).collect();
    }
    let mut bound_at = vec![0; rule.slots()];
    for (place, &atom) in order.iter().enumerate().rev() {
        for variable in rule.variables_of(&rule.body[atom]) {
            bound_at[variable.index()] = place;
        }
    }
    let mut placed: Vec<(usize, PlanStep)> = order.iter().map(step).enumerate().collect();
    for (number, test) in (0..).zip(&rule.tests) {
        let places = test.slots().iter().map(|slot| bound_at[slot.index()]);
        placed.push((places.max().unwrap_or(0), PlanStep::Test(number)));
    }
    placed.sort_by_key(|&(place, _)| place);
    placed.into_iter().map(|(_, step)| step).collect()
}

/// Some atoms of a rule, joined by its variables.
struct JoinGraph<'r> {
    rule: &'r CompiledRule,
    atoms: &'r [Pattern],
    /// For each variable, its atoms, once for each occurrence.
    occurrences: HashMap<Slot, Vec<usize>>,
}

impl<'r> JoinGraph<'r> {
    fn new(rule: &'r CompiledRule, atoms: &'r [Pattern]) -> Self {
        let mut occurrences = HashMap::<Slot, Vec<usize>>::new();
        for (number, atom) in atoms.iter().enumerate() {
            for variable in rule.variables_of(atom) {
                occurrences.entry(variable).or_default().push(number);
            }
        }
        JoinGraph {
            rule,
            atoms,
            occurrences,
        }
    }
}

/// What speaks for matching an atom next. The fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    is_driver: bool,
    binds_nothing: bool,
    bound_terms: usize,
    /// The atom that was reached last keeps few variables alive.
    reached_at: usize,
    atom: Reverse<usize>,
}

struct AtomState {
    bound_terms: usize,
    open_terms: usize,
    is_placed: bool,
}

/// Places one atom after another, always that with the best [`Priority`].
struct Greedy<'g> {
    graph: &'g JoinGraph<'g>,
    driver: Option<usize>,
    is_bound: Vec<bool>,
    atoms: Vec<AtomState>,
    /// An atom's claim only grows, so its older ones come out after it is placed.
    claims: BinaryHeap<Priority>,
    order: Vec<usize>,
}

impl<'g> Greedy<'g> {
    fn new(graph: &'g JoinGraph, driver: Option<usize>) -> Self {
        let untouched = |atom| AtomState {
            bound_terms: 0,
            open_terms: graph.rule.variables_of(atom).count(),
            is_placed: false,
        };
        let mut greedy = Greedy {
            graph,
            driver,
            is_bound: vec![false; graph.rule.variables],
            atoms: graph.atoms.iter().map(untouched).collect(),
            claims: BinaryHeap::new(),
            order: Vec::new(),
        };
        let atoms = 0..graph.atoms.len();
        greedy.claims = atoms.map(|atom| greedy.claim(atom)).collect();
        greedy
    }

    fn part(&self) -> RulePart {
        match self.driver {
            Some(_) => RulePart::Body,
            None => RulePart::Head,
        }
    }

    fn claim(&self, atom: usize) -> Priority {
        Priority {
            is_driver: Some(atom) == self.driver,
            binds_nothing: self.atoms[atom].open_terms == 0,
            bound_terms: self.atoms[atom].bound_terms,
            reached_at: self.order.len(),
            atom: Reverse(atom),
        }
    }

    /// The first `given` variables are bound from the start.
    fn run(mut self, given: usize, needs: &mut Vec<Need>) -> Vec<usize> {
        let graph = self.graph;
        self.bind((0..given).map(Slot::new).collect(), needs);
        while let Some(claim) = self.claims.pop() {
            let Reverse(next) = claim.atom;
            let state = &mut self.atoms[next];
            if state.is_placed {
                continue;
            }
            state.is_placed = true;
            let atom = &graph.atoms[next];
            if state.bound_terms == 0 && Some(next) != self.driver {
                needs.push(Need {
                    predicate: atom.predicate,
                    known: Columns::new(),
                    part: self.part(),
                });
            }
            self.order.push(next);
            self.bind(graph.rule.variables_of(atom).collect(), needs);
        }
        self.order
    }

    /// Each atom asks to be partitioned by a column through which it is first reached, so that it
    /// can be looked up from then on.
    fn bind(&mut self, mut variables: Vec<Slot>, needs: &mut Vec<Need>) {
        let graph = self.graph;
        variables.retain(|variable| !std::mem::replace(&mut self.is_bound[variable.index()], true));
        let occurrences = variables
            .iter()
            .filter_map(|variable| graph.occurrences.get(variable));
        for &number in occurrences.flatten() {
            let state = &mut self.atoms[number];
            if state.is_placed {
                continue;
            }
            state.bound_terms += 1;
            state.open_terms -= 1;
            self.claims.push(self.claim(number));
            if self.atoms[number].bound_terms == 1 {
                let atom = &graph.atoms[number];
                needs.push(Need {
                    predicate: atom.predicate,
                    known: self.bound_columns(atom),
                    part: self.part(),
                });
            }
        }
    }

    fn bound_columns(&self, atom: &Pattern) -> Columns {
        let is_bound =
            |slot: Slot| self.graph.rule.is_variable(slot) && self.is_bound[slot.index()];
        let columns = 0..atom.slots.len() as u16;
        columns
            .filter(|&column| is_bound(atom.slots[usize::from(column)]))
            .collect()
    }
}
