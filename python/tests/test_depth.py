"""Depths, inputs, baselines, and a chase that stops when it is answered."""

from pathlib import Path

import pandas
import pytest
from test_commands import assert_same

import kbound

PARTS = "examples/parts.dlgp"


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("depth", kbound.depth),
        ("depth --query insured -k 0", lambda kb: kbound.depth(kb, "insured", k=0)),
        ("depth --inputs=", lambda kb: kbound.depth(kb, inputs=[])),
        (
            "depth --inputs leaking,partOf",
            lambda kb: kbound.depth(kb, inputs=["leaking", "partOf"]),
        ),
        ("check -k 1 --inputs pump", lambda kb: kbound.check(kb, 1, inputs="pump")),
        ("bound --inputs pump", lambda kb: kbound.bound(kb, inputs="pump")),
        ("rewrite --inputs pump", lambda kb: kbound.rewrite(kb, inputs="pump")),
        ("chase --until-answered", lambda kb: kbound.chase(kb, until_answered=True)),
    ],
)
def test_a_result_has_the_fields_of_the_json(command, line, call):
    result = call(kbound.read(PARTS))
    assert_same(result, command(f"{line} {PARTS}"))
    assert "\n" not in repr(result)
    assert str(result) and result._repr_html_()


def test_an_entry_is_picked_by_its_name():
    kb = kbound.KnowledgeBase().read_str("<x:y#p>(X) :- a(X). q(X) :- a(X). q(X,X) :- q(X).")
    depths = kbound.depth(kb)
    assert {name: depths[name].exact for name in depths} == {"<x:y#p>": 1, "q/1": 1, "q/2": 2}
    assert depths["p"] is depths["<x:y#p>"]
    with pytest.raises(KeyError, match="2 entries"):
        depths["q"]


def test_evidence_survives_python_and_negation_elsewhere():
    kb = kbound.read(PARTS).read_str("[any] ? :- asset(X). fine(X) :- pump(X), not faulty(X).")
    depths = kbound.depth(kb, inputs=["pump", "leaking", "partOf"])
    assert depths["fine"].refused
    assert depths["any"].witness.to_dict()["answer"] == []
    assert depths["faulty"].proof.stem.steps
    for evidence in [
        depths,
        depths["any"],
        depths["any"].witness,
        depths["faulty"].proof.to_json(),
    ]:
        assert kbound.verify(kb, evidence).valid is True
    assert kbound.verify(kb, depths["any"], inputs="leaking").valid is False
    with pytest.raises(kbound.UsageError, match="nearest is `pump`"):
        kbound.verify(kb, depths, inputs="pumb")


def test_a_schema_names_the_inputs():
    kb = kbound.read(PARTS)
    schema = "CREATE TABLE machine (id TEXT); CREATE TABLE log (line TEXT);"
    depths = kbound.depth(kb, "insured", schema=schema)
    assert (depths.inputs, depths["insured"].exact) == (["machine"], 2)
    assert "no predicate is named like 1 table: log" in str(depths)
    assert kbound.check(kb, 2, schema=schema).verdict == "bounded"
    with pytest.raises(kbound.UsageError, match="either"):
        kbound.bound(kb, inputs="pump", schema=schema)


def test_a_baseline_is_taken_in_any_form():
    earlier = kbound.depth(kbound.read(PARTS))
    Path("old.json").write_text(earlier.to_json())
    edited = kbound.read(PARTS).read_str("pump(X) :- sumpPump(X).")
    for baseline in [earlier, earlier.to_dict(), earlier.to_json(), "old.json", Path("old.json")]:
        assert kbound.depth(kbound.read(PARTS), baseline=baseline).baseline.passed
        depths = kbound.depth(edited, baseline=baseline)
        assert not depths.baseline.passed
        assert depths["insured"].before.added_rules == [7]
    Path("old.json").write_text(earlier.to_json().replace('"lower"', '"lowr"'))
    with pytest.raises(kbound.InputError, match="nearest is `lower`") as raised:
        kbound.depth(edited, baseline="old.json")
    assert (raised.value.file, raised.value.line) == ("old.json", 1)


def test_a_frame_is_an_input_of_a_chase_that_stops_when_answered():
    kb = kbound.KnowledgeBase().read_str("up(X,Y), n(Y) :- n(X). ?(X) :- up(X,Y), up(Y,Z).")
    chase = kbound.chase(kb.add_table("n", pandas.DataFrame({"id": ["a"]})), until_answered=True)
    assert (chase.stopped, chase.depth, chase.complete) == ("answered", 2, False)
    assert (chase.answers[0].rows, chase.answers[0].complete) == ([["a"]], True)
    assert len(chase.rows("up")) == 2
