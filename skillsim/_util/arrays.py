"""Names for the array types that the package passes around."""

from typing import Any

from numpy.typing import NDArray

# The names say what an array holds. NumPy's own hints lose that in most operations, and differ by version.
Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
