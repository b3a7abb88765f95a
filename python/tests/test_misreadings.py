"""Input that could be read as something else gets the right value, a warning or an error."""

import collections
import sqlite3
import types

import numpy
import pandas
import polars
import pyarrow
import pytest

import kbound

ABOVE = "above(E,B) :- staff(E,B). above(E,C) :- above(E,B), staff(B,C)."
STAFF = [(1.0, None), (2.0, 1.0), (3.0, 2.0)]
OUT = {
    "rows": lambda chase, name: [row[:-1] for row in chase.rows(name)],
    "pandas": lambda chase, name: chase.to_pandas(name).drop(columns="rank"),
    "polars": lambda chase, name: chase.to_polars(name).drop("rank"),
    "arrow": lambda chase, name: chase.to_arrow(name).drop_columns("rank"),
}
IN = {
    "rows": lambda columns: list(zip(*columns.values(), strict=True)),
    "pandas": pandas.DataFrame,
    "polars": polars.DataFrame,
    "arrow": pyarrow.table,
    "numpy": lambda columns: pandas.DataFrame(columns).to_records(index=False),
}


def read(text, name="<string>", **arguments):
    return kbound.KnowledgeBase(**arguments).read_str(text, name)


def messages(result):
    return [warning.message for warning in getattr(result, "chase", result).warnings]


class UndeclaredMapping:
    def keys(self):
        return ["src", "dst"]

    def __iter__(self):
        return iter(self.keys())


@pytest.mark.parametrize(
    "row",
    [
        types.MappingProxyType({"src": "a", "dst": "b"}),
        collections.ChainMap({"src": "a"}, {"dst": "b"}),
        collections.UserDict(src="a", dst="b"),
        UndeclaredMapping(),
        pandas.DataFrame({"src": ["a"], "dst": ["b"]}),
        pyarrow.scalar({"src": "a", "dst": "b"}),
        frozenset("ab"),
    ],
    ids=lambda row: type(row).__name__,
)
def test_a_row_that_would_give_its_keys_or_no_order_is_refused(row):
    with pytest.raises(kbound.TableError, match="row 0: a row is a tuple"):
        kbound.KnowledgeBase().add_table("edge", [row])


def test_a_row_that_has_keys_and_gives_its_values_is_read():
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    rows = [
        database.execute("SELECT 0 AS a, 1 AS b").fetchone(),
        pandas.Series([0, 1]),
        {"a": 0, "b": 1}.values(),
        iter([0, 1]),
    ]
    database.close()
    kb = kbound.KnowledgeBase().add_table("edge", rows)
    assert kbound.chase(kb).rows("edge") == [("0", "1", 0)]


@pytest.mark.parametrize("make", IN.values(), ids=IN)
def test_whole_floats_get_a_warning_where_they_meet_integers(make):
    staff = make({"id": [1, 2, 3], "boss": [None, 1.0, 2.0]})
    kb = read(ABOVE).add_table("staff", staff, missing="drop")
    (warning,) = messages(kbound.chase(kb))
    assert "float 2.0 in argument 2 of staff and the integer 2 in argument 1" in warning
    with kbound.watch(kb) as watch:
        assert messages(watch.state()) == [warning]

    kb = read("?(E,P) :- staff(E,X), price(P,X).").add_table("staff", staff, missing="drop")
    chase = kbound.chase(kb.add_table("price", make({"id": [1, 2], "price": [1.0, 2.5]})))
    assert (chase.answers[0].rows, chase.warnings) == ([["2", "1"]], [])


@pytest.mark.parametrize("make", IN.values(), ids=IN)
def test_floats_that_may_have_lost_digits_get_a_warning(make):
    for gap, warnings in [(None, 1), (1.5, 0)]:
        table = make({"boss": [gap, float(2**60 + 1)]})
        chase = kbound.chase(kbound.KnowledgeBase().add_table("p", table, missing="drop"))
        assert len(messages(chase)) == warnings


def test_a_change_with_the_other_kind_of_number_gets_a_warning():
    kb = read(ABOVE + " paid(E,P) :- pay(E,P).").add_table("staff", STAFF, missing="drop")
    with kbound.watch(kb) as watch:
        assert messages(watch.insert("staff(4.0, 3.0). pay(ann, 3).").commit()) == []
        (warning,) = messages(watch.remove("staff(3, 2)").commit())
        assert "the float 3.0" in warning


def test_a_float_of_16_bits_has_one_cell():
    tenth = numpy.array([[0.1]], dtype="float16")
    kb = kbound.KnowledgeBase().add_table("p", tenth).add_table("p", pandas.DataFrame(tenth))
    assert kbound.chase(kb).rows("p") == [("0.1", 0)]


