//! Rule dependencies and rule classes, and what they say about termination and boundedness.

mod dependencies;
mod faithful;
mod graph;
mod heights;
mod joint;
mod positions;
mod pumping;
mod report;
mod syntactic;
mod unbounded;

pub(crate) use heights::{Heights, UNLIMITED};
pub(crate) use positions::is_acyclic;
pub use report::{Analysis, Class, analyze};
pub(crate) use unbounded::{Prover, Unbounded};
