"""What an item may ask for. Its result is under the name of its kind."""

from creditfilter_service.operations.assessments import assessment
from creditfilter_service.operations.curves import curve
from creditfilter_service.operations.operation import Operation
from creditfilter_service.operations.valuations import valuation

DEFAULT_KIND = "curve"
KINDS: dict[str, Operation] = {"curve": curve, "assessment": assessment, "valuation": valuation}


def advise_on_kind(faulty_fields: list[str]) -> str | None:
    """For an item with no `kind`, if fields that a curve refused belong to another kind."""
    unknown = set(faulty_fields) - KINDS[DEFAULT_KIND].request.model_fields.keys()
    shared = {kind: unknown & each.request.model_fields.keys() for kind, each in KINDS.items()}
    if not (most := max(map(len, shared.values()))):
        return None
    choices = " or ".join(f'"kind": "{kind}"' for kind in KINDS if len(shared[kind]) == most)
    return (
        f"there is none, so this was read as a {DEFAULT_KIND}, but it has fields of another kind; "
        f"add {choices} beside its id"
    )
