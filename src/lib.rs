//! The chase for existential rules, the rank of every atom, and whether a rule set is
//! *k-bounded*: whether its chase stops within depth k on every factbase.
//!
//! Read files into a [`KnowledgeBase`], choose [`Options`], and call [`chase()`], [`check`],
//! [`bound`], [`depth()`] or [`rewrite`]. Results serialise to the JSON that the `kbound` command
//! prints. The library never prints and never exits.
//!
//! ```
//! use kbound::{KnowledgeBase, Options, Variant, Verdict};
//!
//! let mut kb = KnowledgeBase::new();
//! kb.read_str("staff.dlgp", "manager(ann). heads(X,D) :- manager(X). dept(D) :- heads(X,D).")?;
//! let options = Options::new(Variant::BfSo);
//! assert_eq!(kbound::chase(&kb, &options)?.ranks, [1, 1, 1]);
//! assert_eq!(kbound::check(&kb, 2, &options)?.verdict, Verdict::Bounded);
//! # Ok::<(), kbound::Error>(())
//! ```
//!
//! Names follow *Characterizing Boundedness in Chase Variants* by Delivorias, Leclère, Mugnier
//! and Ulliana (arXiv 2004.10030).
//!
//! The Cargo features `owl` (reading ontologies and RDF), `sql` (schemas, and SQL from a rewriting),
//! `parquet`, `sqlite`, `sparql` (reading queries) and `cli` (the command) are on by default.

// Without a feature, some of what only it calls remains. The default build finds what nothing calls.
#![cfg_attr(
    not(all(
        feature = "cli",
        feature = "parquet",
        feature = "sqlite",
        feature = "sparql"
    )),
    allow(dead_code, unused_imports)
)]

// To read the source, start with `derivation/` for the paper's definitions, `dataflow/` for the
// fast chase, and `bounds/` for the verdicts. `docs/internals/architecture.md` has the whole map.

#[cfg(doctest)]
#[doc = include_str!("../docs/reference/library.md")]
mod manual {}

// `cli` calls the library by this name, as any other user does.
#[cfg(feature = "cli")]
extern crate self as kbound;

mod analysis;
mod bounds;
mod chase;
// It is here for the command and the Python package, and is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod data;
mod dataflow;
mod depth;
mod derivation;
mod error;
mod evidence;
mod files;
mod formats;
mod knowledge;
mod limits;
mod logic;
mod options;
mod overview;
mod rewriting;
#[cfg(feature = "sql")]
mod sql;
mod verify;
mod wording;
mod workers;

pub use analysis::Class;
pub use bounds::{Bound, Bounds, Check, Repair, Verdict, ViolatedConstraint};
#[cfg(feature = "self-check")]
#[doc(hidden)]
pub use bounds::{Forced, Route};
#[cfg(feature = "self-check")]
#[doc(hidden)]
pub use chase::self_check;
pub use chase::{
    AnswerChanges, Answers, Change, Chase, Clash, Conversion, Explanation, Merge, MergedNames,
    TableSink, Update, Violation, ViolationChanges, Watch, chase, chase_each, chase_into, chase_to,
    chase_with_answers, convert, explain, explain_all,
};
pub use depth::{
    Baseline, Before, Comparison, Depth, DepthRequest, Depths, RecordedRule, depth, until_answered,
};
#[cfg(feature = "self-check")]
#[doc(hidden)]
pub use depth::{PlantedFault, forced_depth};
pub use error::{Diagnostic, Error};
pub use evidence::{Fold, Ground};
pub use formats::results::{Output, RdfFormat, ReservedFile, ResultFormat};
pub use formats::syntax::Syntax;
pub use formats::tables::Rows;
pub use formats::terms::Fact;
pub use knowledge::{KnowledgeBase, OwlProfile, Step};
pub use limits::{Limits, Monitor, StopReason};
pub use logic::{Rank, Variant};
pub use options::Options;
pub use overview::{
    Analysis, analyze, bound, check, check_exists, rewrite, try_analyze, verify_answer,
};
pub use rewriting::{RewriteRequest, Rewriting, Rewritings};
#[cfg(feature = "sql")]
pub use sql::{Schema, SqlDialect};
pub use verify::{
    Certificate, Claim, Proof, ProofStem, ProofSuffix, ProofTest, Verification, Witness, verify,
    verify_certificate, verify_proof,
};
pub use workers::Cluster;
