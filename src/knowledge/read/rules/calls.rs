//! Finds the atoms of an `.rls` body that are named like a built-in function of Nemo.

use hashbrown::HashSet;

use super::reader::RuleReader;
use crate::formats::rules::ast::{At, Literal, Name};
use crate::formats::rules::{BuiltIn, Fault};
use crate::formats::syntax::Syntax;
use crate::knowledge::origin::{Call, Likelihood};
use crate::logic::{Atom, Predicate, Rule};

/// The bytes that a call takes, with the excerpt in its message.
const CALL_COST: usize = 512;

/// An atom of a body with the name of a built-in.
struct Namesake<'t> {
    written: At<&'t str>,
    built_in: BuiltIn,
    predicate: Predicate,
}

impl<'t> RuleReader<'t> {
    /// `rule` was made of this body.
    pub fn calls(&mut self, body: &[Literal<'t>], rule: &Rule) -> Result<Vec<Call>, Fault> {
        let namesakes = self.namesakes(body);
        if namesakes.is_empty() {
            return Ok(Vec::new());
        }
        let is_namesake = |atom: &Atom| {
            let mut tests = namesakes.iter().filter(|each| each.built_in.is_test);
            tests.any(|each| each.predicate == atom.predicate)
        };
        let others = rule.body.iter().filter(|atom| !is_namesake(atom));
        let bound: HashSet<usize> = others.flat_map(Atom::variables).collect();
        // A built-in gives no variable its value, so an atom that must do so is none.
        let only_filters = |predicate: Predicate| {
            let atoms = rule.read_atoms().filter(|atom| atom.predicate == predicate);
            let mut variables = atoms.flat_map(Atom::variables);
            variables.all(|variable| bound.contains(&variable))
        };

        let mut calls = Vec::new();
        for namesake in &namesakes {
            let At { offset, value } = namesake.written;
            let BuiltIn { name, is_test } = namesake.built_in;
            let (likelihood, message) =
                if value == name || is_test && only_filters(namesake.predicate) {
                    let message = format!(
                        "Nemo's built-in `{value}` is not supported; a predicate of that name \
                         needs facts, a rule, a table or <brackets>"
                    );
                    (Likelihood::Meant, message)
                } else {
                    let message = format!(
                        "nothing states or derives `{value}`, so this atom has no match; \
                         it is read as a predicate, and not as Nemo's built-in {name}"
                    );
                    (Likelihood::Possible, message)
                };
            self.memory.spend(CALL_COST, offset)?;
            calls.push(Call {
                predicate: namesake.predicate,
                likelihood,
                note: self.source.diagnose(offset, &message),
            });
        }
        Ok(calls)
    }

    /// A prefix or brackets make a name a predicate's in Nemo too.
    fn namesakes(&self, body: &[Literal<'t>]) -> Vec<Namesake<'t>> {
        if self.syntax != Syntax::Rls {
            return Vec::new();
        }
        let namesake = |literal: &Literal<'t>| {
            let (predicate, terms) = literal.atom()?;
            let Name::Plain(name) = predicate.value else {
                return None;
            };
            let built_in = BuiltIn::named(name)?;
            let iri = self.namespaces.under_base(name);
            Some(Namesake {
                written: predicate.clone().map(|_| name),
                built_in,
                predicate: self.kb.vocabulary.find_predicate(&iri, terms.len())?,
            })
        };
        body.iter().filter_map(namesake).collect()
    }
}
