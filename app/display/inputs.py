"""The input that the user has asked for, and the others on offer."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from app.live.session import Session
from app.live.status import Kind, Status


@dataclass(frozen=True, slots=True)
class Input:
    """`name` is a microphone's name or a file's path. None is the default microphone, and the loudest channel."""

    kind: Kind = Kind.MICROPHONE
    name: str | None = None
    channel: int | None = None

    @classmethod
    def from_flags(cls, args: argparse.Namespace) -> "Input":
        if args.demo:
            return cls(Kind.DEMO)
        if args.input is not None:
            return cls(Kind.FILE, str(args.input), args.channel)
        return cls(Kind.MICROPHONE, args.device, args.channel)

    def start(self, session: Session, *, persist: bool = True) -> None:
        """Without `persist`, as in a terminal, a microphone that is missing or lost is an error."""
        if self.kind is Kind.DEMO:
            session.use_demo()
        elif self.kind is Kind.FILE and self.name is not None:
            session.use_file(self.name, self.channel)
        else:
            session.use_microphone(self.name, self.channel, persist=persist)


def input_options(wanted: Input, status: Status) -> list[tuple[str, tuple[Kind, str | None]]]:
    """The texts and values of the list of inputs. The one asked for is always there, even when unplugged."""
    names = [device.name for device in status.devices]
    if wanted.kind is Kind.MICROPHONE and wanted.name:
        names.append(wanted.name)
    options: list[tuple[str, tuple[Kind, str | None]]] = [("Default microphone", (Kind.MICROPHONE, None))]
    options += [(name, (Kind.MICROPHONE, name)) for name in dict.fromkeys(names)]
    options.append(("Demo piano", (Kind.DEMO, None)))
    if wanted.kind is Kind.FILE and wanted.name:
        options.append((Path(wanted.name).name, (Kind.FILE, wanted.name)))
    return [*options, ("Audio file…", (Kind.FILE, None))]
