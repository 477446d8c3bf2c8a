"""What an item may ask for. Its result is under the name of its kind."""

from creditfilter_service.operations.assessments import assessment
from creditfilter_service.operations.curves import curve
from creditfilter_service.operations.operation import Operation
from creditfilter_service.operations.valuations import valuation

DEFAULT_KIND = "curve"
KINDS: dict[str, Operation] = {"curve": curve, "assessment": assessment, "valuation": valuation}
