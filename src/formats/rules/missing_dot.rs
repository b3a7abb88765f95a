//! Finds a missing dot in a statement that is skipped, so that the next one is not lost with it.

use super::lexer::{Lexer, Spanned, Token};
use crate::formats::syntax::Syntax;

/// The offset of an atom that starts a line, where the line before ends with an atom or a term.
pub(super) fn second_statement(text: &str, syntax: Syntax) -> Option<usize> {
    let mut lexer = Lexer::new(text, syntax);
    lexer.takes_conditions = true;
    let mut last_two: [Option<Spanned>; 2] = [None, None];
    for item in lexer {
        if let Ok((_, Token::Mark('('), _)) = item
            && let [Some((_, before, end)), Some((start, predicate, _))] = &last_two
            && ends_literal(before)
            && is_name(predicate)
            && text[*end..*start].contains('\n')
        {
            return Some(*start);
        }
        if item.as_ref().is_err_and(|fault| !fault.is_skippable) {
            break;
        }
        last_two = [last_two[1].take(), item.ok()];
    }
    None
}

fn is_name(token: &Token) -> bool {
    matches!(token, Token::Name(_) | Token::Iri(_) | Token::Prefixed(_))
}

fn ends_literal(token: &Token) -> bool {
    use Token::*;
    is_name(token)
        || matches!(
            token,
            Mark(')') | Variable(_) | Cell(_) | String(_) | Language(_)
        )
}
