import json

import schemathesis


@schemathesis.serializer("application/x-ndjson")
def as_a_line(context, value):
    text = value if isinstance(value, str) else json.dumps(value, default=str)
    return text.encode(errors="replace")
