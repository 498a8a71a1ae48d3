"""What a new OpenAPI document takes away from a client written against an old one."""

_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def breaking_changes(old, new):
    for url, methods in old["paths"].items():
        for method, before in methods.items():
            where, after = f"{method.upper()} {url}", new["paths"].get(url, {}).get(method)
            if after is None:
                yield f"{where} is gone"
                continue
            requests = _Comparison(old, new, sent_by_client=True)
            yield from requests.of(_inputs(before), _inputs(after), where)
            for status, response in before["responses"].items():
                if status not in after["responses"]:
                    yield f"{where} no longer answers {status}"
                    continue
                bodies = _body(response), _body(after["responses"][status])
                answers = _Comparison(old, new, sent_by_client=False)
                yield from answers.of(*bodies, f"{where} {status}")


def _body(holder):
    return next(iter(holder.get("content", {}).values()), {}).get("schema", {})


def _inputs(operation):
    """The parameters and the body as one object."""
    given = {it["name"]: it for it in operation.get("parameters", [])}
    if body := operation.get("requestBody"):
        given["body"] = body | {"schema": _body(body)}
    return {
        "properties": {name: it["schema"] for name, it in given.items()},
        "required": [name for name, it in given.items() if it.get("required")],
    }


class _Comparison:
    """What a client sends may only be loosened. What it receives may only be added to."""

    def __init__(self, old, new, *, sent_by_client):
        self._old, self._new, self._sent = old, new, sent_by_client

    def of(self, before, after, where):
        olds, news = _choices(self._old, before), _choices(self._new, after)
        for kind in sorted(olds.keys() - news.keys() if self._sent else news.keys() - olds.keys()):
            yield f"{where} {'can no longer' if self._sent else 'can now'} be {kind[0]}"
        for kind in sorted(olds.keys() & news.keys()):
            yield from self._of_one_type(olds[kind], news[kind], where)

    def _of_one_type(self, before, after, where):
        was, now = set(before.get("required", [])), set(after.get("required", []))
        for name in sorted(now - was if self._sent else was - now):
            yield f"{where}.{name} is {'now' if self._sent else 'no longer'} required"
        for name, schema in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.of(schema, after["properties"][name], f"{where}.{name}")
            else:
                yield f"{where}.{name} is gone"
        for inner in ("items", "additionalProperties"):
            if isinstance(before.get(inner), dict) and isinstance(after.get(inner), dict):
                yield from self.of(before[inner], after[inner], f"{where}[]")
        if self._sent:
            yield from _tightened(before, after, where)


def _choices(document, schema):
    """The alternatives of a schema, by type and by their order within that type."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _choices(document, document["components"]["schemas"][name])
    options = schema.get("anyOf") or schema.get("oneOf")
    found = {}
    for one in (
        [it for o in options for it in _choices(document, o).values()] if options else [schema]
    ):
        kind = one.get("type", "anything")
        found[kind, sum(key[0] == kind for key in found)] = one
    return found


def _tightened(before, after, where):
    infinity = float("inf")
    for bound in _UPPER_BOUNDS:
        if after.get(bound, infinity) < before.get(bound, infinity):
            yield f"{where} has a lower {bound}"
    for bound in _LOWER_BOUNDS:
        if after.get(bound, -infinity) > before.get(bound, -infinity):
            yield f"{where} has a higher {bound}"
    if "enum" in after and not set(after["enum"]) >= set(before.get("enum", [object()])):
        yield f"{where} takes fewer values"
    if "default" in before and after.get("default") != before["default"]:
        yield f"{where} has another default"
