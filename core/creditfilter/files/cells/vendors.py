"""Vendors' field names, known whole: in lower case, with only their letters and digits."""

import enum
import re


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


def field_name(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def _fields(
    date: str = "",
    ticker: str = "",
    other: str = "",
    price: str = "",
    last: str = "",
    close: str = "",
    adjusted: str = "",
) -> dict[str, Meaning]:
    lists = (date, ticker, other, price, last, close, adjusted)
    return {name: Meaning(at) for at, names in enumerate(lists, start=1) for name in names.split()}


_CRSP = _fields(
    date="caldt dlycaldt mthcaldt",
    ticker="permno lpermno permco ncusip hdrcusip comnam tsymbol tradingsymbol issuernm",
    # DlyClose is empty on days with no trade, when DlyPrc holds the midpoint of bid and ask.
    close="dlyprc mthprc",
    last="dlyclose",
    other="""ret retx dlyret dlyretx dlyreti mthret mthretx dlret dlretx dlprc altprc openprc bidlo
    askhi shrout cfacpr cfacshr facpr facshr dlyfacprc dlycumfacpr dlycumfacshr mthcumfacpr dlycap
    mthcap dlyprevprc dlyprevcap mthprevprc dlyprcvol mthprcvol dlyvol mthvol dlyopen dlyhigh dlylow
    dlybid dlyask dlynumtrd numtrd divamt dlyorddivamt dlynonorddivamt dlyprcflg vwretd vwretx
    ewretd ewretx sprtrn shrcd exchcd siccd hexcd hsiccd distcd""",
)
_COMPUSTAT = _fields(
    date="datadate",
    ticker="gvkey conm",
    close="prccd prccm prccq",
    other="""prcod prchd prcld prchm prclm prcstd ajexdi ajexm ajexq ajpm trfd trfm trt1m cshoc
    cshom cshoq cshtrd cshtrm curcdd curcdm exchg divd""",
)
_BLOOMBERG = _fields(
    last="pxlast lastprice",
    close="pxofficialclose",
    price="pxmid",
    other="""pxclose1d pxclose2d pxclose5d pxyestclose prevclosevaluerealtime pxsettle curmktcap
    eqyshout pxtobookratio""",
)
_LSEG = _fields(
    last="trdprc1",
    close="trpriceclose trcloseprice offclose",
    other="hstclose cfclose openprc high1 low1 acvoluns trnovruns nummoves",
)
_CSMAR_AND_WIND = _fields(
    date="trddt tradedt",
    ticker="stkcd sinfowindcode windcode tscode",
    close="clsprc mclsprc wclsprc sdqclose",
    adjusted="adjprcwd sdqadjclose",
    last="adjprcnd",
    other="""opnprc hiprc loprc dnshrtrd dnvaltrd dsmvosd dsmvtll dretwd dretnd markettype trdsta
    precloseprice preclose changeratio sdqpreclose sdqadjfactor adjfactor""",
)
_J_QUANTS = _fields(
    adjusted="adjustmentclose adjc",
    other="adjo adjh adjl adjvo morningclose afternoonclose morningadjustmentclose",
)
_EXCHANGES = _fields(
    date="traddt",
    ticker="tckrsymb fininstrmid sccode",
    close="clspric",
    last="lastpric legalcloseprice",
    other="opnpric hghpric lwpric prvsclsgpric sttlmpric undrlygpric ttltradgvol wap waprice",
)
_FACTSET = _fields(
    date="pdate",
    ticker="fsymid requestid tickerregion",
    close="pprice fgprice",
    other="ppriceopen ppricehigh ppricelow",
)
_DATA_SERVICES = _fields(
    date="windowstart",
    ticker="permaticker",
    last="closeunadj",
    other="lastupdated divcash vw",
)

FIELDS = (
    _CRSP
    | _COMPUSTAT
    | _BLOOMBERG
    | _LSEG
    | _FACTSET
    | _CSMAR_AND_WIND
    | _J_QUANTS
    | _EXCHANGES
    | _DATA_SERVICES
)
# These vendors write a decimal point in every country.
WITH_POINT = frozenset(_CRSP | _COMPUSTAT | _CSMAR_AND_WIND)
# What identifies a firm: for good, by its ticker, and by a code that changes now and then.
PERMANENT_IDS = frozenset(("permno", "lpermno", "gvkey", "permaticker", "fsymid", "secid"))
SYMBOLS = frozenset(("ticker", "symbol", "tic", "ric", "tsymbol", "stkcd", "tscode", "tckrsymb"))
STANDARD_IDS = frozenset(("isin", "cusip", "ncusip", "hdrcusip", "sedol", "figi", "wkn"))
# CRSP writes the midpoint of bid and ask as a negative price, on a day with no trade.
SIGNED_PRICES = frozenset(("prc", "dlyprc", "mthprc", "altprc"))
# A row of bars, as Polygon and J-Quants head it. Each letter is a ticker too.
BAR_LETTERS = _fields(date="t", close="c", other="o h l v n s vo va ul ll")

_DATASTREAM_CODE = re.compile(r"([\w@:.\-]*)\(([A-Z]{1,4})(?:#\w)?\)(?:~\S+)?")
_DATASTREAM_TYPES = _fields(
    adjusted="P", last="RI", price="UP", other="MV MVC VO VA PO PH PL PA PB NOSH AF DY PE"
)


def datastream_code(label: str) -> tuple[str, Meaning] | None:
    """The firm and field of a code such as `99901X(P)`. P is adjusted, and UP unadjusted."""
    code = _DATASTREAM_CODE.fullmatch(label)
    return (code[1], _DATASTREAM_TYPES[code[2]]) if code and code[2] in _DATASTREAM_TYPES else None
