"""The page's data as JSON, with its arrays compressed. `assets/data.js` is the other half."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def pack(data: Mapping[str, Any]) -> str:
    """JSON that is safe inside a script element. NumPy arrays become flat typed arrays in the browser."""
    text = json.dumps(data, default=_packed_array, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def coarse(values: ArrayLike) -> NDArray[np.float32]:
    """Rounded to between four and five digits, which is more than the page shows and packs far better."""
    single = np.array(values, dtype=np.float32)
    rounded = ((single.view(np.uint32) + np.uint32(0x80)) & np.uint32(0xFFFFFF00)).view(np.float32)
    return np.where(np.isfinite(single), rounded, single)


def _packed_array(values: NDArray[Any]) -> dict[str, str]:
    dtype: np.dtype[Any]
    if values.dtype.kind == "f":
        dtype = np.dtype(np.float32)
    elif values.size and values.min() < 0:
        dtype = np.dtype(np.int32)
    else:
        dtype = np.min_scalar_type(int(values.max(initial=0)))
    # All first bytes, then all second bytes: neighbouring numbers differ in few of them.
    planes = np.ascontiguousarray(values, dtype.newbyteorder("<")).reshape(-1).view(np.uint8)
    compressed = zlib.compress(planes.reshape(-1, dtype.itemsize).T.tobytes())
    return {"packed": dtype.name, "bytes": base64.b64encode(compressed).decode("ascii")}
