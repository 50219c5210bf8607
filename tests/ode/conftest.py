import pytest

import abm

SIR = """
model = "custom"
years = 50
[parameters]
beta = 2.4
gamma = 1
[initial]
S = 990
I = 10
R = 0
[[infection]]
from = "S"
to = "I"
by = { I = "beta" }
[[flow]]
from = "I"
to = "R"
rate = "gamma"
"""


@pytest.fixture
def sir_file(tmp_path):
    path = tmp_path / "sir.toml"
    path.write_text(SIR, encoding="utf-8")
    return path


@pytest.fixture
def custom(sir_file):
    """SIR without births, with any of its keys replaced."""
    return lambda **changes: abm.load(sir_file, **changes)
