//! Turtle's grammar, as what may come next. It takes one token at a time, and does not recurse.

use super::terms::Declarations;
use super::tokens::Token;
use crate::formats::rdf::triple::{Triple, key_of_unlabelled};
use crate::formats::terms::spelling::{self, key_of_tagged, key_of_typed};
use crate::formats::terms::words::RDF_TYPE;

const FIRST: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#first>";
const REST: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>";
const NIL: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#nil>";

const MAX_DEPTH: usize = 4096;

pub(crate) trait TakeTriple: FnMut(&Triple) -> Result<(), String> {}
impl<F: FnMut(&Triple) -> Result<(), String>> TakeTriple for F {}

/// `@prefix` ends with a dot, and `PREFIX` does not.
#[derive(Clone, Copy, PartialEq)]
enum DirectiveEnd {
    Dot,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
enum Expect {
    Statement,
    PrefixName(DirectiveEnd),
    PrefixIri(DirectiveEnd),
    BaseIri(DirectiveEnd),
    FinalDot,
    /// After the `(` of a list that is a subject.
    ListAsSubject,
    Verb,
    VerbOrEnd,
    Object,
    /// A language tag or a datatype may follow.
    AfterString,
    Datatype,
    AfterObject,
    ItemOrEnd,
}

/// A statement, or what stands in brackets in it.
#[derive(Clone)]
struct Nesting {
    /// The mark that ends it.
    end: u8,
    /// The keys that the next object goes with.
    subject: String,
    predicate: String,
}

pub(super) struct TurtleGrammar {
    pub declarations: Declarations,
    expect: Expect,
    level: Nesting,
    /// Those around it, each with what it expects afterwards.
    outer: Vec<(Nesting, Expect)>,
    /// The key of the current object or datatype. It is kept for its buffer.
    object: String,
    /// The text of a literal, or the prefix that is being declared.
    text: String,
}

impl TurtleGrammar {
    pub fn new(declarations: Declarations) -> TurtleGrammar {
        TurtleGrammar {
            declarations,
            expect: Expect::Statement,
            level: Nesting {
                end: b'.',
                subject: String::new(),
                predicate: String::new(),
            },
            outer: Vec::new(),
            object: String::new(),
            text: String::new(),
        }
    }

    pub fn is_between_statements(&self) -> bool {
        self.expect == Expect::Statement
    }

    /// What may come next, in words.
    pub fn expected(&self) -> String {
        let end = char::from(self.level.end);
        match self.expect {
            Expect::Statement => "a subject or a directive".to_owned(),
            Expect::PrefixName(_) => "a prefix with its colon".to_owned(),
            Expect::PrefixIri(_) | Expect::BaseIri(_) => "an IRI in brackets".to_owned(),
            Expect::FinalDot => "`.`".to_owned(),
            Expect::Verb => "a predicate".to_owned(),
            Expect::VerbOrEnd => format!("a predicate or `{end}`"),
            Expect::Object => "an object".to_owned(),
            Expect::Datatype => "a datatype".to_owned(),
            Expect::AfterString | Expect::AfterObject if end != ')' => {
                format!("`,`, `;` or `{end}`")
            }
            _ => "an item of the list or `)`".to_owned(),
        }
    }

    /// False if the token cannot come here. Its offset in the file names the nodes that it makes.
    #[inline]
    pub fn take(
        &mut self,
        token: &Token,
        offset: u64,
        sink: &mut impl TakeTriple,
    ) -> Result<bool, String> {
        match (self.expect, token) {
            (Expect::Statement, _) => return self.start(token, offset),
            (Expect::Object, _) => return self.object(token, offset, sink),
            (Expect::AfterObject, Token::Mark(b',')) => self.expect = Expect::Object,
            (Expect::AfterObject | Expect::VerbOrEnd, Token::Mark(b';')) => {
                self.expect = Expect::VerbOrEnd
            }
            (Expect::AfterObject | Expect::VerbOrEnd, Token::Mark(mark))
                if *mark == self.level.end =>
            {
                self.leave()
            }
            (Expect::AfterObject, _) => return Ok(false),
            (Expect::Verb | Expect::VerbOrEnd, _) => return self.verb(token),
            (Expect::AfterString | Expect::Datatype, _) => {
                return self.end_literal(token, offset, sink);
            }
            (Expect::ListAsSubject | Expect::ItemOrEnd, _) => {
                return self.item(token, offset, sink);
            }
            _ => return self.directive(token),
        }
        Ok(true)
    }

    #[inline]
    fn start(&mut self, token: &Token, offset: u64) -> Result<bool, String> {
        self.expect = match token {
            _ if self.declarations.node(token, &mut self.level.subject)? => Expect::Verb,
            Token::Mark(b'[') => {
                self.level.subject = key_of_unlabelled(offset);
                self.enter(b']', Expect::VerbOrEnd)?;
                Expect::VerbOrEnd
            }
            Token::Mark(b'(') => Expect::ListAsSubject,
            Token::At("prefix") => Expect::PrefixName(DirectiveEnd::Dot),
            Token::At("base") => Expect::BaseIri(DirectiveEnd::Dot),
            Token::Word(word) if word.eq_ignore_ascii_case("prefix") => {
                Expect::PrefixName(DirectiveEnd::Nothing)
            }
            Token::Word(word) if word.eq_ignore_ascii_case("base") => {
                Expect::BaseIri(DirectiveEnd::Nothing)
            }
            _ => return Ok(false),
        };
        Ok(true)
    }

