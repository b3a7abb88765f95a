//! Spells a rule so that it can be pasted back into its file.

use super::atom_text::AtomText;
use crate::formats::syntax::Syntax;
use crate::knowledge::origin::{Origin, is_wildcard};
use crate::knowledge::query::{Query, QueryKind};
use crate::logic::Rule;
use crate::wording::join;

const NEVER_APPLIES: &str = "% never applies: its body equates two constants";

pub(super) fn rule_text(text: &AtomText, rule: &Rule, origin: &Origin) -> String {
    let extensions = &rule.extensions;
    if rule.head.is_empty() && extensions.equalities.is_empty() {
        return NEVER_APPLIES.to_owned();
    }
    let syntax = text.scope.syntax;
    let variables = variables(syntax, rule, origin);
    let atom = |atom| text.atom(atom, &variables);
    let term = |term| text.term(term, &variables);

    let mut head: Vec<String> = rule.head.iter().map(atom).collect();
    for equality in &extensions.equalities {
        head.push(equality.terms().map(term).join(" = "));
    }
    let head = head.join(", ");
    let body = body_text(text, rule, &variables);
    match syntax {
        Syntax::ChaseBench if body.is_empty() => format!("-> {head} ."),
        Syntax::ChaseBench => format!("{body} -> {head} ."),
        // The body had only equalities, and this language has no empty one.
        Syntax::Rls if body.is_empty() => format!("{head} :- 0 = 0."),
        Syntax::Rls | Syntax::Dlgp => format!("{head} :- {body}."),
    }
}

/// In the form that DLGP has for it.
pub(super) fn query_text(text: &AtomText, query: &Query, origin: &Origin) -> String {
    let Some(head) = query.rule.head.first() else {
        return NEVER_APPLIES.to_owned();
    };
    let variables = variables(text.scope.syntax, &query.rule, origin);
    let answer = head.terms.iter();
    let answer = join(answer.map(|&term| text.term(term, &variables)), ", ");
    let body = body_text(text, &query.rule, &variables);
    match query.kind {
        QueryKind::Question => format!("?({answer}) :- {body}."),
        QueryKind::Constraint => format!("! :- {body}."),
    }
}

fn body_text(text: &AtomText, rule: &Rule, variables: &[String]) -> String {
    let atom = |atom| text.atom(atom, variables);
    let mut body: Vec<String> = rule.body.iter().map(atom).collect();
    let not = if text.scope.syntax == Syntax::Rls {
        "~"
    } else {
        "not "
    };
    for negated in rule.extensions.negated_atoms() {
        body.push(format!("{not}{}", atom(negated)));
    }
    for comparison in rule.extensions.all_comparisons() {
        body.push(text.comparison(comparison, variables));
    }
    body.join(", ")
}

/// By the variables' numbers.
fn variables(syntax: Syntax, rule: &Rule, origin: &Origin) -> Vec<String> {
    let mut names: Vec<&str> = origin.variables.iter().map(|name| &**name).collect();
    // A wildcard that an equality joined to a variable needs that variable's name.
    for (alias, image) in &origin.aliases {
        if let Some(variable) = image.as_variable()
            && is_wildcard(names[variable])
        {
            names[variable] = alias;
        }
    }
    let spell = |(number, name): (usize, &str)| match syntax {
        _ if is_wildcard(name) => "_".to_owned(),
        Syntax::Dlgp => name.to_owned(),
        Syntax::Rls if rule.existentials().contains(&number) => format!("!{name}"),
        Syntax::Rls | Syntax::ChaseBench => format!("?{name}"),
    };
    names.into_iter().enumerate().map(spell).collect()
}
