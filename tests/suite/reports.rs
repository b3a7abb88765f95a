//! A report's heading has the colour of its command's exit code.

use crate::support::Sandbox;

#[test]
fn the_colour_of_a_report_is_that_of_the_exit_code() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "p(a). q(X) :- p(X). r(X) :- q(X)."),
        ("never.dlgp", "! :- r(X)."),
        ("endless.dlgp", "e(X,Z) :- e(X,Y), e(Y,Z)."),
    ]);
    for (command, exit) in [
        ("explain kb.dlgp", 0),
        ("explain kb.dlgp --max-rank 1", 3),
        ("explain kb.dlgp --max-facts 2 --dot", 3),
        ("explain kb.dlgp --max-rank 1 --fact q(a)", 0),
        ("explain kb.dlgp --max-rank 1 --fact r(a)", 3),
        ("explain kb.dlgp --fact r(b)", 1),
        ("chase kb.dlgp", 0),
        ("chase kb.dlgp never.dlgp", 1),
        ("chase kb.dlgp --max-rank 1", 3),
        ("check kb.dlgp -k 2", 0),
        ("check kb.dlgp -k 1", 1),
        ("check endless.dlgp -k 40 --timeout 0", 3),
        ("bound kb.dlgp", 0),
        ("bound kb.dlgp --max-k 1", 1),
    ] {
        sandbox
            .run(&format!("{command} --report page.html --overwrite"))
            .exits(exit);
        let class = match exit {
            0 => "good",
            1 => "bad",
            _ => "unsure",
        };
        assert!(
            sandbox
                .read("page.html")
                .contains(&format!("<h1 class=\"{class}\">")),
            "{command}"
        );
    }
}
