"""Large documents are stored compressed."""

import zlib

from pydantic import BaseModel


def pack(document: BaseModel | bytes) -> bytes:
    """JSON, compressed for speed."""
    text = document if isinstance(document, bytes) else document.model_dump_json().encode()
    return zlib.compress(text, 1)


def unpack(packed: bytes) -> bytes:
    """The JSON that was packed."""
    return zlib.decompress(packed)
