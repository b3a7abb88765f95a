//! Finds the tables in a [`folder`] and the files of a [`graph`], and tells a predicate by its [`file_name`].

pub(crate) mod file_name;
pub(crate) mod folder;
pub(crate) mod graph;
pub(crate) mod shares;
