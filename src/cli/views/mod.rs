//! Results as people see them: text, HTML pages, and graphs for Graphviz. Views only make strings.

mod certification;
mod depths;
pub mod dot;
mod graph;
pub mod html;
pub mod text;

pub use certification::Certification;
