//! Rule and data files, in and out.

mod allowance;
mod ast;
mod clause;
mod decode;
mod directive;
mod display;
mod equalities;
mod file_name;
mod gauge;
mod given_facts;
mod knowledge_base;
mod lexer;
mod lint;
mod namespaces;
mod nemo;
mod output;
mod parser;
mod remark;
mod rule_text;
mod scenario;
mod source;
pub(crate) mod spelling;
mod step;
mod syntax;
mod table;
mod term_limit;
mod vocabulary;

pub use display::Fact;
pub(crate) use display::{count, rule_list};
pub use knowledge_base::KnowledgeBase;
pub(crate) use knowledge_base::{Query, QueryKind};
pub(crate) use output::Staging;
pub use output::{Output, ReservedFile};
pub use step::Step;
pub use syntax::Syntax;
pub(crate) use table::{Layout, Reader as TableReader, Stretch, Survey, Tally};
pub(crate) use vocabulary::Vocabulary;

/// The most terms in an atom.
pub(crate) const MAX_ARITY: usize = 1024;
/// The most atoms in a body.
pub(crate) const MAX_BODY: usize = 1024;
/// The most atoms in a head.
pub(crate) const MAX_HEAD: usize = 4096;
/// The most bytes in a name, or in the text of a term.
pub(crate) const MAX_TOKEN: usize = 1 << 20;
