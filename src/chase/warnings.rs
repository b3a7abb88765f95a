//! Warns where negation or a comparison may not mean what its author thinks.

use hashbrown::HashMap;

use crate::data::Input;
use crate::dataflow::{ValueKind, Values};
use crate::error::{Diagnostic, Error};
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Comparison, Position, Rule, RuleId, Term};
use crate::wording::in_words;
use crate::workers::Crew;

/// More would bury the answer.
const MAX_WARNINGS: usize = 10;

const CONFUSED_WITH_STRINGS: [(ValueKind, &str); 3] = [
    (
        ValueKind::Name,
        "names, such as the cell Ann, and strings, such as the cell Ann Lee",
    ),
    (
        ValueKind::Number,
        "numbers, such as 1300, and strings, such as \"1300\" or the cell 1,300",
    ),
    (ValueKind::Moment, "dates or timestamps, and strings"),
];

pub(super) fn warnings_of_conditions(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    input: &Input,
    values: &Values,
) -> Result<Vec<Diagnostic>, Error> {
    let mut positions = KindsByPosition {
        kb,
        kind_of: &|constant| values.kind(input.symbols.id(constant)),
        sizes: &input.sizes,
        kinds: HashMap::new(),
    };
    for (position, kinds) in crew.share(kinds_in_input(input, values))?.concat() {
        positions.add(position, kinds);
    }
    positions.follow_rules();

    let mut warnings = Vec::new();
    for (rule, origin) in kb.statements.clauses() {
        let negated = rule.extensions.negated_atoms();
        let of_negations = negated.filter_map(|atom| positions.warning_of_negation(atom));
        let comparisons = rule.extensions.all_comparisons();
        let of_comparisons =
            comparisons.filter_map(|test| positions.warning_of_comparison(rule, test));
        let mut all = of_negations.chain(of_comparisons);
        let first = all
            .next()
            .or_else(|| misspelled_variable(&origin.variables, rule));
        warnings.extend(first.map(|message| origin.diagnose(message)));
    }
    warnings.truncate(MAX_WARNINGS);

    let mut negating = kb.statements.clauses();
    if !kb.skipped().is_empty()
        && let Some((_, origin)) = negating.find(|(rule, _)| !rule.extensions.negations.is_empty())
    {
        let message = "statements were left out, so a negated atom may be absent only for that \
                       reason, and what follows from its absence may be wrong";
        warnings.push(origin.diagnose(message.to_owned()));
    }
    Ok(warnings)
}

/// A set of [`ValueKind`]s.
type Kinds = u8;

fn only(kind: ValueKind) -> Kinds {
    1 << kind as u8
}

fn kinds_in_input(input: &Input, values: &Values) -> Vec<(Position, Kinds)> {
    let mut found = HashMap::<Position, Kinds>::new();
    for block in input.blocks.iter().filter(|block| block.rows > 0) {
        let arity = block.terms.len() / block.rows;
        for column in 0..arity {
            let kinds = found.entry((block.predicate, column)).or_default();
            for row in block.terms.chunks(arity) {
                *kinds |= only(values.kind(row[column]));
            }
        }
    }
    found.into_iter().collect()
}

/// The kinds of terms that each position can get.
struct KindsByPosition<'f> {
    kb: &'f KnowledgeBase,
    kind_of: &'f dyn Fn(Term) -> ValueKind,
    /// The input rows of each predicate.
    sizes: &'f [u64],
    kinds: HashMap<Position, Kinds>,
}

