//! Why an axiom, or a part of one, is no rule.

use crate::error::{INVENTION, MISSING_IMPORT};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Omission {
    Union,
    UniversalCondition,
    NegatedCondition,
    Cardinality,
    Enumeration,
    Functional,
    InverseFunctional,
    Key,
    SameAs,
    Facet,
    SwrlBuiltIn,
    SwrlDifferentFrom,
    Invention,
    TooLarge,
    Unreadable,
    MissingImport,
}

impl Omission {
    /// Whether it is left out for what it says, and not for a fault or a limit.
    pub fn is_for_its_form(self) -> bool {
        !matches!(
            self,
            Omission::TooLarge | Omission::Unreadable | Omission::MissingImport
        )
    }

    /// As messages and JSON name it.
    pub fn kind(self) -> &'static str {
        match self {
            Omission::Union => "union (or) as a conclusion",
            Omission::UniversalCondition => "universal restriction (only) as a condition",
            Omission::NegatedCondition => "complement (not) as a condition",
            Omission::Cardinality => "cardinality restriction",
            Omission::Enumeration => "enumeration (oneOf) as a conclusion",
            Omission::Functional => "functional property",
            Omission::InverseFunctional => "inverse functional property",
            Omission::Key => "key (HasKey)",
            Omission::SameAs => "same individuals (sameAs)",
            Omission::Facet => "datatype facet",
            Omission::SwrlBuiltIn => "SWRL built-in",
            Omission::SwrlDifferentFrom => "SWRL differentFrom as a condition",
            Omission::Invention => INVENTION,
            Omission::TooLarge => "too large for rules",
            Omission::Unreadable => "not an OWL 2 axiom",
            Omission::MissingImport => MISSING_IMPORT,
        }
    }
}
