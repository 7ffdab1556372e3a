"""Every packaged model gives what `tools/record.py` recorded. This guards against drift only.

That the recorded values are right is for the tests against papers and closed forms to show.
"""

import json
import runpy
from pathlib import Path

import pytest

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "record.py"))
RECORDED = json.loads(TOOL["RECORD"].read_text("utf-8"))
CASES = TOOL["cases"]()


def assert_same(now, then, place):
    """Numbers may differ by rounding, and a dictionary may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert_same(now[key], then[key], f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for i, pair in enumerate(zip(now, then, strict=True)):
            assert_same(*pair, f"{place}[{i}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-9), place
    else:
        assert now == then, place


@pytest.mark.parametrize("label", RECORDED)
def test_a_recorded_result_is_unchanged(label):
    now = json.loads(json.dumps(TOOL["outcome"](*CASES[label])))
    assert_same(now, RECORDED[label], label)
