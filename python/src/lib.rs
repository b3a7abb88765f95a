//! `kbound._native`: the library's calls, for the package in `python/kbound/`.
//!
//! It checks no argument that Python can, and decides nothing that the library does. `commands.rs`
//! has a function for each command, `background.rs` runs them, and `tables/` speaks Arrow.

mod answer;
mod attributes;
mod background;
mod commands;
mod errors;
mod inputs;
mod knowledge_base;
mod outputs;
mod settings;
mod tables;
mod watch;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        answer::Answer,
        commands::{
            analyze, bound, chase, check, depth, explain, explain_all, main, rewrite, verify,
        },
        errors::{harmless, in_python_words},
        knowledge_base::KnowledgeBase,
        tables::{Table, Tables, answer_table},
        watch::Watch,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
