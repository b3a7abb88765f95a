//! Telling a table's delimiter, title and header, without losing a row in silence.

use std::io::Write;

use crate::support::Sandbox;

const NO_RULES: &str = "";
const UNARY: &str = "? :- p(X).";
const BINARY: &str = "? :- p(X,Y).";

/// A run that succeeded.
struct Reading {
    /// In DLGP, sorted, and separated by spaces.
    atoms: String,
    warnings: String,
}

impl Reading {
    fn of(sandbox: &Sandbox, arguments: &str) -> Reading {
        let run = sandbox
            .run(&format!("chase {arguments} -o out.dlgp"))
            .exits(0);
        let written = sandbox.read("out.dlgp");
        let mut atoms: Vec<&str> = written
            .lines()
            .map(|line| line.trim_end_matches('.'))
            .collect();
        atoms.sort();
        Reading {
            atoms: atoms.join(" "),
            warnings: run.err,
        }
    }

    #[track_caller]
    fn has(self, atoms: &str) -> Reading {
        assert_eq!(self.atoms, atoms, "{}", self.warnings);
        self
    }

    #[track_caller]
    fn counts(self, atoms: usize) -> Reading {
        assert_eq!(self.atoms.matches("p(").count(), atoms, "{}", self.warnings);
        self
    }

    #[track_caller]
    fn warns(self, text: &str) -> Reading {
        assert!(
            self.warnings.contains(text),
            "no {text:?} in {:?}",
            self.warnings
        );
        self
    }

    #[track_caller]
    fn is_quiet(&self) {
        assert_eq!(self.warnings, "");
    }
}

/// Reads `text` by `--data`. `arguments` starts with the table's name.
fn data(rules: &str, arguments: &str, text: &str) -> Reading {
    let name = arguments.split(' ').next().unwrap();
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), (name, text)]);
    Reading::of(&sandbox, &format!("kb.dlgp --data {arguments}"))
}

