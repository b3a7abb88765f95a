"""Each call gives what the command gives."""

import copy
import dataclasses
import pickle
import sqlite3
from pathlib import Path

import pandas
import pytest

import kbound

TRANSITIVE = "examples/transitive.dlgp"


def assert_same(value, json):
    """Every field of the JSON is an attribute, at any depth."""
    if dataclasses.is_dataclass(value):
        assert value.to_dict() == json
        for name, inner in json.items():
            assert_same(getattr(value, name), inner)
    elif isinstance(value, list):
        for item, inner in zip(value, json, strict=True):
            assert_same(item, inner)
    else:
        assert value == json


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("check transitive.dlgp -k 1", lambda kb: kbound.check(kb, k=1)),
        ("check variants.dlgp -k 1 --exists", lambda kb: kbound.check(kb, 1, exists=True)),
        ("check staff.dlgp -k 9 --variant so", lambda kb: kbound.check(kb, 9, variant="so")),
        ("bound variants.dlgp --max-k 8", lambda kb: kbound.bound(kb, max_k=8)),
        ("bound library.ttl --variant bf-r", lambda kb: kbound.bound(kb, "bf-r")),
        ("analyze ancestors.dlgp", kbound.analyze),
        ("chase ancestors.dlgp --max-rank 3", lambda kb: kbound.chase(kb, max_rank=3)),
        ("chase ancestors.dlgp --max-facts 6", lambda kb: kbound.chase(kb, max_facts=6)),
        ("chase islands.dlgp", kbound.chase),
        ("explain keys.dlgp", kbound.explain),
        ("explain islands.dlgp --fact cutOff(lima)", lambda kb: kbound.explain(kb, "cutOff(lima)")),
        ("rewrite staff.dlgp --dialect duckdb", lambda kb: kbound.rewrite(kb, dialect="duckdb")),
    ],
)
def test_a_result_has_the_fields_of_the_json(command, line, call):
    name, file, *flags = line.split()
    result = call(kbound.read(f"examples/{file}"))
    assert_same(result, command(" ".join([name, f"examples/{file}", *flags])))
    assert repr(result).startswith(f"<kbound.{type(result).__name__}: ")
    assert "\n" not in repr(result)
    assert str(result) and result._repr_html_()


def test_a_notebook_gets_the_picture_with_its_style_kept_in():
    kb = kbound.KnowledgeBase().read_str("[a<b>] p(X,Z) :- p(X,Y), p(Y,Z).")
    html = kbound.check(kb, 1)._repr_html_()
    assert "<svg" in html and "a&lt;b&gt;" in html
    assert "body {" not in html and ":root" not in html


def test_evidence_is_verified_in_any_form(command):
    kb = kbound.read(TRANSITIVE)
    check = kbound.check(kb, 1)
    Path("proof.json").write_text(check.proof.to_json())
    saved = "examples/transitive.witness.json"
    for evidence in [check, check.witness, check.proof.to_dict(), "proof.json", Path(saved)]:
        assert kbound.verify(kb, evidence).valid is True
    assert kbound.verify(kb, kbound.bound(kb, ["so", "r"])).valid is True
    both = kbound.verify(kb, witness=saved, proof="proof.json")
    assert_same(both, command(f"verify {TRANSITIVE} --witness {saved} --proof proof.json"))
    assert kbound.verify(kb, {**check.witness.to_dict(), "depth": 7}).valid is False
    with pytest.raises(kbound.UsageError, match="no witness"):
        kbound.verify(kb, kbound.check(kbound.read("examples/staff.dlgp"), 9))


def test_all_evidence_is_verified_as_it_stands():
    kb = kbound.read("examples/variants.dlgp")
    bounds = kbound.bound(kb, ["bf-o", "bf-so"])
    assert kbound.verify(kb, bounds)
    assert kbound.verify(kb, kbound.bound(kb, "bf-so"))
    witness = pickle.loads(pickle.dumps(bounds["bf-so"].witness))
    assert kbound.verify(kb, witness)
    assert not kbound.verify(kb, dataclasses.replace(witness, facts=[]))
    bounds["bf-so"].witness.steps.clear()
    assert kbound.verify(kb, bounds).valid is False
    Path("bad.json").write_text('{\n"version": }')
    with pytest.raises(kbound.InputError, match=r"bad\.json:2:12: this is no JSON"):
        kbound.verify(kb, "bad.json")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 1, "depth": 2}', "not a witness: missing field `variant`"),
        ('{"version": 1, "variant": "o", "facts": [], "steps": []}', "missing field `depth`"),
        ('{"version": 1, "seed": []}', "not a proof"),
        ("[]", "no object"),
        ("[" * 100_000, "JSON"),
    ],
    ids=["variant", "depth", "proof", "list", "deep"],
)
def test_malformed_evidence_names_its_file(text, cause):
    Path("bad.json").write_text(text)
    with pytest.raises(kbound.InputError, match=cause) as raised:
        kbound.verify(kbound.read(TRANSITIVE), "bad.json")
    assert raised.value.file == "bad.json"


