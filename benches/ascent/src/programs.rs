//! The rules of each workload. Ascent joins a body's atoms in the order in which they are written,
//! so each is written with the atoms that share variables next to each other.

use crate::tables::Tables;

pub struct Program {
    /// A workload has this name, perhaps with a size after a hyphen.
    pub name: &'static str,
    pub constants: &'static [&'static str],
    pub serial: fn(&mut Tables) -> usize,
    pub parallel: fn(&mut Tables) -> usize,
}

macro_rules! compiled {
    ($ascent:ident, { $($relation:ident $columns:tt;)* } { $($rules:tt)* }) => {
        |tables: &mut Tables| {
            ascent::$ascent! {
                struct Compiled;
                $(relation $relation $columns;)*
                $($rules)*
            }
            let mut program = Compiled::default();
            $(program.$relation = tables.rows(stringify!($relation)).collect();)*
            program.run();
            let atoms = [$(program.$relation.len()),*].iter().sum();
            // Freeing the indexes is no part of the work.
            std::mem::forget(program);
            atoms
        }
    };
}

macro_rules! program {
    ($name:literal, $constants:expr, $relations:tt $rules:tt) => {
        Program {
            name: $name,
            constants: $constants,
            serial: compiled!(ascent, $relations $rules),
            parallel: compiled!(ascent_par, $relations $rules),
        }
    };
}

const THING: u32 = 0;
const NOTHING: u32 = 1;

const TYPE: u32 = 0;
const SUB_CLASS_OF: u32 = 1;
const SUB_PROPERTY_OF: u32 = 2;
const DOMAIN: u32 = 3;
const RANGE: u32 = 4;

// The relations have the names of their files, and the rest is in the code that Ascent generates.
#[allow(non_snake_case, clippy::all)]
pub const PROGRAMS: &[Program] = &[
    program!("closure", &[], {
        edge(u32, u32);
        path(u32, u32);
    } {
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), edge(y, z);
    }),
    program!("reach", &[], {
        start(u32);
        reach(u32);
        edge(u32, u32);
    } {
        reach(x) <-- start(x);
        reach(y) <-- reach(x), edge(x, y);
    }),
    program!("nonlinear-closure", &[], {
        edge(u32, u32);
        path(u32, u32);
    } {
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), path(y, z);
    }),
    program!("same-generation", &[], {
        parent(u32, u32);
        same(u32, u32);
    } {
        same(x, y) <-- parent(x, p), parent(y, p);
        same(x, y) <-- same(a, b), parent(x, a), parent(y, b);
    }),
    program!("points-to", &[], {
        addressOf(u32, u32);
        assign(u32, u32);
        load(u32, u32);
        store(u32, u32);
        pointsTo(u32, u32);
    } {
        pointsTo(y, x) <-- addressOf(y, x);
        pointsTo(y, x) <-- assign(y, z), pointsTo(z, x);
        pointsTo(y, w) <-- load(y, x), pointsTo(x, z), pointsTo(z, w);
        pointsTo(z, w) <-- store(y, x), pointsTo(y, z), pointsTo(x, w);
    }),
    program!("alias", &[], {
        assign(u32, u32);
        dereference(u32, u32);
        valueFlow(u32, u32);
        valueAlias(u32, u32);
        memoryAlias(u32, u32);
    } {
        valueFlow(y, x), valueFlow(x, x), valueFlow(y, y) <-- assign(y, x);
        memoryAlias(x, x), memoryAlias(y, y) <-- assign(y, x);
        valueFlow(x, y) <-- assign(x, z), memoryAlias(z, y);
        valueFlow(x, y) <-- valueFlow(x, z), valueFlow(z, y);
        memoryAlias(x, w) <-- dereference(y, x), valueAlias(y, z), dereference(z, w);
        valueAlias(x, y) <-- valueFlow(z, x), valueFlow(z, y);
        valueAlias(x, y) <-- valueFlow(z, x), memoryAlias(z, w), valueFlow(w, y);
    }),
    program!("thin-flow", &[], {
        source(u32, u32);
        edge(u32, u32);
        flows(u32, u32);
    } {
        flows(x, y) <-- source(x, y);
        flows(x, z) <-- flows(x, y), edge(y, z);
    }),
    program!("rdfs", &["type", "subClassOf", "subPropertyOf", "domain", "range"], {
        triple(u32, u32, u32);
    } {
        triple(x, TYPE, c) <-- triple(p, &DOMAIN, c), triple(x, p, _);
        triple(y, TYPE, c) <-- triple(p, &RANGE, c), triple(_, p, y);
        triple(x, q, y) <-- triple(p, &SUB_PROPERTY_OF, q), triple(x, p, y);
        triple(x, TYPE, d) <-- triple(c, &SUB_CLASS_OF, d), triple(x, &TYPE, c);
        triple(c, SUB_CLASS_OF, e) <-- triple(c, &SUB_CLASS_OF, d), triple(d, &SUB_CLASS_OF, e);
        triple(p, SUB_PROPERTY_OF, r) <--
            triple(p, &SUB_PROPERTY_OF, q), triple(q, &SUB_PROPERTY_OF, r);
    }),
    program!("galen", &["thing", "nothing"], {
        isMainClass(u32);
        isSubClass(u32);
        conj(u32, u32, u32);
        exists(u32, u32, u32);
        subClassOf(u32, u32);
        subProp(u32, u32);
        subPropChain(u32, u32, u32);
        init(u32);
        sub(u32, u32);
        ex(u32, u32, u32);
        mainSubClassOf(u32, u32);
    } {
        init(c) <-- isMainClass(c);
        init(c) <-- ex(_, _, c);
        sub(c, c) <-- init(c);
        sub(c, THING) <-- isMainClass(c);
        sub(c, d1), sub(c, d2) <-- sub(c, y), conj(y, d1, d2);
        sub(c, i) <-- sub(c, d1), conj(i, d1, d2), sub(c, d2), isSubClass(i);
        ex(e, r, c) <-- sub(e, y), exists(y, r, c);
        sub(e, y) <-- ex(e, r, c), sub(c, d), exists(y, s, d), subProp(r, s), isSubClass(y);
        ex(e, s, d) <--
            subPropChain(s1, s2, s), subProp(r1, s1), ex(e, r1, c), ex(c, r2, d), subProp(r2, s2);
        sub(c, e) <-- sub(c, d), subClassOf(d, e);
        sub(e, NOTHING) <-- sub(c, &NOTHING), ex(e, _, c);
        mainSubClassOf(a, b) <-- sub(a, b), isMainClass(a), isMainClass(b);
    }),
];
