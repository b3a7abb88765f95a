//! Text and bytes to values and back. Each folder imports only from those listed before it, and
//! from the files beside this one.
//!
//! | folder | its job |
//! | --- | --- |
//! | `terms/` | how terms are spelled, and the vocabulary that gives them ids |
//! | `rdf/` | triples, from N-Triples, Turtle, RDF/XML, N-Quads, TriG and JSON-LD |
//! | `tables/` | CSV, TSV, Parquet, SQLite and RDF data: finding tables, telling their layout, reading their rows |
//! | `owl/` | ontologies, as axioms and as the clauses that follow from them |
//! | `rules/` | DLGP, ChaseBench and Nemo, as statements |
//! | `sparql/` | a SPARQL query, as a conjunctive query and Datalog rules |
//! | `results/` | writing a result |

pub(crate) mod allowance;
pub(crate) mod controls;
pub(crate) mod decode;
pub(crate) mod graph_names;
#[cfg(feature = "owl")]
pub(crate) mod owl;
#[cfg(feature = "owl")]
pub(crate) mod rdf;
pub(crate) mod remark;
pub(crate) mod results;
pub(crate) mod rules;
pub(crate) mod size_limits;
pub(crate) mod snapshot;
pub(crate) mod source;
#[cfg(feature = "sparql")]
pub(crate) mod sparql;
#[cfg(any(feature = "sql", feature = "sqlite"))]
pub(crate) mod sql_name;
pub(crate) mod syntax;
pub(crate) mod tables;
pub(crate) mod terms;
