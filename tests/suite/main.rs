//! The tests from outside the library. They are one program, so they are linked once and share
//! the cores.

#[path = "../support/mod.rs"]
mod support;

mod analysis;
mod architecture;
mod cases;
mod certificate_command;
mod certificates;
mod cluster;
mod cluster_shares;
mod cluster_traffic;
mod constraints;
mod convert;
#[cfg(feature = "self-check")]
mod datalog_rewriting;
#[cfg(feature = "self-check")]
mod datasets;
mod definitions;
mod depth;
mod depth_baseline;
mod depth_command;
mod depth_random;
mod disjoint_lists;
mod engines;
mod equivalent;
mod evidence;
mod exports;
mod extensions;
#[cfg(feature = "self-check")]
mod extensions_random;
mod graphs;
#[cfg(feature = "self-check")]
mod inputs;
mod joins;
mod limits;
mod long_statements;
mod manual;
mod many_rules;
mod memory;
mod nemo;
mod nemo_refusals;
mod overwrite;
mod owl_axioms;
mod owl_equality;
mod owl_files;
mod owl_literals;
mod owl_meetings;
mod owl_models;
mod paper;
mod plain_csv;
mod proofs;
mod public_data;
mod public_data_owl;
mod public_data_sql;
mod ranges;
mod released;
mod reports;
mod rewriting;
#[cfg(feature = "self-check")]
mod routes;
mod rule_files;
mod rule_slips;
mod search;
mod selection;
#[cfg(feature = "sparql")]
mod sparql;
mod sql;
mod sql_random;
mod sql_recursion;
mod sql_scripts;
mod sql_values;
mod stack;
mod table_dialects;
mod table_layouts;
mod tables;
mod triples;
mod two_spellings;
#[cfg(all(feature = "parquet", feature = "sqlite"))]
mod typed_tables;
mod until_answered;
mod violations;
mod watch;
mod watch_cluster;
mod watch_random;
