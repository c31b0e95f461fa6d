"""Programs written against a release keep working: nothing in public_api.txt may change or go.

A new name or optional argument is added there by hand, once it is meant to stay.
"""

import inspect
from pathlib import Path

import pytest

import dp_notebook as dp

PINNED = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8").splitlines()
REFERENCE = Path(__file__).parents[1] / "docs" / "reference.md"


def arguments(item):
    signature = inspect.signature(item)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return str(signature.replace(parameters=parameters, return_annotation=signature.empty))


def described(path, item):
    if inspect.ismodule(item):
        for name in item.__all__:
            yield from described(f"{path}.{name}", getattr(item, name))
    elif inspect.isclass(item) and issubclass(item, Exception):
        yield f"{path}: {', '.join(base.__name__ for base in item.__bases__)}"
    elif inspect.isclass(item):
        yield path + arguments(item)
        ours = [base for base in item.__mro__ if base.__module__.startswith("dp_notebook")]
        for name in sorted({name for base in ours for name in vars(base) if name[0] != "_"}):
            if not name.endswith("_request"):  # scikit-learn adds those.
                yield from described(f"{path}.{name}", getattr(item, name))
    else:
        yield path + (arguments(item) if callable(item) else "")


@pytest.fixture(scope="module")
def public():
    return list(described("dp", dp))


def test_the_public_names_and_their_signatures_are_those_pinned(public):
    assert sorted(public) == sorted(PINNED)


def test_the_reference_has_every_public_name():
    reference = REFERENCE.read_text(encoding="utf-8")
    names = {line.partition("(")[0].partition(":")[0].rpartition(".")[2] for line in PINNED}
    assert [name for name in sorted(names) if f"`{name}" not in reference] == []
