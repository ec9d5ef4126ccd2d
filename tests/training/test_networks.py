import numpy as np
import pytest

from engine.notes.doubling import narrowed
from engine.notes.evidence import gather_evidence
from engine.notes.fit import NO_VOTES, Fit, empty_fit
from engine.notes.layers import network_of
from engine.notes.looks import STRUCK, Look
from engine.notes.naming import FARTHEST, SAID, weigh
from engine.sparse.polishing import TONE

torch = pytest.importorskip("torch", reason="PyTorch comes with the training extra")

from training.exchange import Exchange  # noqa: E402
from training.networks import Batch, Naming  # noqa: E402
from training.train import matrices_of  # noqa: E402


@pytest.fixture(scope="module")
def evidence():
    table = np.zeros(24, TONE)
    table["frequency"] = np.sort(np.outer([110.0, 165.3, 277.0], np.arange(1, 9)), axis=None)
    table["amplitude"], table["energy"] = 0.1, 5.0
    fit, nothing = Fit(table, 0.5, 0.3, 1000, 0.12, 1e-4, NO_VOTES), empty_fit(0.0)
    evidence = gather_evidence(Look(nothing, nothing, fit, fit, fit, 0.5, STRUCK, 0.9, 1, True))
    return narrowed(evidence, np.arange(len(evidence.keys)), fit)


def test_the_engine_runs_the_network_that_is_trained(evidence):
    torch.manual_seed(0)
    network, count = Naming().eval(), len(evidence.keys)
    inputs = map(torch.from_numpy, (evidence.tones, np.hstack([evidence.notes, evidence.partials])))
    odds = network(Batch(*inputs, evidence.matches, evidence.keys, np.array([0, count]), None, None))
    run = weigh(evidence, network_of(matrices_of(network)))
    assert count > 5
    assert run[:, :3] == pytest.approx(odds.detach().numpy(), abs=1e-4)


def test_the_exchange_has_the_gradient_of_its_sums(evidence):
    torch.manual_seed(0)
    count = len(evidence.keys)
    inputs = [(0.3 * torch.randn(shape)).requires_grad_() for shape in ((count, SAID), (2 * FARTHEST + 1, 16))]
    weights, looks = torch.randn(count, SAID), (evidence.matches, evidence.keys, np.array([0, 3, count]))
    (Exchange.apply(*inputs, *looks) * weights).sum().backward()
    for index, tensor in enumerate(inputs):
        step, ends = 1e-3 * torch.randn_like(tensor), []
        for sign in (1, -1):
            moved = [each + sign * step if place == index else each for place, each in enumerate(inputs)]
            ends.append((Exchange.apply(*moved, *looks).double() * weights).sum().item())
        assert (ends[0] - ends[1]) / 2 == pytest.approx((tensor.grad * step).sum().item(), rel=5e-3)
