"""Full revaluation under shocks to the share price and to rates."""

from collections.abc import Sequence

from creditfilter.instruments.measures import Measures, published
from creditfilter.schema import Notice
from creditfilter.valuation.positions import Contract, Positions
from creditfilter.valuation.requests import Scenario
from creditfilter.valuation.results import BondInScenario, CDSInScenario, ScenarioValue
from creditfilter.valuation.source import Source


def revalue(
    scenarios: Sequence[Scenario], positions: Positions, source: Source, today: list[Measures]
) -> tuple[list[ScenarioValue], list[Notice]]:
    """The warnings are those that today's curve does not have."""
    values, warnings = [], []
    curves = {0.0: source.curve}
    for index, scenario in enumerate(scenarios):
        shock = scenario.price_shock
        if shock not in curves:
            assert source.share_price, "a request with no model has no price shocks"
            curves[shock], notices = source.share_price.scenario(shock, f"scenarios[{index}]")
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


def _row(contract: Contract, measures: Measures, today: Measures) -> CDSInScenario | BondInScenario:
    kind = CDSInScenario if contract.terms.type == "cds" else BondInScenario
    measures = measures | {"npv_change": measures["npv"] - today["npv"]}
    return kind(**published(measures, measures.keys() & kind.model_fields.keys()))
