//! Holds a statement to the limits on its size, token by token, before the parser stores them.

use smallvec::SmallVec;

use super::fault::Fault;
use super::lexer::Token;
use crate::formats::size_limits::{MAX_ARITY, MAX_BODY, MAX_HEAD};
use crate::formats::syntax::Syntax;

/// Only function terms nest. Shallow ones are left to the parser, which can tell them from a
/// missing parenthesis.
const MAX_NESTING: usize = 32;

#[derive(Clone, Copy)]
enum RuleSide {
    Head,
    Body,
}

impl RuleSide {
    fn limit(self) -> usize {
        match self {
            RuleSide::Head => MAX_HEAD,
            RuleSide::Body => MAX_BODY,
        }
    }

    fn too_long(self, offset: usize) -> Fault {
        let name = match self {
            RuleSide::Head => "head",
            RuleSide::Body => "body",
        };
        Fault::wrong(
            offset,
            format!("a {name} may have at most {} atoms", self.limit()),
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
enum StatementPart {
    Directive,
    /// Before any arrow. The atoms may yet turn out to be facts, of which there can be any number.
    Leading,
    /// After the arrow.
    Following,
}

/// The size of one statement so far.
#[derive(Clone)]
pub(super) struct StatementLimits {
    part: StatementPart,
    side: RuleSide,
    atoms: usize,
    /// The offset of the first atom that is too many for this side of a rule.
    excess: Option<usize>,
    /// The commas in each open bracket.
    commas: SmallVec<[usize; 4]>,
    /// The offset of the last token.
    previous: usize,
}

impl StatementLimits {
    pub fn new(syntax: Syntax) -> StatementLimits {
        let side = match syntax {
            Syntax::ChaseBench => RuleSide::Body,
            Syntax::Dlgp | Syntax::Rls => RuleSide::Head,
        };
        StatementLimits {
            part: StatementPart::Leading,
            side,
            atoms: 0,
            excess: None,
            commas: SmallVec::new(),
            previous: 0,
        }
    }

    /// Whether the statement can still be one of facts.
    pub fn may_be_facts(&self) -> bool {
        self.part == StatementPart::Leading
    }

    pub fn is_in_brackets(&self) -> bool {
        !self.commas.is_empty()
    }

    pub fn count(&mut self, offset: usize, token: &Token) -> Result<(), Fault> {
        match token {
            Token::Mark(')' | ']' | '}') => {
                self.commas.pop();
            }
            _ if self.commas.last() == Some(&MAX_ARITY) => return Err(self.too_wide(offset)),
            Token::Mark('(' | '[' | '{') => self.open()?,
            Token::Mark(',') => {
                if let Some(commas) = self.commas.last_mut() {
                    *commas += 1;
                }
            }
            Token::Import | Token::Export | Token::Output | Token::Source => {
                self.part = StatementPart::Directive;
            }
            Token::Neck | Token::ImpliedBy => self.turn_to(RuleSide::Body)?,
            Token::Implies => self.turn_to(RuleSide::Head)?,
            _ => {}
        }
        self.previous = offset;
        Ok(())
    }

    fn too_wide(&self, offset: usize) -> Fault {
        let message = match self.part {
            StatementPart::Directive => format!("a list may have at most {MAX_ARITY} items"),
            _ => format!("an atom may have at most {MAX_ARITY} terms"),
        };
        Fault::wrong(offset, message)
    }

    fn open(&mut self) -> Result<(), Fault> {
        if self.commas.len() == MAX_NESTING {
            return Err(Fault::outside_framework(self.previous, "a function term"));
        }
        if self.commas.is_empty() {
            self.atoms += 1;
            if self.atoms > self.side.limit() {
                self.excess.get_or_insert(self.previous);
            }
        }
        self.commas.push(0);
        if self.part == StatementPart::Following {
            self.check_side()
        } else {
            Ok(())
        }
    }

    fn turn_to(&mut self, side: RuleSide) -> Result<(), Fault> {
        if self.part == StatementPart::Leading {
            self.check_side()?;
            self.part = StatementPart::Following;
            self.side = side;
            self.atoms = 0;
        }
        Ok(())
    }

    fn check_side(&self) -> Result<(), Fault> {
        match self.excess {
            Some(offset) => Err(self.side.too_long(offset)),
            None => Ok(()),
        }
    }
}
