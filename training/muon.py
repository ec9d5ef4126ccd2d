"""Muon (Jordan and others, 2024), which orthogonalises each matrix's step and needs about half the epochs of Adam.

PyTorch's own always works in bfloat16, which is ten times slower than single precision on a processor without it.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

HALVED = torch.cpu._is_avx512_bf16_supported()  # products in bfloat16 are then four times as fast
MOMENTUM = 0.95
DECAY = 0.12
QUINTIC = (3.4445, -4.775, 2.0315)  # five Newton–Schulz steps with these bring every singular value near 1
ADAM_RMS = 0.2  # steps are scaled to this, so that the same learning rate suits both


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], rate: float) -> None:
        super().__init__(matrices, {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for matrix in group["params"]:
            mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix)).lerp_(matrix.grad, 1 - MOMENTUM)
            step = _orthogonal(matrix.grad.lerp(mean, MOMENTUM))
            matrix.mul_(1 - group["lr"] * DECAY).sub_(step, alpha=group["lr"] * ADAM_RMS * max(matrix.shape) ** 0.5)


def _orthogonal(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    a, b, c = QUINTIC
    matrix = (matrix / (matrix.norm() + 1e-12)).to(torch.bfloat16 if HALVED else torch.float32)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix
