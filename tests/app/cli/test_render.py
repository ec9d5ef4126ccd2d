import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from app.cli.main import main
from hardware.synthetic import render_note

SAMPLE = Path(__file__).parents[2] / "samples" / "version-1.tones"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLE, "take.tones")


@pytest.mark.parametrize("key", [33, 57, 81])
def test_a_note_comes_back_aligned_from_a_file_twenty_times_smaller(key):
    sound = np.pad(render_note(key, 1.5, sample_rate=44_100), (4410, 0))
    soundfile.write("note.wav", sound, 44_100, "PCM_16")
    assert main(["analyze", "note.wav", "--tones", "note.tones"]) == 0
    assert main(["render", "note.tones", "out.wav"]) == 0
    rendered, rate = soundfile.read("out.wav")
    assert (rate, len(rendered)) == (44_100, len(sound))
    assert 10 * np.log10(np.sum((rendered - sound)[8820:] ** 2) / np.sum(sound[8820:] ** 2)) < -25
    assert Path("note.tones").stat().st_size < Path("note.wav").stat().st_size / 20


def test_nothing_is_overwritten_unasked_and_the_input_never(capsys):
    Path("out.wav").write_text("mine")
    assert main(["render", "take.tones", "out.wav"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert Path("out.wav").read_text() == "mine"
    assert main(["render", "take.tones", "take.tones", "--overwrite"]) == 1
    assert main(["render", "take.tones", "out.wav", "--overwrite"]) == 0
    assert soundfile.info("out.wav").frames == 40_000


def test_another_kind_of_file_gets_one_line_and_leaves_no_wav(capsys):
    Path("take.wav").write_bytes(b"RIFF" + bytes(100))
    assert main(["render", "take.wav", "out.wav"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "take.wav: not a tone recording" in line
    assert not Path("out.wav").exists()
