"""Where each method stops working: tones too close for the duration, and noise too loud."""

from dataclasses import replace

from app.experiments.findings import SUCCESS, Axis, Cell, Finding, Panel, Table, curves
from app.experiments.rivals import HARMINV_PROGRAM
from app.experiments.signals import PIANO, Scenario
from app.experiments.trials import HARMINV, METHODS, PUBLISHED, TUNED, Batch, Lab, Trials, solver
from engine.sparse.problem import Problem
from engine.sparse.tuned.design import LEAST_PRODUCT

PRODUCTS = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0, 60.0)  # T·η
LEAST_ACCEPTED = {TUNED: LEAST_PRODUCT, PUBLISHED: 30.0}
SNRS_DB = (-20, -15, -10, -5, 0, 5, 10, 20)
FIXED_BUDGET = 150  # the first bank alone


def duration(lab: Lab) -> Finding:
    """Success against T·η, for tones in a row exactly η apart.

    Below the T·η that `recover` accepts, it is told the least separation that it does accept.
    """

    def batch(method: str, product: float) -> Batch:
        scenario = Scenario(Problem(3, 2048.0, 1.0, product), snr_db=20, crowded=True)
        return Batch(method, scenario, product, solver(method, separation=max(product, LEAST_ACCEPTED.get(method, 0))))

    results = lab.run([batch(method, product) for method in METHODS for product in PRODUCTS])
    rows: list[list[Cell]] = [[batch.method, batch.x, *trials.tally] for batch, trials in results]
    title = "Three tones in a row, η apart, each to be found within η/4 and 1 Hz (F = 2^11, T = 1 s, noise 20 dB below)"
    lines = curves(results, lambda trials: trials.success_percent)
    return Finding(
        Table(title, ["method", "T·η", "trials", "success %"], rows),
        [Panel("Three tones in a row, η apart", Axis("T·η", log=True), SUCCESS, lines)],
    )


def rivals(lab: Lab) -> Finding:
    """Both methods beside an FFT, the matrix pencil and harminv, on the piano example as the noise grows."""
    scenarios = [replace(PIANO, snr_db=snr) for snr in SNRS_DB]
    fixed = f"{TUNED}, budget {FIXED_BUDGET:,}"
    results = lab.run(
        [Batch(method, scenario, scenario.snr_db) for method in METHODS for scenario in scenarios]
        + [Batch(HARMINV, scenario, scenario.snr_db, share=0.5) for scenario in scenarios if HARMINV_PROGRAM]
        + [Batch(fixed, scenario, scenario.snr_db, solver(TUNED, budget=FIXED_BUDGET)) for scenario in scenarios]
    )
    rows: list[list[Cell]] = [
        [batch.method, batch.x, *trials.tally, trials.samples, trials.milliseconds, trials.rms_error()]
        for batch, trials in results
    ]
    title = "The piano example under white noise; the error is in hertz, RMS over the successes"
    title += "" if HARMINV_PROGRAM else " (harminv is not installed)"
    below = Axis("noise below the signal, dB")
    success = Panel("The piano example: success", below, SUCCESS, curves(results, lambda t: t.success_percent))
    error = Panel("Its frequency error", below, Axis("RMS error, Hz", log=True), curves(results, Trials.rms_error))
    columns = ["method", "dB below", "trials", "success %", "samples", "ms", "error"]
    return Finding(Table(title, columns, rows), [success, error])
