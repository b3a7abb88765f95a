//! Finds the atoms along which a loop gains rank.

use hashbrown::{HashMap, HashSet};

use crate::evidence::Loop;
use crate::logic::{Atom, RuleSet};

/// A path from an atom of the seed to its copy, each atom produced from the one before.
pub(super) fn chain(rules: &RuleSet, pattern: &Loop) -> Option<Vec<Atom>> {
    let mut starts = pattern.seed.iter();
    starts.find_map(|start| longest_from(rules, pattern, start))
}

fn longest_from(rules: &RuleSet, pattern: &Loop, start: &Atom) -> Option<Vec<Atom>> {
    let mut there: HashSet<Atom> = pattern.seed.iter().chain(&pattern.facts).cloned().collect();
    // For each descendant of `start`, its distance and the atom before it.
    let mut paths: HashMap<Atom, (usize, Option<Atom>)> = HashMap::new();
    paths.insert(start.clone(), (0, None));
    for step in &pattern.steps {
        let on_path = |atom: Atom| Some((paths.get(&atom)?.0 + 1, Some(atom)));
        let longest = step.support(rules).filter_map(on_path).max();
        for atom in step.output(rules) {
            if there.insert(atom.clone())
                && let Some(path) = &longest
            {
                paths.insert(atom, path.clone());
            }
        }
    }
    let mut chain = vec![pattern.copy_of(start)];
    while let Some(before) = &paths.get(&chain[chain.len() - 1])?.1 {
        chain.push(before.clone());
    }
    chain.reverse();
    (chain.len() > 1).then_some(chain)
}
