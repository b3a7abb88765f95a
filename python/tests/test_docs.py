"""The examples of the manual and of the docstrings."""

import doctest
import inspect
import re

import pytest

import kbound

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize(
    "page", ["README.md", "docs/reference/python.md", "docs/guides/research.md"]
)
def test_a_page_shows_what_its_examples_print(root, page):
    blocks = re.findall(r"```pycon\n(.*?)```", (root / page).read_text(), re.DOTALL)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert failed == 0 < attempted


def test_the_docstring_shows_what_its_example_prints():
    failed, attempted = doctest.testmod(kbound)
    assert failed == 0 < attempted


def test_all_that_is_public_has_a_docstring():
    for name in kbound.__all__:
        public = getattr(kbound, name)
        members = [member for key, member in vars(public).items() if not key.startswith("_")]
        for each in [public, *filter(inspect.isfunction, members)]:
            assert each.__doc__ and not each.__doc__.startswith(f"{name}("), each
