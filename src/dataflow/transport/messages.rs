//! What travels in parcels. Each kind of message is packed in one place here, and unpacked in one.
//!
//! A message is a few words and some terms, with no padding and no length: the program tells how
//! many terms a table or a rule has. An edge carries one kind, or one enum, at any moment.

use crate::dataflow::compile::Program;
use crate::dataflow::ids::{FanId, PlanId, Stamp, TableId, Ticket};
use crate::dataflow::storage::Equation;
use crate::dataflow::terms::TermId;
use crate::logic::RuleId;

pub(crate) type Word = u32;

/// The words that have not been read yet.
pub(crate) struct Unpacker<'w>(&'w [Word]);

impl<'w> Unpacker<'w> {
    #[inline]
    pub fn new(words: &'w [Word]) -> Self {
        Unpacker(words)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn word(&mut self) -> Word {
        let word = self.0[0];
        self.0 = &self.0[1..];
        word
    }

    #[inline]
    pub fn terms(&mut self, count: usize) -> &'w [TermId] {
        let (terms, rest) = self.0.split_at(count);
        self.0 = rest;
        bytemuck::cast_slice(terms)
    }
}

/// Rows are short, so a loop beats a call that copies.
#[inline]
pub(crate) fn pack_terms(words: &mut Vec<Word>, terms: &[TermId]) {
    for term in terms {
        words.push(term.bits());
    }
}

/// An atom, on its way to one table that keeps it.
#[derive(Clone, Copy, Default)]
pub(crate) struct AtomMessage<'w> {
    pub table: TableId,
    pub row: &'w [TermId],
}

impl<'w> AtomMessage<'w> {
    #[inline(always)]
    pub fn pack(self, words: &mut Vec<Word>) {
        match *self.row {
            [only] => words.extend([self.table.0, only.bits()]),
            [first, second] => words.extend([self.table.0, first.bits(), second.bits()]),
            [first, second, third] => {
                words.extend([self.table.0, first.bits(), second.bits(), third.bits()]);
            }
            _ => {
                words.push(self.table.0);
                pack_terms(words, self.row);
            }
        }
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>, program: &Program) -> Self {
        let table = TableId(unread.word());
        let row = unread.terms(program.table(table).arity);
        AtomMessage { table, row }
    }
}

/// An atom that a candidate would output.
pub(crate) struct StampedMessage<'w> {
    pub stamp: Stamp,
    pub atom: AtomMessage<'w>,
}

impl<'w> StampedMessage<'w> {
    #[inline]
    pub fn pack(self, words: &mut Vec<Word>) {
        words.push(self.stamp.0);
        self.atom.pack(words);
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>, program: &Program) -> Self {
        let stamp = Stamp(unread.word());
        let atom = AtomMessage::unpack(unread, program);
        StampedMessage { stamp, atom }
    }
}

/// An existential trigger, as far as its key tells it.
#[derive(Clone, Copy)]
pub(crate) struct TriggerMessage<'w> {
    pub rule: RuleId,
    pub key: &'w [TermId],
}

impl<'w> TriggerMessage<'w> {
    #[inline]
    pub fn pack(self, words: &mut Vec<Word>) {
        words.push(self.rule.0);
        pack_terms(words, self.key);
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>, program: &Program) -> Self {
        let rule = RuleId(unread.word());
        let key = unread.terms(program.rule(rule).key);
        TriggerMessage { rule, key }
    }
}

/// The output of a match of an equality rule: a key and a term, or two terms.
#[derive(Clone, Copy)]
pub(crate) struct EqualityMatch<'w> {
    pub rule: RuleId,
    pub terms: &'w [TermId],
}

impl<'w> EqualityMatch<'w> {
    #[inline]
    pub fn key(self) -> &'w [TermId] {
        &self.terms[..self.terms.len() - 1]
    }

    #[inline]
    pub fn term(self) -> TermId {
        self.terms[self.terms.len() - 1]
    }

    #[inline]
    pub fn pack(self, words: &mut Vec<Word>) {
        words.push(self.rule.0);
        pack_terms(words, self.terms);
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>, program: &Program) -> Self {
        let rule = RuleId(unread.word());
        let terms = unread.terms(program.rule(rule).outputs[0].slots.len());
        EqualityMatch { rule, terms }
    }
}

pub(crate) fn pack_equation(equation: Equation, words: &mut Vec<Word>) {
    words.push(equation.equality);
    pack_terms(words, &equation.sides);
}

pub(crate) fn unpack_equation(unread: &mut Unpacker) -> Equation {
    let equality = unread.word();
    let sides = unread.terms(2);
    Equation {
        equality,
        sides: [sides[0], sides[1]],
    }
}

/// The atoms of a plan that are matched. `operators/node.rs` gives the bits their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Matched(pub u32);

/// How far a binding has come at a node of its plan.
#[derive(Clone, Copy)]
pub(crate) struct WalkProgress {
    /// Lookups whose matches have been counted, and the one of them with the fewest.
    pub counted: usize,
    pub best: usize,
    /// The best one's number of matches. Once all are counted: the matches already expanded.
    pub matches: usize,
    pub tour: Tour,
}

