//! How the time and the memory of each command grow when one dimension of its input grows tenfold.
//! A ratio near 10 is linear, and one near 100 is quadratic.

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;

#[derive(Parser)]
struct Args {
    /// Only the dimensions whose names contain one of these
    dimensions: Vec<String>,
    /// Only these columns
    #[arg(long, value_delimiter = ',')]
    commands: Vec<String>,
    /// The seconds after which a run is killed
    #[arg(long, default_value_t = 4)]
    limit: u64,
    /// The program to measure, such as an earlier build
    #[arg(long, default_value = env!("CARGO_BIN_EXE_kbound"))]
    kbound: PathBuf,
    /// Leaves the inputs in this folder, for a profiler
    #[arg(long)]
    keep: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

/// Each column's name and arguments. `verify` checks the answer that `bound` has left.
const COLUMNS: [(&str, &str); 14] = [
    ("bf-r", "chase -w 1"),
    ("bf-so", "chase -w 1 --variant bf-so"),
    ("r", "chase -w 1 --variant r"),
    ("e", "chase -w 1 --variant e"),
    ("core", "chase -w 1 --variant core"),
    ("explain", "explain -w 1"),
    ("watch", "watch -w 1"),
    ("check", "check -w 1 -k 1 --repair-time 0"),
    ("bound", "bound -w 1 --variant bf-so --repair-time 0"),
    ("verify", "verify --witness bound.json"),
    ("depth", "depth -w 1"),
    ("analyze", "analyze"),
    ("rewrite", "rewrite"),
    ("convert", "convert"),
];

/// The columns that a dimension has.
#[derive(Clone, Copy)]
enum Commands {
    All,
    /// Those that read facts. The others would see the same rules at both sizes.
    OnFacts,
    Only(&'static [&'static str]),
}

impl Commands {
    fn include(self, column: &str) -> bool {
        let on_rules = ["check", "bound", "verify", "depth", "analyze", "rewrite"];
        match self {
            Commands::All => true,
            Commands::OnFacts => !on_rules.contains(&column),
            Commands::Only(columns) => columns.contains(&column),
        }
    }
}

/// A file's name and text. The commands are given those that are in no subfolder, and the first.
type Files = Vec<(String, String)>;

/// Its name, its smaller size, its columns, and its input of a size.
type Dimension = (&'static str, usize, Commands, fn(usize) -> Files);

#[rustfmt::skip]
const DIMENSIONS: [Dimension; 22] = [
    ("rules, unrelated", 2000, Commands::All, unrelated_rules),
    ("rules with one head", 2000, Commands::All, rules_with_one_head),
    ("rules with one body", 2000, Commands::All, rules_with_one_body),
    ("rules that share a property", 1000, Commands::All, rules_that_share_a_property),
    ("rules that write and read a property", 500, Commands::All, writers_and_readers),
    ("rules in a chain", 2000, Commands::All, chain_of_rules),
    ("rules in a chain, on one table", 1500, Commands::OnFacts, chain_on_one_table),
    ("queries and constraints", 1000, Commands::All, queries),
    ("predicates", 5000, Commands::All, predicates),
    ("arity", 100, Commands::All, arity),
    ("ranks", 2000, Commands::OnFacts, ranks),
    ("ranks, with nulls", 2000, Commands::OnFacts, ranks_with_nulls),
    ("strata", 200, Commands::Only(&["bf-r", "explain", "watch"]), strata),
    ("nulls", 3000, Commands::OnFacts, nulls),
    ("hub", 5000, Commands::OnFacts, hub),
    ("tables joined by `X < Y, Y < Z`", 3000, Commands::Only(&["bf-r", "watch"]), comparisons),
    ("imports", 300, Commands::Only(&["bf-r", "convert"]), imports),
    ("imports, by a catalog", 300, Commands::Only(&["bf-r", "convert"]), imports_by_catalog),
    ("ontologies on the command line", 300, Commands::Only(&["bf-r", "convert"]), ontology_files),
    ("classes in a tree", 1000, Commands::All, tree_of_classes),
    ("disjoint classes", 200, Commands::All, disjoint_classes),
    ("different individuals", 3000, Commands::OnFacts, different_individuals),
];

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|i| line(i) + "\n").collect()
}

fn rule_file(parts: &[&str]) -> Files {
    vec![("rules.dlgp".to_owned(), parts.join("\n"))]
}

fn unrelated_rules(n: usize) -> Files {
    let rules = lines(n, |i| format!("r{i}(X,Y), d{i}(Y) :- c{i}(X). c{i}(a)."));
    rule_file(&[&rules, "?(X) :- r0(X,Y)."])
}

fn rules_with_one_head(n: usize) -> Files {
    let rules = lines(n, |i| format!("top(X) :- c{i}(X). c{i}(a{i})."));
    rule_file(&[&rules, "?(X) :- top(X)."])
}

fn rules_with_one_body(n: usize) -> Files {
    let rules = lines(n, |i| format!("part(X,Y), c{i}(Y) :- whole(X)."));
    rule_file(&[&rules, "whole(a). ?(X) :- part(X,Y), c0(Y)."])
}

