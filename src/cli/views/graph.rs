//! The chase graph of a witness or an explanation: what the drawings show.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use kbound::{Explanation, Fact, KnowledgeBase, Merge, Proof, Rank, Step, Witness};

/// A step, with the atoms that it reads and writes.
pub struct StepAtoms<'s> {
    pub step: &'s Step,
    pub support: Vec<Fact>,
    pub output: Vec<Fact>,
}

/// Leaves out the steps that fit no rule.
pub fn triggers<'s>(kb: &KnowledgeBase, steps: &'s [Step]) -> impl Iterator<Item = StepAtoms<'s>> {
    steps.iter().filter_map(|step| {
        let (support, output) = step.atoms(kb)?;
        Some(StepAtoms {
            step,
            support,
            output,
        })
    })
}

#[derive(Default)]
pub struct AtomNode<'s> {
    pub rank: Rank,
    /// The trigger that produces the atom, and its support. A fact has neither.
    pub step: Option<&'s Step>,
    pub parents: Vec<usize>,
}

/// A node's number is its place in the map. Parents come before their children.
pub type ChaseGraph<'s> = IndexMap<Fact, AtomNode<'s>>;

/// Of a trigger's output, only what leads to the `goals` is kept.
pub fn ancestors<'s>(
    kb: &KnowledgeBase,
    facts: &[Fact],
    steps: &'s [Step],
    goals: &[Fact],
) -> ChaseGraph<'s> {
    build(facts, &triggers(kb, steps).collect::<Vec<_>>(), goals)
}

/// What leads to its deepest atom.
pub fn of_witness<'s>(kb: &KnowledgeBase, witness: &'s Witness) -> ChaseGraph<'s> {
    let goal = witness.deepest(kb);
    ancestors(kb, &witness.facts, &witness.steps, goal.as_slice())
}

/// What leads to an answer. A query has no `goal`, so all that its steps end in is kept.
pub fn of_answer<'s>(
    kb: &KnowledgeBase,
    facts: &[Fact],
    steps: &'s [Step],
    goal: Option<&Fact>,
) -> ChaseGraph<'s> {
    let triggers: Vec<StepAtoms> = triggers(kb, steps).collect();
    let used: HashSet<&Fact> = triggers
        .iter()
        .flat_map(|trigger| &trigger.support)
        .collect();
    let is_end = |trigger: &&StepAtoms| !trigger.output.iter().any(|atom| used.contains(atom));
    let ends = triggers
        .iter()
        .filter(is_end)
        .flat_map(|trigger| &trigger.output);
    let goals = goal.map_or_else(|| ends.cloned().collect(), |goal| vec![goal.clone()]);
    build(facts, &triggers, &goals)
}

/// `None` for the answer of a query.
pub fn atom_of_answer(predicate: Option<&str>, answer: &[String]) -> Option<Fact> {
    Some(Fact::new(predicate?, answer.iter().cloned()))
}

/// The seed of the first round, in the terms of the stem.
pub fn first_seed(proof: &Proof) -> Vec<Fact> {
    let pairs = proof.stem.iter().flat_map(|stem| &stem.next);
    let images: HashMap<&String, &String> = pairs.map(|(term, image)| (term, image)).collect();
    let image = |term: &String| images.get(term).copied().unwrap_or(term).clone();
    let copy = |atom: &Fact| Fact::new(atom.predicate(), atom.terms().iter().map(image));
    proof.seed.iter().map(copy).collect()
}

/// Its atoms have the terms that they are left with after all its merges.
pub fn of_explanation<'s>(kb: &KnowledgeBase, why: &'s Explanation) -> ChaseGraph<'s> {
    let renaming = Renaming::of(kb, why);
    let mut triggers: Vec<StepAtoms> = triggers(kb, &why.steps).collect();
    for trigger in &mut triggers {
        trigger.support = renaming.atoms(&trigger.support);
        trigger.output = renaming.atoms(&trigger.output);
    }
    let supports = why.merges.iter().flat_map(|merge| &merge.support);
    let clashing = why
        .chase
        .violations
        .iter()
        .flat_map(|violation| &violation.facts);
    let goals = renaming.atoms(why.fact.iter().chain(supports).chain(clashing));
    build(&renaming.atoms(&why.facts), &triggers, &goals)
}

