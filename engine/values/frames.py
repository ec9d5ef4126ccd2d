"""What the live pipeline reports. Times are seconds from the start of the stream, frequencies hertz."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from engine.values.pitch import midi_to_name
from engine.values.tones import Tones

if TYPE_CHECKING:  # the bank brings numba, which a command that only reads a piano file should not wait for
    from hardware.bank import Samples


class Partial(NamedTuple):
    """One measured partial. Its peak amplitude is that at the input: full scale 1, the front end undone."""

    number: int
    frequency: float
    amplitude: float
    phase: float | None = None  # in a frame: how far through its cycle it is at the frame's time, from 0 to 1


@dataclass(frozen=True, slots=True)
class Note:
    """A key that sounds. What could not be measured is None."""

    midi: int
    frequency: float  # the first partial: measured or, where it is too weak, implied by the others
    cents: float  # sharp of the key's target
    uncertainty_cents: float  # one standard deviation
    inharmonicity: float | None = None
    partials: Sequence[Partial] = ()
    strings: tuple[float, ...] = ()  # the first partial of each string that could be told apart, rising
    string_resolution_cents: float | None = None  # strings closer than this cannot be told apart yet
    start: float = 0.0  # when it was struck
    end: float = 0.0  # when it was last heard
    amplitude: float = 0.0  # root sum of squares of the partials: now in a frame, at its loudest in an event
    fading: bool = False  # too weak to follow any more: the reading is held, not measured
    string_partials: tuple[tuple[int, tuple[float, ...]], ...] = ()  # a partial's number, and `strings` as heard in it
    false_beat: float | None = None  # beats a second that no second string explains
    turning: bool = False  # its pin is being turned

    @property
    def name(self) -> str:
        return midi_to_name(self.midi)


@dataclass(frozen=True, slots=True)
class Frame:
    """One position of the sliding window, which runs from `start` to `time`.

    `tones` is x′ and `samples` is x, both as the front end delivers them, and x′ holds only within the window.
    The window starts afresh at each strike or dropout, so `start` never lies before the latest of those.
    """

    time: float
    start: float
    notes: tuple[Note, ...]  # all that are sounding, rising
    chord: str | None
    residual_db: float | None  # energy of x − x′ over that of x, on samples outside the fit; None in silence
    tones: Tones
    samples: "Samples"
    closed: "Frame | None" = None  # if the window has just restarted: the tones, and no notes, up to the break
    focus: int | None = None  # the key being tuned, which is among `notes` and owns the meter; None for music


@dataclass(frozen=True, slots=True)
class Event:
    """One strike, reported once all its notes have ended. Each note is the best estimate over its whole life."""

    start: float
    end: float
    notes: tuple[Note, ...]
    chord: str | None
    residual_db: float | None


@dataclass(frozen=True, slots=True)
class Update:
    """The frames and the events that a block of sound completed. Events come as they end, not as they began."""

    frames: tuple[Frame, ...] = ()
    events: tuple[Event, ...] = ()
