"""A price file to a trajectory."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from creditfilter import PriceSeries
from creditfilter.hosting import ReadOptions
from creditfilter_service.operations.price_files import read_price_file
from creditfilter_service.web.service import CurrentService

router = APIRouter(tags=["Prices and starting models"])

_EXAMPLE = """Date,Close,Adj Close,Volume
2024-06-28,80.10,79.50,1250300
2024-06-27,null,null,null
2024-06-26,81.81,81.20,980400
2024-06-25,85.24,84.60,1104000
"""
_BODY = {
    "required": True,
    "description": "The file's own bytes, not a form: `curl --data-binary @prices.csv`. The "
    "content type is ignored.",
    "content": {
        "text/csv": {
            "schema": {"type": "string"},
            "examples": {"example-1": {"summary": "A small download", "value": _EXAMPLE}},
        },
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


@router.post(
    "/v1/trajectories",
    summary="Read a price file",
    response_model=PriceSeries,
    response_description="The prices, oldest first",
    openapi_extra={"requestBody": _BODY},
)
async def trajectory(
    request: Request, options: Annotated[ReadOptions, Query()], service: CurrentService
) -> Response:
    """Reads dates and prices from CSV, TSV, text, .xlsx, .xls or .ods, as vendors and spreadsheets
    save them.

    Most files need no option. An ambiguity, such as whether the day or the month comes first, gets
    a 422 that names the option to set.
    """
    content = await request.body()
    answer = await service.pool.run(read_price_file, content, options, hung_up=request.receive)
    return Response(answer, media_type="application/json")
