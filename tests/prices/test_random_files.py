"""Known prices in a random layout come back as they went in, or are refused or flagged."""

import csv
import io
import math
import random
from datetime import date, timedelta

from creditfilter import InvalidInputError
from creditfilter.files.prices import read_prices

DATE_FORMATS = (
    *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%Y%m%d"),
    *("%d-%b-%y", "%b %d, %Y", "%d %B %Y", "%Y-%m-%d 00:00:00+01:00", "%d.%m.%y", "%d%m%Y"),
)
HEADERS = (
    ("Date", "Open", "Close", "Volume"),
    ("Datum", "Eröffnung", "Schluss", "Stück"),
    ("Fecha", "Apertura", "Cierre", "Vol."),
    ("timestamp", "close", "adjusted_close", "volume"),
)
MARKS = (("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("\xa0", ","), ("'", "."))


def random_file(seed):
    """A file's bytes, and the dates and prices in it."""
    rng = random.Random(seed)
    first = date(1975, 1, 1) + timedelta(rng.randrange(18_000))
    step, count = rng.choice((1, 1, 1, 7, 30)), rng.choice((2, 3, 5, 12, 40))
    dates = [first + timedelta(step * index) for index in range(count)]
    level, digits = 10 ** rng.uniform(0.3, 5), rng.choice((0, 1, 2, 2, 3, 4))
    prices = [round(level * math.exp(rng.gauss(0, 0.05)), digits) for _ in dates]
    marks = str.maketrans(dict(zip(",.", rng.choice(MARKS), strict=True)))
    money, trims = rng.choice(("{}", "{}", "${}", "{} €", "EUR {}")), digits and rng.random() < 0.3

    def written(price):
        text = f"{price:,.{digits}f}"
        return money.format((text.rstrip("0").rstrip(".") if trims else text).translate(marks))

    form = rng.choice(DATE_FORMATS)
    rows = [
        [f"{day:{form}}", written(price * 1.5), written(price), f"{volume:,}".translate(marks)]
        for day, price in zip(dates, prices, strict=True)
        for volume in [int(10 ** rng.uniform(2, 8))]
    ]
    rows = rows[:: rng.choice((1, -1))]
    if rng.random() < 0.2:
        rows.insert(rng.randrange(count), [""] * 4)
    columns = rng.choice(((0, 1, 2, 3), (0, 2), (0, 2, 3), (2, 0), (3, 0, 1, 2)))
    if len(columns) > 2 or rng.random() < 0.7:
        rows.insert(0, rng.choice(HEADERS))
    # Between bare commas, 1.234 has a decimal point: nothing could tell it from a thousands mark.
    separators = ";\t|" if not digits and "1,0".translate(marks) == "1.0" else ",,;\t|"
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=rng.choice(separators),
        quoting=rng.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL)),
    )
    writer.writerows(rng.choice(([], [], [["Price history"], []], [["As of", "2024-05-17"]])))
    writer.writerows([row[index] for index in columns] for row in rows)
    return text.getvalue().encode(rng.choice(("utf-8", "utf-16", "cp1252"))), dates, prices


def outcome(seed):
    content, dates, prices = random_file(seed)
    try:
        series = read_prices(content)
    except InvalidInputError:
        return "refused"
    if (series.dates, series.prices) == (dates, prices):
        return "right"
    return "flagged" if series.warnings else "misread"


def test_no_file_is_silently_misread():
    outcomes = {seed: outcome(seed) for seed in range(600)}
    assert [seed for seed, found in outcomes.items() if found == "misread"] == []
    assert list(outcomes.values()).count("right") > 0.75 * len(outcomes)
