"""Sparse Fourier recovery, and the music that is read from it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.sparse.recovery import Recovery, recover

__all__ = ["Recovery", "recover"]


def __getattr__(name: str) -> Any:
    """Load the recovery on first use, so that importing any other part of the engine does not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from engine.sparse import recovery

    return getattr(recovery, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
