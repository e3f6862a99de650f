"""The public docstrings follow numpydoc, and their examples run."""

import doctest
import inspect
from contextlib import chdir
from functools import cache, reduce

import numpy as np
import pytest
from numpydoc.validate import validate

import myoflow
from myoflow import estimators

PUBLIC = [*myoflow.__all__, *(f"estimators.{name}" for name in estimators.__all__)]
# Sections and their order; a type and a description for each parameter and each result.
CHECKS = {"GL06", "GL07", "GL08", "SS01", "PR01", "PR02", "PR03", "PR04", "PR07", "RT01", "RT03"}
load_once = cache(myoflow.load_dataset)


def named(name):
    return reduce(getattr, name.split("."), myoflow)


def faults(name):
    return {code: text for code, text in validate(f"myoflow.{name}")["errors"] if code in CHECKS}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_and_result_is_described(name):
    found = named(name)
    if not (inspect.isclass(found) and issubclass(found, tuple)):  # its fields are attributes
        assert not faults(name)
    for member in vars(found) if inspect.isclass(found) else ():
        is_own = getattr(getattr(found, member), "__module__", "").startswith("myoflow") if member[0] != "_" else False
        if is_own and callable(getattr(found, member)):
            assert not faults(f"{name}.{member}"), member


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    example = doctest.DocTestParser().get_doctest(named(name).__doc__, {"myoflow": myoflow, "np": np}, name, None, 0)
    monkeypatch.setitem(vars(myoflow), "load_dataset", load_once)
    with chdir(tmp_path):
        failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
