"""Names for the array types in signatures."""

from typing import Any, TypeAlias

from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

__all__ = ["Array", "ArrayLike"]
