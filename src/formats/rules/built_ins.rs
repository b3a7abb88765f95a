//! The names of Nemo's built-in functions. None of them runs.

use std::sync::LazyLock;

use super::fault::Fault;
use crate::formats::syntax::Syntax;

/// Those whose value is true or false, so that they can filter the matches of a body.
const TESTS: &str = "AND CONTAINS EQUALITY NOT NUMGREATER NUMGREATEREQ NUMLESS NUMLESSEQ OR REGEX \
    STRENDS STRSTARTS UNEQUALITY isDouble isFloat isInteger isIri isNull isNumeric isString";
const OTHERS: &str = "ABS BITAND BITOR BITSHL BITSHR BITSHRU BITXOR CEIL COMPARE CONCAT COS \
    DATATYPE DIVISION DOUBLE FLOAT FLOOR INT INVERTSIGN IRI LANG LCASE LEVENSHTEIN LOG LUKA MAX \
    MIN POW PRODUCT REM ROUND SIN SQRT STR STRAFTER STRBEFORE STRLANG STRLEN STRREV SUBSTR \
    SUBTRACTION SUM TAN UCASE URIDECODE URIENCODE fullStr";

#[derive(Clone, Copy)]
pub(crate) struct BuiltIn {
    /// As Nemo's manual spells it.
    pub name: &'static str,
    pub is_test: bool,
}

impl BuiltIn {
    /// Nemo ignores case.
    pub fn named(written: &str) -> Option<BuiltIn> {
        static ALL: LazyLock<Vec<BuiltIn>> = LazyLock::new(|| {
            let of = |names: &'static str, is_test| {
                names.split(' ').map(move |name| BuiltIn { name, is_test })
            };
            of(TESTS, true).chain(of(OTHERS, false)).collect()
        });
        let is_meant = |each: &&BuiltIn| each.name.eq_ignore_ascii_case(written);
        ALL.iter().find(is_meant).copied()
    }
}

/// Why a term such as `name(...)` is not taken.
pub(crate) fn function_term(syntax: Syntax, offset: usize, name: Option<&str>) -> Fault {
    match name.filter(|name| syntax == Syntax::Rls && BuiltIn::named(name).is_some()) {
        Some(name) => {
            let feature = format!("a function term, Nemo's built-in `{name}`,");
            Fault::outside_framework(offset, &feature)
        }
        None => Fault::outside_framework(offset, "a function term"),
    }
}
