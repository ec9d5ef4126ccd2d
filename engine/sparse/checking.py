"""The residual on samples that the fit did not use. On its own samples a fit flatters itself by 1 to 5 dB."""

import math

from engine.sparse.polishing import DECAY, FREQUENCY, IMAG, REAL, Table
from engine.sparse.residual import residual_of, subtract
from engine.sparse.vectors import kernel
from hardware.bank import Samples


@kernel
def check(samples: Samples, table: Table) -> tuple[float, float]:
    """The energies of x and of x − x′ on a check sampler's window, leaving out the samples that are NaN."""
    residual = residual_of(samples)
    for i in range(len(table)):
        subtract(residual, table[i, FREQUENCY], table[i, DECAY], complex(table[i, REAL], table[i, IMAG]))
    sound = error = 0.0
    for n in range(samples.counts[0]):
        if not math.isnan(samples.values[0, n]):
            sound += float(samples.values[0, n]) ** 2
            error += float(residual.values[0, n]) ** 2
    return sound, error