    fn directive(&mut self, token: &Token) -> Result<bool, String> {
        self.expect = match (self.expect, token) {
            (Expect::PrefixName(ending), Token::Prefixed(prefix, "")) => {
                self.text = (*prefix).to_owned();
                Expect::PrefixIri(ending)
            }
            (
                Expect::PrefixIri(ending) | Expect::BaseIri(ending),
                Token::PlainIri(_) | Token::Iri(_),
            ) => {
                self.declarations.iri(token, &mut self.object)?;
                if self.expect == Expect::BaseIri(ending) {
                    self.declarations.base = spelling::name_of_dlgp(&self.object).into_owned();
                } else {
                    let iri = unbracketed(&self.object).to_owned();
                    self.declarations.prefixes.insert(self.text.clone(), iri);
                }
                match ending {
                    DirectiveEnd::Dot => Expect::FinalDot,
                    DirectiveEnd::Nothing => Expect::Statement,
                }
            }
            (Expect::FinalDot, Token::Mark(b'.')) => Expect::Statement,
            _ => return Ok(false),
        };
        Ok(true)
    }

    #[inline]
    fn verb(&mut self, token: &Token) -> Result<bool, String> {
        if let Token::Word("a") = token {
            RDF_TYPE.clone_into(&mut self.level.predicate);
        } else if !self.declarations.iri(token, &mut self.level.predicate)? {
            return Ok(false);
        }
        self.expect = Expect::Object;
        Ok(true)
    }

    #[inline]
    fn object(
        &mut self,
        token: &Token,
        offset: u64,
        sink: &mut impl TakeTriple,
    ) -> Result<bool, String> {
        match token {
            Token::String(text) => {
                (**text).clone_into(&mut self.text);
                self.expect = Expect::AfterString;
            }
            Token::PlainIri(key) | Token::Number(key) | Token::Word(key @ ("true" | "false")) => {
                self.expect = self.level.state(key, sink)?;
            }
            Token::Mark(b'[') => {
                let node = key_of_unlabelled(offset);
                let afterwards = self.level.state(&node, sink)?;
                self.enter(b']', afterwards)?;
                self.level.subject = node;
                self.expect = Expect::VerbOrEnd;
            }
            // The list's first cell, or its end, will be the object.
            Token::Mark(b'(') => {
                self.enter(b')', self.level.after_object())?;
                self.expect = Expect::ItemOrEnd;
                if let Some((outer, _)) = self.outer.last_mut() {
                    outer.link_on();
                }
            }
            _ if self.declarations.node(token, &mut self.object)? => {
                self.expect = self.level.state(&self.object, sink)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    #[inline]
    fn end_literal(
        &mut self,
        token: &Token,
        offset: u64,
        sink: &mut impl TakeTriple,
    ) -> Result<bool, String> {
        let key = match (self.expect, token) {
            (Expect::Datatype, _) if self.declarations.iri(token, &mut self.object)? => {
                key_of_typed(&self.text, &spelling::name_of_dlgp(&self.object))
            }
            (Expect::Datatype, _) => return Ok(false),
            (_, Token::At(tag)) => key_of_tagged(&self.text, tag),
            (_, Token::Hats) => {
                self.expect = Expect::Datatype;
                return Ok(true);
            }
            _ => {
                self.expect = self
                    .level
                    .state(&spelling::key_of_string(&self.text), sink)?;
                return self.take(token, offset, sink);
            }
        };
        self.expect = self.level.state(&key, sink)?;
        Ok(true)
    }

    fn item(
        &mut self,
        token: &Token,
        offset: u64,
        sink: &mut impl TakeTriple,
    ) -> Result<bool, String> {
        let cell = key_of_unlabelled(format_args!("{offset}c"));
        match (self.expect, token) {
            (Expect::ListAsSubject, Token::Mark(b')')) => {
                NIL.clone_into(&mut self.level.subject);
                self.expect = Expect::Verb;
                return Ok(true);
            }
            (_, Token::Mark(b')')) => {
                self.level.state(NIL, sink)?;
                self.leave();
                return Ok(true);
            }
            (Expect::ListAsSubject, _) => {
                self.level.subject.clone_from(&cell);
                self.enter(b')', Expect::Verb)?;
            }
            _ => _ = self.level.state(&cell, sink)?,
        }
        self.level.subject = cell;
        FIRST.clone_into(&mut self.level.predicate);
        self.object(token, offset, sink)
    }

    /// The new level starts with the subject and the predicate of the one around it.
    fn enter(&mut self, end: u8, afterwards: Expect) -> Result<(), String> {
        if self.outer.len() == MAX_DEPTH {
            return Err(format!("brackets are nested more than {MAX_DEPTH} deep"));
        }
        self.outer.push((self.level.clone(), afterwards));
        self.level.end = end;
        Ok(())
    }

    #[inline]
    fn leave(&mut self) {
        match self.outer.pop() {
            Some(outer) => (self.level, self.expect) = outer,
            None => self.expect = Expect::Statement,
        }
    }
}

impl Nesting {
    /// Gives the triple with this object to the sink, and returns what may follow it.
    #[inline]
    fn state(&mut self, object: &str, sink: &mut impl TakeTriple) -> Result<Expect, String> {
        sink(&Triple {
            subject: self.subject.as_str().into(),
            predicate: self.predicate.as_str().into(),
            object: object.into(),
        })?;
        self.link_on();
        Ok(self.after_object())
    }

    /// In a list, what follows an item is linked to the item's cell.
    #[inline]
    fn link_on(&mut self) {
        if self.end == b')' {
            REST.clone_into(&mut self.predicate);
        }
    }

    #[inline]
    fn after_object(&self) -> Expect {
        if self.end == b')' {
            Expect::ItemOrEnd
        } else {
            Expect::AfterObject
        }
    }
}

fn unbracketed(key: &str) -> &str {
    &key[1..key.len() - 1]
}
