//! Adds clauses until one trigger of an existential rule can give no atom over older terms.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::{HashMap, HashSet};

use super::clauses::{Clause, Clauses, frozen};
use super::generator::{Generator, Shapes};
use super::goal::{Goal, Star};
use super::shadows::Shadows;
use super::supports::Supports;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Hierarchy, Predicate, RuleId, RuleSet, link};
use crate::rewriting::sources::Reachable;

/// A star gets a name when so many goals before it in one line have had it. The first repeat is
/// often subsumed, as that of a transitive property is.
const REPEATS: usize = 2;

/// With the links, the clauses derive from any data the atoms that the chase has over its terms.
/// `answers` is the first predicate that the rules lack. It gets the query's answers.
pub(super) fn saturated(
    query: &Cq,
    answers: Predicate,
    (rules, sources): (&RuleSet, &Reachable),
    hierarchy: &Hierarchy,
    budget: &mut Budget,
) -> Result<Vec<Clause>, Halt> {
    let (predicates, relevant) = relevant(query, rules, sources);
    let mut clauses = Clauses::new(hierarchy, predicates.clone(), answers);
    let mut links = HashMap::<Predicate, Vec<Clause>>::new();
    let mut generators = Vec::new();
    for rule in relevant.into_iter().map(|rule| &rules[rule]) {
        let is_ground = |atom: &Atom| atom.variables().all(|it| it < rule.universal);
        let heads = rule
            .head
            .iter()
            .filter(|it| predicates.contains(&it.predicate));
        for head in heads.filter(|it| is_ground(it)) {
            let clause = Clause::new(head, rule.body.iter().cloned());
            match link(rule, head) {
                Some(_) => links
                    .entry(rule.body[0].predicate)
                    .or_default()
                    .push(clause),
                None => clauses.add(clause),
            }
        }
        let pieces = rule.pieces.iter().filter(|piece| !is_ground(&piece[0]));
        generators.extend(pieces.map(|piece| Generator::new(rule, piece, &clauses)));
    }
    clauses.add(Clause {
        predicate: answers,
        body: query.clone(),
    });
    let mut saturation = Saturation {
        clauses,
        links,
        names: Vec::from_iter(generators.iter().map(|_| HashMap::new())),
        next_name: answers.0 + 1,
    };
    // A clause opens new ways for every null, so only a round that adds none shows that all are closed.
    loop {
        let before = saturation.clauses.all.len();
        for (number, generator) in generators.iter().enumerate() {
            saturation.close(number, generator, budget)?;
        }
        if saturation.clauses.all.len() == before {
            return saturation.clauses.into_needed(budget);
        }
    }
}

/// The predicates and the rules that the query depends on.
fn relevant(
    query: &Cq,
    rules: &RuleSet,
    sources: &Reachable,
) -> (HashSet<Predicate>, BTreeSet<RuleId>) {
    let feeders = rules.feeders(&query.atoms, |rule| sources.may_apply[rule.index()]);
    let bodies = feeders.iter().flat_map(|&rule| &rules[rule].body);
    let predicates = bodies.chain(&query.atoms).map(|atom| atom.predicate);
    (predicates.collect(), feeders.into_iter().collect())
}

struct Saturation<'r> {
    clauses: Clauses<'r>,
    /// By the predicate of the body.
    links: HashMap<Predicate, Vec<Clause>>,
    /// By generator.
    names: Vec<HashMap<Star, Predicate>>,
    next_name: u32,
}

#[derive(Clone, Copy)]
enum GoalOrigin {
    Clause,
    /// It defines the name of its star, and so cannot be folded.
    Name,
    /// By the number of the goal that was unfolded.
    Parent(usize),
}

struct Unfolded {
    goal: Goal,
    star: Star,
    origin: GoalOrigin,
}

impl Saturation<'_> {
    /// Follows each goal of one generator, breadth first, down to the clauses that it needs.
    fn close(
        &mut self,
        number: usize,
        generator: &Generator,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let shapes = Shapes::of(generator, &self.clauses, budget)?;
        let roots = self.roots(generator, &shapes, budget)?;
        let supports = Supports::of(&roots, generator, &self.clauses, &shapes, budget)?;
        let shadows = Shadows::of(&supports, generator, &self.clauses, budget)?;
        let mut queue = VecDeque::from_iter(roots.into_iter().map(|it| (it, GoalOrigin::Clause)));
        let mut unfolded = Vec::<Unfolded>::new();
        let mut by_head = HashMap::<Predicate, Vec<usize>>::new();
        'goals: while let Some((goal, origin)) = queue.pop_front() {
            if goal.new.is_empty() {
                let clause = Clause::new(&goal.head, goal.premises(generator));
                self.clauses.learn(clause, budget)?;
                continue;
            }
            let closure = shadows.closure(&goal, generator, &self.clauses, budget)?;
            if closure.find(&goal.head.map(frozen)).is_some() {
                continue;
            }
            let alike = by_head.entry(goal.head.predicate).or_default();
            for earlier in alike.iter().map(|&earlier| &unfolded[earlier].goal) {
                if earlier.subsumes(&goal, &closure, &self.clauses, budget)? {
                    continue 'goals;
                }
            }
            let star = goal.star();
            let is_named = self.names[number].contains_key(&star);
            let supported = supports.applied(&goal, generator, budget)?;
            if supported.is_none()
                && !matches!(origin, GoalOrigin::Name)
                && (is_named || repeats(&star, origin, &unfolded) >= REPEATS)
            {
                let (clause, definition) = goal.folded(self.name(number, star), generator);
                self.clauses.learn(clause, budget)?;
                queue.push_front((definition, GoalOrigin::Name));
                continue;
            }
            let children = match supported {
                Some(children) => children,
                None => goal.unfoldings(generator, &self.clauses, &shapes, budget)?,
            };
            let parent = GoalOrigin::Parent(unfolded.len());
            queue.extend(children.into_iter().map(|child| (child, parent)));
            alike.push(unfolded.len());
            unfolded.push(Unfolded { goal, star, origin });
        }
        Ok(())
    }

    fn roots(
        &self,
        generator: &Generator,
        shapes: &Shapes,
        budget: &mut Budget,
    ) -> Result<Vec<Goal>, Halt> {
        let read = BTreeSet::from_iter(shapes.all.iter().map(|shape| shape.predicate));
        let readers = read.iter().flat_map(|&it| self.clauses.readers(it));
        let readers = BTreeSet::from_iter(readers.map(|&(number, _)| number));
        let clauses = readers.into_iter().map(|number| &self.clauses.all[number]);
        let links = read.iter().filter_map(|it| self.links.get(it)).flatten();
        let mut roots = Vec::new();
        for clause in links.chain(clauses) {
            roots.extend(Goal::roots(clause, generator, shapes, budget)?);
        }
        Ok(roots)
    }

    fn name(&mut self, generator: usize, star: Star) -> Atom {
        let terms = star.shared.clone();
        let predicate = *self.names[generator].entry(star).or_insert_with(|| {
            self.next_name += 1;
            Predicate(self.next_name - 1)
        });
        Atom { predicate, terms }
    }
}

fn repeats(star: &Star, origin: GoalOrigin, unfolded: &[Unfolded]) -> usize {
    let parent = |origin: GoalOrigin| match origin {
        GoalOrigin::Parent(number) => Some(&unfolded[number]),
        GoalOrigin::Clause | GoalOrigin::Name => None,
    };
    let line = std::iter::successors(parent(origin), |it| parent(it.origin));
    line.filter(|it| it.star.has_atoms_of(star)).count()
}
