//! Generators for the usual kinds of program. `ascent/` has the same rules for Ascent.

use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;

use super::workload::{pairs, write};

pub fn all(folder: &Path) {
    nonlinear_closure(folder);
    liveness(folder);
    rdfs(folder);
    skewed_exchange(folder);
    for customers in [100_000, 400_000] {
        head_hub(folder, customers);
    }
}

/// A number below `count`, where each doubling is as likely as any other: 0 comes most often.
pub(super) fn skewed(rng: &mut Rng, count: usize) -> usize {
    (count as f64).powf(rng.f64()) as usize - 1
}

/// Each path is derived hundreds of times.
fn nonlinear_closure(folder: &Path) {
    const NODES: usize = 600;
    let rng = &mut Rng::with_seed(11);
    let edges = pairs((0..2 * NODES).map(|_| (rng.usize(..NODES), rng.usize(..NODES))));
    let rules = "edge(?X,?Y) -> path(?X,?Y) .
        path(?X,?Y), path(?Y,?Z) -> path(?X,?Z) .";
    write(folder, "nonlinear-closure", rules, &[("edge", &edges)]);
}

/// Live variables, dead stores and unreachable code: four strata, with recursion through a negated
/// table and a comparison.
fn liveness(folder: &Path) {
    const FUNCTIONS: usize = 1_000;
    const POINTS: usize = 200;
    const VARIABLES: usize = 30;
    let rng = &mut Rng::with_seed(16);
    let mut edges = Vec::new();
    let mut writes = Vec::new();
    let mut reads = Vec::new();
    for point in 0..FUNCTIONS * POINTS {
        let first = point / POINTS * POINTS;
        if point + 1 < first + POINTS && rng.u32(..30) > 0 {
            edges.push((point, point + 1));
        }
        if rng.u32(..6) == 0 {
            edges.push((point, first + rng.usize(..POINTS)));
        }
        writes.push((point, rng.usize(..VARIABLES)));
        reads.push((point, rng.usize(..VARIABLES)));
    }
    let entries = (0..FUNCTIONS).map(|function| (function, function * POINTS));
    let rules = "entry(?F,?P) -> reached(?P) .
        reached(?P), edge(?P,?Q) -> reached(?Q) .
        writes(?P,?V), ~reached(?P) -> unreachable(?P) .
        reads(?P,?V), ~unreachable(?P) -> live(?P,?V) .
        live(?Q,?V), edge(?P,?Q), ~writes(?P,?V), ~unreachable(?P) -> live(?P,?V) .
        writes(?P,?V), edge(?P,?Q), live(?Q,?V) -> needed(?P) .
        writes(?P,?V), reached(?P), ~needed(?P) -> deadStore(?P,?V) .
        writes(?P,?V), edge(?P,?Q), live(?Q,?W), ?V != ?W -> interferes(?P,?W) .";
    let tables = [
        ("entry", &*pairs(entries)),
        ("edge", &*pairs(edges)),
        ("writes", &*pairs(writes)),
        ("reads", &*pairs(reads)),
    ];
    write(folder, "liveness", rules, &tables);
}

/// Hierarchies of classes and properties, and their members, all in one table.
fn rdfs(folder: &Path) {
    const CLASSES: usize = 400;
    const PROPERTIES: usize = 100;
    const THINGS: usize = 120_000;
    let rng = &mut Rng::with_seed(14);
    let mut triples = String::new();
    let mut add = |triple: std::fmt::Arguments| writeln!(triples, "{triple}").unwrap();
    for class in 1..CLASSES {
        add(format_args!("c{class},subClassOf,c{}", (class - 1) / 4));
    }
    for property in 0..PROPERTIES {
        if property >= 10 {
            let above = property / 10 - 1;
            add(format_args!("p{property},subPropertyOf,p{above}"));
        }
        add(format_args!("p{property},domain,c{}", rng.usize(..40)));
        add(format_args!("p{property},range,c{}", rng.usize(..40)));
    }
    for thing in 0..THINGS {
        add(format_args!("t{thing},type,c{}", rng.usize(..CLASSES)));
        for _ in 0..4 {
            let property = skewed(rng, PROPERTIES);
            add(format_args!(
                "t{thing},p{property},t{}",
                rng.usize(..THINGS)
            ));
        }
    }
    let rules = "triple(?P,domain,?C), triple(?X,?P,?Y) -> triple(?X,type,?C) .
        triple(?P,range,?C), triple(?X,?P,?Y) -> triple(?Y,type,?C) .
        triple(?P,subPropertyOf,?Q), triple(?X,?P,?Y) -> triple(?X,?Q,?Y) .
        triple(?C,subClassOf,?D), triple(?X,type,?C) -> triple(?X,type,?D) .
        triple(?C,subClassOf,?D), triple(?D,subClassOf,?E) -> triple(?C,subClassOf,?E) .
        triple(?P,subPropertyOf,?Q), triple(?Q,subPropertyOf,?R) -> triple(?P,subPropertyOf,?R) .";
    write(folder, "rdfs", rules, &[("triple", &triples)]);
}

/// A few customers and products have most of the orders, and each head can satisfy another.
fn skewed_exchange(folder: &Path) {
    const ORDERS: usize = 600_000;
    const CUSTOMERS: usize = 100_000;
    const PRODUCTS: usize = 5_000;
    let rng = &mut Rng::with_seed(15);
    let mut orders = String::new();
    for order in 0..ORDERS {
        let customer = skewed(rng, CUSTOMERS);
        writeln!(orders, "o{order},c{customer},p{}", skewed(rng, PRODUCTS)).unwrap();
    }
    let mut customers = String::new();
    for customer in 0..CUSTOMERS {
        writeln!(customers, "c{customer},t{}", skewed(rng, 50)).unwrap();
    }
    let mut products = String::new();
    for product in 0..PRODUCTS {
        writeln!(products, "p{product},k{}", skewed(rng, 20)).unwrap();
    }
    let rules = "order(?O,?C,?P) -> sale(?O,?A,?P), account(?A,?C) .
        order(?O,?C,?P) -> account(?A,?C), branch(?A,?B) .
        customer(?C,?T) -> account(?A,?C), branch(?A,?B), city(?B,?T) .
        order(?O,?C,?P), article(?P,?K) -> sale(?O,?A,?P), item(?P,?K,?S) .
        article(?P,?K) -> item(?P,?K,?S), supplier(?S,?B) .";
    let tables = [
        ("order", &*orders),
        ("customer", &*customers),
        ("article", &*products),
    ];
    write(folder, "skewed-exchange", rules, &tables);
}

/// A head that ends in one of three towns. Its time should grow as the customers do.
fn head_hub(folder: &Path, customers: usize) {
    let rules = "order(?O,?C) -> sale(?O,?A), account(?A,?C) .
        customer(?C,?T) -> city(?B,?T), branch(?A,?B), account(?A,?C) .";
    let orders = pairs((0..2 * customers).map(|order| (customers + order, order / 2)));
    let towns = pairs((0..customers).map(|customer| (customer, customer % 3)));
    let tables = [("order", &*orders), ("customer", &*towns)];
    write(folder, &format!("head-hub-{customers}"), rules, &tables);
}
