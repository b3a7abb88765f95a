//! The HTML reports, and the graphs of witnesses.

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
        ("bound endless.dlgp", 1),
        ("analyze kb.dlgp", 0),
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

const CHAIN: &str = "p(a). q(X) :- p(X). r(X) :- q(X).";
/// The least k is 1 for `r` and `bf-r`, 2 for `so` and `bf-so`, and there is none for the others.
const AUTHORS: &str = "wrote(A,B) :- cites(B,O). cites(B,O) :- wrote(A,B).";
const TRANSITIVE: &str = "e(X,Z) :- e(X,Y), e(Y,Z).";

/// What a reader sees of the report.
fn report(rules: &str, command: &str) -> String {
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    sandbox.run(&format!("{command} kb.dlgp --report page.html"));
    let page = sandbox.read("page.html");
    page.split_once("<body>\n").unwrap().1.to_owned()
}

fn assert_has(page: &str, parts: &[&str]) {
    for part in parts {
        assert!(page.contains(part), "{part}\n{page}");
    }
}

#[test]
fn a_report_opens_in_plain_words() {
    let forbidden = &format!("{CHAIN} ! :- r(X).");
    for (rules, command, heading) in [
        (
            CHAIN,
            "check -k 4",
            "finished after at most 4 rounds, whatever the data.",
        ),
        (CHAIN, "check -k 1", "can take more than 1 round."),
        (CHAIN, "check -k 2 --variant r", "in the worst order."),
        (
            CHAIN,
            "check -k 2 --variant so --exists",
            "in the best order.",
        ),
        (TRANSITIVE, "check -k 1", "no limit to how many rounds"),
        (TRANSITIVE, "check -k 40 --timeout 0", "not settled whether"),
        (CHAIN, "bound", "at most 2 rounds, whatever the data."),
        (TRANSITIVE, "bound", "no limit to how many rounds"),
        (CHAIN, "analyze", "at most 2 rounds, whatever the data."),
        (TRANSITIVE, "analyze", "always comes to an end, though"),
        (
            CHAIN,
            "chase",
            "finished after 2 rounds, with 2 conclusions.",
        ),
        (CHAIN, "chase --max-rank 1", "stopped after 1 round"),
        (forbidden, "chase", "something that the rules forbid"),
        (
            "p(a,b). X = Y :- p(X,Y).",
            "explain",
            "contradicts the rules",
        ),
        (
            CHAIN,
            "explain",
            "<code>r(a)</code> follows from the data after 2 rounds",
        ),
        (CHAIN, "explain --fact p(a)", "is in the data"),
        (CHAIN, "explain --fact r(b)", "is not among the conclusions"),
        (
            CHAIN,
            "explain --fact r(a) --max-rank 1",
            "not settled whether",
        ),
    ] {
        let page = report(rules, command);
        let (opening, rest) = page.split_once("<p class=\"terms\">").unwrap();
        assert_has(opening, &[heading]);
        for term in ["bounded", "bf-r", "rank", "chase", "atom", "witness"] {
            assert!(!opening.contains(term), "{command}: {opening}");
        }
        assert_has(rest, &["<dfn>rank</dfn>"]);
        for table in page.split("<table>\n").skip(1) {
            let mut rows = table.lines();
            let columns = rows.next().unwrap().matches("<th ").count();
            assert_eq!(
                columns,
                rows.next().unwrap().matches("<td").count(),
                "{table}"
            );
        }
    }
}

#[test]
fn a_term_is_explained_once_and_only_where_it_is_used() {
    let page = report(AUTHORS, "bound");
    for term in ["k-bounded", "null", "witness", "loop"] {
        assert_eq!(
            page.matches(&format!("<dfn>{term}</dfn>")).count(),
            1,
            "{term}"
        );
    }
    assert!(!report(CHAIN, "chase").contains("<dfn>null"));
}

#[test]
fn the_default_variant_comes_first_and_sets_the_colour() {
    for command in ["bound", "bound --variant o,bf-r", "analyze"] {
        let page = report(AUTHORS, command);
        assert!(page.starts_with("<h1 class=\"good\">"), "{command}: {page}");
        let first_row = page.split("<tr>").nth(2).unwrap();
        assert_has(first_row, &["<code>bf-r</code>"]);
    }
    assert_has(
        &report(CHAIN, "bound --max-k 1"),
        &["<h1 class=\"good\">", "more than the 1 of <code>--max-k"],
    );
    let page = report(AUTHORS, "bound");
    assert_has(
        &page,
        &["Some other ways of applying the rules have no such limit"],
    );
    assert!(page.find("A witness of depth 1 for bf-r").unwrap() < page.find("The loop").unwrap());
    assert!(report(AUTHORS, "bound --variant o,so").starts_with("<h1 class=\"bad\">"));
}

