//! What each statement does to the catalog. Those that change no table are passed over.

use super::catalog::{Catalog, Definition, Object, schema_name};
use super::columns::FROM_ELSEWHERE;
use super::lexer::{Flavour, Lexer};
use super::token::{Path, Token, TokenKind, Tokens};
use crate::error::Diagnostic;
use crate::sql::table::SqlName;

/// The words that may stand between `CREATE`, `ALTER` or `DROP` and the kind of object.
const MODIFIERS: &str = "or replace global local temp temporary unlogged foreign virtual materialized recursive ignore online";
/// The statements in these are not run when they are created.
const ROUTINES: &str = "function procedure trigger event";
/// The commands of clients that run or open another file.
const INCLUSIONS: [&str; 8] = [
    "\\i",
    "\\ir",
    "\\include",
    "\\include_relative",
    "\\.",
    ".read",
    ".restore",
    ".open",
];

/// The start of a statement such as `CREATE TEMP TABLE`, and the rest of it.
struct Head<'s> {
    verb: &'s Token<'s>,
    replaces: bool,
    object: &'s Token<'s>,
    rest: Tokens<'s>,
}

fn head<'s>(statement: &'s [Token<'s>]) -> Option<Head<'s>> {
    let mut rest = Tokens(statement);
    let verb = rest.take().filter(|verb| verb.is("create alter drop"))?;
    let replaces = rest.take_all("or replace");
    while rest.take_any(MODIFIERS) {}
    // MySQL has settings here.
    if rest.is_at("algorithm definer sql") {
        while !rest.is_at("view") && !rest.is_at(ROUTINES) {
            rest.take()?;
        }
    }
    Some(Head {
        verb,
        replaces,
        object: rest.take()?,
        rest,
    })
}

fn is_about_table(statement: &[Token]) -> bool {
    // This is asked at each token of a dump's rows, and few of those are words.
    statement
        .first()
        .is_some_and(|first| first.kind == TokenKind::Word)
        && head(statement).is_some_and(|head| head.object.is("table view"))
}

/// Whether words such as `DROP TABLE` in it do not drop a table.
fn only_mentions_tables(statement: &[Token]) -> bool {
    let mentions = |head: Head| head.object.is(ROUTINES) || head.object.is("extension publication");
    Tokens(statement).is_at("grant revoke show explain") || head(statement).is_some_and(mentions)
}

/// With a space such as the non-breaking one between words, and not in them. `None` if there is none.
fn split_at_wide_spaces<'t>(statement: &[Token<'t>]) -> Option<Vec<Token<'t>>> {
    let has_one =
        |token: &Token| token.kind == TokenKind::Word && token.text.contains(char::is_whitespace);
    statement.iter().find(|token| has_one(token))?;
    let mut tokens = Vec::new();
    for &token in statement {
        if has_one(&token) {
            let words = token.text.split_whitespace();
            tokens.extend(words.map(|text| Token { text, ..token }));
        } else {
            tokens.push(token);
        }
    }
    Some(tokens)
}