fn import(format: &str, settings: &str, text: &str) -> Reading {
    let rules = format!("@import p :- {format}{{resource=\"t\"{settings}}} .");
    Reading::of(&Sandbox::with(&[("kb.rls", &rules), ("t", text)]), "kb.rls")
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_long_first_record_loses_no_rows() {
    for lines in [1, 80, 30_000] {
        let text = "The minutes, of which a line\n".repeat(lines);
        for (name, delimiter) in [
            ("p.tsv", '\t'),
            ("p.csv", '\t'),
            ("p.csv", ';'),
            ("p.csv", ','),
        ] {
            let table = format!("d1{delimiter}\"{text}\"\nd2{delimiter}b\nd3{delimiter}c\n");
            data(BINARY, name, &table).counts(3).is_quiet();
            data(NO_RULES, name, &table).counts(3).is_quiet();
        }
    }
}

#[test]
fn the_limit_on_a_cell_counts_a_doubled_quote_once() {
    data(
        BINARY,
        "p.csv",
        &format!("a,\"x{}\"\nb,c\n", "\"\"".repeat(900_000)),
    )
    .counts(2);
    let too_long = format!("a;\"{}\"\nb;c\n", "line\n".repeat(900_000));
    let sandbox = Sandbox::with(&[("kb.dlgp", NO_RULES), ("p.csv", &too_long)]);
    sandbox
        .run("chase kb.dlgp --data p.csv")
        .exits(2)
        .says("p.csv:1:")
        .says("1048576 bytes");
}

#[test]
fn a_record_that_can_be_a_row_is_no_title() {
    for rules in [UNARY, NO_RULES] {
        data(rules, "p.csv", "\"Dear Ann\nthanks\"\nok\ntodo\n")
            .has("p(\"Dear Ann\\nthanks\") p(ok) p(todo)")
            .is_quiet();
    }
    data(BINARY, "p.csv", "Ann Lee,\nbob,b\n")
        .has("p(\"Ann Lee\", \"\") p(bob, b)")
        .warns("p.csv:1: this row looks like a title");
    data(UNARY, "p.csv", "Staff list\n\nann\nbob\n")
        .has("p(ann) p(bob)")
        .warns("taken for a title");
}

#[test]
fn one_column_may_hold_other_delimiters() {
    data(NO_RULES, "p.tsv", "Lee, Ann\nKim, Bo\n")
        .has("p(\"Kim, Bo\") p(\"Lee, Ann\")")
        .warns("every row holds ','");
    data(UNARY, "p.csv", "a;b\nc;d\n")
        .has("p(\"a;b\") p(\"c;d\")")
        .warns("every row holds ';'");
    data(NO_RULES, "p.csv", "a;b\nc;d\n")
        .has("p(a, b) p(c, d)")
        .warns("no rule tells the arity");
    data(BINARY, "p.tsv", "a,b\n")
        .has("p(a, b)")
        .warns("',' is taken for the delimiter");
}

#[test]
fn a_late_row_settles_what_the_first_ones_leave_open() {
    let pairs: String = (0..3000).map(|row| format!("a{row};b\n")).collect();
    data(NO_RULES, "p.csv", &format!("{pairs}c\n"))
        .counts(3001)
        .warns("read as one cell");
    let prices: String = (0..3000).map(|row| format!("a{row};1,5\n")).collect();
    data(BINARY, "p.csv", &format!("{prices}c;2\n"))
        .counts(3001)
        .is_quiet();
}

#[test]
fn a_cell_that_looks_like_a_sep_line_is_kept_or_named() {
    data(UNARY, "p.csv", "sep=a\nann\nbob\n").has("p(\"sep=a\") p(ann) p(bob)");
    data(UNARY, "p.csv", "\"sep=;\"\nann\n").has("p(\"sep=;\") p(ann)");
    data(UNARY, "p.csv", "sep=;\nann\n")
        .has("p(ann)")
        .warns("p.csv:1: this line is taken to name");
    data(BINARY, "p.csv", "\"sep=|\"\na|b\n")
        .has("p(a, b)")
        .is_quiet();
}

#[test]
fn the_delimiter_of_an_import_always_wins() {
    let names = "p(\"Kim, Bo\") p(\"Lee, Ann\")";
    let bar = ", delimiter=\"|\"";
    import("dsv", bar, "Lee, Ann\nKim, Bo\n")
        .has(names)
        .is_quiet();
    import("tsv", "", "Lee, Ann\nKim, Bo\n")
        .has(names)
        .is_quiet();
    import("dsv", bar, "sep=;\na;b|c\n")
        .has("p(<a;b>, c)")
        .warns("`sep=` line is left out");
    import("dsv", bar, "sep=;\na;b\n")
        .has("p(<a;b>) p(<sep=;>)")
        .warns("read as data");
    import("dsv", ", delimiter=\"@\"", "\"a b\"@fr\n").has("p(\"a b\", fr)");
}

#[test]
fn a_csv_import_has_commas_as_in_nemo_or_says_why_not() {
    import("csv", "", "a;b\n")
        .has("p(<a;b>)")
        .warns("every row holds ';'");
    import("csv", "", "a;1,5\n").has("p(<a;1>, 5)").is_quiet();
    import("csv", ", format=(any,any)", "a;b\n")
        .has("p(a, b)")
        .warns("Nemo");
    import("csv", "", "sep=;\na;b\n")
        .has("p(a, b)")
        .warns("Nemo");
    import("csv", "", "Staff list\n\nann\n").has("p(\"Staff list\") p(ann)");
}

#[test]
fn a_header_may_lack_names() {
    let rows = "ann,31\nbob,45\n";
    let atoms = "p(ann, 31) p(bob, 45)";
    for header in [
        "Full name,",
        ",age",
        ",",
        "\"\",\"\"",
        "name",
        "Full name",
        "\"\"",
        "a,b,",
    ] {
        let table = format!("{header}\n{rows}");
        data(BINARY, "p.csv --header", &table).has(atoms);
        data(NO_RULES, "p.csv --header", &table.replace(',', ";")).counts(2);
        import("csv", ", ignore_headers=true", &table).has(atoms);
    }
    data(BINARY, "p.csv --header", "Full name,\nann,rome\nbob,oslo\n")
        .has("p(ann, rome) p(bob, oslo)")
        .warns("the data starts on line 2");
    data(UNARY, "p.csv --header", "\"\"\nann\n")
        .has("p(ann)")
        .is_quiet();
    data(BINARY, "p.csv", ",age\nann,31\n")
        .counts(2)
        .warns("looks like a header");
    for above in ["Staff list\n", "Staff list,\n", "Staff,\n,\n", ",\n,\n"] {
        data(
            BINARY,
            "p.csv --header",
            &format!("{above}person,age\n{rows}"),
        )
        .has(atoms)
        .warns("`person, age` is taken for the header");
    }
}

#[test]
fn a_row_of_empty_cells_is_read_or_named() {
    import("csv", "", "ann\n\"\"\n")
        .has("p(\"\") p(ann)")
        .is_quiet();
    import("csv", "", ",\na,b\n")
        .has("p(\"\", \"\") p(a, b)")
        .is_quiet();
    data(NO_RULES, "p.csv", "\"\"").has("p(\"\")").is_quiet();
    data(BINARY, "p.csv", "a,b\n\n\"\",\"\"\n")
        .has("p(\"\", \"\") p(a, b)")
        .is_quiet();
    for (table, line) in [(",\na,b\n", 1), ("a,b\n,\n", 2), ("a,b\n\n\"\"\n", 3)] {
        let warning = format!("p.csv:{line}: rows of empty cells");
        data(BINARY, "p.csv", table).has("p(a, b)").warns(&warning);
    }
}

#[test]
fn a_file_that_was_cut_short_is_an_error() {
    let sandbox = Sandbox::with(&[("kb.dlgp", BINARY)]);
    let whole = gzip(b"a,b\nc,d\n");
    for length in 0..whole.len() {
        sandbox.write("p.csv.gz", &whole[..length]);
        sandbox
            .run("chase kb.dlgp --data p.csv.gz")
            .exits(2)
            .says("damaged");
    }
    sandbox.write("p.nt.gz", "");
    sandbox
        .run("chase kb.dlgp --data p.nt.gz")
        .exits(2)
        .says("damaged");
    sandbox.write("more.dlgp.gz", "");
    sandbox
        .run("chase kb.dlgp more.dlgp.gz")
        .exits(2)
        .says("damaged");
    sandbox.write("p.csv", b"\xff\xfea\0,\0b");
    sandbox
        .run("chase kb.dlgp --data p.csv")
        .exits(2)
        .says("half a character");
    sandbox.write("p.csv.gz", gzip(b""));
    Reading::of(&sandbox, "kb.dlgp --data p.csv.gz")
        .has("")
        .is_quiet();
}

#[test]
fn an_encoding_is_told_across_the_members_of_a_gzip_file() {
    let sandbox = Sandbox::with(&[("kb.dlgp", BINARY)]);
    sandbox.write("p.csv.gz", [gzip(b"\xff"), gzip(b"\xfea\0,\0b\0")].concat());
    Reading::of(&sandbox, "kb.dlgp --data p.csv.gz")
        .has("p(a, b)")
        .is_quiet();
}

#[test]
fn a_padded_title_never_hides_the_header_below_it() {
    for title in ["Sales report,", "Sales,"] {
        let table = format!("{title}\nname,age\nann,31\n");
        data(BINARY, "p.csv --header", &table)
            .has("p(ann, 31)")
            .warns("taken for a title");
        data(BINARY, "p.csv", &table)
            .counts(3)
            .warns("p.csv:2: this row looks like a header");
    }
    data(
        BINARY,
        "p.csv --header",
        "Sales report,\nName,2024\nann,3\n",
    )
    .has("p(ann, 3)");
    data(BINARY, "p.csv --header", "Sales,\n2023,2024\n3,4\n")
        .counts(2)
        .warns("1 name for 2");
}

#[test]
fn an_import_keeps_its_commas_while_one_row_fits() {
    import("csv", ", format=(any,any)", "a,b\nc;d\ne;f\n")
        .has("p(a, b)")
        .warns("dropped 2 rows");
}

#[test]
fn a_second_header_or_a_total_is_read_with_a_warning() {
    const HEADER: &str = "this row looks like a header, but is read as data";
    const TOTAL: &str = "this row looks like a total, but is read as data";
    for (arguments, text, line, warning) in [
        (
            "p.csv --header",
            "who,c2\nann,x\nWho,c2\nbob,y\n",
            3,
            HEADER,
        ),
        (
            "p.csv --header",
            "c1;c2\nann;x\n\u{feff}c1;c2\nbob;y\n",
            3,
            HEADER,
        ),
        ("p.csv", "who,age\nann,3\nbob,4\nwho,age\n", 4, HEADER),
        ("p.csv", "a,b\nb,c\nsource,target\nc,d\n", 3, HEADER),
        ("p.csv", "1,ann\n2,bob\nid,town\n3,rome\n", 3, HEADER),
        ("p.csv", "ann,3\nbob,4\nTotal,7\n", 3, TOTAL),
        ("p.csv", "ann,3\nbob,4\nAll,7\n", 3, TOTAL),
        ("p.csv", "ann,3\nbob,4\nTotal (2 items),7\n", 3, TOTAL),
        ("p.csv", "ann,3\nEast Total,\"1,300\"\nbob,4\n", 2, TOTAL),
        ("p.csv", "ann,x,3\nbob,y,4\n,TOTAL:,=SUM(C1:C2)\n", 3, TOTAL),
        ("p.csv --header", "who\nann\nbob\n(2 rows)\n", 4, TOTAL),
    ] {
        data(NO_RULES, arguments, text).warns(&format!("p.csv:{line}: {warning}"));
    }
    import("csv", ", ignore_headers=true", "c1,c2\na,b\nc1,c2\n").warns(HEADER);

    for second in ["who,age", ",(years)"] {
        let text = format!("Details,Values\n{second}\nann,3\nbob,4\n");
        data(BINARY, "p.csv --header", &text).warns("p.csv:2: this row looks like a second line");
    }

    data(
        BINARY,
        "p.csv --header",
        "k,v\nname,Ann\nage,3\ntown,Oslo\n",
    )
    .is_quiet();

    let rows = (0..200_000)
        .map(|i| format!("item{i},{i}\n"))
        .collect::<String>();
    let joined = format!("item,price\n{rows}").repeat(3);
    data(BINARY, "p.csv --header -w 3", &joined)
        .warns(&format!("p.csv:200002: {HEADER} (2 times)"));

    for text in [
        "Alien,1979\nTotal Recall,1990\n",
        "part,whole\ntotal,partial\n",
        "plus,2\nsum,2\n",
        "ann,3\nname,4\nbob,unknown\n",
    ] {
        data(BINARY, "p.csv", text).is_quiet();
    }
}
