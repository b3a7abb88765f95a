//! The largest rules, called from a thread with a small stack.

use crate::support::{kb, options};
use kbound::{Variant, Verdict};

#[test]
fn the_largest_rules_need_little_of_the_callers_stack() {
    let path = |length: usize| {
        let atoms: Vec<String> = (0..length).map(|i| format!("e(Y{i},Y{})", i + 1)).collect();
        atoms.join(",")
    };
    let large_head = kb(&format!("p(a). e(a,a). {} :- p(Y0).", path(4096)));
    let large_body = kb(&format!("e(a,a). q(Y0) :- {}.", path(1024)));
    let work = move || {
        for variant in [Variant::BfR, Variant::R, Variant::BfE, Variant::Core] {
            let chase = kbound::chase(&large_head, &options(variant, 1)).unwrap();
            assert_eq!((chase.complete, chase.depth), (true, 0));
        }
        let options = options(Variant::BfR, 1);
        assert_eq!(
            kbound::explain(&large_body, None, &options).unwrap().rank,
            Some(1)
        );
        let check = kbound::check(&large_body, 0, &options).unwrap();
        assert_eq!(check.verdict, Verdict::NotBounded);
        assert_eq!(
            kbound::verify(&large_body, &check.witness.unwrap(), &options).valid,
            Some(true)
        );
        assert_eq!(kbound::analyze(&large_body, &options).dependencies, []);
    };
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}
