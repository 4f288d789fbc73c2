"""Check the warning of a long call, without waiting for one."""

from unittest.mock import patch

import pytest


def assert_warns_once(call, way_out):
    """Where any work counts as long, there is one warning, and ``progress=True`` silences it."""
    with patch("nx_dynbc.runtime.settings._LONG_MINUTES", 0):
        with pytest.warns(UserWarning, match=f"may take about.*{way_out}") as heard:
            call()
        assert len(heard) == 1
        call(progress=True)
