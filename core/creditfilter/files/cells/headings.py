"""What column headings mean, in the languages that vendors write them in."""

import functools
import re
import unicodedata
from typing import NamedTuple

from creditfilter.files.cells.cell import MAX_NAME_LENGTH
from creditfilter.files.cells.vendors import FIELDS, Meaning, field_name


class Sense(NamedTuple):
    meaning: Meaning
    rest: frozenset[str] = frozenset()
    """The words of a heading that its meaning does not explain: the AAPL of `AAPL.Close`, but also
    the Brothers of `Close Brothers`."""


def fold(text: str) -> str:
    """Lower case without accents, so that `Clôture` and `CLOTURE` are one word."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def word_set(text: str) -> frozenset[str]:
    """Each word as it is spelt, which tells code pages apart, and folded."""
    return frozenset(f"{text} {fold(text)}".split())


_DATE = word_set("""
    date dates day datetime timestamp time tradedate datadate dlycaldt datum tag handelstag zeit
    fecha día data dia jour séance dato päivä päivämäärä pvm dátum tarih tanggal tarikh ngày дата
    tradingday ημερομηνία תאריך تاريخ التاريخ วันที่ तारीख 日期 日付 年月日 日時 时间 時間 날짜 일자
""")
_TICKER = word_set("""
    ticker tickers symbol symbole símbolo simbolo tic ric isin wkn cusip sedol permno secid code
    figi instrument security firm issuer stock company name тикер 代码 代碼 銘柄 コード 종목
""")
_ADJUSTED = word_set("""
    adj adjusted adjustment adjclose adjustedclose closeadj bereinigt bereinigter angepasst
    angepasster ajusté
    ajustée ajustado ajustada ajust aj aggiustata aggiustato rettificata rettificato aangepast
    aangepaste gecorrigeerde justerad justeret justert skorygowany skorygowane düzeltilmiş
    скорр скорректированная 調整 调整 复权 還原 수정
""")
_CLOSE = word_set("""
    close closing closeprice closingprice adjclose adjustedclose closeadj prccd schluss schlusskurs
    schlusspreis clôture fermeture cierre fechamento fecho chiusura slot slotkoers sluiting
    stängning stängningskurs slutkurs sluttkurs lukkekurs luk päätös päätöskurssi zamknięcie
    zamknięcia závěr závěrečná zavírací záró záróár închidere kapanış penutupan tutup đóng закрытие
    закрытия закр закриття κλείσιμο κλεισίματος נעילה סגירה إغلاق الإغلاق ราคาปิด
    終値 收盘 收盤 收市 종가
""")
_LAST = word_set("""
    last lastprice ltp letzter zuletzt dernier último última laatste senaste sidste siste viimeisin
    ostatnio ostatni şimdi son terakhir последняя τελευταία
""")
_PRICE = word_set("""
    price prices prc px nav kurs preis aktienkurs cours prix precio cotización preço cotação prezzo
    quotazione koers prijs pris kurssi hinta cena kurz árfolyam preţ fiyat harga giá цена ціна курс
    τιμή שער سعر السعر ราคา 価格 株価 价格 價格 股价 股價 가격 주가
""")
# Prices of another moment of the day. `LOW.Close` is still a close, since LOW may be a ticker.
_OTHER_PRICE = word_set("""
    open opening high low max min erster eröffnung eröffnungskurs hoch tief höchstkurs tiefstkurs
    ouverture ouv haut bas apertura abertura máximo mínimo máxima mínima massimo minimo hoog laag
    öppning högsta lägsta otwarcie otwarcia najwyższy najniższy maksymalny minimalny açılış yüksek
    düşük pembukaan tertinggi terendah открытие открытия откр макс мин максимум минимум
    始値 高値 安値 开盘 開盤 最高 最低 시가 고가 저가
""")
# Any of these outweighs the words beside it: `Previous close` and `Close change` are no close.
_NOT_A_PRICE = word_set("""
    % prev previous prevclose prior pre change chg pct percent return returns log diff yield bid ask
    average avg vwap target factor ratio volume vol turnover qty quantity trades count dividend
    dividends split splits gains cap vortag veränderung volumen umsatz stück stücke stuecke
    dividende veille précédent précédente variation var anterior variación variação precedente
    variazione volumi omzet volym wolumen obrót zmiana hacim fark объем изм
    spread range beta eps pe earnings book yesterday yest lag lagged next sma ema ma rsi band limit
    shares outstanding coefficient interest rating hour minute
    出来高 前日 成交 涨跌 漲跌 前收 昨收 거래량 전일 대비 변동
""")

# Beside `code` or `security`, these name a class of firms and not one firm.
_NOT_A_FIRM = word_set(
    """
    type exchange market currency country sector industry sic naics share status split source
"""
)
_UNADJUSTED = word_set("not non un nicht no sin unadj unadjusted raw")
# What a price's heading may also say, and still be wholly about the price.
_QUALIFIERS = _UNADJUSTED | word_set("""
    share stock equity trade traded daily day weekly monthly official end of eod in per the de du di
    del da local value for and tr rs usd eur gbp gbx chf jpy cad aud cny hkd inr sek nok dkk brl
