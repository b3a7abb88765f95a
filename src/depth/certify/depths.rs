//! A certificate from what the ledger has kept.

use std::time::Duration;

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::draft::{Draft, after, entries, mark};
use crate::depth::goal::Goal;
use crate::depth::ledger::{Backing, KnownDepth, Ledger};
use crate::depth::program::Program;
use crate::depth::report::Depths;
use crate::evidence::Ground;
use crate::formats::terms::spelling;
use crate::knowledge::{KnowledgeBase, Subject};
use crate::logic::{Atom, Cq, Predicate, Term};
use crate::options::Options;
use crate::verify::{Claim, Member, MemberAtom, MemberTerm};

/// There is a subject and a goal for each entry. The search has taken `elapsed`.
pub(crate) fn certify_depths(
    kb: &KnowledgeBase,
    found: &mut Depths,
    (subjects, goals): (&IndexSet<Subject>, &[Goal]),
    (program, ledger): (&Program, &Ledger),
    options: &Options,
    elapsed: Duration,
) {
    let mut claims = Vec::new();
    let mut asked = HashSet::new();
    for ((depth, goal), subject) in found.depths.iter().zip(goals).zip(subjects) {
        let Some((upper, ground)) = depth.upper.zip(depth.ground) else {
            continue;
        };
        asked.extend(goal.in_program().map(|(predicate, _)| predicate));
        if subject.has_helpers(kb) {
            continue;
        }
        let mut claim = Claim {
            predicate: depth.predicate.clone(),
            arity: depth.arity,
            query: depth.query.clone(),
            statement: depth.statement.clone(),
            ..Claim::new(upper.into(), ground)
        };
        if let Some((predicate, _)) = goal.in_program() {
            back(&mut claim, &ledger[predicate], kb, program);
        }
        claims.push(claim);
    }
    let others = program
        .components
        .iter()
        .flatten()
        .filter(|&other| !asked.contains(other));
    let draft = Draft {
        claims,
        lemmas: others
            .filter_map(|&other| lemma(other, &ledger[other], kb, program))
            .collect(),
        heights: program.heights(),
    };

    let checked = draft.checked(kb, found.inputs.clone(), &after(options, elapsed));
    for (depth, subject) in found.depths.iter_mut().zip(subjects) {
        if let Some(ground) = depth.ground {
            let outcome = match subject.has_helpers(kb) {
                true => Err("a certificate has claims only for conjunctive queries.".to_owned()),
                false => checked.outcome(ground),
            };
            depth.certified = mark(&outcome, &mut depth.ground, &mut depth.reason);
        }
    }
    found.certificate = checked.certificate;
}

/// The checker finds the bounds by heights itself.
fn lemma(
    predicate: Predicate,
    known: &KnownDepth,
    kb: &KnowledgeBase,
    program: &Program,
) -> Option<Claim> {
    let (upper, ground) = known
        .upper
        .filter(|&(_, ground)| ground != Ground::Heights)?;
    let mut claim = Claim {
        predicate: Some(name(kb, predicate)),
        arity: Some(program.arity(predicate)),
        ..Claim::new(upper.into(), ground)
    };
    back(&mut claim, known, kb, program);
    Some(claim)
}

fn back(claim: &mut Claim, known: &KnownDepth, kb: &KnowledgeBase, program: &Program) {
    match &known.backing {
        Some(Backing::Cases(nodes)) => claim.cases.clone_from(nodes),
        Some(Backing::Summaries(origins)) => claim.summaries = entries(origins, program),
        Some(Backing::Union(union)) => {
            // The union of a query starts from its body, and not from the predicate that stands for it.
            let is_stated = |atom: &Atom| atom.predicate.index() < kb.vocabulary.predicates().len();
            let stated = union
                .iter()
                .filter(|member| member.atoms.iter().all(is_stated));
            claim.union = stated.map(|one| member(kb, one)).collect();
        }
        None => {}
    }
}

fn member(kb: &KnowledgeBase, query: &Cq) -> Member {
    let term = |&term: &Term| match kb.vocabulary.spelled(term) {
        Some(constant) => MemberTerm::Constant(constant),
        None => MemberTerm::Variable(term.index() as u64),
    };
    let atom = |atom: &Atom| MemberAtom {
        predicate: name(kb, atom.predicate),
        terms: atom.terms.iter().map(term).collect(),
    };
    Member {
        answer: query.answer.iter().map(term).collect(),
        atoms: query.atoms.iter().map(atom).collect(),
    }
}

fn name(kb: &KnowledgeBase, predicate: Predicate) -> String {
    spelling::dlgp_name(kb.vocabulary.name(predicate)).into()
}
