"""Joining the changes that two windows made to one piano."""

import datetime
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from app.piano.model import Piano
from app.piano.visit import Visit
from engine.tuning.measuring import Measurement

Key = TypeVar("Key")
Value = TypeVar("Value")


def merge(base: Piano, ours: Piano, theirs: Piano) -> Piano:
    """The piano with both sides' changes to `base`.

    Where both changed the same thing, ours wins, being the later. But both sides' notes are kept, a sound measurement
    beats a flawed one, an entry beats its deletion, and the earlier `before` stands.
    """
    if theirs == base:
        return ours
    merged = _merge_fields(base, ours, theirs)
    merged["keys"] = _merge_entries(base.keys, ours.keys, theirs.keys, _sounder)
    visits = _merge_entries(_numbered(base), _numbered(ours), _numbered(theirs), _merge_visit)
    merged["visits"] = tuple(visits.values())
    return Piano(**merged)


def _merge_fields(base: Any, ours: Any, theirs: Any) -> dict[str, Any]:
    """Each field of a piano or a visit, and each entry of those that go by key, with ours as the later."""
    merged: dict[str, Any] = {}
    for field in fields(ours):
        old, our, their = (getattr(side, field.name) for side in (base, ours, theirs))
        merged[field.name] = _merge_entries(old, our, their) if isinstance(our, Mapping) else _pick(old, our, their)
    return merged | {"notes": _merge_notes(base.notes, ours.notes, theirs.notes)}


def _pick(base: Value, ours: Value, theirs: Value) -> Value:
    return theirs if ours == base else ours


def _merge_notes(base: str, ours: str, theirs: str) -> str:
    if base in (ours, theirs):
        return _pick(base, ours, theirs)
    seen = {*base.splitlines(), *ours.splitlines()}
    return "\n".join([*ours.splitlines(), *(line for line in theirs.splitlines() if line not in seen)])


def _merge_entries(
    base: Mapping[Key, Value],
    ours: Mapping[Key, Value],
    theirs: Mapping[Key, Value],
    settle: Callable[[Value | None, Value, Value], Value] = lambda base, ours, theirs: ours,
) -> dict[Key, Value]:
    merged = {}
    for key in {**theirs, **ours}:
        old, our, their = base.get(key), ours.get(key), theirs.get(key)
        if old in (our, their):
            value = _pick(old, our, their)
        elif our is None or their is None:
            value = their if our is None else our
        else:
            value = settle(old, our, their)
        if value is not None:
            merged[key] = value
    return merged


def _sounder(_: Measurement | None, ours: Measurement, theirs: Measurement) -> Measurement:
    return theirs if ours.flaw and not theirs.flaw else ours


def _numbered(piano: Piano) -> dict[tuple[datetime.date, int], Visit]:
    """The visits by date and by number on that day, so that two windows which each begin today's visit share it."""
    counts: Counter[datetime.date] = Counter()
    visits = {}
    for visit in piano.visits:
        counts[visit.date] += 1
        visits[visit.date, counts[visit.date]] = visit
    return visits


def _merge_visit(base: Visit | None, ours: Visit, theirs: Visit) -> Visit:
    base = base or Visit(ours.date)
    merged = _merge_fields(base, ours, theirs)
    for name in ("before", "unisons_before", "uncertainty", "held"):
        merged[name] = _merge_entries(getattr(base, name), getattr(theirs, name), getattr(ours, name))  # the earlier
    return Visit(**merged)
