//! The graph of rule dependencies, by piece-unifiers.
//!
//! A rule depends on another if a trigger of the other can produce the latest atom of its support,
//! and it then produces something itself. A body atom that gets one of the other's nulls must come
//! from the same trigger, since any other atom with that null is later.

use hashbrown::HashMap;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::graph::{ComponentGraph, Vertex};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Occurrence, Predicate, Rule, RuleId, RuleSet, Term, Unifier};

/// The second rule depends on the first.
#[derive(Clone, Copy)]
pub(crate) struct Dependency {
    pub first: RuleId,
    pub second: RuleId,
}

pub(super) struct Dependencies {
    /// Sorted.
    pub edges: Vec<Dependency>,
    /// Its nodes are the rules.
    pub graph: ComponentGraph,
}

impl Dependencies {
    pub fn new(rules: &RuleSet, budget: &mut Budget) -> Result<Dependencies, Halt> {
        let mut edges = Vec::new();
        let mut unifier = Unifier::default();
        let readers = ReadersByPlace::new(rules);
        let empty = unifier.checkpoint();
        for (first, rule) in rules.iter() {
            unifier.undo(empty);
            for second in followers(&readers, rule, &mut unifier, budget)? {
                edges.push(Dependency { first, second });
            }
        }
        let nodes = |edge: &Dependency| (edge.first.index(), edge.second.index());
        let graph = ComponentGraph::new(rules.len(), edges.iter().map(nodes));
        Ok(Dependencies { edges, graph })
    }

    /// A shortest cycle through the first rule of each strongly connected component that has one.
    pub fn cycles(&self) -> Vec<Vec<RuleId>> {
        let rule = |node: Vertex| RuleId(node as u32);
        let cycle = |start| self.graph.cycle(start).into_iter().map(rule).collect();
        self.graph.cycle_starts().into_iter().map(cycle).collect()
    }
}

/// So many body atoms of a predicate are tried sooner than they are looked up.
const FEW_READERS: usize = 8;

/// What a body atom has at a position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holding {
    Constant(Term),
    Variable,
    /// A variable, and of the body's predicates that have it this is the least read.
    VariableOf(Predicate),
}

/// An ontology has thousands of rules that write a property, and thousands that read it. Few of
/// those pairs are worth trying.
struct ReadersByPlace<'r> {
    rules: &'r RuleSet,
    /// Only for the predicates with more than a few readers.
    readers: HashMap<(Predicate, usize, Holding), Vec<Occurrence>>,
}

impl<'r> ReadersByPlace<'r> {
    fn new(rules: &'r RuleSet) -> Self {
        let demand = |predicate: Predicate| rules.readers(predicate).len();
        let mut readers = HashMap::<_, Vec<Occurrence>>::new();
        for (id, rule) in rules.iter() {
            let mut rarest = vec![None::<Predicate>; rule.variables];
            for atom in &rule.body {
                for variable in atom.variables() {
                    let known =
                        rarest[variable].filter(|&known| demand(known) <= demand(atom.predicate));
                    rarest[variable] = known.or(Some(atom.predicate));
                }
            }
            let atoms = rule.body.iter().enumerate();
            for (place, atom) in atoms.filter(|(_, atom)| demand(atom.predicate) > FEW_READERS) {
                for (position, &term) in atom.terms.iter().enumerate() {
                    let mut add = |holding| {
                        let key = (atom.predicate, position, holding);
                        readers.entry(key).or_default().push((id, place));
                    };
                    match term.as_variable().and_then(|variable| rarest[variable]) {
                        None => add(Holding::Constant(term)),
                        Some(predicate) => {
                            add(Holding::Variable);
                            add(Holding::VariableOf(predicate));
                        }
                    }
                }
            }
        }
        ReadersByPlace { rules, readers }
    }

