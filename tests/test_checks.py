"""Reference cases are data: a row of tests/checks/MODEL.csv with its `expect_` columns is a test."""

import functools

import pandas as pd
import pytest

import pipeheat
from tests.conftest import CHECKS

CASES = [(path.stem, name) for path in sorted(CHECKS.glob("*.csv")) for name in pd.read_csv(path).id]


@functools.cache
def results(model):
    return getattr(pipeheat, model)(CHECKS / f"{model}.csv").rows.set_index("id")


@pytest.mark.parametrize(("model", "name"), CASES)
def test_reference_case(model, name):
    case = pd.read_csv(CHECKS / f"{model}.csv").set_index("id").loc[name]
    expected = {key.removeprefix("expect_"): value for key, value in case.dropna().items() if key.startswith("expect_")}
    assert expected
    assert results(model).loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=case.rtol)
