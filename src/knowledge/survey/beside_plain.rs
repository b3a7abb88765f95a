//! What the rules mean beside a plain table: Parquet, SQLite, or CSV that is read as plain text.
//!
//! A constant must have the key that its value has in the columns that it meets. So a run takes a
//! copy of the knowledge base in which `"red"` is `red`, `1.50` is `1.5` where it meets a typed
//! number, and `"2020-01-31"` is a date where it meets one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::error::Diagnostic;
use crate::formats::tables::{Counterparts, Layout, Respelling, Survey};
use crate::formats::terms::Vocabulary;
use crate::formats::terms::typed::{Family, plain};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::lints::Meetings;
use crate::knowledge::sources::CounterpartsByPosition;
use crate::logic::{Atom, Comparison, Equality, Position, Rule, Term, positions_of};

/// More would bury the answer.
const MAX_WARNINGS: usize = 10;

/// The survey gets the new constants, and each table how its keys are to be respelled. The tables
/// that are `unread` count too, so that a selection changes the meaning of nothing.
pub(super) fn beside_plain_tables(
    kb: &KnowledgeBase,
    survey: &mut Survey,
    unread: &[Layout],
) -> KnowledgeBase {
    let counterparts = counterparts(kb, survey.layouts.iter().chain(unread));
    survey.warnings.extend(clashes(kb, &survey.layouts));

    let mut copy = kb.clone();
    let mut speller = ConstantSpeller {
        counterparts: &counterparts,
        vocabulary: &mut copy.vocabulary,
        respelled: BTreeSet::new(),
    };
    let statements = &mut copy.statements;
    let rules = kb.statements.rules.as_slice().iter();
    statements.rules = rules.map(|rule| speller.rule(rule, Head::Atoms)).collect();
    for query in &mut statements.queries {
        query.rule = speller.rule(&query.rule, Head::Answer);
    }
    for fact in &mut statements.facts {
        *fact = speller.atom(fact);
    }
    let constants = Arc::new(speller.respelled);
    for layout in &mut survey.layouts {
        layout.respelling = respelling(layout, &counterparts, &constants, &survey.vocabulary);
    }
    for key in copy
        .vocabulary
        .symbols()
        .skip(kb.vocabulary.symbols().len())
    {
        survey.vocabulary.intern(key);
    }
    copy.sources.counterparts = Some(Arc::new(counterparts));
    copy
}

/// The family of each typed column, with its table.
fn typed_columns<'l>(
    layouts: impl IntoIterator<Item = &'l Layout>,
) -> impl Iterator<Item = (Position, Family, &'l Layout)> {
    layouts.into_iter().flat_map(|layout| {
        let columns = layout.positions().zip(&layout.columns);
        columns
            .filter_map(move |(position, column)| Some((position, column.kind?.family()?, layout)))
    })
}

fn counterparts<'l>(
    kb: &KnowledgeBase,
    layouts: impl Iterator<Item = &'l Layout> + Clone,
) -> CounterpartsByPosition {
    let meetings = Meetings::with_orders(kb);
    // A position that no rule has meets only itself.
    let group = |position: Position| meetings.group(position).ok_or(position);
    let mut of_groups = HashMap::<_, Counterparts>::new();
    let mut positions = Vec::from_iter(meetings.positions());
    for (position, family, _) in typed_columns(layouts.clone()) {
        let typed = &mut of_groups.entry(group(position)).or_default().typed;
        typed.insert(family);
        positions.push(position);
    }
    let mut add_spelled = |position: Position, family: Family| {
        let spelled = &mut of_groups.entry(group(position)).or_default().spelled;
        spelled.insert(family);
    };
    // Any other table has numbers as they are spelled.
    let others = layouts.filter(|layout| !layout.table.is_plain());
    for position in others.flat_map(Layout::positions) {
        add_spelled(position, Family::Number);
        positions.push(position);
    }
    let in_facts = kb.statements.facts.iter().flat_map(|fact| {
        let terms = fact.terms.iter().enumerate();
        terms.map(|(argument, &term)| (term, (fact.predicate, argument)))
    });
    let mut with_text = HashSet::new();
    for (constant, position) in meetings.constants.iter().copied().chain(in_facts) {
        let key = kb.vocabulary.key(constant);
        match Family::of_key(key) {
            Some(Family::Text) if !spells_a_value(key) => _ = with_text.insert(group(position)),
            Some(family) => add_spelled(position, family),
            None => {}
        }
    }
    // With nothing else to go by, what `<` compares are numbers.
    for &position in meetings.ordered.iter().flatten() {
        if !with_text.contains(&group(position)) {
            add_spelled(position, Family::Number);
        }
    }
    let of_position = |position| Some((position, of_groups.get(&group(position))?.clone()));
    positions.into_iter().filter_map(of_position).collect()
}

