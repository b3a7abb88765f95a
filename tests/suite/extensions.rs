//! Negation, comparisons and equality rules, as users meet them.

use kbound::{Error, KnowledgeBase, Options, Variant, Watch};
use serde_json::{Value, json};

use crate::support::{Run, Sandbox, options, ranked};

fn run(name: &str, text: &str, arguments: &str) -> Run {
    let (command, rest) = arguments.split_once(' ').unwrap_or((arguments, ""));
    Sandbox::with(&[(name, text)]).run(&format!("{command} {name} {rest}"))
}

fn extended(name: &str, text: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(Variant::BfR);
    kb.read_str(name, text).unwrap();
    kb
}

/// The derived atoms with their ranks, which must be the same for 1, 2 and 3 workers.
#[track_caller]
fn derived(name: &str, text: &str) -> String {
    let kb = extended(name, text);
    let [one, two, three] = [1, 2, 3].map(|workers| ranked(&kb, &options(Variant::BfR, workers)));
    assert!(one == two && one == three);
    let atoms = one.iter().filter(|(_, rank)| **rank > 0);
    let atoms: Vec<String> = atoms.map(|(fact, rank)| format!("{fact}@{rank}")).collect();
    atoms.join(" ")
}

const ISLANDS: &str = "edge(a,b). edge(b,c). node(a). node(c). node(d). start(a).
    reach(X) :- start(X). reach(Y) :- reach(X), edge(X,Y).
    island(X) :- node(X), not reach(X). inland(X) :- reach(X), node(X), not island(X).";

#[test]
fn a_rank_counts_the_positive_support_in_every_stratum() {
    assert_eq!(
        derived("a.dlgp", ISLANDS),
        "inland(a)@2 inland(c)@4 island(d)@1 reach(a)@1 reach(b)@2 reach(c)@3"
    );
    // The higher stratum derives `b(1)` sooner than the lower one.
    let shared = "e(1). f(X) :- e(X). a(2), b(X) :- f(X). b(X) :- e(X), not a(X).";
    assert_eq!(derived("a.dlgp", shared), "a(2)@2 b(1)@1 f(1)@1");
}

#[test]
fn each_language_has_negation_and_comparisons() {
    for (name, rule) in [
        ("a.dlgp", "q(X) :- p(X), not r(X), X>1, X<=3, X!=2."),
        ("a.dlgp", "q(X) :- 1<X, not r(X), 4>X, X<>2, p(X)."),
        ("a.rls", "q(?x) :- p(?x), ~r(?x), ?x>1, ?x<=3, ?x!=2 ."),
        (
            "a.txt",
            "p(?x), not r(?x), ?x > 1, ?x <= 3, ?x != 2 -> q(?x) .",
        ),
    ] {
        let text = format!("p(1) . p(2) . p(3) . p(4) . r(4) .\n{rule}");
        assert_eq!(derived(name, &text), "q(3)@1", "{rule}");
        let shown = extended(name, &text).show_rule(1).unwrap();
        assert_eq!(
            derived(name, &text.replace(rule, &shown)),
            "q(3)@1",
            "{shown}"
        );
    }
}

#[test]
fn a_variable_of_one_negated_atom_is_local_to_it() {
    let facts = "p(1). p(2). p(7). r(1,5). r(2,1). r(3,3).";
    for (body, expected) in [
        ("~r(?x,?y)", "q(7)@1"),
        ("~r(?x,_)", "q(7)@1"),
        ("~r(?x,?y), ?y > 3", "q(2)@1 q(7)@1"),
        ("~r(?x,?y), ?y < ?x", "q(1)@1 q(7)@1"),
        ("~r(?x,?y), ?y = 1", "q(1)@1 q(7)@1"),
        ("~r(?y,?y)", ""),
        ("~r(?y,?y), ?y != 3", "q(1)@1 q(2)@1 q(7)@1"),
    ] {
        let text = format!("{facts} q(?x) :- p(?x), {body} .");
        assert_eq!(derived("a.rls", &text), expected, "{body}");
    }
}

