import numpy as np
import pytest

from msa_cli.kernels.numbers import parse_numbers


def parsed(text):
    values, stop = parse_numbers(text=np.frombuffer(text.encode(), np.uint8))
    return values.tolist(), text[stop:]


@pytest.mark.parametrize("style", ["%.6f", "%.14f", "%.25f", "%r", "%+.3E", "%.0f"])
def test_numbers_round_as_python_rounds_them(backend, style):
    words = [style % value for value in np.random.default_rng(1).lognormal(0, 6, 300).tolist()]
    assert parsed(" \t".join(words)) == ([float(word) for word in words], "")


@pytest.mark.parametrize("word", ["x", "nan", "inf", "0x10", "1,5", "1e", ".", "-", "1.2.3", "1_0"])
def test_stops_at_the_first_other_word(backend, word):
    assert parsed(f" .5 -2. {word} 3\n") == ([0.5, -2], f"{word} 3\n")
    assert parsed(word) == ([], word)
    assert parsed("") == ([], "")
