import pytest

from app.piano.file import read_piano
from engine.tuning.measuring import Measurement
from hardware.errors import AliquotError


@pytest.fixture
def edited(samples, tmp_path):
    def read(old, new):
        path = tmp_path / "Edited.EPT"
        path.write_text((samples / "upright.ept").read_text("utf-8").replace(old, new), "utf-8")
        return read_piano(path)

    return read


def test_piano_keys_and_pitches_are_imported(samples):
    piano = read_piano(samples / "upright.ept")
    assert (piano.make, piano.serial, piano.a4, piano.bass_break) == ("Flügel & Co", "004711", 441.5, 49)
    assert (piano.notes, piano.visit.date.isoformat()) == ("Year: 1962", "2017-05-04")
    assert piano.keys == {21: Measurement(21, 27.2, 0.00061), 69: Measurement(69, 438.2, 0.00072)}
    assert (piano.visit.before, piano.visit.after) == ({21: 27.2, 69: 438.2}, {69: 441.49})


def test_keys_are_counted_from_a4_and_those_below_a0_are_left_out(edited):
    assert set(edited('keyNumberOfA="48"', 'keyNumberOfA="49"').keys) == {68}


def test_impossible_inharmonicity_is_flagged(edited):
    assert set(edited("0.00061", "-3").flaws) == {21}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</entropyPianoTunerFile>", "", "damaged at line"),
        ("entropyPianoTunerFile", "html", "not an Entropy"),
        ("keyboard", "pedals", "no piano with a keyboard"),
        ("438.2", "loud", "recordedFrequency is 'loud'"),
        ("438.2", "43820", "recordedFrequency of A4"),
        ("441.5", "4415", "380 to 480"),
        ('key="1"', 'key="0"', "A0 is given twice"),
        ("<spectrum>", "<a>" * 40, "nested deeper"),
        ("<entropyPianoTunerFile ", '<!DOCTYPE a [<!ENTITY b "c">]><entropyPianoTunerFile ', "entities"),
    ],
)
def test_bad_file_is_refused_by_name_and_cause(edited, old, new, cause):
    with pytest.raises(AliquotError, match=f"Edited.EPT: .*{cause}"):
        edited(old, new)
