//! What a knowledge base remembers of its ontologies, for the files that it reads after them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::formats::owl::{Dropped, Signature};
use crate::logic::Predicate;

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
    /// The canonical paths, and the ontology and version IRIs, of all that has been read.
    pub read_files: HashSet<PathBuf>,
    pub read_iris: HashSet<String>,
}

impl Library {
    /// Whether this file has been read as an ontology, by its own name or as an import.
    pub fn has_read(&self, file: &Path) -> bool {
        let read = &self.read_files;
        !read.is_empty() && file.canonicalize().is_ok_and(|file| read.contains(&file))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ontologies {
    /// The number of the scope in which their rules are shown, once one has been read.
    pub scope: Option<usize>,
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
}

impl Ontologies {
    /// Whether a term gets facts of this predicate merely for being in the input, or in a rule.
    pub fn gives_facts_of(&self, predicate: Predicate) -> bool {
        self.thing == Some(predicate) || self.tested_datatypes.contains(&predicate)
    }
}
