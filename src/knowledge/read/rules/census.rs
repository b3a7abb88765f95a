//! Judges whether the constants of a statement look like variables.
//!
//! Each language marks its variables in its own way, and reads those of another as constants. The
//! sign is a name that a statement repeats, as a variable is repeated to join or to reach the head.

use hashbrown::HashMap;
use indexmap::IndexMap;

/// The statements of one text that are in doubt.
#[derive(Default)]
pub(super) struct Suspects<'t> {
    /// Whatever else the text has.
    pub anywhere: Vec<Suspect<'t>>,
    /// Unless a rule of the text shows that its author knows how to write a variable.
    pub if_no_variables: Vec<Suspect<'t>>,
    pub has_variables: bool,
}

pub(super) struct Suspect<'t> {
    pub offset: usize,
    pub names: Vec<&'t str>,
    pub keys: Vec<String>,
}

/// How often a statement has each name.
#[derive(Default)]
pub(super) struct Census<'t> {
    pub is_rule: bool,
    /// Those without quotes, brackets or a prefix.
    pub bare: IndexMap<&'t str, usize>,
    pub variables: IndexMap<&'t str, usize>,
}

impl<'t> Census<'t> {
    fn repeated(&self) -> impl Iterator<Item = &'t str> {
        let repeated = self.bare.iter().filter(|&(_, &count)| count > 1);
        repeated.map(|(&name, _)| name)
    }

    /// Names that look like variables in any file.
    pub fn telling(&self) -> Vec<&'t str> {
        let caseless = self
            .variables
            .iter()
            .map(|(name, &uses)| (name.to_lowercase(), uses));
        let variables: HashMap<String, usize> = caseless.collect();
        // As in `! :- p(x, y)`.
        let are_all_late = self.variables.is_empty()
            && self.bare.len() > 1
            && self.bare.keys().all(|name| is_late_letter(name));
        let is_telling = |name: &str, count: usize| {
            // As in `q(child) :- p(?child)`, or `q(X) :- p(X, x), r(X)`.
            let has_twin = || {
                let uses = variables.get(&name.to_lowercase());
                uses.is_some_and(|&uses| uses == 1 || is_late_letter(name))
            };
            has_foreign_mark(name)
                || count > 1 && is_late_letter(name)
                || are_all_late
                || has_twin()
        };
        let telling = self.bare.iter();
        let telling = telling.filter(|&(name, &count)| is_telling(name, count));
        let names: Vec<&str> = telling.map(|(&name, _)| name).collect();
        let is_capital = |name: &&str| is_letter(name) && is_capitalised(name);
        let capitals: Vec<&str> = self.repeated().filter(is_capital).collect();
        let is_prolog = self.variables.is_empty() && capitals.len() > names.len().max(1);
        if is_prolog { capitals } else { names }
    }

    /// Names that look like variables in a file that has none. `mortal(ann) :- human(ann)` has none.
    /// `facts_lack_capitals` says that there are facts, and that they spell their names otherwise.
    pub fn doubtful(&self, facts_lack_capitals: bool) -> Vec<&'t str> {
        let names: Vec<&str> = self.repeated().collect();
        let capitalised = names.iter().filter(|name| is_capitalised(name)).count();
        let are_letters = self.bare.keys().all(|name| name.chars().count() == 1);
        let enough = if facts_lack_capitals { 1 } else { 2 };
        if are_letters || capitalised >= enough || names.len() >= 3 {
            names
        } else {
            Vec::new()
        }
    }
}

/// `a`, `X1` or `y_2`.
fn is_letter(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_' || c == '\'');
    stem.chars().count() == 1
}

/// By custom, these are variables and the early letters are constants.
fn is_late_letter(name: &str) -> bool {
    is_letter(name) && name.starts_with(|c: char| matches!(c, 'u'..='z' | 'U'..='Z'))
}

fn is_capitalised(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// `_`, `_X`, `!z` or `$x`. Only ChaseBench has such constants.
pub(super) fn has_foreign_mark(name: &str) -> bool {
    let is_variable = |rest: &str| rest.starts_with(char::is_alphabetic) && is_letter(rest);
    name == "_" || name.strip_prefix(['_', '!', '$']).is_some_and(is_variable)
}
