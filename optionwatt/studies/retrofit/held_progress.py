"""Progress for work whose length is not known beforehand."""

from contextlib import AbstractContextManager

from optionwatt import progress

_PARTS = 10**6


def held_at(done: float) -> AbstractContextManager[None]:
    """Report the enclosed code's progress as `done` throughout. It can still be cancelled."""
    return progress.part(min(int(done * _PARTS), _PARTS - 1), _PARTS)