def test_sound_evidence_does_not_hide_what_is_damaged_beside_it():
    kb = kbound.read(TRANSITIVE)
    check = kbound.check(kb, 1)
    witness, proof = check.witness.to_dict(), check.proof.to_dict()
    assert kbound.verify(kb, {"witness": witness, "proof": proof}).valid is True
    for evidence in [
        {"witness": witness, "proof": {**proof, "steps": []}},
        {"version": 1, "proofs": [proof], "witness": {**witness, "depth": 7}},
        {**witness, "depth": 7, "proof": proof},
    ]:
        assert kbound.verify(kb, evidence).valid is False


def test_a_witness_does_not_pass_for_a_proof():
    kb = kbound.read(TRANSITIVE)
    check = kbound.check(kb, 1)
    with pytest.raises(kbound.UsageError, match="no proof"):
        kbound.verify(kb, proof=check.witness)
    with pytest.raises(kbound.UsageError, match="no witness"):
        kbound.verify(kb, witness=check.proof)
    assert kbound.verify(kb, proof=check).reason.startswith(kbound.verify(kb, check.proof).reason)


def test_a_prefix_means_the_same_in_a_list_and_in_a_text():
    kb = kbound.KnowledgeBase()
    for name in "ab":
        kb.read_str(f"@prefix : <http://{name}/> :p(k).", name=f"{name}.dlgp")
    for atom in [[":p", "k"], ":p(k)"]:
        with kbound.watch(kb) as watch:
            (change,) = watch.remove(atom).commit().changes
            assert change.atom == ["<http://b/p>", "k"]
    assert "several meanings" in str(kbound.chase(kb.add_table(":p", [("z",)])))
    with pytest.raises(kbound.UsageError, match="`no:` is not declared"):
        kbound.explain(kb, ["no:p", "k"])
    with pytest.raises(kbound.UsageError, match="is no predicate"):
        kbound.explain(kb, [""])


def test_an_atom_as_a_list_may_have_a_prefix():
    kb = kbound.KnowledgeBase().read_str("@prefix : <http://x/> :q(X) :- :p(X). :p(:a).")
    assert kbound.explain(kb, [":q", "<http://x/a>"]).rank == 1
    with kbound.watch(kb) as watch:
        assert watch.remove([":p", "<http://x/a>"]).commit().input == 0
        with pytest.raises(TypeError, match="an atom is"):
            watch.insert(pandas.DataFrame({"from": ["a"], "to": ["b"]}))


def test_chases_with_other_atoms_differ():
    one, other = (
        kbound.chase(kbound.KnowledgeBase().read_str(text)) for text in ["p(a).", "z(b)."]
    )
    assert one != other
    with pytest.raises(kbound.UsageError, match="no such predicate as p/3; there are p/1"):
        one.rows("p", 3)
    with pytest.raises(kbound.UsageError, match="negative"):
        one.rows("p", -1)


def test_sql_gives_the_certain_answers():
    kb = kbound.KnowledgeBase().read_str("person(X) :- author(X). ?(X) :- person(X).")
    schema = "CREATE TABLE author (name TEXT);"
    database = sqlite3.connect(":memory:")
    database.executescript(schema + "INSERT INTO author VALUES ('ann');")
    (rewriting,) = kbound.rewrite(kb, to="sql", schema=schema).rewritings
    assert database.execute(rewriting.sql).fetchall() == [("ann",)]


