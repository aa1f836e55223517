"""Which currency signs and codes may mean the same money."""

import unicodedata

# A sign or a word that one currency has to itself, as that currency's code.
CODES = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "₩": "KRW",
    "₪": "ILS",
    "円": "JPY",
    "元": "CNY",
    "RMB": "CNY",
    "US$": "USD",
    "A$": "AUD",
    "AU$": "AUD",
    "C$": "CAD",
    "CA$": "CAD",
    "NZ$": "NZD",
    "HK$": "HKD",
    "S$": "SGD",
    "R$": "BRL",
    "R": "ZAR",
    "FR": "CHF",
    "SFR": "CHF",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "FT": "HUF",
    "EURO": "EUR",
    "EUROS": "EUR",
    "POUND": "GBP",
    "POUNDS": "GBP",
    "DOLLAR": "$",
    "DOLLARS": "$",
    "DKR": "DKK",
    "NKR": "NOK",
    "SKR": "SEK",
    "LEI": "RON",
    "TL": "TRY",
    "₺": "TRY",
    "RM": "MYR",
    "RP": "IDR",
    "KSH": "KES",
    "₽": "RUB",
    "РУБ": "RUB",
    "ЛВ": "BGN",
    "ГРН": "UAH",
    "원": "KRW",
}
# A sign that several currencies use.
SHARED_SIGNS = {
    "$": {"USD", "AUD", "CAD", "NZD", "HKD", "SGD", "MXN", "ARS", "CLP", "COP", "TWD", "BMD"},
    "KR": {"DKK", "NOK", "SEK", "ISK"},
    "¥": {"JPY", "CNY"},
    "RS": {"INR", "PKR", "LKR"},
}


def currency_of(sign: str) -> str:
    """The code, where the sign has only one, else the sign."""
    sign = unicodedata.normalize("NFKC", sign).upper().rstrip(".")
    return CODES.get(sign, sign)


def same_currency(first: str, second: str) -> bool:
    """Whether two values of `currency_of` can be one currency, as `$` and `USD` can."""
    return first == second or second in SHARED_SIGNS.get(first, ()) or first in SHARED_SIGNS.get(second, ())
