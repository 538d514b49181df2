"""Find the changes to an OpenAPI document that would break a client of an earlier one."""

LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def breaks(old, new):
    """Return a line for each thing that `old` promised and `new` does not keep."""
    return list(_Comparison(old, new).operations())


def holds(now, was):
    """Say whether `now` has all of `was`. It may have more fields."""
    if isinstance(was, dict):
        return isinstance(now, dict) and all(
            name in now and holds(now[name], was[name]) for name in was
        )
    if isinstance(was, list):
        return isinstance(now, list) and len(now) == len(was) and all(map(holds, now, was))
    return now == was


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def operations(self):
        for path, methods in self.old["paths"].items():
            for method, was in methods.items():
                at, now = f"{method.upper()} {path}", self.new["paths"].get(path, {}).get(method)
                if now is None or now["operationId"] != was["operationId"]:
                    yield f"{at} is gone or renamed"
                    continue
                yield from self.schema(_parameters(was), _parameters(now), f"{at} ?", sent=True)
                yield from self.content(
                    was.get("requestBody", {}), now.get("requestBody", {}), at, sent=True
                )
                for status, answer in was["responses"].items():
                    if status not in now["responses"]:
                        yield f"{at} no longer answers {status}"
                    else:
                        yield from self.content(
                            answer, now["responses"][status], f"{at} {status}", sent=False
                        )

    def content(self, was, now, at, sent):
        for kind, body in was.get("content", {}).items():
            if kind not in now.get("content", {}):
                yield f"{at} no longer has {kind}"
            else:
                yield from self.schema(
                    body.get("schema", {}), now["content"][kind].get("schema", {}), f"{at} ", sent
                )

    def schema(self, was, now, at, sent):
        """What a client sends must still be accepted; what it gets must be of a kind it knew."""
        olds, news = _branches(was, self.old), _branches(now, self.new)
        for one in olds if sent else news:
            pairs = [(one, other) for other in news] if sent else [(other, one) for other in olds]
            yield from min((list(self.branch(*pair, at, sent)) for pair in pairs), key=len)

    def branch(self, was, now, at, sent):
        narrow, wide = (was, now) if sent else (now, was)
        kinds = (narrow.get("type"), wide.get("type"))
        if kinds[1] not in (None, kinds[0]) and kinds != ("integer", "number"):
            yield f"{at} changed type"
            return
        if (allowed := _choices(wide)) and not set(_choices(narrow) or [object()]) <= set(allowed):
            yield f"{at} changed its choices"
        if sent:
            yield from (f"{at} tightened {limit}" for limit in _tightened(was, now))
            if "default" in was and not holds(now.get("default"), was["default"]):
                yield f"{at} changed its default"
        for name in set(wide.get("required", ())) - set(narrow.get("required", ())):
            yield f"{at}/{name} is {'now' if sent else 'no longer'} required"
        for name, field in was.get("properties", {}).items():
            if name not in now.get("properties", {}):
                yield f"{at}/{name} is gone"
            else:
                yield from self.schema(field, now["properties"][name], f"{at}/{name}", sent)
        for inner in ("items", "additionalProperties"):
            if isinstance(was.get(inner), dict) and isinstance(now.get(inner), dict):
                yield from self.schema(was[inner], now[inner], f"{at}/*", sent)


def _parameters(operation):
    given = operation.get("parameters", [])
    return {
        "properties": {one["name"]: one["schema"] for one in given},
        "required": [one["name"] for one in given if one.get("required")],
    }


def _branches(schema, document):
    name = "x-default" if "x-default" in schema else "default"
    own = {"default": schema[name]} if name in schema else {}
    if "$ref" in schema:
        parts = [document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]]
    elif not (parts := schema.get("anyOf") or schema.get("oneOf")):
        return [schema | own]
    return [branch | own for part in parts for branch in _branches(part, document)]


def _choices(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _tightened(was, now):
    for limits, sign in ((LOWER, 1), (UPPER, -1)):
        for limit in limits:
            before = was.get(limit)
            if before is None and limit == limits[0]:
                before = was.get(limits[1])  # an exclusive bound may become inclusive
            if limit in now and (before is None or sign * now[limit] > sign * before):
                yield limit
    if now.get("pattern") not in (None, was.get("pattern")):
        yield "pattern"