def test_a_watch_reports_each_commit():
    kb = kbound.KnowledgeBase().read_str("at(a). at(Y) :- at(X), e(X,Y).")
    kb.add_table("e", [("a", "b"), ("b", "c")])
    with kbound.watch(kb) as watch:
        assert watch.state().depth == 2
        watch.insert("e(a,z).").discard()
        update = watch.insert(["e", "a", "c"]).remove("e(a,b)").commit()
        changes = {tuple(change.atom): (change.before, change.after) for change in update.changes}
        assert changes == {
            ("at", "b"): (1, None),
            ("at", "c"): (2, 1),
            ("e", "a", "b"): (0, None),
            ("e", "a", "c"): (None, 0),
        }
        with pytest.raises(kbound.UsageError, match="variable"):
            watch.insert("e(X,a)")
        with pytest.raises(kbound.UsageError, match="a list is one atom"):
            watch.insert(["e(x,y)"])
        with pytest.raises(kbound.UsageError, match="line 2, column 5"):
            watch.insert("e(a,b).\ne(b,).")
    with pytest.raises(kbound.UsageError, match="closed"):
        watch.commit()


def test_a_watch_takes_negation_and_names_what_came_and_went():
    kb = kbound.KnowledgeBase().read_str(
        "age(ann, 30). free(X) :- age(X,A), A > 17, not busy(X).\n"
        "[who] ?(X) :- free(X). [twice] ! :- busy(X), away(X)."
    )
    with kbound.watch(kb) as watch:
        watch.insert("busy(ann). away(ann). age(bo, 18). age(cy, 9).")
        update = watch.commit(changes_only=True)
        assert update.answers == []
        assert update.answer_changes == [
            kbound.AnswerChanges(query="who", count=1, added=[["bo"]], removed=[["ann"]])
        ]
        assert update.violation_changes[0].added == [[["busy", "ann"], ["away", "ann"]]]
        assert watch.remove("busy(ann)").commit().answers[0].rows == [["ann"], ["bo"]]


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy])
def test_a_copy_grows_alone(copier):
    kb = kbound.KnowledgeBase().read_str("q(X) :- p(X).")
    assert (copier(kb).read_str("r(X) :- q(X).").rule_count, kb.rule_count) == (2, 1)


def test_bounds_list_their_variants():
    assert list(kbound.bound(kbound.read("examples/staff.dlgp"), ["so", "r"])) == ["so", "r"]


def test_negation_is_chased_but_enters_no_verdict(command):
    with pytest.raises(kbound.InputError, match="skip_unsupported=True") as refusal:
        kbound.check(kbound.read("examples/islands.dlgp"), 1)
    assert refusal.value.line == 7

    kb = kbound.read("examples/islands.dlgp", skip_unsupported=True)
    assert kbound.chase(kb).rows("cutOff") == [("lima", 1)]
    check = kbound.check(kb, 1)
    expected = command("check examples/islands.dlgp -k 1 --skip-unsupported")
    assert check.witness.to_dict() == expected["witness"]
    assert [skipped.line for skipped in check.skipped] == [7, 8]
    assert "skipped: 2" in repr(check)


def test_bad_input_names_its_place_and_adds_nothing():
    kb = kbound.KnowledgeBase()
    with pytest.raises(kbound.InputError) as raised:
        kb.read_str("q(X) :- p(X).\nr(X) :- q(X", name="mine.dlgp")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line, error.column) == ("mine.dlgp", 2, 12)
    assert str(error).startswith("mine.dlgp:2:12: expected")
    assert kb.rule_count == 0
    with pytest.raises(kbound.InputError, match=r"absent\.dlgp"):
        kbound.read("absent.dlgp")


@pytest.mark.parametrize(
    "arguments",
    [{"k": -1}, {"variant": "x"}, {"timeout": -1}, {"timeout": float("nan")}, {"workers": 0}],
)
def test_bad_arguments_are_usage_errors(arguments):
    with pytest.raises(kbound.UsageError):
        kbound.check(kbound.read(TRANSITIVE), **{"k": 1, **arguments})


def test_a_result_keeps_the_knowledge_base_of_its_call():
    kb = kbound.KnowledgeBase().read_str("p(a). q(X) :- p(X).")
    before = kbound.chase(kb)
    shown = str(before)
    kb.read_str("p(b). r(X) :- q(X).")
    assert (str(before), before.rows("q")) == (shown, [("a", 1)])
    assert len(kbound.chase(kb).rows("r")) == 2