/// The count of a lookup whose matches may be on any worker, as it goes from one to the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tour {
    pub workers: usize,
    pub matches: usize,
}

/// A walk that goes on at another worker, or at this one in a later slice.
#[derive(Clone, Copy)]
pub(crate) struct Suspended<'w> {
    pub plan: PlanId,
    pub matched: Matched,
    pub progress: WalkProgress,
    /// The images of the slots that are still needed.
    pub live: &'w [TermId],
}

impl<'w> Suspended<'w> {
    /// Set if a tour follows.
    const ON_TOUR: Word = 1 << 3;

    /// A node has at most 8 lookups, so `counted` and `best` share a word with the length.
    #[inline]
    pub fn pack(
        plan: PlanId,
        matched: Matched,
        progress: WalkProgress,
        live: impl ExactSizeIterator<Item = TermId>,
        words: &mut Vec<Word>,
    ) {
        let shared = (live.len() << 8 | progress.counted << 4 | progress.best) as Word;
        let saturated = |count: usize| Word::try_from(count).unwrap_or(Word::MAX);
        let matches = saturated(progress.matches);
        let tour = progress.tour;
        if tour.workers == 0 {
            words.extend([plan.0, matched.0, shared, matches]);
        } else {
            words.extend([plan.0, matched.0, shared | Self::ON_TOUR, matches]);
            words.extend([tour.workers as Word, saturated(tour.matches)]);
        }
        words.extend(live.map(TermId::bits));
    }

    #[inline]
    fn unpack(plan: Word, unread: &mut Unpacker<'w>) -> Self {
        let matched = Matched(unread.word());
        let shared = unread.word() as usize;
        let mut progress = WalkProgress {
            counted: shared >> 4 & 0xf,
            best: shared & 0x7,
            matches: unread.word() as usize,
            tour: Tour::default(),
        };
        if shared as Word & Self::ON_TOUR != 0 {
            progress.tour.workers = unread.word() as usize;
            progress.tour.matches = unread.word() as usize;
        }
        let live = unread.terms(shared >> 8);
        Suspended {
            plan: PlanId(plan),
            matched,
            progress,
            live,
        }
    }
}

/// What the workers' joins send each other.
pub(crate) enum JoinHop<'w> {
    Resume(Suspended<'w>),
    /// Asks the worker that has the rows to screen a restricted trigger.
    Screen(TriggerMessage<'w>),
    /// Asks the worker that has the partners of a row to start their plans.
    Fan(FanId, &'w [TermId]),
}

impl<'w> JoinHop<'w> {
    /// Above every plan.
    const SCREEN: Word = 1 << 31;
    /// Above every rule too.
    const FAN: Word = 3 << 30;

    #[inline]
    pub fn pack_fan(fan: FanId, row: &[TermId], words: &mut Vec<Word>) {
        words.push(Self::FAN + fan.0);
        pack_terms(words, row);
    }

    #[inline]
    pub fn pack_screen(trigger: TriggerMessage, words: &mut Vec<Word>) {
        words.push(Self::SCREEN + trigger.rule.0);
        pack_terms(words, trigger.key);
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>, program: &Program) -> Self {
        let first = unread.word();
        if let Some(fan) = first.checked_sub(Self::FAN).map(FanId) {
            return JoinHop::Fan(fan, unread.terms(program.fan(fan).arity));
        }
        let Some(rule) = first.checked_sub(Self::SCREEN).map(RuleId) else {
            return JoinHop::Resume(Suspended::unpack(first, unread));
        };
        let key = unread.terms(program.rule(rule).key);
        JoinHop::Screen(TriggerMessage { rule, key })
    }
}

/// The check of one piece of a candidate's head. It follows each suspended walk of that check.
#[derive(Clone, Copy, Default)]
pub(crate) struct HeadCheck {
    pub stamp: Stamp,
    /// The worker that has the candidate, and waits for the answer.
    pub origin: usize,
    pub ticket: Ticket,
}

impl HeadCheck {
    #[inline]
    pub fn words(self) -> [Word; 3] {
        [self.stamp.0, self.origin as Word, self.ticket.0]
    }

    #[inline]
    fn unpack(unread: &mut Unpacker) -> HeadCheck {
        HeadCheck {
            stamp: Stamp(unread.word()),
            origin: unread.word() as usize,
            ticket: Ticket(unread.word()),
        }
    }
}

/// What the workers' head checks send each other.
pub(crate) enum CheckHop<'w> {
    Resume(Suspended<'w>, HeadCheck),
    /// Tells the origin of a check that the piece has a match.
    Satisfied(Ticket),
}

impl<'w> CheckHop<'w> {
    /// Above every plan.
    const SATISFIED: Word = Word::MAX;

    #[inline]
    pub fn pack_satisfied(ticket: Ticket, words: &mut Vec<Word>) {
        words.extend([Self::SATISFIED, ticket.0]);
    }

    #[inline]
    pub fn unpack(unread: &mut Unpacker<'w>) -> Self {
        match unread.word() {
            Self::SATISFIED => CheckHop::Satisfied(Ticket(unread.word())),
            plan => CheckHop::Resume(Suspended::unpack(plan, unread), HeadCheck::unpack(unread)),
        }
    }
}
