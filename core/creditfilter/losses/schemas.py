"""What a loss calculation takes and gives. These classes are also the service's bodies."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field, field_validator

from creditfilter.frames import data_frame
from creditfilter.instruments.terms import STANDARD_RECOVERY
from creditfilter.schema import Notice, Number, Schema

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_CONFIDENCE = (0.99, 0.999)
# Sector indices of US shares move together about so closely.
DEFAULT_SECTOR_CORRELATION = 0.75
MOST_NAMES = 100_000
_HIGHEST_CONFIDENCE = 0.99999


def _is_a_confidence(level: float) -> float:
    if not 0 < level <= _HIGHEST_CONFIDENCE:
        raise ValueError(
            f"got {level:.10g}; give a fraction above 0 and at most {_HIGHEST_CONFIDENCE}, as in "
            "0.999 for 99.9%"
        )
    return level


Text = Annotated[str, Field(min_length=1, max_length=200)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Correlation = Annotated[Number, Field(ge=0, lt=1)]
Confidence = Annotated[
    Number,
    AfterValidator(_is_a_confidence),
    Field(json_schema_extra={"exclusiveMinimum": 0, "maximum": _HIGHEST_CONFIDENCE}),
]
ConfidenceLevels = Annotated[list[Confidence], Field(min_length=1, max_length=10)]


class LossName(Schema):
    """One counterparty. Add up all that is owed by one firm, since it defaults only once."""

    id: Text
    """Any text, different for each name."""
    exposure: Number = Field(ge=0, le=1e20)
    """The exposure at default, in any unit of money."""
    recovery: Fraction = STANDARD_RECOVERY
    """The recovery rate, or 1 − LGD (0.4 is 40%)."""
    default_probability: Fraction
    """The PD within the horizon, which must be the same horizon for all names."""
    correlation: Correlation | None = None
    """Its asset correlation with other names of its sector. Default: Basel's correlation for a
    corporate with this PD, from 0.12 to 0.24."""
    sector: Text | None = None
    """Any text. Names that have none make up one sector."""


class LossRequest(Schema):
    """A book of names that may default together."""

    names: list[LossName] = Field(min_length=1, max_length=MOST_NAMES, fail_fast=True)
    """The counterparties."""
    sector_correlation: Fraction = DEFAULT_SECTOR_CORRELATION
    """The correlation between any two sectors' factors. At 1 there is a single factor, as in
    Vasicek's and Basel's model."""
    confidence: ConfidenceLevels = Field(
        default_factory=lambda: list(DEFAULT_CONFIDENCE),
        json_schema_extra={"default": list(DEFAULT_CONFIDENCE)},
    )
    """The confidence levels of the value at risk and the expected shortfall."""
    contributions: bool = Field(default=True, strict=True)
    """Whether to allocate the expected shortfall to names and sectors. The answer is quicker
    without it."""

    @field_validator("names")
    @classmethod
    def _are_distinct(cls, names: list[LossName]) -> list[LossName]:
        places: dict[str, int] = {}
        for place, name in enumerate(names):
            if (first := places.setdefault(name.id, place)) != place:
                raise ValueError(
                    f"the id {name.id[:40]!r} is repeated, in names[{first}] and names[{place}]; "
                    "add up one firm's exposures, or give each firm an id of its own"
                )
        return names


class Contribution(Schema):
    """A name's or a sector's contribution to the book's losses."""

    id: str | None
    """The name's id, or the sector. Null for the group of names that have no sector."""
    exposure: float
    """The name's exposure, or the sum over the sector."""
    expected_loss: float
    """Exposure × (1 − recovery) × default probability."""
    shortfall_contribution: float | None
    """Its mean loss in the outcomes that make up the expected shortfall at the highest confidence.
    These add up to that shortfall. Null without `contributions`."""


class LossDistribution(Schema):
    """The loss distribution at up to 200 points, from the least possible loss to beyond the highest
    value at risk."""

    losses: list[float]
    """The loss at each point, ascending."""
    probability: list[float]
    """The probability of a loss up to this point, and above the one before."""
    exceedance_probability: list[float]
    """The probability of a loss above this point."""


class Losses(Schema):
    """A book's default losses, in the exposures' unit. Lists line up with `confidence`."""

    expected_loss: float
    """The mean loss. It is exact."""
    confidence: list[float]
    """As sent."""
    value_at_risk: list[float]
    """The least loss that is exceeded with a probability of at most 1 − confidence."""
    value_at_risk_error: list[float]
    """The estimated numerical error of the value at risk. The choice of PDs and correlations
    matters more."""
    expected_shortfall: list[float]
    """The mean loss in the worst 1 − confidence of outcomes."""
    expected_shortfall_error: list[float]
    """The estimated numerical error of the expected shortfall."""
    distribution: LossDistribution
    """The loss distribution, for plotting."""
    names: list[Contribution]
    """Each name's contribution, in the order sent."""
    sectors: list[Contribution]
    """Each sector's contribution, in the order in which the sectors first appear."""
    assumptions: list[str]
    """The model's assumptions, in plain words."""
    warnings: list[Notice]
    """Anything to know before acting on the numbers. Empty when all is well."""

    def to_frame(self) -> "DataFrame":
        """A row for each name. It needs pandas."""
        fields = Contribution.model_fields
        columns = {field: [getattr(name, field) for name in self.names] for field in fields}
        return data_frame(columns, index="id")
