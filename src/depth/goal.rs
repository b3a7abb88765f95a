//! Makes each predicate and query that is asked for a predicate of one program.

use indexmap::IndexSet;

use super::program::Program;
use crate::knowledge::{BeyondPaper, KnowledgeBase, Subject};
use crate::logic::{Atom, Inputs, Predicate, Rank, Rule};

/// What a subject is in the program.
pub(super) enum Goal {
    Predicate(Predicate),
    /// The head of a rule for each branch of the query. Its atoms are one rank later than the matches.
    Query(Predicate),
    /// Its body equates two constants, or has an empty `VALUES`.
    NoMatch,
    /// Nothing can be said of it, for this reason.
    Refused(String),
}

impl Goal {
    /// Its predicate, and how many ranks of that are no rounds of the subject.
    pub fn in_program(&self) -> Option<(Predicate, Rank)> {
        match *self {
            Goal::Predicate(predicate) => Some((predicate, 0)),
            Goal::Query(predicate) => Some((predicate, 1)),
            Goal::NoMatch | Goal::Refused(_) => None,
        }
    }
}

/// With a goal for each subject.
pub(super) fn program(
    kb: &KnowledgeBase,
    subjects: &IndexSet<Subject>,
    inputs: Inputs,
    beyond_paper: &BeyondPaper,
) -> (Program, Vec<Goal>) {
    let mut rules = beyond_paper.usable_rules();
    let vocabulary = &kb.vocabulary;
    let mut arities: Vec<usize> = vocabulary
        .predicates()
        .map(|one| vocabulary.arity(one))
        .collect();

    let mut goals = Vec::new();
    for &subject in subjects {
        goals.push(match (beyond_paper.branches(subject), subject) {
            (Err(why), _) => Goal::Refused(why),
            (Ok(_), Subject::Predicate(predicate)) => Goal::Predicate(predicate),
            (Ok(branches), _) if branches.is_empty() => Goal::NoMatch,
            (Ok(branches), Subject::Query(_)) => {
                let predicate = Predicate(arities.len() as u32);
                arities.push(branches[0].answer.len());
                for branch in branches {
                    let terms = branch.answer;
                    rules.push(Rule::new(branch.atoms, vec![Atom { predicate, terms }]).0);
                }
                Goal::Query(predicate)
            }
        });
    }
    let asked = goals.iter().filter_map(Goal::in_program);
    let asked = Vec::from_iter(asked.map(|(predicate, _)| predicate));
    (
        Program::new(rules, kb.rule_count(), &arities, inputs, &asked),
        goals,
    )
}
