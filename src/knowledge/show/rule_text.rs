//! Spells a rule so that it can be pasted back into its file.

use super::atom_text::AtomText;
use crate::formats::syntax::Syntax;
use crate::knowledge::origin::{Origin, is_wildcard};
use crate::logic::Rule;

pub(super) fn rule_text(text: &AtomText, rule: &Rule, origin: &Origin) -> String {
    let extensions = &rule.extensions;
    if rule.head.is_empty() && extensions.equalities.is_empty() {
        return "% never applies: its body equates two constants".to_owned();
    }
    let syntax = text.scope.syntax;
    let variables = variables(syntax, rule, origin);
    let atom = |atom| text.atom(atom, &variables);
    let term = |term| text.term(term, &variables);

    let mut head: Vec<String> = rule.head.iter().map(atom).collect();
    for equality in &extensions.equalities {
        head.push(equality.terms().map(term).join(" = "));
    }
    let mut body: Vec<String> = rule.body.iter().map(atom).collect();
    let not = if syntax == Syntax::Rls { "~" } else { "not " };
    for negated in extensions.negated_atoms() {
        body.push(format!("{not}{}", atom(negated)));
    }
    for comparison in extensions.all_comparisons() {
        let [left, right] = comparison.terms().map(term);
        body.push(format!("{left} {} {right}", comparison.comparator));
    }

    let (head, body) = (head.join(", "), body.join(", "));
    match syntax {
        Syntax::ChaseBench if body.is_empty() => format!("-> {head} ."),
        Syntax::ChaseBench => format!("{body} -> {head} ."),
        // The body had only equalities, and this language has no empty one.
        Syntax::Rls if body.is_empty() => format!("{head} :- 0 = 0."),
        Syntax::Rls | Syntax::Dlgp => format!("{head} :- {body}."),
    }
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
