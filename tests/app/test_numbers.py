import random

import pytest

from app.numbers import parse_count, parse_number
from hardware.errors import AliquotError


@pytest.mark.parametrize(
    "text", ["415.3", "415,3", " 415,30 ", "+415.3", "415,3 Hz", "415.3hz", "４１５．３", "4.153e2"]
)
def test_every_spelling_gives_the_same_number(text):
    assert parse_number(text, unit="Hz") == 415.3


def test_a_typographic_minus_is_a_minus():
    assert parse_number("−,5") == -0.5


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "4 40", "1,2,3", "1.234,5", "0x10", "4_40", "440 s", "2²"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(AliquotError, match="is not a number"):
        parse_number(text, unit="Hz")


def test_limits_are_named():
    with pytest.raises(AliquotError, match="44 is outside 380 to 480 Hz"):
        parse_number("44", (380, 480), "Hz")


@pytest.mark.parametrize("text", ["4800", "4,800", "4.800", "4 800", "4\u202f800", "4'800", "4800.0"])
def test_a_count_may_be_grouped(text):
    assert parse_count(text) == 4800


@pytest.mark.parametrize("text", ["1,5", "0.001"])
def test_a_count_is_whole(text):
    with pytest.raises(AliquotError, match="not a whole number"):
        parse_count(text)


def test_random_typing_is_read_as_python_would_or_refused():
    rng, read = random.Random(0), 0
    for _ in range(3000):
        text = "".join(rng.choices("0123456789.,+-e ٣x", k=rng.randrange(7)))
        try:
            value = parse_number(text)
        except AliquotError:
            continue
        assert value == float(text.replace(",", "."))
        read += 1
    assert read > 300