fn rules_that_share_a_property(n: usize) -> Files {
    let rules = lines(n, |i| format!("d{i}(X) :- partOf(X,Y), c{i}(Y)."));
    let facts = lines(3 * n, |i| format!("c{}(a{i}). partOf(b{i},a{i}).", i % n));
    rule_file(&[&rules, &facts, "?(X) :- d0(X)."])
}

fn writers_and_readers(n: usize) -> Files {
    let rules = lines(n, |i| {
        format!("r(X,Y), b{i}(Y) :- a{i}(X). c{i}(X) :- r(X,Y), b{i}(Y). a{i}(x{i}).")
    });
    rule_file(&[&rules, "?(X) :- c0(X)."])
}

fn chain_of_rules(n: usize) -> Files {
    let rules = lines(n, |i| format!("c{}(X) :- c{i}(X).", i + 1));
    rule_file(&[&rules, &format!("c0(a). ?(X) :- c{n}(X).")])
}

fn chain_on_one_table(n: usize) -> Files {
    let rules = lines(n, |i| format!("type(X,c{}) :- type(X,c{i}).", i + 1));
    rule_file(&[&rules, "type(a,c0)."])
}

fn queries(n: usize) -> Files {
    let statements = lines(n, |i| {
        format!("d{i}(X) :- c{i}(X). c{i}(a{i}). ?(X) :- d{i}(X). ! :- d{i}(X), e{i}(X).")
    });
    rule_file(&[&statements])
}

fn predicates(n: usize) -> Files {
    let facts = lines(n, |i| format!("p{i}(a,b{i})."));
    rule_file(&[&facts, "q(X) :- p0(X,Y). ?(X) :- q(X)."])
}

fn arity(n: usize) -> Files {
    let terms = |name: &str| Vec::from_iter((0..n).map(|i| format!("{name}{i}"))).join(",");
    let all = terms("X");
    let rules = format!("q({all},Y) :- p({all}). r({all}) :- q({all},Y), p({all}).");
    let facts = lines(100, |row| format!("p({}).", terms(&format!("a{row}x"))));
    rule_file(&[&rules, &facts, &format!("?(X0) :- r({all}).")])
}

fn path(n: usize) -> String {
    lines(n, |i| format!("next(n{i},n{}).", i + 1))
}

fn ranks(n: usize) -> Files {
    rule_file(&[&path(n), "at(n0). at(Y) :- at(X), next(X,Y)."])
}

/// A path of nulls, one for each rank.
fn ranks_with_nulls(n: usize) -> Files {
    let rule = "at(Y,W), after(V,W) :- at(X,V), next(X,Y).";
    rule_file(&[&path(n), "at(n0,start).", rule])
}

fn strata(n: usize) -> Files {
    let rules = lines(n, |i| format!("c{}(X) :- d(X), not c{i}(X).", i + 1));
    rule_file(&[&rules, "d(a)."])
}

fn nulls(n: usize) -> Files {
    let rules =
        "has(X,Y), b(Y) :- a(X). in(X,Y), c(Y) :- b(X). has(X,Y), b(Y), d(Y) :- c(X), e(X).";
    let facts = lines(n, |i| format!("a(x{i}). has(x{i},y{i})."));
    rule_file(&[rules, &facts, "in(u,v). c(v)."])
}

fn hub(n: usize) -> Files {
    let spokes = lines(n, |i| format!("edge(hub,n{i}). edge(n{i},hub)."));
    let rules = "mutual(X,Y) :- edge(X,Y), edge(Y,X). owns(X,Z) :- edge(X,Y).
        triangle(X,Y,Z) :- edge(X,Y), edge(Y,Z), edge(Z,X).";
    rule_file(&[&spokes, rules])
}

/// Each interval holds one point.
fn comparisons(n: usize) -> Files {
    let facts = lines(n, |i| {
        format!("span({},{}). point({}).", 3 * i, 3 * i + 2, 3 * i + 1)
    });
    rule_file(&[&facts, "within(X,Y) :- span(X,Z), point(Y), X < Y, Y < Z."])
}

/// Each has a namespace of its own, and imports the next.
fn imports(n: usize) -> Files {
    let module = |i: usize| {
        let own = format!("http://example.org/module/{i}");
        let next = format!("http://example.org/module/{}", (i + 1) % n);
        let axiom = format!("SubClassOf(:C <{next}#C>)");
        let text = format!("Prefix(:=<{own}#>) Ontology(<{own}> Import(<{next}>) {axiom})");
        (format!("modules/m{i}.ofn"), text)
    };
    (0..n).map(module).collect()
}

fn imports_by_catalog(n: usize) -> Files {
    let entries = lines(n, |i| {
        format!("<uri name=\"http://example.org/module/{i}\" uri=\"m{i}.ofn\"/>")
    });
    let mut files = imports(n);
    let catalog = format!("<catalog>{entries}</catalog>");
    files.push(("modules/catalog-v001.xml".to_owned(), catalog));
    files
}

