//! Tables that spell one value in two ways, or two values in one.

use crate::support::Sandbox;

#[test]
fn result_folders_of_two_chases_get_a_warning_for_their_nulls() {
    let sandbox = Sandbox::with(&[
        ("hire.dlgp", "worksIn(X,D), unit(D) :- employee(X)."),
        ("apart/unit.csv", "_:other\n"),
        (
            "ask.dlgp",
            "?(X,Y) :- worksIn(X,D), worksIn(Y,D), unit(D), employee(X).",
        ),
    ]);
    for half in ["north", "south"] {
        let people: String = (0..100).map(|number| format!("{half}{number}\n")).collect();
        sandbox.write(&format!("{half}/employee.csv"), people);
        let command = format!("chase hire.dlgp --data {half} -o {half}.out");
        sandbox.run(&command).exits(0);
    }
    let warnings = |data: &str, workers: usize| {
        let command = format!("chase ask.dlgp {data} -w {workers}");
        sandbox.run(&command).exits(0).err
    };
    let both = "--data north.out --data south.out";
    let warning = warnings(both, 1);
    assert!(
        warning.contains("south.out/unit.csv: north.out/unit.csv has the null _:n"),
        "{warning}"
    );
    assert_eq!(warnings(both, 3), warning);
    for data in [
        "--data north.out --data south --data apart",
        "--data north.out/unit.csv --data south/../north.out/worksIn.csv",
    ] {
        assert_eq!(warnings(data, 2), "");
    }
}

#[test]
fn a_whole_float_gets_a_warning_where_it_meets_its_integer() {
    let sandbox = Sandbox::with(&[("staff.csv", "2,1.0\n3,2.0\n")]);
    for (rules, is_warned) in [
        (
            "up(E,B) :- staff(E,B). up(E,C) :- up(E,B), staff(B,C).",
            true,
        ),
        ("?(E) :- staff(E,2).", true),
        ("top(1). ?(E) :- staff(E,B), not top(B).", true),
        ("?(E) :- staff(E,B), E != B.", true),
        ("?(E) :- staff(E,B), E < B, B >= 2.", false),
        ("pair(E,F) :- staff(E,B), staff(F,B).", false),
    ] {
        sandbox.write("a.dlgp", rules);
        let [one, three] = [1, 3].map(|workers| {
            let command = format!("chase a.dlgp --data staff.csv -w {workers}");
            sandbox.run(&command).exits(0).err
        });
        assert_eq!(one, three);
        let count = one
            .matches(".0 in argument 2 of staff and the integer")
            .count();
        assert_eq!(count, usize::from(is_warned), "{rules}: {one}");
    }
}
