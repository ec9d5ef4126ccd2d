import configparser
import os
import shlex

import pytest

from app.window.desktop import exec_value, install_desktop_entry


@pytest.mark.skipif(os.name != "posix", reason="a desktop entry is for Linux")
def test_the_entry_starts_this_installation_and_has_its_icon(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(install_desktop_entry())
    (command,) = shlex.split(entry["Desktop Entry"]["Exec"])
    assert os.path.isabs(command)
    assert os.access(command, os.X_OK)
    assert (
        (tmp_path / f"icons/hicolor/scalable/apps/{entry['Desktop Entry']['Icon']}.svg").read_text().startswith("<svg")
    )


def test_an_awkward_path_is_escaped_as_the_specification_says():
    assert exec_value("/my tools/100%/$a/aliquot") == r'"/my tools/100%%/\\$a/aliquot"'
