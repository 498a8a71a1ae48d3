"""Writing a file so that a failure leaves the earlier one as it was."""

import os
import secrets
import shutil
from pathlib import Path


def save(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, or raise an `OSError` that names it. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.is_dir():
            raise OSError("it is a folder")
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A pipe or a terminal can be written, but not replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error


def _replace(target: Path, data: bytes) -> None:
    if not target.parent.is_dir():
        raise OSError(f"there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    draft = target.with_name(f".metroran-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