impl Catalog<'_> {
    /// Also takes apart statements that lack a semicolon between them.
    pub fn run(&mut self, statement: &[Token]) -> Result<(), Diagnostic> {
        let spaced = self.heed_wide_spaces(statement);
        let mut rest = spaced.as_deref().unwrap_or(statement);
        while let Some(first) = rest.first() {
            if only_mentions_tables(rest) {
                break;
            }
            let is_start =
                |&place: &usize| rest[place - 1].text == ";" || is_about_table(&rest[place..]);
            let length = (1..rest.len()).find(is_start).unwrap_or(rest.len());
            let (one, others) = rest.split_at(length);
            self.offset = first.offset;
            self.apply(one.split(|token| token.text == ";").next().unwrap_or(one))?;
            rest = others;
        }
        Ok(())
    }

    /// SQLite and PostgreSQL take them for letters, and DuckDB for spaces. Gives DuckDB's tokens if
    /// only those make a statement about a table.
    fn heed_wide_spaces<'t>(&mut self, statement: &[Token<'t>]) -> Option<Vec<Token<'t>>> {
        let spaced = split_at_wide_spaces(statement).filter(|_| self.maker.is_none())?;
        self.offset = spaced.first()?.offset;
        if is_about_table(statement) {
            self.warn("a non-breaking or other wide space here is read as part of a name, as SQLite and PostgreSQL do; make it a plain space, or put the name in quotes");
            return None;
        }
        if is_about_table(&spaced) {
            self.warn("a non-breaking or other wide space here is read as a plain one, as DuckDB does; SQLite and PostgreSQL refuse this statement");
        }
        Some(spaced)
    }

    fn apply(&mut self, statement: &[Token]) -> Result<(), Diagnostic> {
        let mut rest = Tokens(statement);
        let is_understood = match head(statement) {
            Some(head) if head.verb.is("create") && head.object.is("table view") => {
                let nameless = "this table cannot be read: a name is missing";
                return self.create(head).ok_or_else(|| self.diagnose(nameless));
            }
            Some(head) => self.define(head).is_some(),
            None if rest.take_all("rename table") => self.rename_tables(rest).is_some(),
            None => {
                self.heed_setting(rest);
                self.heed_unlisted_table(rest);
                self.warn_of_hidden_changes(rest);
                return self.heed_virtual_table(rest);
            }
        };
        if !is_understood {
            self.oddities += 1;
            self.warn("this statement cannot be read, so what it changes is not applied");
        }
        Ok(())
    }

    /// `None` if a name is missing.
    fn create(&mut self, mut head: Head) -> Option<()> {
        let keeps = head.rest.take_all("if not exists");
        let path = head.rest.path()?;
        let is_view = head.object.is("view");
        let body = if is_view {
            Definition::View(self.view_columns(head.rest))
        } else {
            self.body(head.rest)?
        };
        let namespace = self.namespaces(&path).remove(0);
        let is_same = |other: &Object| other.is_view() == is_view && other.namespace == namespace;
        if keeps || head.replaces {
            self.warn_of_other_case(&path);
        }
        if keeps && self.find(&path, is_same).is_some() {
            return Some(());
        }
        if head.replaces {
            self.remove(&path, is_same);
        }
        self.has_changed = true;
        self.insert(Object {
            namespace,
            path,
            body,
            offset: self.offset,
        });
        Some(())
    }

    /// For a statement that runs whether or not the table is there.
    fn warn_of_other_case(&mut self, path: &Path) {
        let found = self.find(path, |_| true).map(|object| &object.path.name);
        if let Some(other) = found.filter(|name| name.stored != path.name.stored)
            && self.maker.is_none()
        {
            self.warn(&format!(
                "`{}` is taken for the earlier `{}`, as SQLite and DuckDB do; PostgreSQL tells them apart",
                path.name.written, other.written
            ));
        }
    }

    /// Any other statement with a head. `None` if it matters and cannot be read.
    fn define(&mut self, head: Head) -> Option<()> {
        let mut rest = head.rest;
        let is_optional = rest.take_all("if exists") || rest.take_all("if not exists");
        let [verb, object] = [head.verb, head.object].map(|word| word.text.to_ascii_lowercase());
        match (verb.as_str(), object.as_str()) {
            ("alter", "table" | "view") => self.alter(rest, is_optional)?,
            ("drop", "table" | "view") => {
                for mut item in rest.items() {
                    let path = item.path()?;
                    if is_optional {
                        self.warn_of_other_case(&path);
                    }
                    let dropped = self.remove(&path, |other| other.is_view() == (object == "view"));
                    self.has_changed |= dropped.is_some();
                }
            }
            ("drop", "schema" | "database") => {
                for mut item in rest.items() {
                    let name = item.name()?.stored;
                    // MySQL's databases are the schemas of the others.
                    let is_schema = object == "schema" || self.maker != Some(Flavour::Postgres);
                    let database = self.database.clone();
                    self.remove_all(|of| {
                        object == "database" && of.database == name
                            || is_schema
                                && of.database == database
                                && of.schema == schema_name(&name)
                    });
                }
            }
            ("alter", "schema") => self.rename_schema(rest)?,
            ("create", "collation") => _ = self.own_collations.insert(rest.path()?.name.stored),
            ("create", "domain") => {
                let name = rest.path()?.name.stored;
                rest.take_any("as");
                self.domains.insert(name, self.equality(rest));
            }
            ("alter", "domain" | "type") => {
                let old = rest.path()?.name.stored;
                if rest.take_all("rename to")
                    && let Some(equality) = self.domains.remove(&old)
                {
                    self.domains.insert(rest.name()?.stored, equality);
                }
            }
            _ => {}
        }
        Some(())
    }

    /// Follows which database and schema a bare name is in.
    fn heed_setting(&mut self, mut rest: Tokens) {
        if let [command] = rest.0
            && let Some(("\\c" | "\\connect", database)) = command.text.split_once(' ')
        {
            self.database = database.trim().trim_matches('"').to_owned();
            self.search_path.clear();
        } else if rest.take_any("use") {
            let schema = rest.path().map(|path| schema_name(&path.name.stored));
            self.search_path = Vec::from_iter(schema);
        } else if rest.take_any("set pragma") {
            rest.take_any("session local global");
            let Some(setting) = rest.take() else { return };
            rest.take_any("= to (");
            let names = rest.items().into_iter().filter_map(|mut item| item.name());
            let mut names: Vec<String> = names.map(|name| name.stored).collect();
            names.retain(|name| !matches!(name.as_str(), "" | "$user" | "default"));
            if setting.is("search_path schema") {
                self.search_path = names.iter().map(|name| schema_name(name)).collect();
            } else if setting.is("default_collation") && !names.is_empty() {
                self.warn("with a default collation, the SQL may take different texts for equal; run it without this setting");
            }
        }
    }

    fn warn_of_hidden_changes(&mut self, rest: Tokens) {
        let Some(first) = rest.0.first() else { return };
        let command = first.text.split_whitespace().next();
        if first.is("source") || command.is_some_and(|command| INCLUSIONS.contains(&command)) {
            self.warn("the file that this names is not read, so its tables count as empty");
        } else if first.is("do") && rest.0.iter().any(changes_tables) {
            self.warn("this block is not run, so what it does to tables is not applied");
        } else if first.is("rollback abort") && self.has_changed {
            self.warn(
                "this is not applied, so the tables stay as the statements before it left them",
            );
        } else if first.is("begin start commit") {
            self.has_changed = false;
        }
    }

    /// `SELECT … INTO` and SQLite's `.import` make a table that is not there yet.
    fn heed_unlisted_table(&mut self, rest: Tokens) {
        let path = match rest.0 {
            [command] if command.text.starts_with(".import ") => {
                let name = command.text.split_whitespace().next_back();
                name.map(|name| Path {
                    qualifiers: Vec::new(),
                    name: SqlName::exact(name.trim_matches(['"', '\''])),
                })
            }
            _ if rest.is_at("select") => rest.after("into").and_then(|mut into| {
                while into.take_any("temp temporary unlogged table") {}
                into.path()
            }),
            _ => None,
        };
        if let Some(path) = path.filter(|path| self.find(path, |_| true).is_none()) {
            self.insert(Object {
                namespace: self.namespaces(&path).remove(0),
                path,
                body: Definition::Unknown(FROM_ELSEWHERE),
                offset: self.offset,
            });
        }
    }

    /// SQLite dumps one as a row of its own list of tables, with the statement as the last text.
    fn heed_virtual_table(&mut self, mut rest: Tokens) -> Result<(), Diagnostic> {
        if rest.take_all("insert into")
            && rest.is_at("sqlite_schema sqlite_master")
            && let Some(sql) = rest.0.iter().rev().find_map(Token::name)
        {
            let mut lexer = Lexer::new(&sql.written, Flavour::Sqlite);
            let statement = lexer
                .statement()
                .map_err(|flaw| self.diagnose(flaw.message))?;
            if let Some(statement) = statement.filter(|tokens| is_about_table(tokens)) {
                return self.apply(&statement);
            }
        }
        Ok(())
    }
}

/// Whether the code in a text seems to. Many blocks only add constraints or grant rights.
fn changes_tables(code: &Token) -> bool {
    let code = code.text.to_ascii_lowercase();
    code.split(';').any(|statement| {
        let words = Vec::from_iter(statement.split_whitespace()).join(" ");
        let has = |phrase: &str| words.contains(phrase);
        let is_harmless = has(" constraint ") || has(" owner to ") || has(" row level ");
        has("create table") || has("drop table") || has("alter table") && !is_harmless
    })
}
