"""Certificates, and the check of whole answers."""

import json
import pickle
from pathlib import Path

import pytest
from test_commands import assert_same

import kbound

VARIANTS = "examples/variants.dlgp"
PARTS = "examples/parts.dlgp"


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (f"check {VARIANTS} -k 1", lambda kb: kbound.check(kb, 1, certificate=True)),
        (f"bound {VARIANTS}", lambda kb: kbound.bound(kb, certificate=True)),
        (f"depth {PARTS}", lambda kb: kbound.depth(kb, certificate=True)),
    ],
)
def test_a_result_and_its_certificate_are_those_of_the_command(command, line, call):
    kb = kbound.read(line.split()[1])
    result = call(kb)
    assert_same(result, command(f"{line} --certificate saved.json"))
    assert result.certificate.to_dict() == json.loads(Path("saved.json").read_text())
    assert "certified" in str(result) and "certified" in result._repr_html_()
    assert "whole answer holds" in kbound.verify(kb, result, certificate=result.certificate).reason


def test_none_is_made_unless_it_is_asked_for_and_there_is_a_bound():
    kb = kbound.read(VARIANTS)
    check = kbound.check(kb, 1)
    assert (check.certificate, check.certified) == (None, None) and check.ground
    assert kbound.check(kb, 0, certificate=True).certificate is None
    with pytest.raises(TypeError, match="save"):
        kbound.check(kb, 1, certificate="saved.json")


def test_a_certificate_is_taken_in_any_form():
    kb = kbound.read(VARIANTS)
    certificate = kbound.check(kb, 1, certificate=True).certificate
    assert [(claim.variant, claim.k) for claim in certificate.claims] == [("bf-r", 1)]
    assert repr(certificate) == "<kbound.Certificate: 1 claim>"
    certificate.save("saved.json")
    with pytest.raises(kbound.UsageError, match="overwrite=True"):
        certificate.save("saved.json")
    certificate.save(Path("saved.json"), overwrite=True)
    other = kbound.read("examples/transitive.dlgp")
    for form in [
        pickle.loads(pickle.dumps(certificate)),
        certificate.to_dict(),
        certificate.to_json(),
        "saved.json",
        Path("saved.json"),
    ]:
        assert kbound.verify(kb, certificate=form).valid is True
        assert kbound.verify(other, certificate=form).valid is False
    assert kbound.verify(kb, certificate).valid is True


def test_an_altered_figure_is_seen_only_with_the_certificate():
    kb = kbound.read(PARTS)
    depths = kbound.depth(kb, "insured", certificate=True)
    altered = depths.to_dict()
    altered["depths"][0]["lower"] -= 1
    assert "not checked" in kbound.verify(kb, altered).reason
    for given in [{"evidence": altered}, {"witness": altered}, {"proof": altered}]:
        refuted = kbound.verify(kb, **given, certificate=depths.certificate)
        assert refuted.valid is False and "For insured" in refuted.reason
    assert kbound.verify(kb, depths["insured"].witness, certificate=depths.certificate)


def test_a_damaged_certificate_is_an_error_that_names_it():
    kb = kbound.read(VARIANTS)
    text = kbound.check(kb, 1, certificate=True).certificate.to_json()
    Path("cut.json").write_text(text[:-9])
    for file in ["cut.json", "missing.json"]:
        with pytest.raises(kbound.InputError) as raised:
            kbound.verify(kb, certificate=file)
        assert raised.value.file == file
    with pytest.raises(kbound.InputError, match="format version 2"):
        kbound.verify(kb, certificate={**json.loads(text), "version": 2})
