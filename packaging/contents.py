"""What a bundle leaves out of all that PyInstaller finds, and what it takes from the system."""

import re
import sys

# Other libraries import these if they are there. Aliquot opens no connection, database or archive.
UNUSED_MODULES = """
    _hashlib _ssl ssl _bz2 bz2 _lzma lzma _sqlite3 sqlite3 _curses curses readline tkinter _distutils_hack setuptools
    pkg_resources pytest _pytest mypy pygments rich yaml sympy mpmath torch matplotlib pandas IPython jinja2
    numba.cuda numba.np.ufunc.tbbpool numba.np.ufunc.omppool scipy.integrate scipy.interpolate scipy.ndimage
    scipy.stats PySide6.QtNetwork PySide6.QtTest PySide6.QtDBus
""".split()  # noqa: SIM905
# What PyInstaller adds for Qt Quick, OpenGL, embedded screens, other languages, picture formats, ASIO and Windows 7.
UNUSED_FILES = re.compile(
    r"Qt6?(Quick|Qml|Pdf|Network|VirtualKeyboard|EglF|WlShell)|opengl32sw|ucrtbase|api-ms-win|/translations/"
    r"|/plugins/(egldevice|generic|xcbgl|wayland-graphics)|/imageformats/(?!(lib)?qsvg)"
    r"|q(eglfs|linuxfb|minimal|vkkhr|vnc|direct2d|gtk3|tvirtualkeyboard|wl-shell)|wl-shell|(ivi|qt|fullscreen)-shell"
    r"|-asio\.dll|libportaudio32bit" + (r"|libportaudio\.dylib" if sys.platform == "win32" else r"|libportaudio.*\.dll")
)
# Linux desktops may lack these. The rest must be the system's own, which its sound and graphics plug-ins are built for.
CARRIED_LIBRARIES = ["libportaudio*", "libjack*", "libdb-*", "libffi*", "libmpdec*", "libxkbcommon*"] + [
    f"libxcb-{name}.so*" for name in ("cursor", "icccm", "image", "keysyms", "render-util", "shape", "util", "xkb")
]
# Libraries with debugging symbols. Not those that a wheel has renamed, in `NAME.libs`: they would not load again.
STRIPPED_FILES = re.compile(r"^(libpython|python3[^/]*/lib-dynload/|(av|llvmlite|numba)/)")