def hiring(prefix):
    kb = read("worksIn(X,D), unit(D) :- employee(X).")
    return kb.add_table("employee", [(f"{prefix}{number}",) for number in range(100)])


@pytest.mark.parametrize("out", OUT.values(), ids=OUT)
def test_tables_of_two_chases_get_a_warning(out):
    north, south = kbound.chase(hiring("n")), kbound.chase(hiring("s"))
    kb = read("?(X) :- worksIn(X,D), unit(D).").add_table("worksIn", out(north, "worksIn"))
    assert "different chases" not in "".join(messages(kbound.chase(kb)))
    (warning,) = messages(kbound.chase(kb.add_table("unit", out(south, "unit"))))
    assert "different chases" in warning


def test_only_nulls_that_a_chase_could_have_named_get_that_warning():
    for null, warnings in [("_:n1", 1), ("_:mine", 0)]:
        kb = read("?(X) :- p(X,D), q(D).").add_table("p", [("a", null)]).add_table("q", [(null,)])
        chase = kbound.chase(kb)
        assert (chase.answers[0].rows, len(chase.warnings)) == ([["a"]], warnings)


def test_dropped_rows_get_a_warning_under_negation():
    rules = "led(E) :- staff(E,B). top(E) :- person(E,N), not led(E)."
    gappy = [("a", "b"), ("c", None), ("d", None)]
    kb = read(rules).add_table("staff", gappy, missing="drop")
    (warning,) = kbound.chase(kb.add_table("person", gappy, missing="drop")).warnings
    assert str(warning).startswith("<table staff>: dropped 2 rows")


def test_keeping_what_is_no_predicate_gets_a_warning():
    chase = kbound.chase(read("q(X) :- p(X)."), keep=["q", "typo"])
    assert messages(chase) == ["there is no such predicate as typo"]


def test_a_list_that_relies_on_the_base_gets_a_warning():
    kb = read("@base <http://b/> q(X) :- p(X). p(a).")
    assert "as a text it would be <http://b/q>" in messages(kbound.explain(kb, ["q", "a"]))[0]
    with kbound.watch(kb) as watch:
        assert len(messages(watch.insert(["p", "b"]).commit())) == 1
        assert messages(watch.insert(["<http://b/p>", "b"]).commit()) == []


def test_a_prefix_with_two_meanings_gets_a_warning_in_rows():
    kb = read("@prefix e: <http://a/> e:p(1).").read_str("@prefix e: <http://b/> e:p(2).")
    with pytest.warns(UserWarning, match="e:p is taken as <http://a/p>"):
        assert kbound.chase(kb).rows("e:p") == [("1", 0)]


def test_a_watch_has_no_state_after_a_commit_that_failed():
    with kbound.watch(read("p(Y), e(X,Y) :- p(X)."), max_rank=10**9, timeout=1) as watch:
        with pytest.raises(kbound.StoppedError):
            watch.insert("p(a)").commit()
        with pytest.raises(kbound.StoppedError):
            watch.state()


def test_a_table_makes_the_name_of_a_built_in_a_predicate():
    text = "box(a) . full(?x) :- box(?x), contains(?x, b) ."
    with pytest.raises(kbound.InputError, match=r"built-in `contains`.*skip_unsupported=True"):
        kbound.analyze(read(text, "a.rls"))
    assert len(read(text, "a.rls", skip_unsupported=True).skipped) == 1
    for skip in [False, True]:
        kb = read(text, "a.rls", skip_unsupported=skip).add_table("contains", [("a", "b")])
        assert (kbound.chase(kb).rows("full"), kb.skipped) == ([("a", 1)], [])


def test_no_text_steers_a_terminal():
    with pytest.raises(kbound.InputError) as raised:
        read("p(a) \x1b[2J", "\x9b.dlgp")
    chase = kbound.chase(read("[\x1b] ?(X) :- p(X).").add_table("\x1b", [("a",)]))
    for shown in [str(raised.value), str(chase), str(chase.warnings[0])]:
        assert "\\u00" in shown and "\x1b" not in shown and "\x9b" not in shown


def test_tables_that_pass_the_memory_limit_are_cut_with_a_warning():
    names = [(f"{number:0200}",) for number in range(2000)]
    kb = read("pair(X,Y) :- name(X), name(Y).").add_table("name", names)
    with open("/proc/self/statm") as sizes:
        resident = int(sizes.read().split()[1]) * 4096 >> 20
    chase = kbound.chase(kb, max_memory=resident + 200)
    assert (chase.complete, chase.stopped, chase.derived) == (False, "memory", 2000**2)
    assert 0 < chase.to_arrow("pair").num_rows < 2000**2
    assert "the tables of the result lack" in messages(chase)[0]
