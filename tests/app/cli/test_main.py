import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from app.cli.main import COMMANDS, main
from app.window import launch
from engine.live.pipeline import warm_up


def refused(capsys, *arguments):
    with pytest.raises(SystemExit) as exit:
        main(arguments)
    output = capsys.readouterr()
    assert (exit.value.code, output.out) == (2, "")
    return output.err


def test_the_version_is_the_package_s(start):
    assert start("--version").finish() == (0, f"aliquot {version('aliquot')}\n", "")


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_every_help_has_examples(capsys, command):
    with pytest.raises(SystemExit) as exit:
        main([*command, "--help"])
    assert exit.value.code == 0
    assert "example" in capsys.readouterr().out


def test_help_loads_nothing_heavy():
    check = "import sys, app.cli.main as m; m.build_parser(); sys.exit(bool({'numpy', 'PySide6'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize(
    "wrong",
    [
        *("--a4=44", "--a4=nan", "--a4=abc", "--window=0", "--window=1e9", "--budget=-5", "--budget=1e12"),
        *("--channel=0", "--channel=1.5", "--channel=9999", "--lock=H9", "--seconds=-1", "--seconds=inf"),
    ],
)
def test_an_absurd_value_is_refused_by_its_flag(capsys, wrong):
    assert f"argument {wrong.split('=')[0]}:" in refused(capsys, "listen", wrong)


def test_a_flag_before_the_command_is_not_lost_in_silence(capsys):
    assert "aliquot listen --a4" in refused(capsys, "--a4", "442", "listen")


def test_two_inputs_are_a_wrong_call(capsys):
    assert "--demo" in refused(capsys, "--demo", "--input", "a.wav")


def test_a_file_in_place_of_a_command_is_pointed_to_the_right_ones(capsys):
    assert "aliquot analyze take.wav" in refused(capsys, "take.wav")


def test_the_bare_command_opens_the_window(monkeypatch):
    calls = []
    monkeypatch.setattr(launch, "launch", lambda args: calls.append((args.demo, args.a4)) or 0)
    assert main(["--demo", "--a4", "415,3"]) == 0
    assert calls == [(True, 415.3)]


def test_the_manual_s_tour_runs(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs" / "commands.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    warm_up()
    for line in manual.split("```sh\n")[1].split("```")[0].splitlines():
        assert main(line.split()[1:]) == 0, line
    assert (tmp_path / "hall.pdf").read_bytes().startswith(b"%PDF")