/// From the atoms that an explanation names to those that are drawn.
#[derive(Default)]
pub struct Renaming<'m> {
    /// From each term that gives way to the one that is left in the end.
    last_names: HashMap<&'m str, &'m str>,
    /// A rule may spell a value in another way than the atom that it matches.
    spellings: HashMap<Fact, Fact>,
}

impl<'m> Renaming<'m> {
    pub fn of(kb: &KnowledgeBase, why: &'m Explanation) -> Self {
        let mut last_names = HashMap::new();
        for merge in why.merges.iter().rev() {
            let kept = &*merge.kept;
            let last = last_names.get(kept).copied().unwrap_or(kept);
            last_names.extend(merge.terms.iter().map(|term| (&**term, last)));
        }
        let mut renaming = Renaming {
            last_names,
            spellings: HashMap::new(),
        };

        let given = renaming.atoms(why.facts.iter().chain(&why.fact));
        let mut drawn = HashMap::<Fact, Fact>::from_iter(
            given.iter().map(|atom| (kb.by_value(atom), atom.clone())),
        );
        let given = HashSet::<Fact>::from_iter(given);
        let of_rules = triggers(kb, &why.steps).flat_map(|it| [it.support, it.output].concat());
        let of_merges = why.merges.iter().flat_map(|merge| &merge.support);
        let violating = why.chase.violations.iter().flat_map(|it| &it.facts);
        let named = renaming.atoms(
            Vec::from_iter(of_rules)
                .iter()
                .chain(of_merges)
                .chain(violating),
        );
        for atom in named.into_iter().filter(|atom| !given.contains(atom)) {
            let first = drawn
                .entry(kb.by_value(&atom))
                .or_insert_with(|| atom.clone());
            if *first != atom {
                renaming.spellings.insert(atom, first.clone());
            }
        }
        renaming
    }

    pub fn atoms<'f>(&self, atoms: impl IntoIterator<Item = &'f Fact>) -> Vec<Fact> {
        let renamed = |atom: &Fact| {
            let terms = atom.terms().iter();
            let terms = terms.map(|term| self.last_names.get(&**term).copied().unwrap_or(term));
            let atom = Fact::new(atom.predicate(), terms);
            self.spellings.get(&atom).cloned().unwrap_or(atom)
        };
        atoms.into_iter().map(renamed).collect()
    }
}

/// Such as "_:n1 becomes a".
pub fn outcome(kb: &KnowledgeBase, merge: &Merge) -> String {
    if !merge.terms.iter().any(|term| term.starts_with("_:")) {
        let [left, right] = merge.terms.each_ref().map(|term| kb.abbreviate(term));
        return format!("{left} is {right}");
    }
    let kept = kb.abbreviate(&merge.kept);
    let gone = merge.terms.iter().filter(|&term| *term != merge.kept);
    match &gone.map(|term| kb.abbreviate(term)).collect::<Vec<_>>()[..] {
        [only] => format!("{only} becomes {kept}"),
        both => format!("{} become {kept}", both.join(" and ")),
    }
}

fn build<'s>(facts: &[Fact], triggers: &[StepAtoms<'s>], goals: &[Fact]) -> ChaseGraph<'s> {
    let supports = triggers.iter().flat_map(|trigger| &trigger.support);
    let used: HashSet<&Fact> = supports.chain(goals).collect();

    let mut graph = ChaseGraph::new();
    for fact in facts {
        graph.insert(fact.clone(), AtomNode::default());
    }
    for StepAtoms {
        step,
        support,
        output,
    } in triggers
    {
        let mut parents: Vec<usize> = support
            .iter()
            .filter_map(|atom| graph.get_index_of(atom))
            .collect();
        parents.sort_unstable();
        parents.dedup();
        for atom in output.iter().filter(|atom| used.contains(atom)) {
            graph.entry(atom.clone()).or_insert_with(|| AtomNode {
                rank: step.rank,
                step: Some(step),
                parents: parents.clone(),
            });
        }
    }
    graph
}

/// The nodes of each rank.
pub fn layers(graph: &ChaseGraph) -> Vec<Vec<usize>> {
    let mut layers = Vec::new();
    for (number, node) in graph.values().enumerate() {
        let rank = node.rank as usize;
        if layers.len() <= rank {
            layers.resize(rank + 1, Vec::new());
        }
        layers[rank].push(number);
    }
    layers
}
