//! Rewritings against the chase, on random rules, queries and data with awkward names.

use std::time::Duration;

use fastrand::Rng;

use crate::sql::statements;
use crate::support::databases::{Engine, Rows, Script, create, insert, name};
use crate::support::random::seeds;
use crate::support::{kb, options};
use kbound::{Chase, Options, RewriteRequest, Schema, SqlDialect, Variant};

/// As a table is named, and as DLGP spells that.
const PREDICATES: [(&str, &str); 9] = [
    ("select", "select"),
    ("all_select", "all_select"),
    ("t1", "t1"),
    ("Order By", r"<Order\u0020By>"),
    ("a\"b'c;--", r"<a\u0022b'c;-->"),
    ("http://e.org/é#x.y", "<http://e.org/é#x.y>"),
    ("part", "part"),
    ("two\nlines", r"<two\u000Alines>"),
    ("u", "u"),
];

/// As a cell, and as DLGP spells it. The first three are integers.
const CONSTANTS: [(&str, &str); 14] = [
    ("1", "1"),
    ("-7", "-7"),
    ("20", "20"),
    ("01", "01"),
    ("a", "a"),
    ("A", "<A>"),
    ("b", "\"b\""),
    ("O'Hara'); --", "\"O'Hara'); --\""),
    ("back\\", "\"back\\\\\""),
    ("x\n  y%", "\"x\\n  y%\""),
    ("true", "true"),
    ("<e:null>", "<e:null>"),
    ("<'c", "\"<'c\""),
    ("\u{1b}[m \u{e9}", "\"\\u001B[m \u{e9}\""),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    /// Each rule reads only predicates before those that it writes.
    Layered,
    Any,
}

struct Generator {
    rng: Rng,
    /// Places in [`PREDICATES`], with arities.
    predicates: Vec<(usize, usize)>,
    /// Places in [`CONSTANTS`]. The first is an integer.
    constants: Vec<usize>,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let mut names: Vec<usize> = (0..PREDICATES.len()).collect();
        rng.shuffle(&mut names);
        let predicates = names[..rng.usize(2..6)]
            .iter()
            .map(|&name| (name, rng.choice([0, 1, 1, 1, 2, 2, 2, 2, 2, 3]).unwrap()));
        Generator {
            predicates: predicates.collect(),
            constants: vec![rng.usize(..3), rng.usize(..14), rng.usize(..14)],
            rng,
        }
    }

    fn atoms(&mut self, count: usize, among: std::ops::Range<usize>, variables: &[&str]) -> String {
        let mut atoms = Vec::new();
        for _ in 0..count {
            let (predicate, arity) = self.predicates[self.rng.usize(among.clone())];
            let mut term = |_| match self.rng.u8(..12) {
                0 => CONSTANTS[self.constants[self.rng.usize(..3)]].1,
                _ => self.rng.choice(variables).unwrap(),
            };
            let terms: Vec<&str> = (0..arity).map(&mut term).collect();
            atoms.push(format!("{}({})", PREDICATES[predicate].1, terms.join(",")));
        }
        atoms.join(", ")
    }

    fn rule(&mut self, kind: Kind) -> String {
        let all = self.predicates.len();
        let cut = self.rng.usize(1..all);
        let (read, written) = if kind == Kind::Layered {
            (0..cut, cut..all)
        } else {
            (0..all, 0..all)
        };
        let body = if kind == Kind::Linear {
            1
        } else {
            self.rng.usize(1..3)
        };
        let head = self.rng.usize(1..3);
        format!(
            "{} :- {}.\n",
            self.atoms(head, written, &["X", "Y", "Z", "X", "Y", "N"]),
            self.atoms(body, read, &["X", "Y", "Z"])
        )
    }

    fn query(&mut self) -> String {
        let size = self.rng.usize(1..5);
        let body = self.atoms(size, 0..self.predicates.len(), &["V1", "V2", "V3", "V4"]);
        let answer = [(); 2].map(|()| self.rng.choice(["V1", "V2", "V3", "none"]).unwrap());
        let answer: Vec<&str> = answer
            .into_iter()
            .filter(|variable| body.contains(variable))
            .collect();
        format!("?({}) :- {body}.\n", answer.join(","))
    }
}

struct Case {
    kind: Kind,
    /// The rules, the queries, and perhaps a few facts.
    program: String,
    /// Those few facts, and those of the database.
    facts: String,
    schema: Option<String>,
    setup: String,
}

