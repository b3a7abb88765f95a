//! The live loop on one worker.
//!
//! A timestamp is a commit and a round. The distinct atoms of round i are those of rank at most i,
//! so the changes of that collection from round to round are the atoms with their ranks, and the
//! changes of those from commit to commit are what a commit did.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::AsCollection;
use differential_dataflow::consolidation::consolidate;
use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::iterate::Variable;
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::core::OkErr;
use timely::dataflow::operators::vec::Filter;
use timely::order::Product;

use super::brake::Brake;
use super::row::{Edit, Row, Shift};
use super::stages::Stages;
use super::traces::{self, Rows};
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::Rank;
use crate::workers::Crew;

/// From this join on, bindings are made distinct: their multiplicities can grow exponentially.
const FIRST_DISTINCT: usize = 4;

/// Atoms with ranks, and by how much their counts have changed.
type Differences = Vec<((Row, Rank), isize)>;

pub(super) struct Rounds {
    joins: Joins,
    facts: InputSession<u64, Row, isize>,
    /// Of the current commit.
    differences: Rc<RefCell<Differences>>,
    probe: ProbeHandle<u64>,
}

impl Rounds {
    pub fn new(crew: &mut Crew, stages: &Arc<Stages>, max_rank: Rank) -> Rounds {
        let joins = Joins {
            stages: stages.clone(),
            brake: Rc::default(),
        };
        let differences = Rc::new(RefCell::new(Differences::new()));
        let probe = ProbeHandle::new();
        let facts = crew.worker.dataflow(|commits| {
            let (input, facts) = commits.new_collection::<Row, isize>();
            commits.iterative::<Rank, _, _>(|rounds| {
                let (variable, derived) = Variable::new(rounds, Product::new(0, 1));
                let atoms = traces::distinct(facts.enter(rounds).concat(derived));
                let seen = differences.clone();
                let atoms = atoms.inspect(move |(atom, time, change)| {
                    seen.borrow_mut()
                        .push(((atom.clone(), time.inner), *change));
                });
                let atoms = atoms
                    .inner
                    .filter(move |(_, time, _)| time.inner <= max_rank);
                let outputs = joins.outputs(joins.matches(atoms.as_collection()));
                variable.set(outputs.clone());
                // Only the progress has to leave the loop.
                let nothing = outputs.inner.filter(|_| false).as_collection();
                nothing.leave(commits).probe_with(&probe);
            });
            input
        });
        Rounds {
            joins,
            facts,
            differences,
            probe,
        }
    }

    pub fn commit(
        &mut self,
        crew: &mut Crew,
        edits: Vec<(Row, Edit)>,
        governor: &Arc<Governor>,
    ) -> Result<Vec<Shift>, Error> {
        self.joins.brake.follow(governor);
        for (fact, edit) in edits {
            match edit {
                Edit::Insert => self.facts.insert(fact),
                Edit::Remove => self.facts.remove(fact),
            }
        }
        self.facts.advance_to(self.facts.time() + 1);
        self.facts.flush();
        while self.probe.less_than(self.facts.time()) {
            crew.step()?;
            if let Some(reason) = governor.poll() {
                return Err(Error::Stopped(reason));
            }
            if self.joins.stages.nulls.is_exhausted() {
                return Err(Error::Stopped(StopReason::Capacity));
            }
        }
        let mut differences = self.differences.take();
        consolidate(&mut differences);
        // The atoms are distinct, so each count changes by one.
        let shift = |((atom, rank), change): ((Row, Rank), isize)| Shift {
            atom,
            rank,
            edit: if change > 0 {
                Edit::Insert
            } else {
                Edit::Remove
            },
        };
        Ok(differences.into_iter().map(shift).collect())
    }
}

/// What the operators' closures need. Each takes a clone.
#[derive(Clone)]
struct Joins {
    stages: Arc<Stages>,
    brake: Rc<Brake>,
}

impl Joins {
    /// The bindings that match a whole body. Stage i joins each shorter binding with one more atom.
    fn matches<'scope>(&self, atoms: Rows<'scope, Row>) -> Rows<'scope, Row> {
        let this = self.clone();
        let mut bindings = atoms
            .clone()
            .flat_map(move |atom| this.brake.rows(|| this.stages.start(&atom)));
        if self.stages.longest <= 1 {
            return bindings;
        }
        let stages = self.stages.clone();
        let index = traces::by_key(atoms.flat_map(move |atom| stages.index(&atom)));
        let mut matches = Vec::new();
        for stage in 1..self.stages.longest {
            let (whole, mut partial) = self.split(bindings, stage);
            matches.push(whole);
            if stage >= FIRST_DISTINCT {
                partial = traces::distinct(partial);
            }
            let stages = self.stages.clone();
            let keyed = partial.map(move |binding| (stages.key(&binding, stage), binding));
            let this = self.clone();
            bindings = traces::by_key(keyed).join_core(index.clone(), move |_, binding, atom| {
                this.brake.rows(|| this.stages.extend(binding, atom, stage))
            });
        }
        bindings.concatenate(matches)
    }

    /// The bindings whose bodies end before this stage, and the others.
    fn split<'scope>(
        &self,
        bindings: Rows<'scope, Row>,
        stage: usize,
    ) -> (Rows<'scope, Row>, Rows<'scope, Row>) {
        let stages = self.stages.clone();
        let (whole, partial) = bindings.inner.ok_err(move |update: (Row, _, _)| {
            if stages.is_whole(&update.0, stage) {
                Ok(update)
            } else {
                Err(update)
            }
        });
        (whole.as_collection(), partial.as_collection())
    }

    fn outputs<'scope>(&self, matches: Rows<'scope, Row>) -> Rows<'scope, Row> {
        let this = self.clone();
        matches.flat_map(move |binding| this.brake.rows(|| this.stages.heads(&binding)))
    }
}