fn ontology_files(n: usize) -> Files {
    let file = |i: usize| {
        let prefix = format!("Prefix(m{i}:=<http://example.org/module/{i}#>)");
        let text = format!("{prefix} Ontology(SubClassOf(m{i}:C m{i}:D))");
        (format!("m{i}.ofn"), text)
    };
    (0..n).map(file).collect()
}

fn ontology(axioms: &str) -> Files {
    let text = format!("Prefix(:=<http://example.org/#>) Ontology({axioms})");
    let query = "?(X) :- <http://example.org/#C0>(X).";
    vec![
        ("ontology.ofn".to_owned(), text),
        ("query.dlgp".to_owned(), query.to_owned()),
    ]
}

/// A tree of a hundred branches, so that its height stays the same.
fn tree_of_classes(n: usize) -> Files {
    ontology(&lines(n, |i| {
        let branch = i % 100;
        format!(
            "SubClassOf(:D{i} :B{branch}) SubClassOf(:B{branch} :C0) ClassAssertion(:D{i} :a{i})"
        )
    }))
}

fn disjoint_classes(n: usize) -> Files {
    let classes = lines(n, |i| format!(":C{i}"));
    let members = lines(n, |i| format!("ClassAssertion(:C{i} :a{i})"));
    let violation = "SubClassOf(:C7 :D) SubClassOf(:D :C9)";
    ontology(&format!("DisjointClasses({classes}) {members} {violation}"))
}

fn different_individuals(n: usize) -> Files {
    let individuals = lines(n, |i| format!(":a{i}"));
    let axioms = format!("DifferentIndividuals({individuals}) SubClassOf(:C0 :D)");
    ontology(&format!("{axioms} ClassAssertion(:C0 :a0)"))
}

/// An input that has been written.
struct Input {
    folder: PathBuf,
    named: Vec<String>,
}

impl Input {
    fn write(folder: PathBuf, files: Files) -> Input {
        let mut named = Vec::new();
        for (name, text) in files {
            let file = folder.join(&name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, text).unwrap();
            if named.is_empty() || !name.contains('/') {
                named.push(name);
            }
        }
        Input { folder, named }
    }

    /// The CPU seconds and the megabytes of a run, or else the text for its cell.
    fn measure(&self, (column, words): (&str, &str), args: &Args) -> Result<(f64, f64), String> {
        let mut command = Command::new(&args.kbound);
        command.current_dir(&self.folder).args(words.split(' '));
        command.args(&self.named).arg("--json");
        let answer = self.folder.join(format!("{column}.json"));
        let _ = fs::remove_file(&answer);

        let before = cpu_seconds_of_children();
        let measure = common::start(&mut command).finish(Duration::from_secs(args.limit));
        let measure = measure.ok_or_else(|| format!("**over {} s**", args.limit))?;
        if measure.output.is_empty() {
            return Err("no answer".to_owned());
        }
        fs::write(answer, &measure.output).unwrap();
        Ok((cpu_seconds_of_children() - before, measure.megabytes))
    }
}

/// Other work on the machine changes these far less than it changes the time on the clock.
fn cpu_seconds_of_children() -> f64 {
    // SAFETY: `rusage` holds only integers, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    seconds(usage.ru_utime) + seconds(usage.ru_stime)
}

/// Caches and sorting alone can take a ratio of times to about here.
const MOST_FOR_LINEAR: f64 = 25.0;

fn cell(inputs: &[Input; 2], column: (&str, &str), args: &Args) -> Result<String, String> {
    let (small_seconds, small_megabytes) = inputs[0].measure(column, args)?;
    let (seconds, megabytes) = inputs[1].measure(column, args)?;
    let time = seconds / small_seconds;
    let memory = megabytes / small_megabytes;
    Ok(if time > MOST_FOR_LINEAR {
        format!("**{time:.0} / {memory:.0}** ({seconds:.1} s)")
    } else {
        format!("{time:.0} / {memory:.0}")
    })
}

fn row(dimension: Dimension, columns: &[(&str, &str)], root: &Path, args: &Args) -> String {
    let (name, size, commands, generate) = dimension;
    let stem: String = name.chars().filter(char::is_ascii_alphabetic).collect();
    let input = |size: usize| Input::write(root.join(format!("{stem}-{size}")), generate(size));
    let inputs = [input(size), input(10 * size)];
    let mut row = format!("| {name} | {size} |");
    for &column in columns {
        if commands.include(column.0) {
            row += " ";
            row += &cell(&inputs, column, args).unwrap_or_else(|why| why);
        }
        row += " |";
    }
    row
}

fn main() {
    let args = Args::parse();
    let scratch = tempfile::tempdir().unwrap();
    let root = args.keep.as_deref().unwrap_or(scratch.path());
    let mut columns = COLUMNS.to_vec();
    columns.retain(|(name, _)| args.commands.is_empty() || args.commands.iter().any(|c| c == name));

    let mut header = vec!["time / memory, for ten times the", "from"];
    header.extend(columns.iter().map(|(name, _)| name));
    common::header(&header);
    for dimension in DIMENSIONS {
        let mut wanted = args.dimensions.iter();
        if args.dimensions.is_empty() || wanted.any(|part| dimension.0.contains(part)) {
            println!("{}", row(dimension, &columns, root, &args));
        }
    }
}
