import pytest

from msa_cli.model.job import format_size


@pytest.mark.parametrize(
    ("size", "text"),
    [(999, "999 bytes"), (1536, "1.5 kB"), (999.7 * 2**20, "0.976 GB"), (4 << 30, "4 GB")],
)
def test_sizes_have_three_digits_and_no_exponent(size, text):
    assert format_size(size) == text
