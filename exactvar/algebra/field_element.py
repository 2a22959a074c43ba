"""The operators that follow from addition, multiplication and inversion."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from flint import fmpq


class FieldElement:
    """A number that mixes with ``fmpq``, and is never rational itself."""

    __slots__ = ()

    @abstractmethod
    def __add__(self, other: Any) -> Any: ...

    @abstractmethod
    def __mul__(self, other: Any) -> Any: ...

    @abstractmethod
    def __neg__(self) -> Any: ...

    @abstractmethod
    def __rtruediv__(self, other: Any) -> Any: ...

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)
