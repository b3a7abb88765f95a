//! Solves the equalities in the body of a rule.

use petgraph::unionfind::UnionFind;

use crate::logic::Term;

/// For each variable its image: the constant that it equals, or else the first variable that it
/// equals. `None` if two constants would have to be equal.
pub(super) fn solve(variables: usize, equalities: &[(Term, Term)]) -> Option<Vec<Term>> {
    if equalities.is_empty() {
        return Some((0..variables).map(Term::variable).collect());
    }
    let mut classes = UnionFind::<usize>::new(variables);
    let mut fixed = Vec::new();
    for &(left, right) in equalities {
        match (left.as_variable(), right.as_variable()) {
            (Some(left), Some(right)) => drop(classes.union(left, right)),
            (Some(variable), None) => fixed.push((variable, right)),
            (None, Some(variable)) => fixed.push((variable, left)),
            (None, None) if left == right => {}
            (None, None) => return None,
        }
    }
    let mut images = vec![None; variables];
    for (variable, constant) in fixed {
        if *images[classes.find(variable)].get_or_insert(constant) != constant {
            return None;
        }
    }
    let image = |variable| *images[classes.find(variable)].get_or_insert(Term::variable(variable));
    Some((0..variables).map(image).collect())
}
