"""A book's credit curves as the files that Open Source Risk Engine (ORE) reads."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from creditfilter.books.csv_text import csv_text
from creditfilter.files.cells.cell import printable

_NOT_IN_AN_ID = re.compile(r"[^A-Za-z0-9_.-]")
_CONVENTION, _CURRENCY = "CREDITFILTER-CDS", "USD"


class NamedCurve(NamedTuple):
    ticker: str
    description: str
    maturities: Sequence[str]
    days: Sequence[int]
    par_spreads_bp: Sequence[float | None]
    hazard_rates: Sequence[float]
    recovery: float


def ore_files(curves: Sequence[NamedCurve], date: datetime.date) -> dict[str, str]:
    """Curves of hazard rates, which need no discount curve. Their pillars are counted in days, so
    that they fall on the maturities' own dates."""
    market, configured, mapped = [], [], []
    ids = _ids([curve.ticker for curve in curves])
    for id, curve in zip(ids, curves, strict=True):
        name = f"{id}/SR/{_CURRENCY}"
        quotes = [f"HAZARD_RATE/RATE/{name}/{day}D" for day in curve.days]
        values = {f"RECOVERY_RATE/RATE/{name}": curve.recovery}
        values |= dict(zip(quotes, curve.hazard_rates, strict=True))
        spreads = zip(curve.maturities, curve.par_spreads_bp, strict=True)
        values |= {f"CDS/CREDIT_SPREAD/{name}/{m}": bp / 1e4 for m, bp in spreads if bp is not None}
        market += [f"{date} {key} {value!r}\n" for key, value in values.items()]
        configured.append(
            _element(
                "DefaultCurve",
                CurveId=id,
                CurveDescription=printable(curve.description),
                Currency=_CURRENCY,
                Type="HazardRate",
                DiscountCurve="",
                DayCounter="A365",
                RecoveryRate=f"RECOVERY_RATE/RATE/{name}",
                Quotes=[_element("Quote", quote) for quote in quotes],
                Conventions=_CONVENTION,
            )
        )
        mapped.append(_with(_element("DefaultCurve", f"Default/{_CURRENCY}/{id}"), name=id))
    todays = _with(_element("DefaultCurves", mapped), id="default")
    configuration = _with(_element("Configuration", DefaultCurvesId="default"), id="default")
    return {
        "market.txt": "".join(market),
        "curveconfig.xml": _xml(_element("CurveConfiguration", DefaultCurves=configured)),
        "conventions.xml": _xml(_element("Conventions", [_convention()])),
        "todaysmarket.xml": _xml(_element("TodaysMarket", [configuration, todays])),
        "fixings.txt": "",
        "ore.xml": _xml(_run(date, curves[0].days if curves else [1])),
        "names.csv": csv_text({"curve_id": ids, "ticker": [curve.ticker for curve in curves]}),
    }


def _ids(tickers: Sequence[str]) -> list[str]:
    """ORE splits its keys at slashes and spaces. A ticker that needs no change keeps its name."""
    taken, ids = set(tickers), []
    for ticker in tickers:
        id = plain = _NOT_IN_AN_ID.sub("_", ticker)
        copies = 1
        while id != ticker and id in taken:
            copies += 1
            id = f"{plain}_{copies}"
        taken.add(id)
        ids.append(id)
    return ids


def _run(date: datetime.date, days: Sequence[int]) -> Element:
    """It builds every curve, and reports the survival to so many days."""

    def parameters(tag: str, **values: str) -> Element:
        return _element(tag, [_with(_element("Parameter", v), name=k) for k, v in values.items()])

    setup = parameters(
        "Setup",
        asofDate=str(date),
        inputPath=".",
        outputPath="output",
        logFile="log.txt",
        marketDataFile="market.txt",
        fixingDataFile="fixings.txt",
        curveConfigFile="curveconfig.xml",
        conventionsFile="conventions.xml",
        marketConfigFile="todaysmarket.xml",
        baseCurrency=_CURRENCY,
        lazyMarketBuilding="false",
    )
    report = parameters(
        "Analytic",
        active="Y",
        configuration="default",
        grid=",".join(f"{day}D" for day in days),
        calendar="NullCalendar",
        outputFileName="curves.csv",
    )
    return _element("ORE", [setup], Analytics=[_with(report, type="curves")])


def _with(element: Element, **attributes: str) -> Element:
    element.attrib.update(attributes)
    return element


def _convention() -> Element:
    return _element(
        "CDS",
        Id=_CONVENTION,
        SettlementDays="0",
        Calendar="NullCalendar",
        Frequency="Quarterly",
        PaymentConvention="Following",
        Rule="CDS2015",
        DayCounter="A360",
        SettlesAccrual="true",
        PaysAtDefaultTime="true",
    )


def _element(tag: str, content: str | list[Element] = "", **children: Any) -> Element:
    element = Element(tag)
    if isinstance(content, str):
        element.text = content
    else:
        element.extend(content)
    element.extend(_element(name, child) for name, child in children.items())
    return element


def _xml(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
