"""The OpenAPI document: FastAPI's, with the errors, keys and limits that the gateway adds."""

from typing import Any

from creditfilter_service.problems import MEDIA_TYPE, Problem
from creditfilter_service.settings import Settings

_SCHEMAS = "#/components/schemas/"
_RETRY_AFTER = {
    "Retry-After": {"description": "Seconds to wait", "schema": {"type": "integer", "minimum": 1}}
}
_ERRORS = {
    "401": "API keys are set, and the request has no valid one",
    "403": "A browser sent the request for a page on a site that is not allowed",
    "408": "The request stopped arriving, or arrived too slowly",
    "413": "The body is over the size limit",
    "422": "The request is invalid, or needs more work than the budget",
    "429": "The key is over its rate limit",
    "503": "The service is overloaded, or cannot reach what this request needs",
    "504": "The computation was stopped at the time limit",
}
_ONLY_WITH_A_BODY = ("408", "413", "504")


def describe_service(settings: Settings) -> str:
    limits = {
        "Body": f"{settings.max_body_bytes:,} bytes",
        "A workbook, unpacked": f"{settings.max_unpacked_bytes:,} bytes",
        "JSON nesting": f"{settings.max_nesting} levels",
        "Observations": f"{settings.max_observations:,}",
        "Tenors": f"{settings.max_tenors:,}",
        "Dates × tenors in a history": f"{settings.max_history_spreads:,}",
        "A batch": f"{settings.max_batch_items:,} names, {settings.max_batch_bytes:,} bytes",
        "A job": f"{settings.max_job_items:,} names, {settings.max_job_bytes:,} bytes",
        "Work": f"{settings.work_budget:.3g} units, each about a nanosecond of computing",
        "Time": f"{settings.time_limit_seconds:g} seconds of computing",
    }
    return (
        "creditfilter computes credit curves and default probabilities from share prices, with a "
        "structural model under partial information. A firm defaults at the first passage of its "
        "asset value to a barrier, but that value is not observed, so it is filtered from the "
        "share price. The model is that of Callegaro and Sagna, *An application to credit risk of "
        "a hybrid Monte Carlo-Optimal quantization method*.\n\n"
        "Use `/v1/curves` if you have a model. Use `/v1/assessments` if you have only prices and a "
        "balance sheet: it takes the spreads' level from a regression on market quotes.\n\n"
        "<details><summary>Units, errors and limits</summary>\n\n"
        "Time is in years, rates are continuous and annual, and a field in basis points ends in "
        "`_bp`. Unknown fields are refused. Errors are RFC 9457 problems whose `detail` names the "
        "field and the remedy. Check `warnings` before acting on an answer.\n\n"
        "| Limit for one request | On this service |\n|---|---|\n"
        + "".join(f"| {name} | {value} |\n" for name, value in limits.items())
        + "\n</details>"
    )


def complete(document: dict[str, Any]) -> dict[str, Any]:
    """Add to every route under /v1 its optional key and its errors."""
    components = document["components"]
    components["securitySchemes"] = {
        "apiKey": {
            "type": "http",
            "scheme": "bearer",
            "description": "Needed only where the service was started with CREDITFILTER_API_KEYS.",
        }
    }
    problem = Problem.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas = components["schemas"] | problem.pop("$defs") | {"Problem": problem}
    unused = ("HTTPValidationError", "ValidationError")
    components["schemas"] = {name: schemas[name] for name in sorted(schemas) if name not in unused}
    for path, methods in document["paths"].items():
        if path.startswith("/v1"):
            for route in methods.values():
                route["security"] = [{"apiKey": []}, {}]
                _add_errors(route)
    _as_problems(document["paths"]["/health"]["get"]["responses"])
    return document


def _add_errors(route: dict[str, Any]) -> None:
    responses = route["responses"]
    responses.pop("422", None)
    for status, description in _ERRORS.items():
        if "requestBody" in route or status not in _ONLY_WITH_A_BODY:
            responses.setdefault(status, {"description": description})
    _as_problems(responses)
    route["responses"] = dict(sorted(responses.items()))


def _as_problems(responses: dict[str, Any]) -> None:
    for status, response in responses.items():
        if status >= "400":
            response["content"] = {MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "Problem"}}}
        if status in ("429", "503"):
            response["headers"] = _RETRY_AFTER
