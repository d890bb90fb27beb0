import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
# A problem grows from one seed, so shrinking would take long and gain little.
settings.register_profile(
    "quick", derandomize=True, phases=[Phase.explicit, Phase.generate], max_examples=200, **common
)
settings.register_profile("thorough", max_examples=10_000, **common)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public test problems."""
    folder = os.environ.get("DIKIN_DATA")
    if not folder:
        pytest.skip("DIKIN_DATA is not set")
    return Path(folder)
