"""What the window says of the session's status."""

from dataclasses import dataclass

from app.live.status import Hint, Kind, Phase, Status


@dataclass(frozen=True, slots=True)
class Notice:
    """A line in the banner: a word or two as a label, and a sentence."""

    label: str
    text: str
    alert: bool = False


def notice_for(status: Status) -> Notice | None:
    """What lasts, and must be known to make sense of the readings: that they are not the microphone's."""
    problem = status.problem or ""
    if status.phase is Phase.FAILED:
        return Notice("Stopped", problem, alert=True)
    if status.phase is Phase.WAITING:
        return Notice("No input", problem + (" The recording is kept." if status.take else ""), alert=True)
    if status.kind is Kind.DEMO:
        return Notice("Demo", problem or "This is a simulated piano, not your microphone.", alert=bool(problem))
    if status.kind is Kind.FILE:
        doing = "has ended" if status.phase is Phase.ENDED else "is being read, not your microphone"
        return Notice("File", f"{status.name} {doing}. {problem}".strip(), alert=bool(problem))
    if status.hint is Hint.NO_SIGNAL:
        return Notice("No sound", f"{problem} {status.hint.value}".strip(), alert=True)
    return Notice("Input", problem, alert=True) if problem else None


def hint_for(status: Status) -> str:
    """What is wrong with the sound just now, unless the banner says it."""
    return status.hint.value if status.hint and status.hint is not Hint.NO_SIGNAL else ""


def summary_of(status: Status) -> str:
    """What is being heard, and how little of it is read."""
    if status.phase is not Phase.LISTENING or not status.ready:
        return prompt_for(status)
    if status.deaf:
        return "Not listening while Aliquot plays its own sound"
    parts = [f"Listening to “{status.name}”", f"{status.sample_rate / 1000:g} kHz"]
    if status.layout:
        parts.append(f"reading {status.layout.samples_per_second / status.layout.sample_rate:.0%} of its samples")
    if status.dropouts:
        parts.append(f"{status.dropouts} dropout{'s' * (status.dropouts > 1)}")
    return " · ".join(parts)


def prompt_for(status: Status) -> str:
    """What the meter says while it has no note."""
    if not status.ready:
        return "Getting ready (the first start is the slowest)"
    if status.deaf:
        return "Playing, not listening"
    return {
        Phase.OPENING: "Opening the input",
        Phase.LISTENING: "Play a note" if status.kind in (Kind.MICROPHONE, Kind.OTHER) else "Listening",
        Phase.WAITING: "Waiting for the microphone",
        Phase.ENDED: "The input has ended",
        Phase.FAILED: "No input",
    }[status.phase]