    /// At least the body atoms that a piece-unifier can map to `link`, an atom of `output`.
    fn candidates(&self, link: &Atom, output: &[Atom]) -> SmallVec<[&[Occurrence]; 2]> {
        let all = self.rules.readers(link.predicate);
        let mut fewest = SmallVec::from_slice(&[all]);
        if all.len() <= FEW_READERS {
            return fewest;
        }
        let count = |lists: &[&[Occurrence]]| lists.iter().map(|list| list.len()).sum::<usize>();
        for (position, &term) in link.terms.iter().enumerate() {
            let holdings: IndexSet<Holding> = if term.is_null() {
                // All atoms that get the null must be in the output.
                let with_null = output.iter().filter(|atom| atom.terms.contains(&term));
                with_null
                    .map(|atom| Holding::VariableOf(atom.predicate))
                    .collect()
            } else if term.is_constant() {
                [Holding::Constant(term), Holding::Variable]
                    .into_iter()
                    .collect()
            } else {
                continue;
            };
            let list = |holding| self.readers.get(&(link.predicate, position, holding));
            let lists =
                SmallVec::from_iter(holdings.into_iter().filter_map(list).map(Vec::as_slice));
            if count(&lists) < count(&fewest) {
                fewest = lists;
            }
        }
        fewest
    }
}

/// The rules that depend on `first`, sorted.
fn followers(
    readers: &ReadersByPlace,
    first: &Rule,
    unifier: &mut Unifier,
    budget: &mut Budget,
) -> Result<Vec<RuleId>, Halt> {
    let mut binding: Vec<Term> = (0..first.universal).map(|_| unifier.fresh()).collect();
    binding.extend(first.existentials().map(Term::null));
    let support: Vec<Atom> = first.body.iter().map(|atom| atom.under(&binding)).collect();
    let output: Vec<Atom> = first.head.iter().map(|atom| atom.under(&binding)).collect();
    let first_alone = unifier.checkpoint();

    let mut followers = Vec::new();
    for link in &output {
        for &(id, position) in readers.candidates(link, &output).into_iter().flatten() {
            budget.spend(1)?;
            unifier.undo(first_alone);
            let second = &readers.rules[id];
            let binding: SmallVec<[Term; 8]> =
                (0..second.universal).map(|_| unifier.fresh()).collect();
            if !unifier.unify_atoms(link, &second.body[position].under(&binding)) {
                continue;
            }
            let mut pair = Pair {
                first_support: &support,
                first_output: &output,
                link,
                second,
                second_binding: &binding,
                unifier,
            };
            if pair.extends_to_piece_unifier(budget)? {
                followers.push(id);
            }
        }
    }
    followers.sort_unstable();
    followers.dedup();
    Ok(followers)
}

/// A copy of the first rule, and the second with one body atom unified with `link`.
struct Pair<'a> {
    first_support: &'a [Atom],
    first_output: &'a [Atom],
    link: &'a Atom,
    second: &'a Rule,
    second_binding: &'a [Term],
    unifier: &'a mut Unifier,
}