#[test]
fn only_values_of_one_kind_are_in_order() {
    let text = r#"v(9). v(10). v(9.0). v("B"). v("a"). v("é"). v(ann). v(bob). v(true). v(N).
        ?(X,Y) :- v(X), v(Y), X < Y.  ?(X) :- v(X), X >= 9, X <= 9, X != 9."#;
    let answers = run("a.dlgp", text, "chase --json").exits(0).json()["answers"].clone();
    let expected = json!([
        ["\"B\"", "\"a\""],
        ["\"B\"", "\"é\""],
        ["\"a\"", "\"é\""],
        ["9", "10"],
        ["9.0", "10"],
        ["ann", "bob"]
    ]);
    assert_eq!(answers[0]["rows"], expected);
    assert_eq!(answers[1]["rows"], json!([["9.0"]]));
}

#[test]
fn values_from_tables_are_compared_wherever_rules_carry_them() {
    let rows: String = (0..3000).map(|age| format!("p{age},{age}\n")).collect();
    let rules = "old(A,X) :- age(X,A). ?(X) :- old(A,X), A > 2997.5. ?(X) :- age(X,A), X < \"q\".";
    let sandbox = Sandbox::with(&[("a.dlgp", rules), ("age.csv", &rows)]);
    let run = sandbox.run("chase a.dlgp --data age.csv -w 3 --json");
    let run = run.says("`<` never holds here, as it gets names on the left, and strings on");
    assert_eq!(
        run.json()["answers"][0]["rows"],
        json!([["p2998"], ["p2999"]])
    );
}

#[test]
fn what_cannot_be_run_is_refused_by_name_or_skipped() {
    for (statement, cause) in [
        (
            "q(Y) :- p(X), not r(X,Y).",
            "`Y` is unsafe: the head has it",
        ),
        (
            "?(Y) :- p(X), not r(X,Y).",
            "`Y` is unsafe: the head has it",
        ),
        (
            "q(X) :- p(X), not r(X,Y), not s(Y).",
            "`Y` is unsafe: it is in two",
        ),
        ("q(X) :- p(X), X < Y.", "`Y` is unsafe: it is compared"),
        (
            "q(X) :- p(X), not p(Y), X < Y.",
            "`Y` is unsafe: only a negated",
        ),
        ("X = Y :- p(X).", "`Y` is unsafe: it is equated"),
        ("not q(X) :- p(X).", "negation in a head"),
        ("X < 3 :- p(X).", "a comparison in a head"),
        ("q(X) :- p(X), X < X + 1.", "arithmetic"),
        ("q(Y) :- p(X), Y = X - 1.", "arithmetic"),
        ("q(X) :- p(X), X =< 1.", "the comparisons are"),
        ("q(X) :- p(X), not(r(X)).", "negation has no brackets"),
        (
            "q(X) :- p(X), not q(X).",
            "not stratified: not q -> q (a.dlgp:2)",
        ),
    ] {
        let text = format!("p(a).\n{statement}\nt(X) :- p(X).");
        run("a.dlgp", &text, "chase")
            .exits(2)
            .says("a.dlgp:2")
            .says(cause);
        let skipped = run("a.dlgp", &text, "chase --skip-unsupported").exits(0);
        skipped.says("1 input, 1 derived").says("Skipped 1 ");
    }
}

#[test]
fn slips_from_other_languages_are_named() {
    for (literal, cause) in [
        ("NOT q(X)", "negation is written `not p(X)`"),
        ("Not(q(X))", "negation is written `not p(X)`"),
        ("Knot(X)", "a predicate with a capital letter"),
        ("X \\= 0", "the comparisons are"),
        ("X ≠ 0", "the comparisons are"),
        ("X == 0", "the comparisons are"),
    ] {
        let text = format!("p(a). r(X) :- p(X), {literal}.");
        run("a.dlgp", &text, "chase").exits(2).says(cause);
    }
    let text = "p(1) . p(?X), -q(?X) -> r(?X) .";
    let classical = run("a.txt", text, "chase");
    classical.exits(2).says("1:15: classical negation");
    let negated = run("a.dlgp", "p(a).", "explain --fact ~p(a)");
    negated.exits(2).says("negation in a head or a fact");
}

