"""How exactly the beats of two synthetic stiff strings are read, through the live pipeline.

    python -m benchmarks.intervals [--pairs 12] [--seconds 2] [--asked]

Each pair is a random interval of its kind between C2 and C6, up to 3 cents from its target, with each B up to 15% from
the one that the listener expects, in white noise 30 dB below. The second note is up to 0.3 s late.
"""

import argparse

import numpy as np

from app.job.scale import scale_for
from engine.ear.beats import BeatListener
from engine.ear.intervals import Interval, Scale, String, beat_rate
from engine.live.pipeline import Pipeline
from engine.tuning.targets import Tuning
from hardware.synthetic import render_note

RATE = 48_000
SPANS = (3, 4, 5, 7, 9, 12, 16, 19, 24, 28)  # semitones
FASTEST = 16.0  # beats a second; faster ones are a buzz that no one counts
WITHIN = 0.1  # beats a second


def beat_error(interval: Interval, scale: Scale, seconds: float, rng: np.random.Generator, *, asked: bool) -> float:
    """Beats a second by which the reading is wrong after both notes have sounded for `seconds`; NaN for none."""
    late = rng.choice([0.0, rng.uniform(0, 0.3)])
    sound, strings = np.zeros(round((0.2 + late + seconds) * RATE)), []
    for key, delay in zip((interval.lower, interval.upper), rng.permutation([0, late]), strict=True):
        first, stiffness = scale[key]
        strings.append(
            string := String(first * 2 ** (rng.uniform(-1.5, 1.5) / 1200), stiffness * rng.uniform(0.85, 1.15))
        )
        note = render_note(key, seconds + 0.4, first=string.first, inharmonicity=string[1], seed=rng.integers(1000))
        start = round((0.2 + delay) * RATE)
        sound[start:] += rng.uniform(0.6, 1) * note[: len(sound) - start]
    sound += rng.normal(0, sound.std() * 10 ** (-30 / 20), len(sound))
    listener, heard = BeatListener(), None
    for frame in Pipeline(RATE).feed(sound.astype(np.float32)).frames:
        listener.hear(frame)
        if frame.time > 0.2 + late + 0.5 and round(20 * frame.time) % 5 == 0:
            heard = listener.read(scale, interval if asked else None) or heard
    if heard is None or heard.interval != interval:
        return np.nan
    return abs(heard.beat.rate - beat_rate(*strings, heard.beat.ratio))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pairs", type=int, default=12, help="of each interval")
    parser.add_argument("--seconds", type=float, default=2.0, help="for which both notes are held")
    parser.add_argument("--asked", action="store_true", help="say which interval to expect, as the sequence does")
    args = parser.parse_args()
    scale, rng = scale_for(Tuning(), None), np.random.default_rng(0)
    print(f"{'interval':20}{'both heard':>12}{f'within {WITHIN}':>12}{'median':>9}{'worst':>9}")
    for span in SPANS:
        possible = [Interval(key, key + span) for key in range(36, 85 - span)]
        possible = [interval for interval in possible if abs(interval.target_beat(scale)) <= FASTEST]
        intervals = [possible[index] for index in rng.integers(len(possible), size=args.pairs)]
        errors = np.array([beat_error(interval, scale, args.seconds, rng, asked=args.asked) for interval in intervals])
        heard = errors[np.isfinite(errors)]
        figures = f"{np.median(heard):9.3f}{heard.max():9.3f}" if len(heard) else ""
        print(f"{intervals[0].name:20}{len(heard):12}{np.sum(heard <= WITHIN):12}{figures}", flush=True)


if __name__ == "__main__":
    main()
