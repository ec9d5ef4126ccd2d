"""A bundle, and the environment in which pip builds a wheel, each lack modules that a checkout has."""

import ast
import subprocess
import sys

WITHOUT = "import sys; sys.modules.update(dict.fromkeys({!r}))\n"


def imports_of(path):
    """Those inside functions too, which only some inputs reach."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom) and "sounddevice" not in ast.unparse(node):  # opens devices
            yield ast.unparse(node)


def test_a_bundle_leaves_out_nothing_that_the_program_imports(script, folder):
    sources = [path for name in ("app", "engine", "hardware") for path in (folder.parent / name).rglob("*.py")]
    lines = sorted({line for path in sources for line in imports_of(path) if "__future__" not in line})
    code = WITHOUT.format(script("contents").UNUSED_MODULES) + "\n".join(lines)
    subprocess.run([sys.executable, "-"], input=code.encode(), cwd=folder.parent, check=True)


def test_the_engine_warms_up_with_only_what_a_wheels_build_installs(backend, folder):
    others = ["av", "filelock", "mido", "pyqtgraph", "PySide6", "scipy", "sounddevice", "soundfile", "tqdm"]
    code = WITHOUT.format([name for name in others if name not in backend.ENGINE_NEEDS]) + backend.WARM_UP
    subprocess.run([sys.executable, "-c", code], cwd=folder.parent, check=True)
