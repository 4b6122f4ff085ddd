import pytest
from click.testing import CliRunner


@pytest.fixture
def command(train):
    """Runs scripts/train.py with these arguments."""
    return lambda *words: CliRunner().invoke(train.main, [*map(str, words)], catch_exceptions=False)
