//! Adds the axioms of one file as plain rules, and skips or refuses what those leave out.

use std::cell::{OnceCell, RefCell};

use hashbrown::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::statements::{ClauseAdder, name_in_protege, show_axiom};
use crate::error::Diagnostic;
use crate::formats::owl::{
    Axiom, Axioms, ClassExpression, Language, Manchester, Omission, OnLine, OwlTerm, Target,
    translate,
};
use crate::formats::terms::labels::shortened;
use crate::formats::terms::signature::{Entity, Signature};
use crate::formats::terms::spelling;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::ontologies::{OwlProfile, RicherAxiom, RicherAxioms};
use crate::knowledge::remarks::SkippedStatements;
use crate::wording::count;

/// The characters of an axiom that the note about leaving it out shows.
const MAX_SHOWN: usize = 400;

/// An axiom or an import that is left out, whole or in part.
pub(super) struct Omitted {
    pub note: Diagnostic,
    pub digest: u64,
    /// If not, it is refused.
    pub is_optional: bool,
}

/// What the clauses that were added for an axiom lack.
#[derive(Default)]
pub(super) struct Shortfall {
    pub omission: Option<Omission>,
    counts_on_unique_names: bool,
    counts_on_spellings: bool,
    has_clauses: bool,
}

pub(super) fn add_axioms(
    kb: &mut KnowledgeBase,
    file: &str,
    mark: u64,
    axioms: &Axioms,
    omitted: &mut Vec<Omitted>,
) -> Result<(), Diagnostic> {
    warn_of_switched_off(kb, file, axioms);
    let mut adder = ClauseAdder::new(kb, file.into(), 1);
    adder.mark = mark;
    // Such a one is known only by what is wrong with it, so one more must change their digest.
    let mut unreadable = HashMap::<&Axiom, u64>::new();
    for OnLine { value: axiom, .. } in axioms {
        if matches!(axiom, Axiom::Unreadable(_)) {
            *unreadable.entry(axiom).or_default() += 1;
        }
    }
    let mut seen = HashSet::new();
    let mut richer = Vec::new();
    for OnLine { value: axiom, line } in axioms {
        if axiom.is_switched_off() || !seen.insert(axiom) {
            continue;
        }
        adder.line = *line;
        declare_by_use(&mut adder.kb.ontologies.signature, axiom);
        let shortfall = add_axiom(axiom, Language::Plain, &mut adder)?;
        adder.kb.ontologies.has_twin_literals |= shortfall.counts_on_spellings;
        if shortfall.omission.is_none()
            && !shortfall.counts_on_unique_names
            && !shortfall.counts_on_spellings
        {
            continue;
        }
        let alike = unreadable.get(axiom).copied().unwrap_or(0);
        let note = note(axiom, &shortfall, &mut adder);
        let note = note.map(|(note, digest)| (note, digest.wrapping_add(alike)));
        let is_rl = adder.kb.ontologies.profile == OwlProfile::Rl;
        let omission_in = |language| omission(axiom, target(adder.kb, language));
        let is_optional = adder.kb.skip_unsupported
            || is_rl && omission_in(Language::Equality).is_some_and(Omission::is_for_its_form);
        // Whether it is refused then depends on the call.
        let richest = richest_language(adder.kb);
        let can_wait = richest > Language::Plain && (is_optional || omission_in(richest).is_none());
        if let Some((note, digest)) = note.clone().filter(|_| is_optional || !can_wait) {
            omitted.push(Omitted {
                note,
                digest,
                is_optional,
            });
        }
        if can_wait && shortfall.omission.is_none_or(Omission::is_for_its_form) {
            let (axiom, line) = (axiom.clone(), *line);
            richer.push(RicherAxiom {
                axiom,
                line,
                note,
                is_optional,
            });
        }
    }
    if !richer.is_empty() {
        adder.kb.ontologies.richer.push(RicherAxioms {
            file: file.into(),
            mark,
            nulls: adder.nulls,
            language: Language::Plain,
            axioms: richer,
        });
    }
    Ok(())
}

/// The most that a chase of this knowledge base may come to run.
pub(super) fn richest_language(kb: &KnowledgeBase) -> Language {
    if kb.ontologies.profile == OwlProfile::Plain || kb.allowed.conflicts {
        Language::Plain
    } else if !kb.allowed.conditions {
        language_of_the_paper(kb)
    } else if kb.allowed.equalities {
        Language::Equality
    } else {
        Language::Comparisons
    }
}

/// For a chase that runs no conditions. Few ontologies need translating again for it.
pub(super) fn language_of_the_paper(kb: &KnowledgeBase) -> Language {
    match kb.ontologies.has_twin_literals && kb.ontologies.equate_literals() {
        true => Language::Values,
        false => Language::Plain,
    }
}

fn target(kb: &KnowledgeBase, language: Language) -> Target {
    Target {
        language,
        is_datalog: kb.ontologies.profile == OwlProfile::Rl,
    }
}

fn omission(axiom: &Axiom, target: Target) -> Option<Omission> {
    axiom
        .pairs()
        .find_map(|pair| translate(&pair, 0, target).omitted)
}

