import math

import pytest

from engine.tuning.temperaments import EQUAL, TEMPERAMENTS, Temperament, find_temperament, parse_tonic
from hardware.errors import AliquotError

PUBLISHED = {  # cents above C of C# to B, as the tables print them
    "pythagorean": "114 204 294 408 498 612 702 816 906 996 1110",
    "meantone": "76 193 310 386 503 579 697 773 890 1007 1083",
    "fifth-comma": "84 195 307 391 502 586 698 781 893 1005 1088",
    "sixth-comma": "89 197 305 393 502 590 698 787 895 1003 1092",
    "zarlino": "71 192 313 383 504 575 696 766 887 1008 1079",
    "salinas": "64 190 316 379 505 569 695 758 884 1010 1074",
    "werckmeister3": "90 192 294 390 498 588 696 792 888 996 1092",
    "werckmeister4": "82 196 294 392 498 588 694 784 890 1004 1086",
    "werckmeister5": "96 204 300 396 504 600 702 792 900 1002 1098",
    "neidhardt": "94 196 296 392 498 592 698 796 894 996 1092",
    "kirnberger2": "90 204 294 386 498 590 702 792 895 996 1088",
    "kirnberger3": "90 193 294 386 498 590 697 792 890 996 1088",
    "vallotti": "94 196 298 392 502 592 698 796 894 1000 1090",
    "young1": "94 196 298 392 500 592 698 796 894 1000 1092",
    "young2": "90 196 294 392 498 588 698 792 894 996 1090",
    "kellner": "90 195 294 389 498 588 697 792 892 996 1091",
    "barnes": "94 196 298 392 502 592 698 796 894 1000 1094",
    "lehman": "98 196 298 392 502 596 698 798 894 998 1094",
}


@pytest.mark.parametrize("name", sorted(set(TEMPERAMENTS) - {"equal"}))
def test_temperament_matches_its_published_cents(name):
    assert [round(cents) for cents in TEMPERAMENTS[name].pitches] == [*map(int, PUBLISHED[name].split()), 1200]


def test_equal_temperament_has_no_offsets():
    assert {EQUAL.offset(midi) for midi in range(128)} == {0.0}


@pytest.mark.parametrize("tonic", range(12))
def test_moved_temperament_keeps_a4_and_has_its_pure_third_on_the_tonic(tonic):
    moved = TEMPERAMENTS["kirnberger3"].on(tonic)
    assert moved.offset(69) == 0
    assert 400 + moved.offset(52 + tonic) - moved.offset(48 + tonic) == pytest.approx(1200 * math.log2(5 / 4))


def test_period_need_not_be_an_octave():
    twelfth = 1200 * math.log2(3)
    scale = Temperament("", "", tuple(twelfth * degree / 19 for degree in range(1, 20)))
    assert 1900 + scale.offset(69 + 19) == pytest.approx(twelfth)


def test_names_and_labels_are_found_however_they_are_typed():
    assert all(find_temperament(each.label.upper()) == each for each in TEMPERAMENTS.values())
    assert find_temperament("Werckmeister-3") == find_temperament("werckmeister") == TEMPERAMENTS["werckmeister3"]
    with pytest.raises(AliquotError, match="vallotti"):
        find_temperament("valoti")


def test_tonic_is_spelled_freely():
    assert [parse_tonic(name) for name in ("bb", "A#", "B♭", "b", "Cb")] == [10, 10, 10, 11, 11]