#[test]
fn code_in_a_sentence_is_shown_as_code() {
    assert_has(
        &report(CHAIN, "check -k 2"),
        &["<code>kbound rewrite --to sql</code>"],
    );
    assert_has(
        &report(CHAIN, "chase --max-rank 1"),
        &["and <code>--max-rank</code> forbids"],
    );
    assert_has(
        &report(TRANSITIVE, "bound"),
        &["And so on from <code>e(a, c)</code>,"],
    );
    assert_has(
        &report("[a `<b>` `<i>] q(X, \"` <u> --x\") :- p(X).", "check -k 0"),
        &[
            "derive <code>q(a, &quot;` &lt;u&gt; --x&quot;)</code> at",
            "[a <code>&lt;b&gt;</code> `&lt;i&gt;].",
        ],
    );
}

#[test]
fn answers_have_their_variables_as_columns() {
    let rules = "p(a,b). ! :- p(X,X). [q] ? :- p(a,b). [q] ?(Who,Whom) :- p(Who,Whom).";
    assert_has(
        &report(rules, "chase"),
        &[
            "Query q: yes",
            "<th scope=\"col\">Who</th><th scope=\"col\">Whom</th>",
            "<code>a</code></td><td class=\"tight\"><code>b</code>",
        ],
    );
    let facts: String = (0..203).map(|number| format!("p({number}). ")).collect();
    let page = report(&format!("{facts} ?(X) :- p(X). ! :- p(X)."), "chase");
    assert_has(
        &page,
        &["And 3 more; <code>--json</code> has all.", "And 103 more."],
    );
}

#[test]
fn dot_draws_a_witness_as_explain_draws_its_facts() {
    let sandbox = Sandbox::with(&[("kb.dlgp", CHAIN), ("authors.dlgp", AUTHORS)]);
    let explained = sandbox.run("explain kb.dlgp --dot").out;
    let caption = "  label=\"A witness of depth 2 for bf-r\";\n";
    for (command, exit) in [("check kb.dlgp -k 1", 1), ("bound kb.dlgp", 0)] {
        let run = sandbox
            .run(&format!("{command} --dot"))
            .exits(exit)
            .says(caption);
        assert_eq!(run.out.replace(caption, ""), explained);
        assert_eq!(run.err, "");
        sandbox.run(&format!("{command} --dot --json")).exits(2);
    }
    sandbox
        .run("bound authors.dlgp --dot")
        .exits(1)
        .says("depth 1 for bf-r");
    sandbox
        .run("bound authors.dlgp --variant so,o --dot")
        .says("depth 2 for so");
    sandbox
        .run("check kb.dlgp -k 1 --dot --witness w.json")
        .exits(1);
    sandbox.run("verify kb.dlgp --witness w.json").exits(0);
}

#[test]
fn dot_says_why_there_is_no_witness() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", CHAIN),
        ("e.dlgp", TRANSITIVE),
        ("none.dlgp", "p(a)."),
    ]);
    for (command, exit, why) in [
        ("check kb.dlgp -k 2", 0, "the rules are bounded"),
        ("check e.dlgp -k 40", 1, "--report draws the loop"),
        (
            "check e.dlgp -k 40 --timeout 0",
            3,
            "the verdict is unknown",
        ),
        ("bound none.dlgp", 0, "the least k is 0"),
    ] {
        let run = sandbox.run(&format!("{command} --dot")).exits(exit);
        assert_eq!(run.out, "digraph chase {\n  node [shape=box];\n}\n");
        assert_has(&run.err, &["there is no witness", why]);
    }
}

#[test]
fn a_bound_in_the_best_order_promises_no_end_in_others() {
    let rules = "p(Y,Y) :- p(X,Y). q(Y) :- p(X,Y). p(Y,Z) :- q(Y).";
    let page = report(rules, "check -k 4 --exists --variant r");
    assert_has(&page, &["at most 4 rounds", "or never end."]);
    assert!(!page.contains("always comes to an end"), "{page}");
}

#[test]
fn a_heading_keeps_the_backticks_of_a_constant() {
    let page = report("p(a,\"x `y` z\"). X = Y :- p(X,Y).", "chase");
    let heading = page
        .lines()
        .find(|line| line.starts_with("<h2>") && line.contains(" z"));
    assert_has(heading.unwrap(), &["x `y` z"]);
}

#[test]
fn a_report_says_only_what_holds_for_its_rules() {
    let order_matters = "p(Y,Z) :- p(X,Y). p(Y,X) :- p(X,Y).";
    for command in ["bound --variant bf-r", "check -k 2"] {
        assert_has(
            &report(order_matters, command),
            &["worst order of the rules within a round"],
        );
    }
    assert!(!report(order_matters, "bound --variant bf-so").contains("within a round"));

    assert_has(&report(CHAIN, "chase"), &["kbound bound"]);
    let negation = report("p(a). q(X) :- p(X), not r(X).", "chase");
    assert_has(&negation, &["counts as no round"]);
    assert!(!negation.contains("kbound bound"), "{negation}");

    let merged = "p(a,N), p(a,b), q(N). Y = Z :- p(X,Y), p(X,Z).";
    assert_has(
        &report(merged, "explain --fact q(b)"),
        &["is in the data, once"],
    );
}
