//! Translates again, for a chase, the axioms that need comparisons or equality.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::axioms::{add_axiom, language_of_the_paper, note, note_untranslated, richest_language};
use super::load::define_built_ins;
use super::statements::{ClauseAdder, add_implied};
use crate::error::Diagnostic;
use crate::formats::owl::{
    Argument, Axiom, Characteristic, HornAtom, HornClause, Language, Property,
};
use crate::formats::terms::words::{SAME_AS, THING};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::ontologies::RicherAxioms;
use crate::knowledge::origin::Origin;
use crate::limits::with_deep_stack;
use crate::logic::{Rule, Variant};

/// The new rules come after all others. It is the same knowledge base if it has them already.
pub(crate) fn translate_again(
    mut kb: Cow<'_, KnowledgeBase>,
    variant: Variant,
) -> Result<Cow<'_, KnowledgeBase>, Diagnostic> {
    let language = if kb.merges_names(variant) {
        Language::Equality
    } else if variant.is_sequential() {
        language_of_the_paper(&kb)
    } else {
        richest_language(&kb).min(Language::Comparisons)
    };
    let reader = reader_of_same_as(&kb).filter(|_| language == Language::Equality);
    if reader.is_none()
        && kb
            .ontologies
            .richer
            .iter()
            .all(|it| it.language >= language)
    {
        return Ok(kb);
    }
    let richer = kb.to_mut();
    let mut files = std::mem::take(&mut richer.ontologies.richer);
    for file in files.iter().filter(|it| it.language < language) {
        forget_notes(richer, file);
    }
    for file in files.iter_mut().filter(|it| it.language < language) {
        with_deep_stack(|| add_file(richer, file, language))?;
    }
    richer.ontologies.richer = files;
    if let Some(origin) = reader {
        add_implied(richer, &origin, &[reflexivity()])?;
    }
    note_untranslated(richer);
    define_built_ins(richer)?;
    Ok(kb)
}

fn forget_notes(kb: &mut KnowledgeBase, file: &RicherAxioms) {
    let notes = file.axioms.iter().flat_map(|it| &it.note);
    let outdated = HashSet::<_>::from_iter(notes.map(|(note, _)| (note.line, &note.message)));
    kb.remarks
        .skipped
        .retain(|note| *note.file != *file.file || !outdated.contains(&(note.line, &note.message)));
}

fn add_file(
    kb: &mut KnowledgeBase,
    file: &mut RicherAxioms,
    language: Language,
) -> Result<(), Diagnostic> {
    let mut adder = ClauseAdder::new(kb, file.file.clone(), 1);
    adder.mark = file.mark;
    adder.nulls = std::mem::take(&mut file.nulls);
    for richer in &mut file.axioms {
        adder.line = richer.line;
        let shortfall = add_axiom(&richer.axiom, language, &mut adder)?;
        richer.note = note(&richer.axiom, &shortfall, &mut adder);
        if let Some((note, digest)) = richer.note.clone().filter(|_| richer.is_optional) {
            adder.kb.remarks.skipped.push(note, digest);
        }
    }
    (file.nulls, file.language) = (adder.nulls, language);
    Ok(())
}

/// The first statement of a rule file or a query that reads `owl:sameAs`, unless that is reflexive.
fn reader_of_same_as(kb: &KnowledgeBase) -> Option<Origin> {
    let same_as = kb.vocabulary.find_predicate(SAME_AS, 2)?;
    let rules = &kb.statements.rules;
    let is_reflexivity = |rule: &Rule| match &rule.body[..] {
        [only] => {
            kb.vocabulary.name(only.predicate) == THING
                && rule.variables == 1
                && rule.constants().next().is_none()
        }
        _ => false,
    };
    if rules
        .writers(same_as)
        .iter()
        .any(|&(rule, _)| is_reflexivity(&rules[rule]))
    {
        return None;
    }
    let mut clauses = kb.statements.clauses();
    let (_, origin) = clauses.find(|(rule, origin)| {
        !kb.ontologies.have_stated(origin) && rule.body.iter().any(|atom| atom.predicate == same_as)
    })?;
    Some(origin.clone())
}

/// With it, the merged atoms of `owl:sameAs` stand for all pairs of names that are one.
fn reflexivity() -> (HornClause, Axiom) {
    let x = Argument::Variable(0);
    let (body, head) = (
        HornAtom::unary(THING, &x),
        HornAtom::binary(SAME_AS, &x, &x),
    );
    let axiom = Axiom::Characteristic(Characteristic::Reflexive, Property::named(SAME_AS.into()));
    (HornClause::rule(vec![body], vec![head]), axiom)
}