impl Pair<'_> {
    /// Whether the unifier extends to a piece-unifier under which both triggers produce something.
    fn extends_to_piece_unifier(&mut self, budget: &mut Budget) -> Result<bool, Halt> {
        budget.spend(1)?;
        if !self.first_can_produce_link() {
            return Ok(false);
        }
        let Some(stray) = self.stray_atom() else {
            return Ok(self.second_produces());
        };
        let checkpoint = self.unifier.checkpoint();
        for output in self.first_output {
            if self.unifier.unify_atoms(&stray, output) && self.extends_to_piece_unifier(budget)? {
                return Ok(true);
            }
            self.unifier.undo(checkpoint);
        }
        Ok(false)
    }

    /// A support holds neither its trigger's own nulls, nor an atom that the trigger produces.
    fn first_can_produce_link(&self) -> bool {
        let link = self.unifier.resolve_atom(self.link);
        self.support_of_first()
            .all(|atom| !atom.has_null() && atom != link)
    }

    /// An atom of the second support that has a null of the first trigger, and is not yet in that
    /// trigger's output.
    fn stray_atom(&self) -> Option<Atom> {
        self.support_of_second()
            .find(|atom| atom.has_null() && !self.is_output_of_first(atom))
    }

    fn second_produces(&self) -> bool {
        let is_there = |atom: Atom| {
            let mut supports = self.support_of_first().chain(self.support_of_second());
            self.is_output_of_first(&atom) || supports.any(|other| other == atom)
        };
        let mut output = self.second.head.iter().map(|atom| self.of_second(atom));
        !self.second.is_datalog() || !output.all(is_there)
    }

    fn is_output_of_first(&self, atom: &Atom) -> bool {
        let outputs = self.first_output.iter();
        let mut alike = outputs.filter(|output| output.predicate == atom.predicate);
        alike.any(|output| self.unifier.resolve_atom(output) == *atom)
    }

    fn support_of_first(&self) -> impl Iterator<Item = Atom> {
        self.first_support
            .iter()
            .map(|atom| self.unifier.resolve_atom(atom))
    }

    fn support_of_second(&self) -> impl Iterator<Item = Atom> {
        self.second.body.iter().map(|atom| self.of_second(atom))
    }

    /// The image of an atom of the second rule.
    fn of_second(&self, atom: &Atom) -> Atom {
        self.unifier.resolve_atom(&atom.under(self.second_binding))
    }
}

#[cfg(test)]
mod tests {
    use super::{Dependencies, Rule, RuleId, RuleSet, Term};
    use crate::limits::Governor;
    use crate::logic::numbered_atom;

    fn edges(rules: &RuleSet, fuel: u64) -> Vec<(usize, usize)> {
        let governor = Governor::of_memory(None);
        let found = Dependencies::new(rules, &mut governor.budget(fuel)).unwrap();
        let edges = found.edges.iter();
        edges
            .map(|edge| (edge.first.index(), edge.second.index()))
            .collect()
    }

    /// Two rules alone have too few body atoms for any to be looked up.
    #[test]
    fn many_rules_have_the_dependencies_of_their_pairs() {
        for seed in 0..100 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut atoms = |variables: usize| {
                let one = |_| {
                    let most = random.usize(1..8);
                    let predicate = random.usize(..most);
                    let term = |_| match random.u8(..5) {
                        0 => Term::constant(random.usize(..2)),
                        _ => Term::variable(random.usize(..variables)),
                    };
                    numbered_atom(predicate, &Vec::from_iter((0..2 - predicate % 2).map(term)))
                };
                Vec::from_iter((0..2 + seed % 2).map(one))
            };
            let rules: RuleSet = (0..25).map(|_| Rule::new(atoms(3), atoms(4)).0).collect();
            let depends = |&(first, second): &(usize, usize)| {
                let pair = [first, second].map(|id| rules[RuleId(id as u32)].clone());
                edges(&pair.into_iter().collect(), u64::MAX).contains(&(0, 1))
            };
            let pairs = (0..25).flat_map(|first| (0..25).map(move |second| (first, second)));
            assert_eq!(
                edges(&rules, u64::MAX),
                Vec::from_iter(pairs.filter(depends)),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn rules_that_share_a_property_take_linear_work() {
        const CLASSES: usize = 2000;
        let x = Term::variable(0);
        let y = Term::variable(1);
        let both_ways = |i: usize| {
            let some = vec![numbered_atom(0, &[x, y]), numbered_atom(3 * i + 1, &[y])];
            let writer = Rule::new(vec![numbered_atom(3 * i + 2, &[x])], some.clone()).0;
            [
                writer,
                Rule::new(some, vec![numbered_atom(3 * i + 3, &[x])]).0,
            ]
        };
        let rules: RuleSet = (0..CLASSES).flat_map(both_ways).collect();
        assert_eq!(edges(&rules, 20 * CLASSES as u64).len(), CLASSES);
    }
}
