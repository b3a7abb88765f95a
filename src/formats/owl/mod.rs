//! OWL 2 and RDFS. `docs/reference/owl.md` has the translation.
//!
//! [`read`] turns each syntax into a [`header`] and one type of [`axiom`], and [`translate`] gives the
//! clauses that follow from each.

mod axiom;
mod header;
mod manchester;
mod omission;
mod read;
mod translate;

pub(crate) use axiom::{Axiom, Characteristic, ClassExpression, OwlTerm, Property};
pub(crate) use header::{Axioms, OnLine, OntologyHeader};
pub(crate) use manchester::Manchester;
pub(crate) use omission::Omission;
pub(crate) use read::Ontology;
pub(crate) use translate::{Argument, HornAtom, HornClause, Language, Target, translate};
