//! Says which plans a new row starts. Where a predicate drives many, most can be left out.
//!
//! - Of the rules `type(X,c1) :- type(X,c0)` and so on, a row starts those that have its constants.
//! - Of the rules `d1(X) :- partOf(X,Y), c1(Y)` and so on, a row starts those whose class has its Y.
//!   Such plans make a *fan*, and the atom `c1(Y)` is a plan's *partner*. The *table of partners* has a
//!   row for each term and each partner that holds it. It gets them at their ranks, as a view does.

use hashbrown::HashMap;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::order::{Plan, PlanKind};
use super::rule::CompiledRule;
use super::statistics::Statistics;
use crate::dataflow::ids::{Columns, FanId, PlanId, Slot};
use crate::dataflow::terms::TermId;
use crate::logic::{Predicate, Rule, Term};

/// So few plans of one predicate each scan its new rows.
const MOST_SCANS: usize = 8;
/// A fan copies every row of its partners. So it needs many of them, or fewer and a driver that is
/// known to have many rows.
const MANY_PARTNERS: usize = 64;
const FEWEST_PARTNERS: usize = 16;
const MANY_ROWS: u64 = 1 << 16;

/// The constants of an atom, with their columns.
type Constants = (Columns, SmallVec<[TermId; 2]>);

fn constants(columns: impl Iterator<Item = Option<TermId>>) -> Constants {
    let numbered = (0..).zip(columns);
    numbered
        .filter_map(|(column, constant)| Some((column, constant?)))
        .unzip()
}

/// Values for patterns of constants, to be found by a row.
#[derive(Clone, Debug)]
pub(crate) struct ByConstants<T>(IndexMap<Columns, HashMap<SmallVec<[TermId; 2]>, T>>);

impl<T> Default for ByConstants<T> {
    fn default() -> Self {
        ByConstants(IndexMap::new())
    }
}

impl<T: Default> ByConstants<T> {
    /// That of the pattern with these constants, column by column.
    pub fn entry_for(&mut self, columns: impl Iterator<Item = Option<TermId>>) -> &mut T {
        self.entry(constants(columns))
    }

    fn entry(&mut self, (columns, terms): Constants) -> &mut T {
        self.0.entry(columns).or_default().entry(terms).or_default()
    }

    /// Those of the patterns that the row has.
    #[inline]
    pub fn of(&self, row: &[TermId]) -> impl Iterator<Item = &T> {
        self.0.iter().filter_map(|(columns, values)| {
            let terms = columns.iter().map(|&column| row[usize::from(column)]);
            values.get(&terms.collect::<SmallVec<[TermId; 2]>>())
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Start {
    Plan(PlanId),
    Fan(FanId),
}

/// What the rows of one predicate start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Driven {
    pub by_all: Vec<Start>,
    pub by_some: Option<Box<ByConstants<Vec<Start>>>>,
}

#[derive(Debug)]
pub(crate) struct Fan {
    /// Of the driver.
    pub arity: usize,
    /// The driver's column whose term the partners must have.
    pub column: usize,
    pub plans: Vec<PlanId>,
    pub by_partner: HashMap<TermId, Vec<PlanId>>,
}

/// A column of the rows of a predicate that have some constants.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Partner {
    predicate: Predicate,
    constants: Constants,
    column: usize,
}

/// For the rows of one predicate: the column and the number of each partner that they are in.
pub(crate) type PartnerColumns = ByConstants<Vec<(usize, TermId)>>;

pub(super) struct Starts {
    /// By predicate.
    pub driven: Vec<Driven>,
    pub fans: Vec<Fan>,
    pub partners: HashMap<Predicate, PartnerColumns>,
    numbers: HashMap<Partner, TermId>,
}

/// What the starts are made from.
pub(super) struct Planned<'p> {
    /// These two have one entry for each rule of the program.
    pub rules: &'p [&'p Rule],
    pub compiled: &'p [CompiledRule],
    pub plans: &'p [Plan],
    pub statistics: Statistics<'p>,
    pub id: &'p dyn Fn(Term) -> TermId,
}

impl Starts {
    pub fn of(planned: &Planned) -> Starts {
        let mut by_driver = vec![Vec::new(); planned.statistics.predicates()];
        for (number, plan) in planned.plans.iter().enumerate() {
            if plan.kind != PlanKind::Piece {
                let driver = plan.atom(&planned.compiled[plan.rule.index()], 0);
                by_driver[driver.predicate.index()].push(PlanId::new(number));
            }
        }
        let mut starts = Starts {
            driven: Vec::new(),
            fans: Vec::new(),
            partners: HashMap::new(),
            numbers: HashMap::new(),
        };
        for plans in by_driver {
            let driven = starts.driven(plans, planned);
            starts.driven.push(driven);
        }
        starts
    }

