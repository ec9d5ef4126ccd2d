"""Clefs, accidentals and the note head as outlines, for no music font can be counted on.

Lengths are staff spaces and y points up. The origin is at a glyph's left edge, on the line or space that it marks.
"""

from functools import cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainterPath, QPolygonF, QTransform

Nib = tuple[float, float, float]  # x, y, and the width of the pen there
HEAD_WIDTH = 1.7


@cache
def treble_clef() -> QPainterPath:
    curl = [(1.17, -0.47, 0.05), (0.88, -0.14, 0.14), (0.93, 0.35, 0.28), (1.45, 0.68, 0.40), (2.10, 0.52, 0.38)]
    belly = [(2.44, -0.10, 0.27), (2.18, -0.76, 0.17), (1.45, -1.02, 0.11), (0.60, -0.72, 0.16), (0.16, 0.10, 0.28)]
    loop = [(0.42, 1.00, 0.42), (1.05, 1.72, 0.44), (1.68, 2.38, 0.35), (2.00, 3.15, 0.21), (1.95, 3.85, 0.18)]
    spine = [(1.70, 4.22, 0.30), (1.35, 3.85, 0.26), (1.15, 3.10, 0.17), (1.21, 2.20, 0.13), (1.50, 0.30, 0.13)]
    tail = [(1.77, -1.40, 0.13), (1.74, -2.15, 0.13), (1.30, -2.56, 0.12), (0.80, -2.50, 0.13), (0.52, -2.18, 0.13)]
    return _stroke(curl + belly + loop + spine + tail).united(_dot(0.84, -2.08, 0.39))


@cache
def bass_clef() -> QPainterPath:
    crown = [(0.14, 0.05, 0.12), (0.38, 0.68, 0.15), (1.05, 0.95, 0.14), (1.68, 0.66, 0.36)]
    tail = [(1.92, -0.10, 0.50), (1.60, -1.10, 0.38), (0.90, -1.85, 0.20), (0.05, -2.40, 0.06)]
    return _stroke(crown + tail).united(_dot(0.47, 0, 0.39)).united(_dot(2.6, 0.5, 0.19)).united(_dot(2.6, -0.5, 0.19))


@cache
def brace(height: float) -> QPainterPath:
    """The brace of a system that reaches `height` above and below the origin."""
    curve = [
        (0.0, 0.0, 0.04),
        (0.5, 0.1, 0.2),
        (0.62, 0.28, 0.44),
        (0.45, 0.55, 0.5),
        (0.36, 0.78, 0.3),
        (0.6, 0.93, 0.1),
    ]
    upper = _stroke([(x, share * height, width) for x, share, width in [*curve, (1.0, 1.0, 0.04)]])
    return upper.united(QTransform.fromScale(1, -1).map(upper))


@cache
def whole_note() -> QPainterPath:
    head, hole = QPainterPath(), QPainterPath()
    head.addEllipse(QRectF(-HEAD_WIDTH / 2, -0.52, HEAD_WIDTH, 1.04))
    hole.addEllipse(QRectF(-0.3, -0.45, 0.6, 0.9))
    head.addPath(QTransform().rotate(35).map(hole))
    return head.translated(HEAD_WIDTH / 2, 0)


@cache
def accidental(sharps: int) -> QPainterPath:
    """A double flat (−2), flat, natural (0), sharp or double sharp."""
    if sharps == -2:
        return accidental(-1).united(accidental(-1).translated(0.72, 0))
    if sharps == -1:
        bowl = _stroke(
            [(0.08, 0.22, 0.06), (0.42, 0.48, 0.17), (0.72, 0.25, 0.28), (0.52, -0.22, 0.2), (0.07, -0.62, 0.07)]
        )
        return bowl.united(_bar(0, -0.66, 0.12, 2.4))
    if sharps == 0:
        parts = [_bar(0, -0.65, 0.11, 2.0), _bar(0.56, -1.35, 0.11, 2.0)]
        parts += [_bar(0, y, 0.67, 0.26, rise=0.16) for y in (-0.67, 0.25)]
    elif sharps == 1:
        parts = [_bar(0.22, -1.4, 0.11, 2.7), _bar(0.67, -1.3, 0.11, 2.7)]
        parts += [_bar(0, y, 1.0, 0.28, rise=0.28) for y in (-0.78, 0.22)]
    else:
        parts = [_bar(0.1, -0.5, 0.8, 0.2, rise=0.8), _bar(0.1, 0.3, 0.8, 0.2, rise=-0.8)]
        parts += [_bar(x, y, 0.33, 0.33) for x in (0, 0.67) for y in (-0.5, 0.17)]
    whole = QPainterPath()
    for part in parts:
        whole = whole.united(part)
    return whole


def _stroke(nibs: list[Nib]) -> QPainterPath:
    """What a pen of changing width leaves along a Catmull–Rom spline through the points."""
    points = np.array([nibs[0], *nibs, nibs[-1]])
    t = np.linspace(0, 1, 12, endpoint=False)[:, None]
    basis = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
    curve = np.vstack([t ** np.arange(4) @ basis @ points[i : i + 4] for i in range(len(nibs) - 1)] + [points[-1]])
    middle = curve[:, 0] + 1j * curve[:, 1]
    across = 0.5j * curve[:, 2] * np.exp(1j * np.angle(np.gradient(middle)))
    return _polygon([(z.real, z.imag) for z in np.concatenate([middle + across, (middle - across)[::-1]])])


def _bar(x: float, y: float, width: float, height: float, *, rise: float = 0.0) -> QPainterPath:
    return _polygon([(x, y), (x + width, y + rise), (x + width, y + rise + height), (x, y + height)])


def _dot(x: float, y: float, radius: float) -> QPainterPath:
    rim = complex(x, y) + radius * np.exp(2j * np.pi * np.arange(40) / 40)
    return _polygon([(z.real, z.imag) for z in rim])


def _polygon(corners: list[tuple[float, float]]) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in corners]))
    path.closeSubpath()
    return path
