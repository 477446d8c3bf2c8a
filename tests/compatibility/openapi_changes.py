"""The changes between two OpenAPI documents that would break a client of the first.

A request may only come to allow more. An answer may gain fields, but each field that it had must
stay, and hold only what it could hold before.
"""

_UPPER = ("maximum", "exclusiveMaximum", "maxItems", "maxLength")
_LOWER = ("minimum", "exclusiveMinimum", "minItems", "minLength")


def breaking_changes(old, new):
    lost = old["components"]["schemas"].keys() - new["components"]["schemas"].keys()
    renamed = [f"{name}: renamed, and generated clients' class with it" for name in lost]
    return sorted({*_Comparison(old, new).routes(), *renamed})


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def routes(self):
        for path, methods in self.old["paths"].items():
            for method, old in methods.items():
                where, new = f"{method} {path}", self.new["paths"].get(path, {}).get(method)
                if new is None:
                    yield f"{where}: removed"
                    continue
                if old.get("operationId") != new.get("operationId"):
                    yield f"{where}: renamed, and generated clients with it"
                yield from self.schemas(_parameters(old), _parameters(new), f"{where} ?", True)
                yield from self.bodies(old.get("requestBody"), new.get("requestBody"), where, True)
                for status, answer in old["responses"].items():
                    now = new["responses"].get(status)
                    yield from self.bodies(answer, now, f"{where} {status}", False)

    def bodies(self, old, new, where, sent):
        for kind, body in (old or {}).get("content", {}).items():
            now = (new or {}).get("content", {}).get(kind)
            if now is None:
                yield f"{where}: no longer has {kind}"
            else:
                yield from self.schemas(body.get("schema", {}), now.get("schema", {}), where, sent)

    def schemas(self, old, new, where, sent):
        """Each form on the narrow side must fit some form on the wide side."""
        olds, news = _forms(old, self.old), _forms(new, self.new)
        for form in olds if sent else news:
            pairs = [(form, other) for other in news] if sent else [(other, form) for other in olds]
            tries = [list(self.forms(*pair, where, sent)) for pair in pairs]
            yield from min(tries, key=len)

    def forms(self, old, new, where, sent):
        narrow, wide = (old, new) if sent else (new, old)
        kinds = (
            {wide.get("type"), "integer"} if wide.get("type") == "number" else {wide.get("type")}
        )
        if "type" in wide and narrow.get("type") not in kinds:
            yield f"{where}: was {old.get('type')}, is {new.get('type')}"
        if _values(wide) and not (_values(narrow) and _values(narrow) <= _values(wide)):
            yield f"{where}: its values changed"
        if sent:
            yield from _tightened(old, new, where)
        for name in ("items", "additionalProperties"):
            if isinstance(old.get(name), dict) and isinstance(new.get(name), dict):
                yield from self.schemas(old[name], new[name], f"{where}[]", sent)
        for name in set(wide.get("required", ())) - set(narrow.get("required", ())):
            yield f"{where}.{name}: {'now required' if sent else 'may now be missing'}"
        for name, field in old.get("properties", {}).items():
            now = new.get("properties", {}).get(name)
            if now is None:
                yield f"{where}.{name}: removed"
                continue
            if sent and field.get("default") not in (None, now.get("default")):
                yield f"{where}.{name}: its default changed"
            yield from self.schemas(field, now, f"{where}.{name}", sent)


def _parameters(operation):
    parameters = operation.get("parameters", ())
    return {
        "properties": {each["name"]: each["schema"] for each in parameters},
        "required": [each["name"] for each in parameters if each.get("required")],
    }


def _forms(schema, document):
    if "$ref" in schema:
        return _forms(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [form for choice in choices for form in _forms(choice, document)]
    return [schema]


def _values(schema):
    return {schema["const"]} if "const" in schema else set(schema.get("enum", ()))


def _tightened(old, new, where):
    for names, sign in ((_UPPER, 1), (_LOWER, -1)):
        for name in new.keys() & names:
            if name not in old or sign * new[name] < sign * old[name]:
                yield f"{where}: {name} tightened"
    if new.get("pattern") not in (None, old.get("pattern")):
        yield f"{where}: its pattern changed"
