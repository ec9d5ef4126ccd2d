"""Turn the looks that `training.listening` kept into what a network is shown, with the right answers.

    python -m training.examples {screen,naming,verdict} SHARD.looks...

Each shard's examples are saved beside it. They depend on the present weights of the networks that come earlier in
that list.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.notes.evidence import gather_evidence
from engine.notes.judging import Judge
from engine.notes.layers import load_network
from engine.notes.looks import IDLE, OPENING, Look
from engine.notes.naming import FRESH, screened
from hardware.layout import DEFAULT_BUDGET
from training.listening import Hearing, as_bytes, load_hearings
from training.scenes import KINDS

FEATURE_SCALE = 32  # features are stored as whole 32nds, in a byte
UNKNOWN = -1  # a label that is neither right nor wrong
SAME_PITCH = 0.5  # semitones
ON_TIME = 0.075  # seconds
BLOCK = 0.01  # seconds to each of a scene's levels
EARLY_SHARE, IDLE_SHARE = 0.4, 0.25  # of the looks that are kept; the last at each strike decides, so all of those are
LONE_WEIGHT = 2.0  # a tuner mostly hears one note or none, and must hardly ever be wrong then


class Answers:
    """The truth about the looks at one scene."""

    def __init__(self, hearing: Hearing) -> None:
        self.truth = hearing.truth
        self.onsets, self.releases = np.array([(n.onset, n.release) for n in self.truth.notes]).reshape(-1, 2).T
        strikes = np.array(sorted({look.time for look in hearing.looks if look.cause != IDLE}))
        # A strike owns the keys that begin from just before it until just before the next.
        owners = np.maximum(0, np.searchsorted(strikes, self.onsets + 0.03) - 1)
        self.owners = strikes[np.minimum(owners + (self.onsets - strikes[owners] > ON_TIME), len(strikes) - 1)]

    def of_notes(self, look: Look) -> tuple[NDArray, NDArray]:
        """Each note's pitch, and its labels: was it struck at this strike, does it sound now, and is it fresh?"""
        truth, end = self.truth, look.now.end
        last = truth.levels.shape[1] - 1
        now, middle = min(last, int(end / BLOCK)), min(last, int((look.own.start + look.own.duration / 2) / BLOCK))
        late = self.onsets - look.time
        late -= late.clip(0, look.own.start - look.time)  # its keys may be spread over two restarts
        owned = (self.owners == look.time) & (look.cause != IDLE) & (self.onsets < end)
        struck = _label(owned & (abs(late) < ON_TIME), owned & (abs(late) < 0.12))
        if look.cause == OPENING:
            audible = truth.levels[:, middle] > max(truth.levels[:, middle].max(initial=-120) - 25, truth.noise_level)
            struck = np.where((late < 0) & (self.releases > look.time - 0.5), _label(audible, True), struck)
        loudest = max(truth.levels[:, max(0, now - 10) : now + 1].max(initial=-120), truth.noise_level + 10)
        below = loudest - truth.levels[:, max(0, now - 5)]
        ringing = (self.releases > end - 0.03) & (below < 22)
        sounding = _label(ringing, (self.releases > end - 0.2) & (below < 40) | (abs(self.onsets - end) < 0.06))
        recent = (late > -FRESH) & (self.onsets < look.own.end)
        fresh = _label((struck == 1) | recent & ringing, (late > -FRESH - 0.1) & (self.onsets < end))
        return truth.pitches[:, middle], np.stack([struck, sounding, fresh], axis=1)

    def of_candidates(self, look: Look, keys: NDArray) -> NDArray[np.int8]:
        """The same labels for candidates. Only the nearest to a note is right, and others near it are not wrong."""
        pitches, labels = self.of_notes(look)
        distances = abs(keys[:, None] - pitches)
        nearest = (distances < SAME_PITCH) & (distances == distances.min(axis=0, initial=SAME_PITCH))
        return _label(nearest @ (labels == 1), (distances < SAME_PITCH + 0.1) @ (labels != 0))


def _label(right: NDArray, unsure: NDArray | bool) -> NDArray[np.int8]:
    return np.where(right, 1, np.where(unsure, UNKNOWN, 0)).astype(np.int8)


def weight_of(hearing: Hearing) -> float:
    return 1.0 if hearing.truth.kind in ("performance", "chord", "strum", "disturbed") else LONE_WEIGHT


def naming_examples(hearing: Hearing, rng: np.random.Generator, kept: dict[str, list], *, screen: bool) -> None:
    answers = Answers(hearing)
    for look in hearing.looks:
        share = IDLE_SHARE if look.cause == IDLE else look.final or EARLY_SHARE
        if hearing.truth.kind == "performance" and not look.final:  # its looks are many, and differ little
            share /= 3
        if not len(look.own.table) or rng.random() > share:
            continue
        evidence = screened(look, load_network("screen")) if screen else gather_evidence(look)
        if not len(evidence.keys):
            continue
        used, matches = np.unique(np.append(-1, evidence.matches), return_inverse=True)
        kept["tones"].append(as_bytes(evidence.tones[used[1:]], FEATURE_SCALE))
        kept["matches"].append(matches[1:].reshape(len(evidence.keys), -1).astype(np.int16) - 1)
        kept["features"].append(as_bytes(np.hstack([evidence.notes, evidence.partials]), FEATURE_SCALE))
        kept["keys"].append(evidence.keys)
        kept["labels"].append(answers.of_candidates(look, evidence.keys))
        scored = look.final and look.cause != IDLE and hearing.budget == DEFAULT_BUDGET
        kind, struck = list(KINDS).index(hearing.truth.kind), (answers.of_notes(look)[1][:, 0] == 1).sum()
        kept["looks"].append([(len(evidence.keys), len(used) - 1, weight_of(hearing), kind if scored else -1, struck)])


def verdict_examples(hearing: Hearing, kept: dict[str, list]) -> None:
    answers, judge = Answers(hearing), Judge()
    for look in hearing.looks:
        witnesses = judge.hear(look)
        if look.cause == IDLE:
            continue
        series, cases = judge.cases(look, witnesses)
        if len(series):
            labels = answers.of_candidates(look, 69 + 12 * np.log2(series["first"] / 440))[:, 0]
            kept["cases"].append(as_bytes(cases, FEATURE_SCALE))
            kept["labels"].append(labels)
            kept["weights"].append((labels != UNKNOWN) * np.float32(weight_of(hearing) * (look.final or EARLY_SHARE)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("network", choices=["screen", "naming", "verdict"])
    parser.add_argument("shards", type=Path, nargs="+")
    args = parser.parse_args()
    for path in args.shards:
        rng, kept = np.random.default_rng(int(path.stem)), defaultdict[str, list](list)
        for hearing in load_hearings(path):
            if args.network == "verdict":
                verdict_examples(hearing, kept)
            else:
                naming_examples(hearing, rng, kept, screen=args.network == "naming")
        arrays = {name: np.concatenate(parts) for name, parts in kept.items()}
        np.savez(path.with_suffix(f".{args.network}.npz"), allow_pickle=False, **arrays)
        print(f"{path.stem}: {len(arrays['labels'])} candidates", flush=True)


if __name__ == "__main__":
    main()
