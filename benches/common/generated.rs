//! Workloads that need no download, most of them hard on a join plan.

use std::path::Path;

use fastrand::Rng;

use super::workload::{pairs, write};

/// Staff in departments, with hierarchies, joins and existential rules.
pub fn company(folder: &Path, people: usize) {
    let rng = &mut Rng::with_seed(1);
    let rules = "worksIn(?X,?D) -> Employee(?X), Unit(?D) .\nreportsTo(?X,?Y) -> Manager(?Y) .\nManager(?X) -> Employee(?X) .\n\
        Manager(?X) -> heads(?X,?D), Unit(?D) .\nheads(?X,?D) -> worksIn(?X,?D) .\nEmployee(?X) -> hasContract(?X,?C), Contract(?C) .\n\
        worksIn(?X,?D), partOf(?D,?E) -> worksIn(?X,?E) .\nreportsTo(?X,?Y), worksIn(?X,?D), heads(?Y,?D) -> Direct(?X) .\n";
    let units = people / 50;
    let works = pairs((0..people).map(|person| (person, people + rng.usize(..units))));
    let reports = pairs((1..people).map(|person| (person, person / 12)));
    let parts = pairs((1..units).map(|unit| (people + unit, people + unit / 16)));
    write(
        folder,
        "company",
        rules,
        &[
            ("worksIn", &works),
            ("reportsTo", &reports),
            ("partOf", &parts),
        ],
    );
}

pub fn all(folder: &Path) {
    let rng = &mut Rng::with_seed(2);
    company(folder, 300_000);
    write(
        folder,
        "ten-facts",
        "e(?X,?Y), e(?Y,?Z) -> e(?X,?Z) .",
        &[("e", &pairs((0..10).map(|i| (i, i + 1))))],
    );

    // Every plan with a fixed order of two of the three atoms meets 10^10 pairs.
    let spokes = (1..100_000).flat_map(|i| [(0, i), (i, 0)]);
    let skewed =
        pairs(spokes.chain((0..100_000).map(|_| (rng.usize(1..100_000), rng.usize(1..100_000)))));
    write(
        folder,
        "triangles",
        "e(?X,?Y), e(?Y,?Z), e(?Z,?X) -> triangle(?X,?Y,?Z) .",
        &[("e", &skewed)],
    );

    let hub = pairs((1..=500_000).flat_map(|i| [(0, i), (i, 0)]));
    let rules = "e(?X,?Y), e(?Y,?Z) -> twoSteps(?X) .\ne(?X,?Y), e(?Y,?Z) -> fed(?Y,?Z) .\ne(?X,?Y) -> owns(?X,?N), Thing(?N) .\n\
        e(?X,?Y), e(?X,?Z), marked(?Z,?W) -> near(?Y,?W) .\ne(?X,?Y) -> link(?X,?N), link(?Y,?N) .\n";
    write(folder, "hub", rules, &[("e", &hub), ("marked", "n7,n8\n")]);

    // The paths of 300 steps are 2^300 from each node, their ends few.
    let graph = pairs((0..120).flat_map(|i| [(i, (i + 1) % 120), (i, rng.usize(..120))]));
    let mut path: Vec<String> = (0..300).map(|i| format!("e(?X{i},?X{})", i + 1)).collect();
    write(
        folder,
        "long-body",
        &format!("{} -> far(?X0,?X300) .", path.join(", ")),
        &[("e", &graph)],
    );
    rng.shuffle(&mut path);
    write(
        folder,
        "long-body-shuffled",
        &format!("{} -> far(?X0,?X300) .", path.join(", ")),
        &[("e", &graph)],
    );
    let derived = format!(
        "edge(?X,?Y) -> e(?X,?Y) .\n{} -> far(?X0,?X300) .",
        path.join(", ")
    );
    write(folder, "long-body-derived", &derived, &[("edge", &graph)]);

    let big =
        |rng: &mut Rng| pairs((0..400_000).map(|_| (rng.usize(..20_000), rng.usize(..20_000))));
    let (a, b, c, few) = (
        big(rng),
        big(rng),
        big(rng),
        pairs((0..50).map(|i| (i * 7, i))),
    );
    let atoms = ["a(?X,?Y)", "b(?Y,?Z)", "c(?Z,?U)", "few(?U,?V)"];
    for order in [[0, 1, 2, 3], [3, 2, 1, 0], [0, 2, 3, 1]] {
        let name = format!("order-{}", order.map(|i| i.to_string()).concat());
        write(
            folder,
            &name,
            &format!("{} -> h(?X,?V) .", order.map(|i| atoms[i]).join(", ")),
            &[("a", &a), ("b", &b), ("c", &c), ("few", &few)],
        );
    }
}
