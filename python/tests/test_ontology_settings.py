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
        assert [age for _, age in kbound.chase(kb).rows("<e:age>")] == [7]


def test_the_profile_rl_invents_no_individual():
    text = """Prefix(:=<e:>) Ontology(ClassAssertion(:A :a) SubClassOf(:A :B)
        SubClassOf(:A ObjectSomeValuesFrom(:r :C)))"""
    full = kbound.chase(kbound.KnowledgeBase().read_str(text))
    rl = kbound.chase(kbound.KnowledgeBase(profile="rl").read_str(text))
    assert (len(full.skipped), len(rl.skipped)) == (0, 1)
    assert len(full.rows("<e:C>")) == len(rl.rows("<e:B>")) == 1
    with pytest.raises(kbound.UsageError, match="profile must be"):
        kbound.KnowledgeBase(profile="el")
