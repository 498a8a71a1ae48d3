"""Snapshots, plans and specs as JSON files."""

import json
from pathlib import Path

from pydantic import BaseModel

from controller.contract.errors import InputError, ModelT, parse


def read_document(path: Path, model: type[ModelT]) -> ModelT:
    """The JSON file at `path` as `model`, or an `InputError` that names the cause."""
    try:
        data = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return parse(model, data)


def write_document(path: Path, document: BaseModel) -> None:
    """Write `document` as JSON."""
    path.write_text(document.model_dump_json() + "\n", encoding="utf-8")
