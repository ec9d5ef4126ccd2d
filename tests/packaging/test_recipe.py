import plistlib
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImageReader

HASWELL = dict.fromkeys(("sse2", "sse4.2", "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe"), True)


def test_the_folder_does_not_hide_the_library_of_its_name(folder):
    import packaging.version

    assert folder not in Path(packaging.version.__file__).parents
    assert not (folder / "__init__.py").exists()


def test_a_processor_gets_only_kernels_that_it_can_run(script):
    models = script("start").processor_models
    assert models(HASWELL) == ["x86-64-v3", "x86-64-v2"]
    for lacking in ("avx", "avx2", "fma", "bmi2", "movbe"):
        assert models(HASWELL | {lacking: False}) == ["x86-64-v2"]
    assert models({"neon": True}) == ["apple-m1" if sys.platform == "darwin" else "generic"]


@pytest.mark.parametrize(("kind", "largest"), [("ico", 256), ("icns", 1024)])
def test_qt_reads_the_icon_at_every_size(script, tmp_path, kind, largest):
    path = tmp_path / f"icon.{kind}"
    path.write_bytes(getattr(script("icons"), kind)())
    reader = QImageReader(str(path))
    pictures = [reader.read() for number in range(reader.imageCount()) if reader.jumpToImage(number)]
    assert len(pictures) >= 6
    assert max(picture.width() for picture in pictures) == largest
    for picture in pictures:
        centre = picture.pixelColor(picture.width() // 2, picture.height() // 2)
        assert centre.green() > centre.blue() > centre.red()
        assert picture.pixelColor(0, 0).alpha() == 0


def test_macos_is_asked_for_the_microphone_and_for_running_kernels(folder):
    info, rights = (plistlib.loads((folder / name).read_bytes()) for name in ("Info.plist", "entitlements.plist"))
    assert "tuning" in info["NSMicrophoneUsageDescription"]
    assert rights["com.apple.security.device.audio-input"] is True
    assert rights["com.apple.security.cs.allow-unsigned-executable-memory"] is True


@pytest.mark.parametrize("file", ["av.libs/libnew-1a2b.so.3", "av.libs/libnew-1a2b.dll", "av/.dylibs/libnew.3.dylib"])
def test_a_library_of_unknown_licence_stops_the_build(script, file):
    with pytest.raises(SystemExit, match=r"libnew.*vendored\.toml"):
        list(script("licences").vendored([file]))


def test_a_file_from_no_package_stops_the_build(script, tmp_path):
    with pytest.raises(SystemExit, match=r"stray\.so is not known"):
        script("licences").gather([("stray.so", str(tmp_path / "stray.so"), "BINARY")], tmp_path / "licences")


def test_each_file_brings_its_packages_licence(script, folder, tmp_path):
    files = {"qt": sys.modules["pytestqt"].__file__, "plistlib": plistlib.__file__, "start": str(folder / "start.py")}
    script("licences").gather([(name, path, "PYMODULE") for name, path in files.items()], tmp_path)
    texts = {path.parent.name.lower(): path.read_text("utf-8") for path in tmp_path.glob("*/LICENSE*")}
    assert texts.keys() == {"aliquot", "python", "pytest-qt"}
    assert "Python Software Foundation" in texts["python"]
    assert texts["aliquot"] == (folder.parent / "LICENSE").read_text("utf-8")


def test_a_library_inside_a_wheel_brings_its_licences_as_plain_text(script, folder, tmp_path):
    pytest.importorskip("spdx", reason="comes with the bundle extra")
    licences = script("licences")
    names = {name for row in licences.VENDORED.values() for name in row["licences"]}
    assert all(licences._standard_text(name).is_file() for name in names)
    licences.gather([("av.libs/libdav1d-1a2b.so.7", str(folder / "start.py"), "BINARY")], tmp_path)
    text = (tmp_path / "dav1d/BSD-2-Clause.txt").read_text("utf-8")
    assert 'PROVIDED BY THE COPYRIGHT HOLDERS AND CONTRIBUTORS "AS IS"' in text
    assert "<<" not in text
