"""What a knowledge base is told about its ontologies: `catalog` and `profile`."""

import pytest

import kbound


def test_a_catalog_finds_a_context_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    iri = "https://contexts.invalid/c"
    (tmp_path / "map.xml").write_text(f'<catalog><uri name="{iri}" uri="c.jsonld"/></catalog>')
    (tmp_path / "c.jsonld").write_text('{"@context": {"age": "e:age"}}')
    (tmp_path / "g.jsonld").write_text(f'{{"@context": "{iri}", "@id": "e:ann", "age": 7}}')
    with pytest.raises(kbound.InputError, match="with catalog="):
        kbound.read("g.jsonld")
    with pytest.raises(kbound.InputError, match="gone"):
        kbound.KnowledgeBase(catalog="gone.xml")

    ontology = kbound.read("g.jsonld", catalog="map.xml")
    graph = kbound.KnowledgeBase(catalog=[tmp_path / "map.xml"]).add_graph("g.jsonld")
    relative = kbound.KnowledgeBase(catalog="map.xml").add_graph("g.jsonld")
    monkeypatch.chdir(tmp_path.parent)
    for kb in (ontology, graph, relative):
        assert kbound.chase(kb).rows("<e:age>") == [("<e:ann>", "7", 0)]


def test_the_profile_rl_invents_no_individual():
    text = """Prefix(:=<e:>) Ontology(ClassAssertion(:A :a) SubClassOf(:A :B)
        SubClassOf(:A ObjectSomeValuesFrom(:r :C)))"""
    full = kbound.chase(kbound.KnowledgeBase().read_str(text))
    rl = kbound.chase(kbound.KnowledgeBase(profile="rl").read_str(text))
    assert (len(full.skipped), len(rl.skipped)) == (0, 1)
    assert len(full.rows("<e:C>")) == len(rl.rows("<e:B>")) == 1
    with pytest.raises(kbound.UsageError, match="profile must be"):
        kbound.KnowledgeBase(profile="el")


KEYED = """Prefix(:=<e:>) Ontology(FunctionalObjectProperty(:p) SubClassOf(:A :B)
    ObjectPropertyAssertion(:p :x :a) ObjectPropertyAssertion(:p :x :b) ClassAssertion(:A :a))"""


def test_the_chase_merges_names_and_other_calls_refuse_to():
    kb = kbound.KnowledgeBase().read_str(KEYED).read_str("?(X) :- <e:B>(X).")
    chase = kbound.chase(kb)
    assert chase.merged == kbound.MergedNames(individuals=1, names=2)
    assert chase.rows("<e:B>") == [("<e:a>", 1), ("<e:b>", 1)]
    assert len(chase.answers[0].rows) == 2
    assert kbound.explain(kb, "<e:B>(<e:b>)").rank == 1
    for call in (
        lambda: kbound.check(kb, k=1),
        lambda: kbound.depth(kb),
        lambda: kbound.rewrite(kb),
        lambda: kbound.chase(kb, variant="bf-so"),
        lambda: kbound.chase(kb, until_answered=True),
    ):
        with pytest.raises(kbound.InputError, match="functional property"):
            call()


def test_each_call_skips_only_what_it_cannot_run():
    kb = kbound.KnowledgeBase(skip_unsupported=True).read_str(KEYED).read_str("?(X) :- <e:B>(X).")
    assert kbound.chase(kb).skipped == []
    early = kbound.chase(kb, until_answered=True)
    assert (len(early.skipped), len(early.answers[0].rows)) == (1, 1)
    assert len(kbound.check(kb, k=1).skipped) == 1
