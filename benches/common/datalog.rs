//! Six Datalog programs of the usual kinds, over integers. `ascent/` has the same rules for Ascent.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;

use super::dialects::{write_datalog, write_sql};
use super::kinds::skewed;

pub fn all(folder: &Path) {
    closure(folder);
    same_generation(folder);
    reachability(folder);
    points_to(folder);
    alias(folder);
    thin_flow(folder);
}

/// A table of two columns.
fn integers(rows: impl IntoIterator<Item = (usize, usize)>) -> String {
    let mut text = String::new();
    for (from, to) in rows {
        writeln!(text, "{from},{to}").unwrap();
    }
    text
}

/// In a random graph, most nodes reach most others.
fn closure(folder: &Path) {
    const NODES: usize = 3_000;
    let rng = &mut Rng::with_seed(17);
    let edges = integers((0..3 * NODES).map(|_| (rng.usize(..NODES), rng.usize(..NODES))));
    let rules = "edge(?X,?Y) -> path(?X,?Y) .
        path(?X,?Y), edge(?Y,?Z) -> path(?X,?Z) .";
    let name = format!("closure-{NODES}");
    write_datalog(folder, &name, rules, &[("edge", &edges)]);
    let step = "SELECT r.a, edge.b FROM r JOIN edge ON r.b = edge.a";
    write_sql(folder, &name, "SELECT a, b FROM edge", step);
}

/// A few nodes are the end of many edges. Most of the work is loading.
fn reachability(folder: &Path) {
    const NODES: usize = 2_000_000;
    const EDGES: usize = 8_000_000;
    let rng = &mut Rng::with_seed(18);
    let mut names = Vec::from_iter(0..NODES);
    rng.shuffle(&mut names);
    let mut edge = |number: usize| {
        let [any, hub] = [rng.usize(..NODES), names[skewed(rng, NODES)]];
        if number.is_multiple_of(2) {
            (any, hub)
        } else {
            (hub, any)
        }
    };
    let edges = integers((0..EDGES).map(&mut edge));
    let rules = "start(?X) -> reach(?X) .
        reach(?X), edge(?X,?Y) -> reach(?Y) .";
    let name = format!("reach-{EDGES}");
    let start = format!("{}\n", names[0]);
    write_datalog(folder, &name, rules, &[("start", &start), ("edge", &edges)]);
    let step = "SELECT edge.b FROM r JOIN edge ON r.a = edge.a";
    write_sql(folder, &name, "SELECT a FROM start", step);
}

/// Everyone has two parents in the generation before.
fn same_generation(folder: &Path) {
    const GENERATIONS: usize = 20;
    const PEOPLE: usize = 400;
    let rng = &mut Rng::with_seed(12);
    let mut parents = Vec::new();
    for child in PEOPLE..GENERATIONS * PEOPLE {
        let elders = (child / PEOPLE - 1) * PEOPLE;
        for _ in 0..2 {
            parents.push((child, elders + rng.usize(..PEOPLE)));
        }
    }
    let rules = "parent(?X,?P), parent(?Y,?P) -> same(?X,?Y) .
        parent(?X,?A), same(?A,?B), parent(?Y,?B) -> same(?X,?Y) .";
    let tables = [("parent", &*integers(parents))];
    write_datalog(folder, "same-generation", rules, &tables);
    let first = "SELECT x.a AS a, y.a AS b FROM parent x JOIN parent y ON x.b = y.b";
    let step = "SELECT x.a, y.a FROM r JOIN parent x ON x.b = r.a JOIN parent y ON y.b = r.b";
    write_sql(folder, "same-generation", first, step);
}

/// Pairs of variables, both of one module.
fn statements_in_modules(
    rng: &mut Rng,
    modules: usize,
    variables: usize,
    in_each_module: usize,
) -> String {
    integers((0..modules * in_each_module).map(|number| {
        let first = number / in_each_module * variables;
        let mut variable = || first + rng.usize(..variables);
        (variable(), variable())
    }))
}

/// Andersen's analysis, of modules whose statements use their own variables.
fn points_to(folder: &Path) {
    const MODULES: usize = 50;
    const VARIABLES: usize = 300;
    let rng = &mut Rng::with_seed(13);
    let mut statements = |count| statements_in_modules(rng, MODULES, VARIABLES, count);
    let rules = "addressOf(?Y,?X) -> pointsTo(?Y,?X) .
        assign(?Y,?Z), pointsTo(?Z,?X) -> pointsTo(?Y,?X) .
        load(?Y,?X), pointsTo(?X,?Z), pointsTo(?Z,?W) -> pointsTo(?Y,?W) .
        store(?Y,?X), pointsTo(?Y,?Z), pointsTo(?X,?W) -> pointsTo(?Z,?W) .";
    let tables = [
        ("addressOf", &*statements(120)),
        ("assign", &*statements(300)),
        ("load", &*statements(60)),
        ("store", &*statements(60)),
    ];
    write_datalog(folder, "points-to", rules, &tables);
}

/// Context-sensitive alias analysis, with three predicates that need each other.
fn alias(folder: &Path) {
    const MODULES: usize = 60;
    const VARIABLES: usize = 200;
    let rng = &mut Rng::with_seed(19);
    let mut statements = |count| statements_in_modules(rng, MODULES, VARIABLES, count);
    let rules = "assign(?Y,?X) -> valueFlow(?Y,?X) .
        assign(?X,?Y) -> valueFlow(?X,?X) .
        assign(?Y,?X) -> valueFlow(?X,?X) .
        assign(?X,?Y) -> memoryAlias(?X,?X) .
        assign(?Y,?X) -> memoryAlias(?X,?X) .
        assign(?X,?Z), memoryAlias(?Z,?Y) -> valueFlow(?X,?Y) .
        valueFlow(?X,?Z), valueFlow(?Z,?Y) -> valueFlow(?X,?Y) .
        dereference(?Y,?X), valueAlias(?Y,?Z), dereference(?Z,?W) -> memoryAlias(?X,?W) .
        valueFlow(?Z,?X), valueFlow(?Z,?Y) -> valueAlias(?X,?Y) .
        valueFlow(?Z,?X), memoryAlias(?Z,?W), valueFlow(?W,?Y) -> valueAlias(?X,?Y) .";
    let tables = [
        ("assign", &*statements(130)),
        ("dereference", &*statements(70)),
    ];
    write_datalog(folder, "alias", rules, &tables);
}

/// A few facts flow along a large graph, which is 6,000 steps long.
fn thin_flow(folder: &Path) {
    const STEPS: usize = 6_000;
    const LANES: usize = 400;
    const SOURCES: usize = 8;
    let rng = &mut Rng::with_seed(20);
    let mut edges = BTreeSet::new();
    for node in 0..(STEPS - 1) * LANES {
        edges.insert((node, node + LANES));
        // A branch that soon joins its lane again.
        if rng.u32(..8) == 0 && node + 2 * LANES < STEPS * LANES && node % 2 == 0 {
            let aside = STEPS * LANES + node;
            edges.extend([(node, aside), (aside, node + 2 * LANES)]);
        }
    }
    let sources = integers((0..SOURCES).map(|source| (source, source * 7)));
    let rules = "source(?X,?Y) -> flows(?X,?Y) .
        flows(?X,?Y), edge(?Y,?Z) -> flows(?X,?Z) .";
    let tables = [("source", &*sources), ("edge", &*integers(edges))];
    write_datalog(folder, "thin-flow", rules, &tables);
    let step = "SELECT r.a, edge.b FROM r JOIN edge ON r.b = edge.a";
    write_sql(folder, "thin-flow", "SELECT a, b FROM source", step);
}
