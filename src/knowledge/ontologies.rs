//! What a knowledge base remembers of its ontologies, for the files that it reads after them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

#[cfg(feature = "owl")]
use super::import_index::ImportIndex;
use super::origin::Origin;
#[cfg(feature = "owl")]
use crate::error::Diagnostic;
#[cfg(feature = "owl")]
use crate::formats::owl::{Axiom, Language};
use crate::formats::terms::signature::{Dropped, Signature};
use crate::formats::terms::words::{self, HELPER, NOTHING, OF_INDIVIDUAL, THING};
use crate::formats::terms::{Vocabulary, datatypes, scan, spelling};
use crate::logic::{Position, Predicate, Term};

/// How much of an ontology is applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub enum OwlProfile {
    /// All that each call can run.
    #[default]
    Full,
    /// Likewise, but no rule invents an individual, so every chase ends. What that leaves out, and any
    /// other axiom that has no rule, is skipped and not refused.
    Rl,
    /// Only the axioms that are plain existential rules. No names are merged, and literals are told
    /// apart by their spelling.
    Plain,
}

/// The axioms of one file that say more in a richer language than the plain rules that they have
/// got. Only a chase has them translated again, so no other call depends on them.
#[cfg(feature = "owl")]
#[derive(Clone, Debug)]
pub(crate) struct RicherAxioms {
    pub file: Arc<str>,
    /// These two are those of the file's first translation.
    pub mark: u64,
    pub nulls: HashMap<Arc<str>, Term>,
    /// That of their last translation.
    pub language: Language,
    pub axioms: Vec<RicherAxiom>,
}

#[cfg(feature = "owl")]
#[derive(Clone, Debug)]
pub(crate) struct RicherAxiom {
    pub axiom: Axiom,
    pub line: u64,
    /// On what its last translation has left out, with the digest.
    pub note: Option<(Diagnostic, u64)>,
    /// Whether a part of it may be left out.
    pub is_optional: bool,
}

/// Individuals of which no two may be merged.
#[derive(Clone, Debug)]
pub(crate) struct DifferentIndividuals {
    pub members: Vec<Term>,
    pub file: Arc<str>,
    pub line: u64,
}

/// What the values of a property are, if no rule makes things of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PropertyValues {
    Literals,
    LiteralsOrIndividuals,
}

/// How the terms at an argument of a predicate become things.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ThingBy {
    Rule,
    /// No rule can tell an individual from a literal, or know a predicate that only a graph has.
    /// So each individual there needs a fact.
    Fact,
    Nothing,
}

/// Where imports are found, and which have been read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Library {
    /// The files and folders that the user has named for imports.
    pub offered: Vec<PathBuf>,
    /// How many of them have given their declarations.
    pub declared: usize,
    /// For files that have been looked into, the IRIs of their ontologies.
    pub identities: HashMap<PathBuf, Vec<String>>,
    #[cfg(feature = "owl")]
    pub index: ImportIndex,
    /// The canonical paths, and the ontology and version IRIs, of all that has been read.
    pub read_files: IndexSet<PathBuf>,
    pub read_iris: IndexSet<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ontologies {
    /// The number of the scope in which their rules are shown, once one has been read.
    pub scope: Option<usize>,
    pub profile: OwlProfile,
    #[cfg(feature = "owl")]
    pub richer: Vec<RicherAxioms>,
    /// Empty until the axioms have been translated with equality.
    pub different: Vec<DifferentIndividuals>,
    /// Whether an axiom says more if two of its own literals are one value.
    #[cfg(feature = "owl")]
    pub has_twin_literals: bool,
    /// How many files have been translated.
    pub files: u64,
    pub library: Library,
    pub signature: Signature,
    /// Digests of their rules and constraints, so that none is added twice.
    pub rules: HashSet<u128>,
    /// With the file that has such triples.
    pub dropped: HashMap<(String, usize), (Dropped, Arc<str>)>,
    /// The words of RDFS and OWL that a body reads.
    pub read_words: HashSet<Predicate>,
    /// `owl:Thing`, if a body asks for it.
    pub thing: Option<Predicate>,
    /// The properties that have no rule from their values to `owl:Thing`.
    pub with_literals: HashMap<Predicate, PropertyValues>,
    /// How many of the predicates, and of the individuals, have been made an `owl:Thing`.
    pub things: (usize, usize),
    /// The datatypes that a body asks about. Each literal in the input is a fact of those that
    /// hold it.
    pub tested_datatypes: Vec<Predicate>,
    pub ranges: Vec<DatatypeRange>,
}

