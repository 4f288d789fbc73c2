"""Real inputs and expected scores, kept in a folder beside the project and never committed."""

import json
import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("DYNBC_DATA", Path(__file__).parents[2] / "shared" / "data"))

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the real data sets are not in {DATA}")


def small_cases(*measures):
    if not DATA.is_dir():
        return []
    cases = json.loads((DATA / "expected" / "small_cases.json").read_text())
    return [case for case in cases if case["measure"] in measures]