fn case(seed: u64) -> Case {
    let generator = &mut Generator::new(seed);
    let kind = [Kind::Linear, Kind::Layered, Kind::Any][seed as usize % 3];
    let rules: String = (0..generator.rng.usize(1..6))
        .map(|_| generator.rule(kind))
        .collect();
    let queries: String = (0..3).map(|_| generator.query()).collect();
    let own_facts = match generator.rng.u8(..4) {
        0 => generator.atoms(2, 0..generator.predicates.len(), &["B1", "B2"]) + ".\n",
        _ => String::new(),
    };
    let rng = &mut generator.rng;
    let has_schema = rng.bool();
    let (mut facts, mut tables, mut inserts) = (own_facts.clone(), String::new(), String::new());
    for (number, &(predicate, arity)) in generator.predicates.iter().enumerate() {
        if has_schema && number > 0 && rng.u8(..3) == 0 {
            continue;
        }
        let table = name(PREDICATES[predicate].0);
        let is_integer: Vec<bool> = (0..arity).map(|_| has_schema && rng.u8(..3) == 0).collect();
        let column = |(place, &is_integer)| {
            format!(
                "{} {}",
                ["\"from\"", "Id", "\"c 1\""][place],
                if is_integer { "BIGINT" } else { "TEXT" }
            )
        };
        let columns: Vec<String> = is_integer.iter().enumerate().map(column).collect();
        tables += &match has_schema && arity > 0 {
            true => format!("CREATE TABLE {table} ({});\n", columns.join(", ")),
            false => create(PREDICATES[predicate].0, arity),
        };
        for _ in 0..rng.usize(..4) {
            let constant = |&is_integer: &bool| {
                CONSTANTS[generator.constants[rng.usize(..if is_integer { 1 } else { 3 })]]
            };
            let (mut cells, terms): (Vec<String>, Vec<&str>) = is_integer
                .iter()
                .map(constant)
                .map(|(cell, term)| (cell.to_owned(), term))
                .unzip();
            cells.resize(arity.max(1), "true".to_owned());
            facts += &format!("{}({}).\n", PREDICATES[predicate].1, terms.join(","));
            inserts += &insert(&table, &[cells]);
        }
    }
    Case {
        kind,
        program: rules + &queries + &own_facts,
        facts,
        schema: has_schema.then(|| tables.clone()),
        setup: tables + &inserts,
    }
}

fn chase(text: &str) -> Chase {
    let mut options = options(Variant::BfR, 1);
    options.limits.max_rank = Some(14);
    options.limits.max_facts = Some(3000);
    kbound::chase(&kb(text), &options).unwrap()
}

/// A yes is the row `1`.
fn cells<'r>(rows: impl IntoIterator<Item = &'r Vec<String>>) -> Rows {
    let cell = |term: &String| {
        CONSTANTS
            .iter()
            .find(|(_, spelled)| spelled == term)
            .unwrap()
            .0
            .to_owned()
    };
    let row = |row: &Vec<String>| {
        if row.is_empty() {
            vec!["1".to_owned()]
        } else {
            row.iter().map(cell).collect()
        }
    };
    rows.into_iter().map(row).collect()
}

/// The answers that must come if the rewriting is complete, and whether no others may.
struct Expected {
    rows: Rows,
    is_chase_complete: bool,
    is_rewriting_complete: bool,
}

impl Expected {
    fn allows(&self, found: &Rows) -> bool {
        (!self.is_rewriting_complete || self.rows.is_subset(found))
            && (!self.is_chase_complete || found.is_subset(&self.rows))
    }
}

/// No query of the union has the answer of another on that one's atoms, nor its own on fewer.
fn assert_minimal(union: &[String]) {
    let frozen = |atoms: &str| {
        atoms
            .replace("(V", "(v")
            .replace(" V", " v")
            .replace("(Y", "(y")
            .replace(" Y", " y")
    };
    for (number, query) in union.iter().enumerate() {
        let (answer, body) = query.trim_end_matches('.').split_once(" :- ").unwrap();
        let atoms: Vec<String> = frozen(body)
            .replace("), ", ")|")
            .split('|')
            .map(|atom| format!("{atom}.\n"))
            .collect();
        let answer = frozen(answer)[1..].to_owned();
        let holds_on = |atoms: &[String], queries: &str| {
            let answers = chase(&(atoms.concat() + queries)).answers;
            answers
                .iter()
                .flat_map(|answers| &answers.rows)
                .any(|row| format!("({})", row.join(", ")) == answer)
        };
        let others = [&union[..number], &union[number + 1..]].concat().join("\n");
        assert!(
            holds_on(&atoms, query) && !holds_on(&atoms, &others),
            "{query} in {union:#?}"
        );
        for left_out in 0..atoms.len() {
            assert!(
                !holds_on(
                    &[&atoms[..left_out], &atoms[left_out + 1..]].concat(),
                    query
                ),
                "{query}"
            );
        }
    }
}

