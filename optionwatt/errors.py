"""The one way in which the library refuses input."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple


class Fault(NamedTuple):
    """What is wrong and how to fix it, with the JSON pointer of the field at fault."""

    detail: str
    pointer: str = ""


class InputError(ValueError):
    """Input that cannot be valued. `faults` lists every reason found.

    Raised inside a model's validator, the pointer is relative to that model. Anywhere else it
    is relative to the whole request.
    """

    def __init__(self, detail: str, pointer: str = "", more: Sequence[Fault] = ()) -> None:
        super().__init__(detail, pointer, more)
        self.faults = (Fault(detail, pointer), *more)

    def below(self, pointer: str) -> "InputError":
        """Return the same refusal for a request that holds this one at `pointer`."""
        first, *more = (Fault(detail, pointer + at) for detail, at in self.faults)
        return InputError(first.detail, first.pointer, more)

    def __str__(self) -> str:
        return "; ".join(f"{at}: {detail}" if at else detail for detail, at in self.faults)


@contextmanager
def inside(pointer: str) -> Iterator[None]:
    """Place the refusals of the enclosed code below `pointer`."""
    try:
        yield
    except InputError as error:
        raise error.below(pointer) from None