#[test]
fn a_skipped_statement_without_its_dot_swallows_no_fact() {
    for ending in ["not q(X)", "X > 3", "X != a", "X < Y", "q(X) | s(X)"] {
        let text = format!("p(a). r(X) :- p(X),\n p(Y), {ending} % no dot\nq(b).");
        for command in ["chase", "convert"] {
            let run = run("a.dlgp", &text, &format!("{command} --skip-unsupported"));
            run.exits(2).says("a.dlgp:3:1: a `,` or a `.` is missing");
        }
    }
    let text = "p(a). q(X) |\nr(X) :-\np(X),\nnot\ns(X).";
    run("a.dlgp", text, "chase --skip-unsupported").exits(0);
}

#[test]
fn a_cycle_through_negation_is_found_across_files() {
    let files = [
        ("a.rls", "a(?x) :- p(?x), ~c(?x) ."),
        ("b.dlgp", "p(1).\nb(X) :- a(X).\nc(X) :- b(X)."),
    ];
    let sandbox = Sandbox::with(&files);
    let refused = sandbox.run("chase a.rls b.dlgp").exits(2);
    refused.says("not c -> a (a.rls:1) -> b (b.dlgp:2) -> c (b.dlgp:3)");
}

#[test]
fn equality_and_negation_do_not_go_together() {
    let text = "p(a). p(b).\nX = Y :- p(X), p(Y).\nq(X) :- p(X), not r(X).";
    let refused = run("a.dlgp", text, "chase").exits(2).says("a.dlgp:2");
    refused.says("together with negation, which a.dlgp:3 has");
    let skipped = run("a.dlgp", text, "chase --skip-unsupported").exits(0);
    skipped.says("2 derived").says("statements were left out");
}

#[test]
fn no_verdict_and_no_other_variant_takes_them() {
    let statements = [
        "q(X) :- p(X), not r(X).",
        "q(X) :- p(X), X > 1.",
        "X = a :- p(X).",
    ];
    for statement in statements {
        let text = format!("p(a).\n{statement}\n?(X) :- q(X).");
        for command in [
            "check -k 1",
            "bound",
            "analyze",
            "convert",
            "chase --variant core",
            "explain --variant r",
        ] {
            let refused = run("a.dlgp", &text, command).exits(2).says("a.dlgp:2:");
            refused.says("only chase").says(" run it, with ");
            let skipping = format!("{command} --skip-unsupported");
            run("a.dlgp", &text, &skipping).exits(0).says("Skipped 1 ");
        }

        let kb = extended("a.dlgp", &text);
        let options = Options::new(Variant::BfSo);
        for error in [
            kbound::check(&kb, 1, &options).err(),
            kbound::bound(&kb, &[Variant::BfSo], 1, &options).err(),
            kbound::convert(&kb, &options).err(),
            kbound::chase(&kb, &Options::new(Variant::R)).err(),
        ] {
            assert!(matches!(error, Some(Error::Input(_))), "{error:?}");
        }
        let analysis = kbound::analyze(&kb, &options);
        assert!(analysis.classes.is_empty() && analysis.bounds.is_empty());
        assert!(KnowledgeBase::new().read_str("a.dlgp", &text).is_err());
    }
    for command in ["chase --variant bf-so", "watch", "rewrite"] {
        let refused = run("a.dlgp", statements[2], command).exits(2);
        refused.says("only chase and explain run it");
    }
    let kb = extended("a.dlgp", statements[2]);
    let refused = Watch::new(&kb, &Options::new(Variant::BfSo));
    assert!(matches!(refused.err(), Some(Error::Input(_))));
}

#[test]
fn nulls_under_negation_get_a_warning() {
    let rules = "p(a). r(X,Z) :- p(X). s(Z) :- r(X,Z). t(X) :- r(X,Z).\nq(X) :- p(X), not ";
    let warning = "a.dlgp:2: s is negated and can hold nulls";
    run("a.dlgp", &format!("{rules}s(X)."), "chase").says(warning);
    assert_eq!(run("a.dlgp", &format!("{rules}t(X)."), "chase").err, "");
}

