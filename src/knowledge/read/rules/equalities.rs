//! Solves the equalities in the body of a rule.

use petgraph::unionfind::UnionFind;

use crate::logic::{Equality, Term};

/// For each variable its image: the constant that it equals, or else the first variable that it
/// equals. `None` if two constants would have to be equal.
pub(crate) fn solve(variables: usize, equalities: &[Equality]) -> Option<Vec<Term>> {
    if equalities.is_empty() {
        return Some((0..variables).map(Term::variable).collect());
    }
    let mut classes = UnionFind::<usize>::new(variables);
    let mut fixed = Vec::new();
    for &Equality { left, right } in equalities {
        match (left.as_variable(), right.as_variable()) {
            (Some(left), Some(right)) => {
                classes.union(left, right);
            }
            (Some(variable), None) => fixed.push((variable, right)),
            (None, Some(variable)) => fixed.push((variable, left)),
            (None, None) if left == right => {}
            (None, None) => return None,
        }
    }

    let mut image_of_class = vec![None; variables];
    for (variable, constant) in fixed {
        let image = image_of_class[classes.find(variable)].get_or_insert(constant);
        if *image != constant {
            return None;
        }
    }
    let mut images = Vec::with_capacity(variables);
    for variable in 0..variables {
        let image = image_of_class[classes.find(variable)].get_or_insert(Term::variable(variable));
        images.push(*image);
    }
    Some(images)
}
