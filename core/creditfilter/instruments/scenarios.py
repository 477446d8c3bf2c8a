"""Full revaluation under shocks to the share price and to rates."""

from collections.abc import Sequence

from creditfilter.errors import InvalidInputError, WorkBudgetError
from creditfilter.instruments.figures import Figures, published
from creditfilter.instruments.positions import Contract, Positions
from creditfilter.instruments.requests import Scenario
from creditfilter.instruments.results import BondInScenario, CDSInScenario, ScenarioValue
from creditfilter.instruments.share_price import SharePrice
from creditfilter.schema import Floats, Notice


def revalue(
    scenarios: Sequence[Scenario], positions: Positions, share: SharePrice, today: list[Figures]
) -> tuple[list[ScenarioValue], list[Notice]]:
    """The warnings are those that today's curve does not have."""
    values, warnings = [], []
    curves: dict[float, Floats] = {}
    for index, scenario in enumerate(scenarios):
        shock = scenario.price_shock
        if shock not in curves:
            curves[shock], notices = _shocked(share, shock, f"scenarios[{index}]")
            warnings += notices
        book = positions.price(curves[shock], rate_shift=1e-4 * scenario.rate_shift_bp)
        rows = [_row(*each) for each in zip(positions.contracts, book, today, strict=True)]
        values.append(
            ScenarioValue(
                **dict(scenario),
                npv=sum(row.npv for row in rows),
                npv_change=sum(row.npv_change for row in rows),
                instruments=rows,
            )
        )
    return values, warnings


def _shocked(share: SharePrice, shock: float, field: str) -> tuple[Floats, list[Notice]]:
    try:
        hazards, notices = share.shocked(shock)
    except WorkBudgetError:
        raise
    except InvalidInputError as error:
        raise InvalidInputError(
            f"{field}.price_shock", f"the model cannot follow so large a move ({error})"
        ) from None
    known = {notice.code for notice in share.base.warnings}
    return hazards, [
        Notice(code=notice.code, message=f"In {field}, a shock of {shock:g}: {notice.message}")
        for notice in notices
        if notice.code not in known
    ]


def _row(contract: Contract, figures: Figures, today: Figures) -> CDSInScenario | BondInScenario:
    kind = CDSInScenario if contract.terms.type == "cds" else BondInScenario
    figures = figures | {"npv_change": figures["npv"] - today["npv"]}
    return kind(**published(figures, figures.keys() & kind.model_fields.keys()))