#[test]
fn an_unfinished_predicate_is_never_negated() {
    let text = format!("{ISLANDS} other(X) :- node(X). ?(X) :- node(X), not reach(X).");
    let run = run("a.dlgp", &text, "chase --max-rank 2 --json").exits(3);
    let run = run
        .says("lacks the atoms of 2 rules")
        .says("q1 was not evaluated");
    assert_eq!(run.json()["ranks"], json!([6, 4, 1]));
    assert_eq!(run.json()["answers"][0]["rows"], json!([]));
}

#[test]
fn an_atom_is_left_out_if_a_waiting_rule_could_lower_its_rank() {
    let text = "p(a). s(X) :- p(X). t(X), u(X) :- s(X). v(X) :- u(X). t(X) :- p(X), not v(b).";
    assert_eq!(derived("a.dlgp", text), "s(a)@1 t(a)@1 u(a)@2 v(a)@3");
    for limit in ["--max-rank 2", "--max-facts 4"] {
        let chase = run("a.dlgp", text, &format!("chase --json {limit}"));
        assert_eq!(chase.exits(3).json()["ranks"], json!([1, 1, 1]));
        let explain = |fact| run("a.dlgp", text, &format!("explain --fact {fact} {limit}"));
        explain("t(a)").exits(3).says("unknown");
        explain("u(a)").exits(0).says("has rank 2");
    }
}

#[test]
fn a_constraint_can_demand_an_atom() {
    let bare = run("a.dlgp", "r(b). ! :- not r(a).", "chase");
    bare.exits(1).says("has no positive atom");
    let text = "p(a). p(b). id(a,1). [ids] ! :- p(X), not id(X,N).";
    let violations = run("a.dlgp", text, "chase --json").exits(1).json()["violations"].clone();
    assert_eq!(violations[0]["matches"], json!([[["p", "b"]]]));
}

const KEYED: &str = "emp(ann). boss(ann,bob). rich(bob).
    [some] works(X,M), paid(M) :- emp(X).
    known(X,M) :- boss(X,M).
    works(X,M) :- known(X,M).
    [key] M = N :- works(X,M), works(X,N).
    lucky(M) :- paid(M), rich(M).";

#[test]
fn merged_atoms_keep_the_least_rank_and_new_matches_get_the_next() {
    assert_eq!(
        derived("a.dlgp", KEYED),
        "known(ann, bob)@1 lucky(bob)@3 paid(bob)@1 works(ann, bob)@1"
    );
    let limited = run("a.dlgp", KEYED, "chase --max-rank 3 --json").exits(0);
    assert_eq!(limited.json()["ranks"], json!([3, 3, 0, 1]));
    run("a.dlgp", KEYED, "chase --max-rank 2").exits(3);
}

#[test]
fn a_null_gives_way_to_an_older_one_however_large_its_class() {
    let text = "k(Old). e(1). e(2). e(3). n(X,N) :- e(X). late(N) :- n(X,N).
        M = N :- n(X,M), n(Y,N). M = N :- late(M), k(N).";
    assert_eq!(
        derived("a.dlgp", text),
        "late(_:Old)@2 n(1, _:Old)@1 n(2, _:Old)@1 n(3, _:Old)@1"
    );
}

#[test]
fn a_merge_that_only_removes_atoms_counts() {
    let text = "p(a), p(M), p(N). X = Y :- p(X), p(Y).";
    assert_eq!(
        run("a.dlgp", text, "chase --json").json()["ranks"],
        json!([1])
    );
}

#[test]
fn two_constants_are_a_violation_with_its_rule_and_facts() {
    let text = "a(k,N), b(k,N). a(k,1). b(k,2).\n[one] X = Y :- a(K,X), a(K,Y).\n\
        [two] X = Y :- b(K,X), b(K,Y).";
    let run = run("a.dlgp", text, "chase --json").exits(1);
    assert_eq!(run.json()["stopped"], "violation");
    let violation = &run.json()["violations"][0];
    let mut values: Vec<&Value> = violation["clash"]["values"]
        .as_array()
        .unwrap()
        .iter()
        .collect();
    let predicate = if violation["constraint"] == "one" {
        "a"
    } else {
        "b"
    };
    let facts = json!([[predicate, "k", values[0]], [predicate, "k", values[1]]]);
    assert_eq!(violation["facts"], facts);
    values.sort_by_key(|value| value.as_str());
    assert_eq!(values, ["1", "2"]);
}

