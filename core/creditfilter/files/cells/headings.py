"""What column headings mean, in the languages that vendors write them in."""

import enum
import functools
import re
import unicodedata


class Meaning(enum.IntEnum):
    """From `PRICE` on, a later member is a better column to read."""

    UNKNOWN = 0
    DATE = 1
    TICKER = 2
    OTHER = 3
    PRICE = 4
    LAST = 5
    CLOSE = 6
    ADJUSTED = 7


def fold(text: str) -> str:
    """Lower case without accents, so that `Clôture` and `CLOTURE` are one word."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _words(text: str) -> frozenset[str]:
    """Each word as it is spelt, which tells code pages apart, and folded."""
    return frozenset(f"{text} {fold(text)}".split())


_DATE = _words("""
    date dates day datetime timestamp time tradedate datadate dlycaldt datum tag handelstag zeit
    fecha día data dia jour séance dato päivä päivämäärä pvm dátum tarih tanggal tarikh ngày дата
    tradingday ημερομηνία תאריך تاريخ التاريخ วันที่ तारीख 日期 日付 年月日 日時 时间 時間 날짜 일자
""")
_TICKER = _words("""
    ticker tickers symbol symbole símbolo simbolo tic ric isin wkn cusip sedol permno secid code
    instrument security stock company name тикер 代码 代碼 銘柄 コード 종목
""")
_ADJUSTED = _words("""
    adj adjusted adjclose adjustedclose closeadj bereinigt bereinigter angepasst angepasster ajusté
    ajustée ajustado ajustada ajust aj aggiustata aggiustato rettificata rettificato aangepast
    aangepaste gecorrigeerde justerad justeret justert skorygowany skorygowane düzeltilmiş
    скорр скорректированная 調整 调整 复权 還原 수정
""")
_CLOSE = _words("""
    close closing closeprice closingprice adjclose adjustedclose closeadj prccd schluss schlusskurs
    schlusspreis clôture fermeture cierre fechamento fecho chiusura slot slotkoers sluiting
    stängning stängningskurs slutkurs sluttkurs lukkekurs luk päätös päätöskurssi zamknięcie
    zamknięcia závěr závěrečná zavírací záró záróár închidere kapanış penutupan tutup đóng закрытие
    закрытия закр закриття κλείσιμο κλεισίματος נעילה סגירה إغلاق الإغلاق ราคาปิด
    終値 收盘 收盤 收市 종가
""")
_LAST = _words("""
    last lastprice ltp letzter zuletzt dernier último última laatste senaste sidste siste viimeisin
    ostatnio ostatni şimdi son terakhir последняя τελευταία
""")
_PRICE = _words("""
    price prices prc px nav kurs preis aktienkurs cours prix precio cotización preço cotação prezzo
    quotazione koers prijs pris kurssi hinta cena kurz árfolyam preţ fiyat harga giá цена ціна курс
    τιμή שער سعر السعر ราคา 価格 株価 价格 價格 股价 股價 가격 주가
""")
# Prices of another moment of the day. `LOW.Close` is still a close, since LOW may be a ticker.
_OTHER_PRICE = _words("""
    open opening high low max min erster eröffnung eröffnungskurs hoch tief höchstkurs tiefstkurs
    ouverture ouv haut bas apertura abertura máximo mínimo máxima mínima massimo minimo hoog laag
    öppning högsta lägsta otwarcie otwarcia najwyższy najniższy maksymalny minimalny açılış yüksek
    düşük pembukaan tertinggi terendah открытие открытия откр макс мин максимум минимум
    始値 高値 安値 开盘 開盤 最高 最低 시가 고가 저가
""")
# Any of these outweighs the words beside it: `Previous close` and `Close change` are no close.
_NOT_A_PRICE = _words("""
    % prev previous prevclose prior pre change chg pct percent return returns log diff yield bid ask
    average avg vwap target factor ratio volume vol turnover qty quantity trades count dividend
    dividends split splits gains cap vortag veränderung volumen umsatz stück stücke stuecke
    dividende veille précédent précédente variation var anterior variación variação precedente
    variazione volumi omzet volym wolumen obrót zmiana hacim fark объем изм
    出来高 前日 成交 涨跌 漲跌 前收 昨收 거래량 전일 대비 변동
""")

KNOWN_WORDS = _DATE | _TICKER | _ADJUSTED | _CLOSE | _LAST | _PRICE | _OTHER_PRICE | _NOT_A_PRICE

_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"%|[^\W\d_]+")
# Arabic, Indian, Thai and East Asian headings do not come apart into words, so they are searched.
_UNSPACED = tuple(word for word in KNOWN_WORDS if word[0] >= "\u0900")
# What a price is adjusted for is not what the column holds.
_ADJUSTED_FOR = re.compile(
    r"adjusted for .*|(?:(?:split|dividend)s?(?:[-_ /&]|and){1,3})+(?=adj)", re.IGNORECASE
)
_MAX_HEADING_LENGTH = 200


def words_of(text: str) -> set[str]:
    folded = fold(_CAMEL_HUMP.sub(" ", text))
    words = set(_WORD.findall(folded))
    return words if folded.isascii() else words | {word for word in _UNSPACED if word in folded}


def _without_causes(phrase: re.Match[str]) -> str:
    # Most vendors' plain close is adjusted for splits; only dividends make it the adjusted one.
    return "adjusted " if "dividend" in phrase[0].lower() else ""


@functools.lru_cache(maxsize=4096)
def _meaning(heading: str) -> Meaning:
    words = words_of(_ADJUSTED_FOR.sub(_without_causes, heading))
    if words & _NOT_A_PRICE:
        return Meaning.OTHER
    if words & _CLOSE and not words & {"time", "date"}:
        adjusted = words & _ADJUSTED and not words & {"not", "non", "un", "nicht", "no", "sin"}
        return Meaning.ADJUSTED if adjusted else Meaning.CLOSE
    for vocabulary, meaning in (
        (_DATE, Meaning.DATE),
        (_OTHER_PRICE, Meaning.OTHER),
        (_ADJUSTED, Meaning.ADJUSTED),
        (_LAST, Meaning.LAST),
        (_PRICE, Meaning.PRICE),
        (_TICKER, Meaning.TICKER),
    ):
        if words & vocabulary:
            return meaning
    return Meaning.UNKNOWN


def meaning_of(heading: object) -> Meaning:
    if not isinstance(heading, str) or len(heading) > _MAX_HEADING_LENGTH:
        return Meaning.UNKNOWN
    return _meaning(heading)


def is_only_date(heading: str) -> bool:
    """Whether a heading is `Date` or the like and no more, unlike `Settlement date`."""
    return meaning_of(heading) is Meaning.DATE and words_of(heading) <= _DATE | {"trade", "trading"}


def is_one_heading(first: str, second: str) -> bool:
    """Whether two words of a header that has only spaces between its cells belong together."""
    before, after = meaning_of(first), meaning_of(second)
    if before is Meaning.ADJUSTED and not words_of(first) & _CLOSE:
        return after >= Meaning.OTHER
    return before >= Meaning.OTHER and after is Meaning.PRICE


def same_name(first: str, second: str) -> bool:
    """Whether two names differ only in case, accents, spaces and punctuation."""
    first, second = (re.sub(r"[^\w%]|_", "", fold(name)) for name in (first, second))
    return first == second != ""
