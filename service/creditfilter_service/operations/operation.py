"""A JSON route whose whole work, from parsing to serialising, happens in a worker.

The API process passes the body's bytes on and gets the answer's bytes back, so a request is
validated once and serialised once. Workers import the modules that define operations, so those
modules should not import FastAPI.
"""

import inspect
import typing
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel

from creditfilter_service.operations.parsing import parse_request
from creditfilter_service.workers.context import Context

Compute = Callable[[Any, Context], BaseModel]
Write = Callable[[Any], bytes]


def _to_json(result: BaseModel) -> bytes:
    return result.__pydantic_serializer__.to_json(result)


class Operation:
    """`POST path`. The function's annotations give the schemas, and its docstring the text."""

    def __init__(
        self,
        compute: Compute,
        path: str,
        tag: str,
        examples: Mapping[str, Any],
        write: Write = _to_json,
        *,
        is_long: bool = False,
    ) -> None:
        self.write = write
        self.is_long = is_long
        self.compute = compute
        self.path = path
        self.tag = tag
        self.examples = examples
        self.name = compute.__name__
        # With __reduce__, this lets pickle send an operation by name, as it does a function.
        self.__module__ = compute.__module__
        hints = typing.get_type_hints(compute)
        self.request: type[BaseModel] = hints["request"]
        self.response: type[BaseModel] = hints["return"]
        summary, _, self.description = (inspect.getdoc(compute) or "").partition("\n\n")
        self.summary = summary.removesuffix(".")

    def __reduce__(self) -> str:
        return self.name

    def __call__(self, context: Context, body: bytes) -> bytes:
        """Answer a JSON body with JSON."""
        if self.is_long:
            context.expect_work()
        return self.answer(context, parse_request(self.request, body, context.settings))

    def answer(self, context: Context, request: BaseModel) -> bytes:
        result = self.compute(request, context)
        context.count_answer(result)
        return self.write(result)


def operation(
    path: str,
    *,
    tag: str,
    examples: Mapping[str, Any],
    write: Write = _to_json,
    is_long: bool = False,
) -> Callable[[Compute], Operation]:
    """Make `def name(request: Body, context: Context) -> Answer` a route.

    `examples` maps a title to a body. Each is shown at /docs and run by the tests.
    `write` turns the answer into JSON. With `is_long`, a quick worker does not even parse the body.
    """
    return lambda compute: Operation(compute, path, tag, examples, write, is_long=is_long)