/// Whether it is text such as `"42"`. Other text stays text in any column.
fn spells_a_value(key: &str) -> bool {
    let text = plain::text_of(key).unwrap_or_default();
    Family::of_key(&text).is_some_and(|family| family != Family::Text)
}

fn respelling(
    layout: &Layout,
    counterparts: &CounterpartsByPosition,
    constants: &Arc<BTreeSet<String>>,
    vocabulary: &Vocabulary,
) -> Respelling {
    let of_position = |position| counterparts.get(&position).cloned().unwrap_or_default();
    let columns = layout.positions().map(of_position);
    if layout.table.format.is_typed() {
        Respelling::Nothing
    } else if layout.table.is_plain() {
        Respelling::PlainCells(columns.collect())
    } else if layout.predicate.is_some() {
        Respelling::Terms {
            columns: columns.collect(),
            constants: constants.clone(),
        }
    } else {
        let values = counterparts.iter().filter(|((predicate, argument), met)| {
            (*argument, vocabulary.arity(*predicate)) == (1, 2) && !met.typed.is_empty()
        });
        let named = values.map(|(at, met)| (vocabulary.name(at.0).to_owned(), met.clone()));
        Respelling::Graph(named.collect())
    }
}

/// Warns of typed columns that meet, and can have no value in common.
fn clashes(kb: &KnowledgeBase, layouts: &[Layout]) -> Vec<Diagnostic> {
    let meetings = Meetings::of(kb);
    let mut firsts = HashMap::new();
    let mut warnings = BTreeMap::new();
    for column @ (position, family, layout) in typed_columns(layouts) {
        let Some(group) = meetings.group(position) else {
            continue;
        };
        let first = *firsts.entry(group).or_insert(column);
        let show = |((predicate, argument), family, layout): (Position, Family, &Layout)| {
            let name = &layout.columns[argument].name;
            let predicate = kb.show_predicate(predicate);
            format!("the {} in `{name}` of {predicate}", family.plural())
        };
        if first.1 != family {
            let message = format!(
                "the rules bring together {} and {}, and values of these types are never equal",
                show(column),
                show(first)
            );
            let warning = Diagnostic::in_file(layout.table.path.display(), message);
            warnings.entry(group).or_insert(warning);
        }
    }
    warnings.into_values().take(MAX_WARNINGS).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Head {
    Atoms,
    /// Its predicate is a stand-in.
    Answer,
}

struct ConstantSpeller<'s> {
    counterparts: &'s CounterpartsByPosition,
    vocabulary: &'s mut Vocabulary,
    /// The old keys of those that have got another.
    respelled: BTreeSet<String>,
}

impl ConstantSpeller<'_> {
    fn term(&mut self, term: Term, position: Option<Position>) -> Term {
        if !term.is_constant() {
            return term;
        }
        let none = Counterparts::default();
        let counterparts = position.and_then(|position| self.counterparts.get(&position));
        let old = self.vocabulary.key(term);
        let new = counterparts.unwrap_or(&none).key_of_constant(old);
        if new != old {
            self.respelled.insert(old.to_owned());
        }
        self.vocabulary.intern(&String::from(new))
    }

    fn atom(&mut self, atom: &Atom) -> Atom {
        let mut arguments = 0..;
        atom.map(|term| self.term(term, arguments.next().map(|it| (atom.predicate, it))))
    }

    /// Each side of a comparison or an equality is at the position of the other.
    fn sides(&mut self, [left, right]: [Term; 2], rule: &Rule) -> [Term; 2] {
        let position = |side: Term| positions_of(side, rule.read_atoms()).next();
        [
            self.term(left, position(right)),
            self.term(right, position(left)),
        ]
    }

    fn rule(&mut self, rule: &Rule, head: Head) -> Rule {
        let mut extensions = rule.extensions.clone();
        for negation in &mut extensions.negations {
            negation.atom = self.atom(&negation.atom);
        }
        let negations = extensions.negations.iter_mut();
        let inner = negations.flat_map(|negation| &mut negation.comparisons);
        for Comparison { left, right, .. } in inner.chain(&mut extensions.comparisons) {
            [*left, *right] = self.sides([*left, *right], rule);
        }
        for Equality { left, right } in &mut extensions.equalities {
            [*left, *right] = self.sides([*left, *right], rule);
        }
        let body = rule.body.iter().map(|atom| self.atom(atom)).collect();
        let of_head = |atom: &Atom| match head {
            Head::Atoms => self.atom(atom),
            Head::Answer => atom.map(|term| self.term(term, None)),
        };
        // The variables are in order already, and so keep their numbers.
        Rule::extended(body, rule.head.iter().map(of_head).collect(), &extensions).0
    }
}
