//! The conditions that a tested loop can fail.

use crate::logic::{Atom, Term};

/// Its atoms and terms are those of the loop. Steps and rounds count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ProofFlaw {
    /// An atom of the seed or a fact has a null, in some round.
    NullInFact(Atom),
    /// A term of the seed that is not told what it becomes.
    NotHandedOn(Term),
    /// A parameter that comes back after several rounds.
    Circulates(Term),
    MissingSupport {
        step: usize,
        atom: Atom,
    },
    /// The image of an existential variable that is no new null.
    NotFresh {
        step: usize,
        term: Term,
    },
    /// The next round would lack this atom of its seed.
    SeedNotRenewed(Atom),
    /// The stem does not give the first round this atom of its seed.
    SeedNotGiven(Atom),
    /// The chain does not lead from an atom of the seed to its copy.
    ChainIsOpen,
    /// No step is the first to output this atom of the chain, from the one before.
    ChainIsBroken(Atom),
    NotApplicable {
        round: usize,
        step: usize,
    },
    /// An atom of the chain is there before its step.
    NotNew {
        round: usize,
        step: usize,
    },
    NullsDoNotNest,
    /// The model has a match of the step's head.
    MayBeBlocked {
        round: usize,
        step: usize,
    },
    /// This step of the stem is not applicable, or the model has a match of its head.
    StemMayBeBlocked(usize),
    /// The model of a chain with a gap has a match of what the last rounds derive.
    GapIsBridged,
    /// A number of the fold is 0, or too great.
    FoldOutOfRange,
    /// A term of the answer is a null.
    NullInAnswer(Term),
    /// The suffix does not give the answer.
    AnswerNotGiven,
    /// A flaw of another part than the loop's round. Its steps are that part's.
    InPart(ProofPart, Box<ProofFlaw>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProofPart {
    Stem,
    Suffix,
}

impl ProofPart {
    pub fn name(self) -> &'static str {
        match self {
            ProofPart::Stem => "stem",
            ProofPart::Suffix => "suffix",
        }
    }
}

impl ProofFlaw {
    pub(super) fn in_part(self, part: ProofPart) -> ProofFlaw {
        ProofFlaw::InPart(part, Box::new(self))
    }
}