""")
_VOLUME = word_set("volume vol dlyvol cshtrd volumen stuecke stücke объем 出来高")
_CLOCK = word_set("time zeit uhrzeit hora heure время 时间 時間")

KNOWN_WORDS = _DATE | _TICKER | _ADJUSTED | _CLOSE | _LAST | _PRICE | _OTHER_PRICE | _NOT_A_PRICE

_BLOOMBERG_TICKER = re.compile(r"[A-Z0-9/*]+ [A-Z]{2} (?i:equity)")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"%|[^\W\d_]+")
# Arabic, Indian, Thai and East Asian headings do not come apart into words, so they are searched.
_UNSPACED = tuple(word for word in KNOWN_WORDS if word[0] >= "\u0900")
# What a price is adjusted for is not what the column holds.
_ADJUSTED_FOR = re.compile(
    r"adjusted for .*|(?:(?:split|dividend)s?(?:[-_ /&]|and){1,3})+(?=adj)", re.IGNORECASE
)
# Alpha Vantage numbers its headings. Any other number is part of what a heading says.
_NUMBER = re.compile(r"(?!^\d[a-z]?\. )\d+")


def words_of(text: str) -> set[str]:
    folded = fold(_CAMEL_HUMP.sub(" ", text))
    words = set(_WORD.findall(folded))
    return words if folded.isascii() else words | {word for word in _UNSPACED if word in folded}


def _without_causes(phrase: re.Match[str]) -> str:
    # Most vendors' plain close is adjusted for splits; only dividends make it the adjusted one.
    return "adjusted " if "dividend" in phrase[0].lower() else ""


@functools.lru_cache(maxsize=1 << 15)
def _sense(heading: str) -> Sense:
    if "%" not in heading and (meaning := FIELDS.get(field_name(heading))):
        return Sense(meaning)
    if _BLOOMBERG_TICKER.fullmatch(heading):
        return Sense(Meaning.UNKNOWN)
    heading = _ADJUSTED_FOR.sub(_without_causes, heading)
    words = words_of(heading)
    meaning = _meaning(words)
    explained = _QUALIFIERS | _ADJUSTED | _CLOSE | _LAST | _PRICE
    if meaning < Meaning.PRICE:
        explained |= KNOWN_WORDS
    rest = {word for word in words - explained if word[0] < "\u0900"}
    return Sense(meaning, frozenset(rest.union(_NUMBER.findall(heading))))


def _meaning(words: set[str]) -> Meaning:
    if words & _NOT_A_PRICE:
        return Meaning.OTHER
    if words & _CLOSE and not words & {"time", "date"}:
        if words & _UNADJUSTED:
            return Meaning.LAST
        return Meaning.ADJUSTED if words & _ADJUSTED else Meaning.CLOSE
    for vocabulary, meaning in (
        (_DATE, Meaning.DATE),
        (_OTHER_PRICE, Meaning.OTHER),
        (_ADJUSTED, Meaning.PRICE if words & _UNADJUSTED else Meaning.ADJUSTED),
        (_LAST, Meaning.LAST),
        (_PRICE, Meaning.PRICE),
        (_TICKER, Meaning.OTHER if words & _NOT_A_FIRM else Meaning.TICKER),
    ):
        if words & vocabulary:
            return meaning
    return Meaning.UNKNOWN


def sense_of(heading: object) -> Sense:
    if not isinstance(heading, str) or len(heading) > MAX_NAME_LENGTH:
        return Sense(Meaning.UNKNOWN)
    return _sense(heading)


def meaning_of(heading: object) -> Meaning:
    return sense_of(heading).meaning


def is_field(heading: str) -> bool:
    """Whether a heading is wholly the name of a price, a volume or the like."""
    meaning, rest = sense_of(heading)
    return meaning >= Meaning.OTHER and not rest


def may_head_firms(heading: str) -> bool:
    """Whether a heading says nothing else, as `Exchange` and `Status` do."""
    return not meaning_of(heading) and _NOT_A_FIRM.isdisjoint(words_of(heading))


def is_volume(heading: str) -> bool:
    return not _VOLUME.isdisjoint(words_of(heading))


def is_clock(heading: object) -> bool:
    """Whether a heading is over times of day, and not over dates."""
    return meaning_of(heading) is Meaning.DATE and not _CLOCK.isdisjoint(words_of(str(heading)))


def is_only_date(heading: str) -> bool:
    """Whether a heading is `Date` or the like and no more, unlike `Settlement date`."""
    if FIELDS.get(field_name(heading)) is Meaning.DATE:
        return True
    return meaning_of(heading) is Meaning.DATE and words_of(heading) <= _DATE | {"trade", "trading"}


def is_one_heading(first: str, second: str) -> bool:
    """Whether two words of a header that has only spaces between its cells belong together."""
    if first.lower() in ("market", "mkt", "total"):
        return True
    before, after = meaning_of(first), meaning_of(second)
    if before is Meaning.ADJUSTED and not words_of(first) & _CLOSE:
        return after >= Meaning.OTHER
    return before >= Meaning.OTHER and after is Meaning.PRICE


def same_name(first: str, second: str) -> bool:
    """Whether two names differ only in case, accents, spaces and punctuation."""
    first, second = (re.sub(r"[^\w%]|_", "", fold(name)) for name in (first, second))
    return first == second != ""