#[test]
fn a_key_that_many_rows_break_is_reported_without_their_pairs() {
    let rows: String = (0..200_000)
        .map(|id| format!("k,v{},{id}\n", id % 2))
        .collect();
    let key = "r(?k,?x,?a), r(?k,?y,?b) -> ?x = ?y .";
    let sandbox = Sandbox::with(&[("a.txt", key), ("r.csv", &rows)]);
    let run = sandbox
        .run("chase a.txt --data r.csv --timeout 100")
        .exits(1);
    run.says("equates the constants v").says("from r(k, v");
}

/// Long enough for the chase to go on with one worker.
#[test]
fn long_chains_have_the_same_atoms_on_any_workers() {
    let edges: String = (0..700)
        .map(|i| format!("edge(n{i},n{}). ", i + 1))
        .collect();
    let merging = "at(n0,N). at(Y,N), step(M,N,Y) :- at(X,M), edge(X,Y). M = N :- step(M,N,Y).";
    let atoms = derived("a.dlgp", &format!("{edges} {merging}"));
    assert!(atoms.contains("at(n700, _:N)@700") && !atoms.contains("_:n"));
    let negating = "at(n0). at(Y), mark(Y,N) :- at(X), edge(X,Y). inner(X) :- at(X), edge(X,Y).
        last(X,N) :- at(X), not inner(X).";
    let atoms = derived("a.dlgp", &format!("{edges} {negating}"));
    assert_eq!(atoms.matches("last(").count(), 1);
    assert!(atoms.contains("last(n700, _:n") && atoms.contains(")@701"));
}

#[test]
fn explain_shows_the_absent_atoms_and_the_merges() {
    let why = |arguments: &str| run("a.dlgp", ISLANDS, &format!("explain {arguments}"));
    why("--fact island(d)").says("island(d)  by rule 3 from node(d), not reach(d)");
    why("--fact island(d) --dot").says("label=\"not reach(d)\"");
    assert_eq!(why("--json").json()["absent"], json!([["island", "c"]]));

    let why = |arguments: &str| run("a.dlgp", KEYED, &format!("explain {arguments}"));
    why("")
        .says("Merged after rank 2:")
        .says("becomes bob  by rule 4 [key] from works(ann, ");
    why("--dot").says("becomes bob\", shape=ellipse");
    let merges = why("--fact paid(bob) --json").json()["merges"].clone();
    assert_eq!(
        (&merges[0]["rule"], &merges[0]["kept"]),
        (&json!(4), &json!("bob"))
    );
    let sandbox = Sandbox::with(&[("a.dlgp", KEYED)]);
    sandbox.run("explain a.dlgp --report why.html").exits(0);
    assert!(sandbox.read("why.html").contains("becomes bob"));
}

#[test]
fn explain_traces_a_clash_back_to_the_facts() {
    let text = "a(k,1). b(k,2). c(k). r(X,Y) :- a(X,Y). r(X,Y) :- b(X,Y). Y = Z :- r(K,Y), r(K,Z).";
    let why = run("a.dlgp", text, "explain --json").exits(1).json();
    assert_eq!(why["facts"], json!([["a", "k", "1"], ["b", "k", "2"]]));
    assert_eq!(why["chase"]["violations"][0]["clash"]["rule"], 3);
    run("a.dlgp", text, "explain --fact c(k)")
        .exits(1)
        .says("equates the constants");
    run("a.dlgp", text, "explain --dot").says("-> clash");
}

#[test]
fn an_atom_is_only_called_absent_if_it_is() {
    let text = "p(a). age(a,3). q(X) :- p(X), not age(X,A), A > 17.";
    let why = run("a.dlgp", text, "explain --json").json();
    assert_eq!(why["absent"], Value::Null);
    assert_eq!(why["conditions"], json!(["not age(a, ?A) where ?A > 17"]));

    let unrun = "c(a). d(a). p(X) :- d(X), not r(X). p(X), q(X) :- c(X). r(X) :- q(X).";
    run("a.dlgp", unrun, "explain --fact p(a) --max-rank 1").says("by rule 2 from c(a)");
    let cut =
        "c(a). c(b). s(b). t(X) :- s(X). u(X) :- t(X). q(X) :- u(X). ok(yes) :- c(X), not q(X).";
    for facts in [cut.to_owned(), cut.replace("s(b)", "s(a)")] {
        let shown = if facts == cut { "not q(a)" } else { "not q(b)" };
        run("a.dlgp", &facts, "explain --fact ok(yes) --max-facts 6").says(shown);
    }
}

