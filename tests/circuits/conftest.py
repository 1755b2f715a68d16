import pytest

import cochlear_onset as co

SMALL = """
[cochlea]
sample_rate = "10*kHz"
channels = 2
lowest_frequency = "500*Hz"
highest_frequency = "1*kHz"
filterbank = "gammatone"
[nerve]
levels = 2
"""


@pytest.fixture
def small(tmp_path):
    """Loads TOML behind a cochlea of two channels, whose steps last 0.1 ms."""

    def load(text, top="format = 3"):
        (tmp_path / "m.toml").write_text(top + SMALL + text)
        return co.load_model(tmp_path / "m.toml")

    return load
