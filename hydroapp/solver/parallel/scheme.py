"""What every parallel scheme offers."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Recipe = Callable[[int], tuple[Callable[..., Any], tuple[Any, ...]]]
"""For a slot: the class and the arguments that make its member, as of now."""


class ParallelScheme(Protocol):
    """Runs `size` members: objects that keep their state between calls."""

    size: int

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Call a method on the first members at once, each with its own arguments."""

    def call_one(self, slot: int, method: str, arguments: tuple[Any, ...]) -> Any:
        """Call one member. Other threads may be calling the others."""

    def close(self) -> None: ...
