"""Turn a result into bytes and back. Unpacking makes plain values, and runs nothing else."""

import datetime
import io
import pickle
import sys
import zlib
from dataclasses import is_dataclass
from enum import Enum
from functools import cache
from typing import Any


def pack(value: object) -> bytes:
    return zlib.compress(pickle.dumps(value, 5), 1)


def unpack(data: bytes) -> Any:
    """None if it is not what `pack` makes of plain values."""
    try:
        return _PlainUnpickler(io.BytesIO(zlib.decompress(data))).load()
    except Exception:  # pickle names no limit to what it may raise.
        return None


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return _plain_type(module, name)


@cache
def _plain_type(module: str, name: str) -> type:
    # Only from what is loaded already, since to import a module runs it.
    kind = getattr(sys.modules.get(module), name, None)
    if isinstance(kind, type):
        is_value = is_dataclass(kind) or issubclass(kind, tuple | Enum)
        if issubclass(kind, datetime.date) or (is_value and module.startswith("ndnpval.")):
            return kind
    raise pickle.UnpicklingError(f"{module}.{name} is no plain value")