impl KindsByPosition<'_> {
    /// Whether one is new.
    fn add(&mut self, position: Position, kinds: Kinds) -> bool {
        let known = self.kinds.entry(position).or_default();
        let is_new = kinds & !*known != 0;
        *known |= kinds;
        is_new
    }

    fn at(&self, position: Position) -> Kinds {
        self.kinds.get(&position).copied().unwrap_or(0)
    }

    fn follow_rules(&mut self) {
        let rules = &self.kb.statements.rules;
        let mut pending: Vec<RuleId> = rules.iter().map(|(id, _)| id).collect();
        while let Some(id) = pending.pop() {
            let variables = self.of_variables(&rules[id]);
            for atom in &rules[id].head {
                let mut has_grown = false;
                for (column, &term) in atom.terms.iter().enumerate() {
                    has_grown |= self.add((atom.predicate, column), self.of(term, &variables));
                }
                if has_grown {
                    let readers = rules.readers(atom.predicate).iter();
                    pending.extend(readers.map(|&(reader, _)| reader));
                }
            }
        }
    }

    /// A variable has what all its positions have. A negated atom binds only its local ones.
    fn of_variables(&self, rule: &Rule) -> HashMap<usize, Kinds> {
        let nulls = rule
            .existentials()
            .map(|number| (number, only(ValueKind::Null)));
        let mut variables: HashMap<usize, Kinds> = nulls.collect();
        for (place, atom) in rule.read_atoms().enumerate() {
            for (column, term) in atom.terms.iter().enumerate() {
                let binds = |&number: &usize| place < rule.body.len() || number >= rule.variables;
                if let Some(number) = term.as_variable().filter(binds) {
                    *variables.entry(number).or_insert(Kinds::MAX) &=
                        self.at((atom.predicate, column));
                }
            }
        }
        variables
    }

    fn of(&self, term: Term, variables: &HashMap<usize, Kinds>) -> Kinds {
        match term.as_variable() {
            Some(number) => variables[&number],
            None => only((self.kind_of)(term)),
        }
    }

    fn warning_of_negation(&self, atom: &Atom) -> Option<String> {
        let predicate = atom.predicate;
        let name = self.kb.show_predicate(predicate);
        if self.sizes[predicate.index()] == 0
            && self.kb.statements.rules.writers(predicate).is_empty()
        {
            let arity = atom.terms.len();
            return Some(format!(
                "nothing states or derives {name}/{arity}, so its negation always holds"
            ));
        }
        let has_nulls = |column| self.at((atom.predicate, column)) & only(ValueKind::Null) != 0;
        (0..atom.terms.len()).any(has_nulls).then(|| {
            format!("{name} is negated and can hold nulls, so the result may depend on the variant")
        })
    }

    fn warning_of_comparison(&self, rule: &Rule, comparison: &Comparison) -> Option<String> {
        let variables = self.of_variables(rule);
        let [left, right] = comparison.terms().map(|side| self.of(side, &variables));
        let has_nulls = (left | right) & only(ValueKind::Null) != 0;
        let comparator = comparison.comparator;
        if !comparator.is_order() {
            let message = "`!=` can meet a null here, which differs from every other term, \
                           so the result may depend on which nulls the chase makes";
            return has_nulls.then(|| message.to_owned());
        }
        let is_shared = |kind: ValueKind| kind.is_ordered() && left & right & only(kind) != 0;
        let may_be_merged = has_nulls && !self.kb.statements.rules.equalities().is_empty();
        for (kind, both) in CONFUSED_WITH_STRINGS {
            let pair = only(kind) | only(ValueKind::String);
            let sides = [left & pair, right & pair];
            if sides.contains(&pair) && !sides.contains(&0) {
                return Some(format!(
                    "`{comparator}` gets both {both}; it is false between one and the other"
                ));
            }
        }
        if left == 0 || right == 0 || may_be_merged || ValueKind::ALL.into_iter().any(is_shared) {
            return None;
        }
        Some(format!(
            "`{comparator}` never holds here, as it gets {} on the left, and {} on the right; \
             only two values of one kind are in order",
            in_prose(left),
            in_prose(right)
        ))
    }
}

fn in_prose(kinds: Kinds) -> String {
    let name = |kind: ValueKind| match kind {
        ValueKind::Other => "literals without an order, such as tagged strings",
        ValueKind::Null => "nulls",
        ValueKind::Number => "numbers",
        ValueKind::String => "strings",
        ValueKind::Name => "names",
        ValueKind::Moment => "dates or timestamps",
        ValueKind::TimeOfDay => "times of day",
        ValueKind::Boolean => "Booleans",
    };
    let present = ValueKind::ALL
        .into_iter()
        .filter(|&kind| kinds & only(kind) != 0);
    in_words(present.map(name))
}

/// A variable that is local to a negation, and differs by a missing letter from one that is not.
fn misspelled_variable(names: &[Box<str>], rule: &Rule) -> Option<String> {
    const SHORTEST: usize = 4;
    let lacks_one = |short: &str, long: &str| {
        let mut letters = long
            .char_indices()
            .filter(|(_, letter)| letter.is_alphabetic());
        let without =
            |(at, letter): (usize, char)| [&long[..at], &long[at + letter.len_utf8()..]].concat();
        short.len() >= SHORTEST && letters.any(|letter| without(letter) == short)
    };
    names[rule.variables..].iter().find_map(|local| {
        let mut bound = names[..rule.universal].iter();
        let meant = bound.find(|other| lacks_one(local, other) || lacks_one(other, local))?;
        Some(format!(
            "`{local}` is only in a negated atom, so it stands for any term there; is it `{meant}`?"
        ))
    })
}