impl Ontologies {
    /// Whether two spellings of a value mean the same.
    pub fn equate_literals(&self) -> bool {
        self.scope.is_some() && self.profile != OwlProfile::Plain
    }

    /// Whether this file has been read as an ontology, by its own name or as an import.
    pub(super) fn has_read(&self, file: &Path) -> bool {
        let read = &self.library.read_files;
        !read.is_empty() && file.canonicalize().is_ok_and(|file| read.contains(&file))
    }

    /// Whether a statement is from an ontology, and so was written with a tool and not by hand.
    pub fn have_stated(&self, origin: &Origin) -> bool {
        self.scope == Some(origin.scope)
    }

    /// Whether only the translation of an ontology has this predicate, so that no table will.
    pub fn is_made_by_translation(&self, iri: &str) -> bool {
        let is_built_in = || [THING, NOTHING].contains(&iri) || self.signature.is_datatype(iri);
        iri.starts_with(HELPER) || self.scope.is_some() && is_built_in()
    }

    /// For any predicate, also one that only the data has.
    pub fn thing_by(
        &self,
        vocabulary: &Vocabulary,
        iri: &str,
        arity: usize,
        argument: usize,
    ) -> ThingBy {
        if self.thing.is_none() || arity > 2 {
            return ThingBy::Nothing;
        }
        let word = words::of_iri(iri);
        match word.as_deref() {
            Some("owl:Thing") => return ThingBy::Rule,
            Some("owl:NamedIndividual" | "owl:sameAs" | "owl:differentFrom") => {
                return ThingBy::Fact;
            }
            _ if self.has_no_things(iri, arity) => return ThingBy::Nothing,
            _ => {}
        }
        let known = vocabulary.find_predicate(iri, arity);
        let Some(predicate) = known.filter(|known| known.index() < self.things.0) else {
            let is_of_data = word.is_none() && !self.signature.only_annotates(iri);
            return if is_of_data && scan::has_scheme(iri) {
                ThingBy::Fact
            } else {
                ThingBy::Nothing
            };
        };
        match (argument, self.with_literals.get(&predicate)) {
            (1, Some(PropertyValues::Literals)) => ThingBy::Nothing,
            (1, Some(PropertyValues::LiteralsOrIndividuals)) => ThingBy::Fact,
            _ => ThingBy::Rule,
        }
    }

    /// OWL's own words, datatypes, and the classes that stand for expressions.
    pub(super) fn has_no_things(&self, iri: &str, arity: usize) -> bool {
        iri.starts_with(datatypes::OWL)
            || iri.starts_with(HELPER) && !iri.starts_with(OF_INDIVIDUAL)
            || arity == 1 && self.signature.is_datatype(iri)
    }

    /// The unary facts that loading would add to a fact with this predicate and these keys, each as
    /// its class and the key of its member.
    pub fn implied_by<'k>(
        &self,
        vocabulary: &'k Vocabulary,
        name: &str,
        keys: &'k [String],
    ) -> Vec<(&'k str, &'k str)> {
        let mut implied = Vec::new();
        for (argument, key) in keys.iter().enumerate() {
            if self.thing_by(vocabulary, name, keys.len(), argument) == ThingBy::Fact
                && spelling::is_individual(key)
            {
                implied.push((THING, &**key));
            }
            for &datatype in &self.tested_datatypes {
                let datatype = vocabulary.name(datatype);
                if datatypes::holds(datatype, key) == Some(true) {
                    implied.push((datatype, key));
                }
            }
        }
        implied
    }

    /// Whether a term gets facts of this predicate merely for being in the input, or in a rule.
    pub fn gives_facts_of(&self, predicate: Predicate) -> bool {
        self.thing == Some(predicate) || self.tested_datatypes.contains(&predicate)
    }
}

/// A datatype whose values kbound knows, and into which rules may force a literal.
#[derive(Clone, Debug)]
pub(crate) struct DatatypeRange {
    pub datatype: Predicate,
    /// Where such a literal comes from.
    pub sources: IndexSet<Position>,
    /// The literals of the files that do not fit. Only these have a constraint.
    pub misfits: BTreeSet<Term>,
}
