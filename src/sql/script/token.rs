//! The tokens of a statement, and how words, names and lists are taken from them.

use crate::sql::table::SqlName;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TokenKind {
    Word,
    QuotedName,
    Text,
    /// Any other character.
    Mark,
    /// A line that is for the engine's client, such as `\connect shop` or `.mode csv`.
    Command,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'t> {
    pub kind: TokenKind,
    /// With its quotes.
    pub text: &'t str,
    pub offset: usize,
}

impl Token<'_> {
    /// Whether it is one of these words or marks, in any case and without quotes.
    pub fn is(&self, words: &str) -> bool {
        let mut words = words.split(' ');
        words.any(|word| self.text.eq_ignore_ascii_case(word))
    }

    /// SQLite also takes a text for a name.
    pub fn name(&self) -> Option<SqlName> {
        if self.kind == TokenKind::Word {
            return Some(SqlName {
                written: self.text.to_owned(),
                stored: self.text.to_ascii_lowercase(),
            });
        }
        if !self.text.starts_with(['"', '\'', '`', '[']) || self.kind == TokenKind::Mark {
            return None;
        }
        let (inside, quote) = self.text[1..].split_at(self.text.len() - 2);
        Some(SqlName::exact(&inside.replace(&quote.repeat(2), quote)))
    }

    fn change_of_depth(&self) -> isize {
        isize::from(self.is("( [ {")) - isize::from(self.is(") ] }"))
    }
}

/// A name, and what stands before it, as in `public.book`.
#[derive(Clone)]
pub(super) struct Path {
    pub qualifiers: Vec<String>,
    pub name: SqlName,
}

/// What is left of a statement. Its methods take from the start.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'s>(pub &'s [Token<'s>]);

impl<'s> Tokens<'s> {
    pub fn is_at(self, words: &str) -> bool {
        self.0.first().is_some_and(|first| first.is(words))
    }

    pub fn take(&mut self) -> Option<&'s Token<'s>> {
        self.0.split_off_first()
    }

    /// Takes one of these words, if it is next.
    pub fn take_any(&mut self, words: &str) -> bool {
        self.is_at(words) && self.take().is_some()
    }

    /// Takes these words, if they are next in this order.
    pub fn take_all(&mut self, phrase: &str) -> bool {
        let mut rest = *self;
        let is_there = phrase.split(' ').all(|word| rest.take_any(word));
        if is_there {
            *self = rest;
        }
        is_there
    }

    pub fn name(&mut self) -> Option<SqlName> {
        self.take()?.name()
    }

    pub fn path(&mut self) -> Option<Path> {
        let mut qualifiers = Vec::new();
        let mut name = self.name()?;
        while self.take_any(".") {
            qualifiers.push(std::mem::replace(&mut name, self.name()?).stored);
        }
        Some(Path { qualifiers, name })
    }

    /// Takes a pair of round brackets, and gives what is in them.
    pub fn bracketed(&mut self) -> Option<Tokens<'s>> {
        if !self.is_at("(") {
            return None;
        }
        let (end, _) = self.outside_brackets().next()?;
        let inside = Tokens(&self.0[1..end]);
        self.0 = &self.0[end + 1..];
        Some(inside)
    }

    /// With their places. An outermost closing bracket counts.
    fn outside_brackets(self) -> impl Iterator<Item = (usize, &'s Token<'s>)> {
        let mut depth = 0;
        self.0.iter().enumerate().filter(move |(_, token)| {
            depth += token.change_of_depth();
            depth == 0
        })
    }

    /// What follows the first of these words that is in no brackets.
    pub fn after(self, words: &str) -> Option<Tokens<'s>> {
        let (place, _) = self.outside_brackets().find(|(_, token)| token.is(words))?;
        Some(Tokens(&self.0[place + 1..]))
    }

    /// What stands before that word, or all if there is none.
    pub fn before(self, words: &str) -> Tokens<'s> {
        let rest = self.after(words).map_or(0, |it| it.0.len() + 1);
        Tokens(&self.0[..self.0.len() - rest])
    }

    /// What commas set apart.
    pub fn items(mut self) -> Vec<Tokens<'s>> {
        let mut items = Vec::new();
        while let Some(rest) = self.after(",") {
            items.push(Tokens(&self.0[..self.0.len() - rest.0.len() - 1]));
            self = rest;
        }
        items.push(self);
        items.retain(|item| !item.0.is_empty());
        items
    }
}
