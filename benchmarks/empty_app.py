"""The baseline for throughput: an `async` FastAPI route that reads a JSON body and does nothing."""

from typing import Any

from fastapi import FastAPI

app = FastAPI()


@app.post("/v1/curves")
async def empty(body: dict[str, Any]) -> dict[str, Any]:
    return {}
