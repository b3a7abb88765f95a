//! The rules that the loop gets where names can be merged.
//!
//! A compiled rule cannot change its constants. So each name in a rule becomes a variable, which a hidden
//! predicate binds. That has the name for its one atom, and a merge rewrites it like any other.

use indexmap::IndexSet;

use crate::data::{Input, names_individual};
use crate::dataflow::Block;
use crate::formats::terms::Vocabulary;
use crate::formats::terms::words::{OF_NAME, SAME_AS};
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Equality, Equating, Extensions, Predicate, Rule, RuleId, RuleSet, Term};

pub(crate) struct MergingRules {
    /// Those of the knowledge base, under their numbers. A last one may apply the atoms of `owl:sameAs`.
    pub rules: RuleSet,
    /// By rule, the number that each variable has in the knowledge base, or a greater one.
    old_numbers: Vec<Vec<usize>>,
    pub same_as: Predicate,
    is_same_as_new: bool,
    /// In the order of their predicates, which come after all others.
    names: IndexSet<Term>,
    first_of_names: usize,
}

impl MergingRules {
    /// `None` if nothing can merge two names. `surveyed` lacks the predicates that only graphs have.
    pub fn of(kb: &KnowledgeBase, surveyed: &Vocabulary, input: &Input) -> Option<MergingRules> {
        let given = &kb.statements.rules;
        let known = input.predicate(surveyed, SAME_AS, 2);
        let is_stated =
            known.is_some_and(|it| input.sizes[it.index()] > 0 || !given.writers(it).is_empty());
        let merges =
            |&(rule, _): &(RuleId, _)| given[rule].extensions.equating != Equating::UniqueNames;
        if !is_stated && !given.equalities().iter().any(merges) {
            return None;
        }
        let mut merging = MergingRules {
            rules: RuleSet::default(),
            old_numbers: Vec::new(),
            same_as: known.unwrap_or(Predicate(input.sizes.len() as u32)),
            is_same_as_new: known.is_none(),
            names: IndexSet::new(),
            first_of_names: input.sizes.len() + usize::from(known.is_none()),
        };
        for rule in given.as_slice() {
            merging.add(rule, kb);
        }
        if is_stated {
            merging.add(&rule_of_same_as(merging.same_as), kb);
        }
        Some(merging)
    }

    fn add(&mut self, rule: &Rule, kb: &KnowledgeBase) {
        let extensions = &rule.extensions;
        let compared = extensions.comparisons.iter().flat_map(|it| it.terms());
        let equated = extensions.equalities.iter().flat_map(|it| it.terms());
        let is_name = |term: &Term| {
            term.is_constant() && names_individual(kb.vocabulary.key(*term).as_bytes())
        };
        let names = IndexSet::<Term>::from_iter(
            rule.constants()
                .chain(compared)
                .chain(equated)
                .filter(is_name),
        );
        let opened = |term: Term| match names.get_index_of(&term) {
            Some(place) => Term::variable(rule.variables + place),
            None => term,
        };
        let mut body = Vec::from_iter(rule.body.iter().map(|atom| atom.map(opened)));
        for &name in &names {
            body.push(Atom {
                predicate: Predicate((self.first_of_names + self.names.insert_full(name).0) as u32),
                terms: [opened(name)].into_iter().collect(),
            });
        }
        let head = rule.head.iter().map(|atom| atom.map(opened)).collect();
        let (rule, old_numbers) = Rule::extended(body, head, &extensions.map(opened));
        self.rules.push(rule);
        self.old_numbers.push(old_numbers);
    }

    /// Adds the new predicates. One worker must add their atoms.
    pub fn extend(&self, input: &mut Input, with_atoms: bool) {
        if self.is_same_as_new {
            input.added_predicates.push((SAME_AS.to_owned(), 2));
            input.sizes.push(0);
        }
        for (place, &name) in self.names.iter().enumerate() {
            let predicate = Predicate(input.sizes.len() as u32);
            input
                .added_predicates
                .push((format!("{OF_NAME}{place}"), 1));
            input.sizes.push(1);
            if with_atoms {
                input
                    .blocks
                    .push(Block::single(predicate, vec![input.symbols.id(name)]));
            }
        }
    }

    /// The atoms that no count is to have. All have rank 0.
    pub fn hidden_atoms(&self) -> u64 {
        self.names.len() as u64
    }

    /// From the images of a rule's variables here to those of the knowledge base's rule, and then its names.
    pub fn in_given_order<T>(&self, rule: RuleId, images: Vec<T>) -> Vec<T> {
        let mut numbered = Vec::from_iter(self.old_numbers[rule.index()].iter().zip(images));
        numbered.sort_by_key(|&(number, _)| number);
        numbered.into_iter().map(|(_, image)| image).collect()
    }
}

fn rule_of_same_as(same_as: Predicate) -> Rule {
    let [left, right] = [0, 1].map(Term::variable);
    let stated = Atom {
        predicate: same_as,
        terms: [left, right].into_iter().collect(),
    };
    let extensions = Extensions {
        equalities: vec![Equality { left, right }],
        equating: Equating::Individuals,
        ..Extensions::default()
    };
    Rule::extended(vec![stated], Vec::new(), &extensions).0
}