    fn driven(&mut self, plans: Vec<PlanId>, planned: &Planned) -> Driven {
        let mut driven = Driven::default();
        if plans.len() <= MOST_SCANS {
            driven.by_all = plans.into_iter().map(Start::Plan).collect();
            return driven;
        }
        let mut by_constants = IndexMap::<Constants, Vec<PlanId>>::new();
        for plan in plans {
            let (rule, slots) = planned.driver(plan);
            by_constants
                .entry(constants(rule.constants_in(slots)))
                .or_default()
                .push(plan);
        }
        for (constants, plans) in by_constants {
            // Equality rules have a join of their own, so they share no fan with others.
            let is_equality = |plan: &PlanId| planned.driver(*plan).0.action.is_equality();
            let (equalities, others) = plans.into_iter().partition(is_equality);
            let starts = [others, equalities]
                .map(|plans| self.with_fans(plans, planned))
                .concat();
            if constants.0.is_empty() {
                driven.by_all = starts;
            } else {
                *driven.by_some.get_or_insert_default().entry(constants) = starts;
            }
        }
        driven
    }

    /// Each plan gets the partner that the fewest others could have.
    fn with_fans(&mut self, plans: Vec<PlanId>, planned: &Planned) -> Vec<Start> {
        let Some(first) = plans.first().map(|it| &planned.plans[it.index()]) else {
            return Vec::new();
        };
        let driver = first
            .atom(&planned.compiled[first.rule.index()], 0)
            .predicate;
        let has_many_rows = planned.statistics.size(driver) >= MANY_ROWS;
        let fewest = if has_many_rows {
            FEWEST_PARTNERS
        } else {
            MANY_PARTNERS
        };
        if plans.len() < fewest {
            return plans.into_iter().map(Start::Plan).collect();
        }
        let choices = Vec::from_iter(plans.iter().map(|&plan| planned.partners(plan)));
        let mut uses = HashMap::<&(usize, Partner), usize>::new();
        for choice in choices.iter().flatten() {
            *uses.entry(choice).or_default() += 1;
        }
        let mut starts = Vec::new();
        let mut by_column = IndexMap::<usize, IndexMap<&Partner, Vec<PlanId>>>::new();
        for (&plan, choices) in plans.iter().zip(&choices) {
            match choices.iter().min_by_key(|choice| uses[choice]) {
                Some((column, partner)) => {
                    let by_partner = by_column.entry(*column).or_default();
                    by_partner.entry(partner).or_default().push(plan);
                }
                None => starts.push(Start::Plan(plan)),
            }
        }
        for (column, by_partner) in by_column {
            let plans = Vec::from_iter(by_partner.values().flatten().copied());
            if by_partner.len() < fewest {
                starts.extend(plans.into_iter().map(Start::Plan));
                continue;
            }
            let numbered = by_partner
                .into_iter()
                .map(|(partner, plans)| (self.number(partner), plans));
            let fan = Fan {
                arity: planned.driver(plans[0]).1.len(),
                column,
                by_partner: numbered.collect(),
                plans,
            };
            starts.push(Start::Fan(FanId::new(self.fans.len())));
            self.fans.push(fan);
        }
        starts
    }

    /// It stands for the partner in the table of partners.
    fn number(&mut self, partner: &Partner) -> TermId {
        let next = TermId::given(self.numbers.len());
        *self.numbers.entry(partner.clone()).or_insert_with(|| {
            let columns = self.partners.entry(partner.predicate).or_default();
            columns
                .entry(partner.constants.clone())
                .push((partner.column, next));
            next
        })
    }
}

impl Planned<'_> {
    fn driver(&self, plan: PlanId) -> (&CompiledRule, &[Slot]) {
        let plan = &self.plans[plan.index()];
        let rule = &self.compiled[plan.rule.index()];
        (rule, &plan.atom(rule, 0).slots)
    }

    /// The other atoms that share a variable with the driver, each with the driver's column. They
    /// are as the rule has them, since a view's rows are not passed on.
    fn partners(&self, plan: PlanId) -> Vec<(usize, Partner)> {
        let (_, driver) = self.driver(plan);
        let plan = &self.plans[plan.index()];
        let mut partners = Vec::new();
        for atom in plan.matched_atoms().skip(1) {
            let atom = &self.rules[plan.rule.index()].body[atom];
            for (column, term) in atom.terms.iter().enumerate() {
                let slot = term.as_variable().map(Slot::new);
                let Some(shared) = driver.iter().position(|&own| Some(own) == slot) else {
                    continue;
                };
                let constant = |&term: &Term| (!term.is_variable()).then(|| (self.id)(term));
                let partner = Partner {
                    predicate: atom.predicate,
                    constants: constants(atom.terms.iter().map(constant)),
                    column,
                };
                partners.push((shared, partner));
            }
        }
        partners
    }
}