pub(super) fn add_axiom(
    axiom: &Axiom,
    language: Language,
    adder: &mut ClauseAdder,
) -> Result<Shortfall, Diagnostic> {
    let mut shortfall = Shortfall::default();
    for pair in axiom.pairs() {
        let translation = translate(&pair, adder.mark, target(adder.kb, language));
        shortfall.omission = shortfall.omission.or(translation.omitted);
        shortfall.counts_on_unique_names |= translation.counts_on_unique_names;
        shortfall.counts_on_spellings |= translation.counts_on_spellings;
        shortfall.has_clauses |= !translation.clauses.is_empty();
        for (helper, meaning) in &translation.helpers {
            let names = &mut adder.kb.names;
            let label = Manchester(&|iri| name_in_protege(names, iri)).class(meaning);
            names.labels.insert(helper, &label);
        }
        let label = OnceCell::new();
        for clause in &translation.clauses {
            adder.add(clause, |names| {
                label.get_or_init(|| show_axiom(names, &pair))
            })?;
        }
    }
    match (axiom, language) {
        (Axiom::DifferentIndividuals(all), Language::Equality) => adder.add_different(all)?,
        (_, Language::Plain) if let Some((members, arity)) = axiom.disjoint_group() => {
            adder.add_group(&members, arity);
        }
        _ => {}
    }
    Ok(shortfall)
}

/// On what is left out of the axiom at the adder's line, if anything is, with the axiom's digest.
pub(super) fn note(
    axiom: &Axiom,
    shortfall: &Shortfall,
    adder: &mut ClauseAdder,
) -> Option<(Diagnostic, u64)> {
    let kind = shortfall.omission?.kind();
    let extent = if shortfall.has_clauses {
        ", in a part of"
    } else {
        ""
    };
    let shown = show_axiom(&adder.kb.names, axiom);
    let message = format!("{kind}{extent}: {}", shortened(&shown, MAX_SHOWN));
    let digest = note_in_full(&mut adder.kb.remarks.skipped, axiom);
    Some((adder.error(&message).of_kind(kind), digest))
}

pub(super) fn skip_or_refuse(
    kb: &mut KnowledgeBase,
    omitted: Vec<Omitted>,
) -> Result<(), Diagnostic> {
    let required = omitted.iter().filter(|it| !it.is_optional);
    if let Some(refusal) = refusal(required.map(|it| &it.note)) {
        return Err(refusal);
    }
    for Omitted { note, digest, .. } in omitted {
        kb.remarks.skipped.push(note, digest);
    }
    Ok(())
}

/// Until a chase has translated them again, the axioms that have had to wait are refused.
pub(super) fn note_untranslated(kb: &mut KnowledgeBase) {
    let axioms = kb.ontologies.richer.iter().flat_map(|it| &it.axioms);
    let notes = axioms.filter(|it| !it.is_optional).flat_map(|it| &it.note);
    kb.statements.untranslated = refusal(notes.map(|(note, _)| note));
}

/// Stands at the first of them, and counts all by kind.
fn refusal<'n>(notes: impl Iterator<Item = &'n Diagnostic>) -> Option<Diagnostic> {
    let notes = Vec::from_iter(notes.cloned());
    let first = notes.first()?;
    let mut message = format!(
        "{} cannot be translated to existential rules; --skip-unsupported leaves out what cannot, \
         and answers for the remaining axioms:\n{}",
        count(notes.len(), "axiom"),
        Diagnostic::by_kind(&notes).trim_end()
    );
    let equalities = [
        Omission::Functional,
        Omission::InverseFunctional,
        Omission::Key,
        Omission::SameAs,
    ];
    let is_equality = |note: &Diagnostic| {
        equalities
            .iter()
            .any(|it| note.message.starts_with(it.kind()))
    };
    if notes.iter().any(is_equality) {
        message += "\nOnly `chase` and `explain` run equality: for bf-r, and without negation, --until-answered or --profile plain.";
    }
    Some(Diagnostic::at_line(
        &first.file,
        first.line.unwrap_or(1),
        message,
    ))
}

/// Protégé's own rule engine leaves such rules out, but a reasoner applies them.
fn warn_of_switched_off(kb: &mut KnowledgeBase, file: &str, axioms: &Axioms) {
    let mut rules = axioms.iter().filter(|axiom| axiom.value.is_switched_off());
    let Some(first) = rules.next() else {
        return;
    };
    let others = rules.map(|rule| &rule.value);
    let others: HashSet<&Axiom> = others.filter(|&rule| *rule != first.value).collect();
    let which = match others.len() {
        0 => "a SWRL rule is".to_owned(),
        more => format!("{} SWRL rules are", more + 1),
    };
    let shown = show_axiom(&kb.names, &first.value);
    let message = format!(
        "{which} switched off by isRuleEnabled, and so left out: {}{}",
        shortened(&shown, MAX_SHOWN),
        if others.is_empty() { "" } else { ", and more" }
    );
    kb.remarks
        .warnings
        .push(Diagnostic::at_line(file, first.line, message));
}

/// Notes the names in an axiom, and returns a digest that no syntax, prefix or label changes.
fn note_in_full(skipped: &mut SkippedStatements, axiom: &Axiom) -> u64 {
    let skipped = RefCell::new(skipped);
    let in_full = |iri: &str| {
        skipped.borrow_mut().add_name(iri);
        format!("<{iri}>")
    };
    xxh3_64(Manchester(&in_full).axiom(axiom).as_bytes())
}

/// What `owl:Thing` must know, though the ontology may not declare it.
fn declare_by_use(signature: &mut Signature, axiom: &Axiom) {
    let individuals = match axiom {
        Axiom::ClassAssertion(_, member) => std::slice::from_ref(member),
        Axiom::DifferentIndividuals(all) | Axiom::SameIndividual(all) => all,
        Axiom::Range(property, ClassExpression::Named(range)) if signature.is_datatype(range) => {
            return signature.declare(Entity::DataProperty, &property.iri);
        }
        _ => return,
    };
    for term in individuals {
        if let OwlTerm::Constant(key) = term {
            signature.declare(Entity::Individual, &spelling::name_of_dlgp(key));
        }
    }
}