/// Each query also gets atoms that hold, but in so many ways that it must be split.
fn with_ballast(mut case: Case) -> Case {
    let ballast: String = (0..14).map(|i| format!(", w{i}(k)")).collect();
    let line = |line: &str| match line.strip_suffix('.').filter(|_| line.starts_with('?')) {
        Some(query) => format!("{query}{ballast}.\n"),
        None => format!("{line}\n"),
    };
    case.program = case.program.lines().map(line).collect();
    for number in 0..42 {
        case.program += &format!("w{}(k) :- way(n{number}). way(n{number}).\n", number / 3);
    }
    if case.schema.is_none() {
        case.setup += &create("way", 1);
        case.setup
            .extend((0..14).map(|i| create(&format!("w{i}"), 1)));
    }
    case
}

#[test]
fn a_query_in_parts_gives_the_certain_answers() {
    let mut with_answers = 0;
    for seed in seeds(45).filter(|seed| seed % 3 != 2) {
        let Case {
            program,
            facts,
            schema,
            setup,
            ..
        } = with_ballast(case(seed));
        let queries = statements(&kb(&program), schema.as_deref(), SqlDialect::Sqlite).unwrap();
        let results = Engine::Sqlite.run(&[Script { setup, queries }]);
        let chased = chase(&format!("{program}{facts}"));
        for (found, answers) in results[0].iter().zip(&chased.answers) {
            let expected = Expected {
                rows: cells(&answers.rows),
                is_chase_complete: chased.complete,
                is_rewriting_complete: true,
            };
            assert!(expected.allows(found), "seed {seed}: {found:?}\n{program}");
            with_answers += usize::from(!found.is_empty());
        }
    }
    assert!(with_answers > 15, "{with_answers}");
}

fn prepare(seed: u64, dialect: SqlDialect) -> (Script, Vec<Expected>) {
    let case = case(seed);
    let mut request = RewriteRequest::default();
    request.schema = case
        .schema
        .as_ref()
        .map(|text| Schema::read_str("schema", text).unwrap());
    request.sql = Some(dialect);
    let mut options = Options::default();
    options.limits.timeout = (case.kind == Kind::Any).then_some(Duration::from_millis(40));
    let result = kbound::rewrite(&kb(&case.program), &request, &options).unwrap();
    let chased = chase(&format!("{}{}", case.program, case.facts));
    let mut script = Script {
        setup: case.setup,
        queries: Vec::new(),
    };
    let mut expectations = Vec::new();
    for (rewriting, answers) in result.rewritings.into_iter().zip(&chased.answers) {
        assert!(
            rewriting.complete || case.kind == Kind::Any,
            "seed {seed}:\n{}",
            case.program
        );
        let expected = Expected {
            rows: cells(&answers.rows),
            is_chase_complete: chased.complete,
            is_rewriting_complete: rewriting.complete,
        };
        let of_union = chase(&(rewriting.ucq.join("\n") + &case.facts)).answers;
        let of_union = cells(of_union.iter().flat_map(|answers| &answers.rows));
        assert!(
            expected.allows(&of_union),
            "seed {seed}:\n{}{:#?}",
            case.program,
            rewriting.ucq
        );
        // A rewriting into Datalog has no steps.
        let is_union = case.kind != Kind::Any || rewriting.steps > 0;
        if is_union && rewriting.size < 6 && seed.is_multiple_of(4) {
            assert_minimal(&rewriting.ucq);
        }
        script.queries.push(rewriting.sql.unwrap());
        expectations.push(expected);
    }
    (script, expectations)
}

fn compare(engine: Engine, seeds: std::ops::Range<u64>) {
    let dialect = |seed: u64| [SqlDialect::Portable, engine.dialect()][seed as usize % 2];
    let (scripts, expected): (Vec<_>, Vec<_>) = seeds
        .clone()
        .map(|seed| prepare(seed, dialect(seed)))
        .unzip();
    let mut exact = 0;
    for (number, results) in engine.run(&scripts).iter().enumerate() {
        for ((found, expected), sql) in results
            .iter()
            .zip(&expected[number])
            .zip(&scripts[number].queries)
        {
            let Script { setup, .. } = &scripts[number];
            assert!(
                expected.allows(found),
                "seed {number}: {found:?}, not {:?}\n{}{setup}{sql}",
                expected.rows,
                case(number as u64).program
            );
            exact += u64::from(
                expected.is_chase_complete && expected.is_rewriting_complete && !found.is_empty(),
            );
        }
    }
    assert!(exact > seeds.end / 2, "{exact}");
}

#[test]
fn sqlite_gives_the_certain_answers() {
    compare(Engine::Sqlite, seeds(600));
}

#[test]
#[ignore = "needs KBOUND_DUCKDB and KBOUND_PSQL"]
fn other_engines_give_the_certain_answers() {
    compare(Engine::DuckDb, seeds(400));
    compare(Engine::Postgres, seeds(400));
}