#[test]
fn terms_that_are_yet_to_be_merged_violate_nothing() {
    let text = "p(a). r(X,Y), s(X,Z) :- p(X). t(X) :- r(X,Y). Y = Z :- t(X), r(X,Y), s(X,Z).
        ! :- r(X,Y), s(X,Z), Y != Z.";
    run("a.dlgp", text, "chase").exits(0);
    run("a.dlgp", text, "chase --max-rank 1")
        .exits(3)
        .says("c1 was not evaluated");
}

#[test]
fn a_late_merge_at_a_limit_counts_on_any_workers() {
    let chain: String = (1..600)
        .map(|i| format!("succ(N{i},N{}), ", i + 1))
        .collect();
    let text = format!(
        "{chain} at(N1), last(N600). at(Y) :- at(X), succ(X,Y).
        X = Y :- at(Z), last(Z), succ(X,Y). done(yes) :- at(X), last(X)."
    );
    for workers in [1, 2] {
        let run = run(
            "a.dlgp",
            &text,
            &format!("chase --max-rank 599 --json -w {workers}"),
        );
        assert_eq!(run.json()["ranks"], json!([3]));
    }
}

/// Stale rows wear the index of `big` out, while walks in it are suspended on other workers.
#[test]
fn an_index_is_built_again_only_between_walks() {
    let mut text = "s0(s). s1(X) :- s0(X). Y = z :- s1(X), nul(Y). go(X) :- s1(A), later(X).
        early(Y) :- s0(A), link(X,K), big(K,Y), first(X).
        out(X,Y) :- go(X), link(X,K), big(K,Y), X != Y. first(x0)"
        .to_owned();
    for row in 0..9000 {
        let key = row % 6;
        text += &format!(", big(k{key},N{row}), nul(N{row}), big(k{key},c{row})");
    }
    for x in 0..240 {
        text += &format!(", later(x{x}), link(x{x},k{})", x % 6);
    }
    let kb = extended("a.dlgp", &(text + "."));
    for workers in [1, 3, 8, 8, 8, 8] {
        let chase = kbound::chase(&kb, &options(Variant::BfR, workers)).unwrap();
        assert_eq!(chase.ranks[3], 240 * 1501);
    }
}

#[test]
fn a_key_is_linear_however_it_is_written() {
    let rows: String = (0..100_000).map(|id| format!("k,{id}\n")).collect();
    for key in [
        "Y = Z :- m(K,Y,I), m(K,Z,J), Y != Z.",
        "Y = Z :- m(K,Z,J), m(K,Y,I), g(K,L), K != x.",
        "Y = Z :- m(K,Y,I), g(K,I), g(K,J), m(K,Z,J).",
    ] {
        let text = format!("m(K,Y,I), n(Y) :- g(K,I). {key}");
        let sandbox = Sandbox::with(&[("a.dlgp", &text), ("g.csv", &rows)]);
        let run = sandbox.run("chase a.dlgp --data g.csv --json --max-memory 2000");
        assert_eq!(run.exits(0).json()["derived"], 100_001, "{key}");
    }
}

#[test]
fn likely_slips_get_a_warning() {
    for (rule, warning) in [
        (
            "q(X) :- p(X), not baned(X).",
            "nothing states or derives baned/1",
        ),
        (
            "q(Person) :- p(Person), not banned(Persn).",
            "is it `Person`?",
        ),
        ("q(X) :- name(X), X < \"M\".", "gets both names"),
        ("p(\"20\"). q(X) :- p(X), X >= 18.", "gets both numbers"),
    ] {
        let text = format!("p(1). banned(1). name(ann). name(\"Ann Lee\"). {rule}");
        run("a.dlgp", &text, "chase").exits(0).says(warning);
    }
}
