"""Where in a JSON text something went wrong. The standard parser keeps no positions."""

import ast
import json
import re
from collections.abc import Iterator

MAX_DEPTH = 64
_MAX_DIGITS = 400

_STRING = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(rf"(?P<key>{_STRING})\s*:|{_STRING}|[\[\]{{}}]|(?<!\d)\d{{{_MAX_DIGITS},}}")
_BETWEEN = re.compile(r"[\s,:]*")
_FIELD_PART = re.compile(rf"""\.?(\w+)|\[(\d+|{_STRING}|'(?:[^'\\]|\\.)*+')\]""")
_DECODER = json.JSONDecoder()


def line_of(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def structural_fault(text: str) -> tuple[int, str]:
    """The position and cause of the first repeated key, deep nesting or endless number."""
    open_keys: list[dict[str, int]] = []
    for token in _TOKEN.finditer(text):
        start = token.start()
        if token["key"]:
            key = json.loads(token["key"])
            first = open_keys[-1].setdefault(key, start)
            if first != start:
                earlier = line_of(text, first)
                return start, f"duplicate key {key[:60]!r}, first given on line {earlier}"
        elif text[start] in "[{":
            open_keys.append({})
            if len(open_keys) > MAX_DEPTH:
                return start, f"nested more than {MAX_DEPTH} levels deep"
        elif text[start] in "]}":
            open_keys.pop()
        elif text[start] != '"':
            return start, f"a number has more than {_MAX_DIGITS} digits"
    return 0, "this is not JSON"


def syntax_fault(error: json.JSONDecodeError) -> tuple[int, str]:
    """The position and cause of a syntax error, in terms of what the writer probably did."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 20]
    if not after or error.msg.startswith("Unterminated"):
        return error.pos, "the file ends too soon; was it cut short?"
    if after.startswith(("]", "}")) and before.endswith(","):
        return len(before) - 1, "JSON allows no comma after the last item"
    for starts, cause in (
        (("//", "/*", "#"), "JSON allows no comments"),
        (("```",), "remove the Markdown code fence"),
        (("'", "“", "”", "„", "‘"), 'JSON needs straight double quotes (")'),
        (("True", "False", "None"), "JSON spells these true, false and null"),
        (("\xa0",), "a no-break space stands where JSON needs a plain one"),
        (("−", "–"), "JSON needs a plain hyphen as its minus sign"),
    ):
        if after.startswith(starts):
            return error.pos, cause
    if after[0].isdigit() and re.search(r"\d,$", before[-2:]):
        return error.pos, "JSON numbers have a decimal point and no commas"
    if error.msg == "Extra data":
        return error.pos, "there is more after the end of the JSON; a file holds one document"
    if error.msg.startswith("Invalid control"):
        return error.pos, "a string holds a line break or a tab; is its closing quote missing?"
    return error.pos, f"not JSON: {error.msg[0].lower()}{error.msg[1:]} at {after!r}"


def position_of_field(text: str, field: str) -> int:
    """Where a field such as `aps[2].id` is in valid JSON; if it is absent, where its parent is."""
    position = _next_token(text, 0)
    for name, literal in _FIELD_PART.findall(field):
        wanted = name or ast.literal_eval(literal)
        found = next((at for key, at in _members(text, position) if key == wanted), None)
        if found is None:
            break
        position = found
    return position


def _members(text: str, position: int) -> Iterator[tuple[int | str, int]]:
    """The key or index of each value in the object or array at `position`, and where it starts."""
    opener, index = text[position], 0
    if opener not in "[{":
        return
    position = _next_token(text, position + 1)
    while text[position] not in "]}":
        key = index
        if opener == "{":
            key, end = _DECODER.raw_decode(text, position)
            position = _next_token(text, end)
        yield key, position
        position, index = _next_token(text, _DECODER.raw_decode(text, position)[1]), index + 1


def _next_token(text: str, position: int) -> int:
    gap = _BETWEEN.match(text, position)
    return gap.end() if gap else position
