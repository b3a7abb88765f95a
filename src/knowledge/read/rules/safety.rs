//! Checks that negation, comparisons and equalities speak only of variables that get a value.
//!
//! As in Nemo, a variable that only one negated atom has is *local* to it, and so are its
//! comparisons: `not age(X, A), A > 17` says that X has no age over 17.

use hashbrown::{HashMap, HashSet};

use super::atoms::Conjunction;
use super::reader::RuleReader;
use crate::formats::rules::Fault;
use crate::formats::size_limits::MAX_BODY;
use crate::knowledge::origin::is_wildcard;
use crate::logic::{Atom, Extensions, Negation, Term};

impl RuleReader<'_> {
    /// The body's equalities must have been resolved. `offset` is the statement's.
    pub fn extensions(
        &self,
        offset: usize,
        body: &Conjunction,
        head: &Conjunction,
    ) -> Result<Extensions, Fault> {
        if body.negated.is_empty() && body.comparisons.is_empty() && head.equalities.is_empty() {
            return Ok(Extensions::default());
        }
        if body.comparisons.len().max(head.equalities.len()) > MAX_BODY {
            let message = format!("a rule may have at most {MAX_BODY} comparisons or equalities");
            return Err(Fault::wrong(offset, message));
        }
        sort_out(body, head).map_err(|Unsafe { variable, cause }| {
            let name = self.variable_name(variable);
            let name = if is_wildcard(name) { "_" } else { name };
            Fault::wrong(offset, format!("the variable `{name}` is unsafe: {cause}"))
        })
    }
}

struct Unsafe {
    variable: usize,
    cause: &'static str,
}

fn sort_out(body: &Conjunction, head: &Conjunction) -> Result<Extensions, Unsafe> {
    let bound: HashSet<usize> = body.atoms.iter().flat_map(Atom::variables).collect();
    let unbound = |terms: [Term; 2]| {
        let mut variables = terms.into_iter().filter_map(Term::as_variable);
        variables.find(|variable| !bound.contains(variable))
    };
    let owners = owners_of_local_variables(&body.negated, &bound)?;

    let mut in_head = head.atoms.iter().flat_map(Atom::variables);
    if let Some(variable) = in_head.find(|variable| owners.contains_key(variable)) {
        let cause = "the head has it, but no positive atom of the body";
        return Err(Unsafe { variable, cause });
    }
    let mut equated = head.equalities.iter().map(|equality| equality.terms());
    if let Some(variable) = equated.find_map(unbound) {
        let cause = "it is equated, but in no positive atom of the body";
        return Err(Unsafe { variable, cause });
    }

    let negation = |atom: &Atom| Negation {
        atom: atom.clone(),
        comparisons: Vec::new(),
    };
    let mut extensions = Extensions {
        comparisons: Vec::new(),
        negations: body.negated.iter().map(negation).collect(),
        equalities: head.equalities.clone(),
        ..Extensions::default()
    };
    for &comparison in &body.comparisons {
        let Some(variable) = unbound(comparison.terms()) else {
            extensions.comparisons.push(comparison);
            continue;
        };
        let Some(&owner) = owners.get(&variable) else {
            let cause = "it is compared, but in no atom of the body";
            return Err(Unsafe { variable, cause });
        };
        let negation = &mut extensions.negations[owner];
        let is_outside = |term: &Term| term.is_variable() && !negation.atom.terms.contains(term);
        if comparison.terms().iter().any(is_outside) {
            let cause = "only a negated atom has it, and it is compared with a variable from outside that atom";
            return Err(Unsafe { variable, cause });
        }
        negation.comparisons.push(comparison);
    }
    Ok(extensions)
}

/// For each local variable, the number of its negated atom.
fn owners_of_local_variables(
    negated: &[Atom],
    bound: &HashSet<usize>,
) -> Result<HashMap<usize, usize>, Unsafe> {
    let mut owners = HashMap::new();
    for (number, atom) in negated.iter().enumerate() {
        for variable in atom.variables() {
            if !bound.contains(&variable) && *owners.entry(variable).or_insert(number) != number {
                let cause = "it is in two negated atoms, and in no positive one";
                return Err(Unsafe { variable, cause });
            }
        }
    }
    Ok(owners)
}
