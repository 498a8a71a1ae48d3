"""Bad input, described by field and cause."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

MAX_CAUSES = 20
_SHOWN_LENGTH = 60

ModelT = TypeVar("ModelT", bound=BaseModel)


@dataclass(frozen=True)
class Cause:
    """One thing wrong. `field` reads like `reports[0].devices[2].traffic_bps`, or is empty."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(ValueError):
    """Input that cannot be used: exit status 2 on the command line, 422 over HTTP."""

    def __init__(self, message: str, *, field: str = "", more: Sequence[Cause] = ()) -> None:
        self.causes = [Cause(field, message), *more]
        super().__init__("\n".join(map(str, self.causes)))


def causes_of(errors: Iterable[Mapping[str, Any]]) -> list[Cause]:
    """The first few of pydantic's errors as causes."""
    causes: list[Cause] = []
    for error in errors:
        field = _field_name(error["loc"])
        raised = error.get("ctx", {}).get("error")
        if isinstance(raised, InputError):
            causes += [
                Cause(".".join(filter(None, [field, cause.field])), cause.message)
                for cause in raised.causes
            ]
        else:
            causes.append(Cause(field, _message(error)))
        if len(causes) >= MAX_CAUSES:
            break
    return causes


def parse(model: type[ModelT], data: object) -> ModelT:
    """Validate decoded JSON as `model`, or raise an `InputError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first, *more = causes_of(error.errors(include_url=False))
        raise InputError(first.message, field=first.field, more=more) from None


def _field_name(location: Sequence[int | str]) -> str:
    name = ""
    for part in location:
        if isinstance(part, str) and part.isidentifier() and len(part) <= _SHOWN_LENGTH:
            name += f".{part}" if name else part
        else:
            name += f"[{_shown(part)}]"
    return name


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        return "no such field; check its spelling"
    message = str(error["msg"]).removeprefix("Value error, ")
    given = error.get("input")
    if isinstance(given, str | int | float) and error["type"] != "json_invalid":
        return f"{message}, not {_shown(given)}"
    return message


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) > 10**_SHOWN_LENGTH:
        return "a number this large"
    text = repr(value)
    return text if len(text) <= _SHOWN_LENGTH else f"{text[:_SHOWN_LENGTH]}…"
