//! The rule languages.

/// A rule language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// DLGP 2.1: `q(X,Z) :- p(X).`
    Dlgp,
    /// ChaseBench: `p(?X) -> q(?X,?Z) .`
    ChaseBench,
    /// Nemo and Rulewerk: `q(?x,!z) :- p(?x) .`
    Rls,
}
