"""The real window and the real pipeline, through a whole job on a simulated piano."""

import datetime
import shutil
import subprocess
import sys
import time
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from app.job.library import create_piano, remember
from app.job.measuring import FIRST_KEYS
from app.piano.file import read_piano
from app.piano.model import Piano
from app.piano.visit import Visit
from app.preferences import PreferenceFile
from app.window.piano import files
from app.window.shell.window import MainWindow
from engine.tuning.keyboard import KEYS
from engine.tuning.stretch import stretch_curve
from engine.values.pitch import cents_between
from tests.app.window.piano.recorded_piano import RecordedPiano
from tests.app.window.piano.technician import Technician, detuned_piano

ROOT = Path(__file__).parents[4]
KILLED = 1 if sys.platform == "win32" else -9


@pytest.fixture
def window(context):
    window = MainWindow(context)
    yield window
    window.close()
    window.deleteLater()


def errors(technician, targets):
    return {key: cents_between(technician.piano.firsts(key)[0], targets.target(key)) for key in KEYS}


def test_a_detuned_piano_ends_with_every_key_within_a_third_of_a_cent(window, monkeypatch, tmp_path, record_property):
    technician = Technician(window, detuned_piano(flat=5, scatter=7))
    page, found = technician.page, {key: technician.piano.firsts(key)[0] for key in KEYS}
    page.welcome.make.setText("Upright")
    technician.click(page.welcome.start)
    technician.measure()
    technician.click(page.measure.onward)
    path, tuned = page.desk.job.file.path, []
    targets = {}

    def disk_has_all_but_the_key_in_hand():
        after, in_hand = read_piano(path).visit.after, window.context.tuning.switcher.key
        for key in set(tuned) - {in_hand}:
            assert cents_between(after[key], technician.piano.firsts(key)[0]) == pytest.approx(0, abs=0.3)

    technician.watch = disk_has_all_but_the_key_in_hand
    for key in technician.tune(within=0.1):
        tuned.append(key)
        targets[key] = window.context.tuning.state.target(key)
    assert page.tune.headline.text() == "All in tune"
    technician.click(page.tune.onward)
    monkeypatch.setattr(files, "ask_where", lambda *_, **__: tmp_path / "report.pdf")
    technician.click(page.report.pdf)

    piano, worst = read_piano(path), max(map(abs, errors(technician, read_piano(path).tuning).values()))
    record_property("worst_cents", worst)
    assert worst <= 0.3
    assert {key: piano.visit.plan.tuning.target(key) for key in KEYS} == pytest.approx(targets, rel=1e-6)
    assert piano.visit.before == pytest.approx(found, rel=3e-4)
    true_curve = stretch_curve(tuple(map(technician.piano.inharmonicity, KEYS)), piano.style)
    assert piano.stretch[:76] == pytest.approx(true_curve[:76], abs=1.5), "begun from six keys"
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_piano_a_semitone_flat_is_surveyed_and_raised(window):
    technician = Technician(window, detuned_piano(flat=100, scatter=5))
    page = technician.page
    technician.click(page.welcome.start)
    technician.measure()
    technician.click(page.measure.onward)
    assert page.desk.job.piano.pitch_raise.flatness == pytest.approx(100, abs=5)
    assert "strings may break" in page.tune.advice.text()
    technician.click(page.tune.overpull)
    asked = list(technician.tune(within=2))
    assert list(dict.fromkeys(asked)) == list(KEYS)
    assert len(asked) < 1.1 * len(KEYS), "a key may be asked for again, but seldom"
    assert max(map(abs, errors(technician, page.desk.job.tuning).values())) < 3
    overpull = errors(technician, page.desk.job.piano.tuning)
    assert [overpull[key] for key in (30, 90)] == pytest.approx([15, 30], abs=3)
    assert max(overpull.values()) < 30 + 3
    assert page.tune.headline.text() == "Raised"
    assert all(asked and named < key for key, named, asked in technician.misnamed), "only ever in the safe direction"


def test_a_neglected_real_piano_is_filed_rightly_and_its_report_says_what_the_screen_does(
    window, shared, monkeypatch, tmp_path
):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    piano, wild = RecordedPiano(shared / "corpus/notes/iowa_steinway_b"), (55, 64, 76)
    flat = {key: -np.interp(key, (72, 96), (70, 110)) for key in KEYS}
    for key in KEYS:
        piano.set_strings(key, [flat[key] - 6, flat[key] + 6] if key in wild else [flat[key]])
    technician = Technician(window, piano)
    page, keys = technician.page, (53, 54, 55, 64, 76, 90)
    technician.click(page.welcome.start)
    technician.measure()
    technician.click(page.measure.onward)
    for key in keys:
        technician.set_pin(key, within=0.4, tries=5)
    assert technician.caught >= set(wild)
    technician.click(page.tune.onward)
    monkeypatch.setattr(files, "ask_where", lambda *_, **__: tmp_path / "report.pdf")
    technician.click(page.report.pdf)

    stored = read_piano(page.desk.job.file.path)
    assert stored.cents_off(stored.visit.before) == pytest.approx({k: flat[k] for k in keys + FIRST_KEYS}, abs=20)
    assert stored.cents_off(stored.visit.after) == pytest.approx(dict.fromkeys(keys, 0), abs=2)
    assert all(11 < stored.visit.unisons_before[key] < 17 for key in wild), "12, and up to 4 in the recording itself"
    assert stored.visit.finished
    text = subprocess.run(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], capture_output=True, check=True)
    assert page.report.verdict.text() in " ".join(unicodedata.normalize("NFKC", text.stdout.decode()).split())


DIE_WHILE_SAVING = """
import itertools, os, runpy
calls, replace = itertools.count(1), os.replace
os.replace = lambda *paths: os._exit(9) if next(calls) == 6 else replace(*paths)
runpy.run_module("tests.app.window.piano.technician", run_name="__main__")
"""


def test_killing_the_program_loses_at_most_the_key_in_hand():
    file = create_piano(Piano("Upright", visits=(Visit(datetime.date.today(), {69: 439.0}, {69: 440.0}),)))
    remember(PreferenceFile(), file.path)
    program, kept = ["-m", "tests.app.window.piano.technician"], {}
    for arguments, delay in ((program, 0.0), (["-c", DIE_WHILE_SAVING], None), (program, 0.13)):
        with subprocess.Popen([sys.executable, *arguments], cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
            lines = []
            if delay is not None:
                lines = [process.stdout.readline() for _ in range(3)]
                time.sleep(delay)
                process.kill()
            lines += process.stdout.readlines()
        assert process.returncode == (9 if delay is None else KILLED)
        reported = {int(line.split()[0]): float(line.split()[1]) for line in lines}
        assert reported
        assert not reported.keys() & kept.keys(), "the job did not carry on where it was left"
        reported.popitem()  # it may still have been in hand
        kept |= reported
        after = read_piano(file.path).visit.after
        assert {key: after.get(key) for key in kept} == pytest.approx(kept, rel=1e-4)
    assert len(kept) >= 4
