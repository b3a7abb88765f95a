//! Adds a SPARQL query to a knowledge base, with the rules that it needs.

use std::path::Path;

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::rules::solve_equalities;
use crate::error::Diagnostic;
use crate::formats::rules::RUNS_CONDITIONS;
use crate::formats::source::SourceText;
use crate::formats::sparql::{QueryClause, Rejection, Translation, translate};
use crate::formats::syntax::Syntax;
use crate::formats::terms::namespaces::Namespaces;
use crate::knowledge::extensions::MAY_SKIP;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::Scope;
use crate::knowledge::origin::Origin;
use crate::knowledge::query::{QueryKind, SparqlParts};
use crate::logic::{Atom, Extensions, Rule, Term};

pub(super) fn read_query(kb: &mut KnowledgeBase, file: &str, text: &str) -> Result<(), Diagnostic> {
    let source = SourceText::new(file, text);
    let mut refusal = match translate(&source, &mut kb.vocabulary) {
        Ok(translation) if kb.allowed.conditions || !has_comparison(&translation) => {
            add_query(kb, &source, translation);
            return Ok(());
        }
        Ok(translation) => {
            let message = format!(
                "a comparison is outside the framework of positive existential rules; {RUNS_CONDITIONS}"
            );
            source.diagnose(translation.filter_offset, &message)
        }
        Err(Rejection::Unsupported(refusal)) => *refusal,
        Err(Rejection::Malformed(error)) => return Err(*error),
    };
    if !kb.skip_unsupported {
        refusal.message += MAY_SKIP;
        return Err(refusal);
    }
    kb.remarks.skipped.push(refusal, xxh3_64(text.as_bytes()));
    Ok(())
}

fn has_comparison(translation: &Translation) -> bool {
    let mut clauses = translation.rules.iter().chain([&translation.query]);
    clauses.any(|clause| !clause.comparisons.is_empty())
}

fn add_query(kb: &mut KnowledgeBase, source: &SourceText, translation: Translation) {
    let mut namespaces = Namespaces::default();
    for (prefix, iri) in translation.prefixes {
        namespaces.declare_prefix(prefix, iri);
        kb.names.namespaces.offer_prefix(prefix, iri);
    }
    let scope = kb.names.scopes.len();
    let syntax = Syntax::Dlgp;
    kb.names.scopes.push(Scope { syntax, namespaces });
    kb.remarks.warnings.extend(translation.warnings);

    let file = Path::new(source.name);
    let file = file
        .to_str()
        .and_then(|name| name.strip_suffix(".gz"))
        .map_or(file, Path::new);
    let origin = Origin {
        label: file.file_stem().map(|stem| stem.to_string_lossy().into()),
        ..Origin::new(source.name.into(), scope, source.line(translation.offset))
    };
    let names = dlgp_names(&translation.variables);
    for clause in translation.rules.iter().chain([&translation.query]) {
        if !clause.equalities.is_empty()
            && solve_equalities(names.len(), &clause.equalities).is_none()
        {
            kb.remarks.note_unsolvable(&origin, &clause.equalities);
        }
    }
    let statement = |clause: &QueryClause| {
        let (rule, old_numbers) = rule_of(clause, names.len())?;
        let variables = old_numbers.iter().map(|&old| names[old].clone()).collect();
        let origin = origin.clone();
        Some((
            rule,
            Origin {
                variables,
                ..origin
            },
        ))
    };
    let parts = SparqlParts {
        columns: translation.columns,
        helpers: translation.helpers,
        rules: translation.rules.iter().filter_map(statement).collect(),
    };
    let without_match = || (Rule::default(), origin.clone());
    let (rule, origin) = statement(&translation.query).unwrap_or_else(without_match);
    let added = kb.statements.add_query(QueryKind::Question, rule, origin);
    added.sparql = Some(parts.into());
}

/// With the old numbers of its variables. `None` if it equates two constants.
fn rule_of(clause: &QueryClause, variables: usize) -> Option<(Rule, Vec<usize>)> {
    let images = match &clause.equalities[..] {
        [] => None,
        equalities => Some(solve_equalities(variables, equalities)?),
    };
    let image = |term: Term| images.as_ref().map_or(term, |images| term.under(images));
    let solved = |atom: &Atom| atom.map(image);
    let extensions = Extensions {
        comparisons: clause.comparisons.iter().map(|it| it.map(image)).collect(),
        ..Extensions::default()
    };
    let body = clause.atoms.iter().map(solved).collect();
    Some(Rule::extended(
        body,
        vec![solved(&clause.head)],
        &extensions,
    ))
}

/// The query is shown as DLGP, where a variable starts with a capital.
fn dlgp_names(variables: &[Option<String>]) -> Vec<Box<str>> {
    let mut taken = HashSet::new();
    let mut names = Vec::new();
    for (number, variable) in variables.iter().enumerate() {
        let mut name = match variable {
            Some(name) if name.starts_with(|c: char| c.is_ascii_alphabetic()) => {
                name[..1].to_ascii_uppercase() + &name[1..]
            }
            _ => format!("V{number}"),
        };
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        names.push(name.into());
    }
    names
}
