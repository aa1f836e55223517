"""What the words of a column's name say about its role. A score above zero makes the column a candidate."""

import re

from commonshock.names import without_accents

# Each pattern adds its weight once, if it matches whole words of the name.
Weights = dict[str, int]

CLEARLY_LOSS_DATE = 5  # the score of a word such as "loss" or "accident"
CLEARLY_CLAIM_ID = 6  # the score of words such as "claim number"
CLEARLY_EXPOSURE = 3  # the score of a word such as "exposure" or "payroll"
CLEARLY_LINE = 4  # the score of a word such as "class" or "product"

_PAID_ABROAD = "\\w*zahlung(en)?|bezahlt|reglements?|paye|pagado|pago|pagato|betaald"
_OUTSTANDING_ABROAD = "ruckstellung|provisions?|pendiente|reservas?|riserva|voorziening"

LOSS_DATE: Weights = {
    "loss|accident|incident|occurrence|occurred|occ|event|dol|schaden\\w*|sinistre|survenance"
    "|injur\\w*|doi|damage|unfall\\w*|schade\\w*|skade\\w*|siniestro|sinistro|ocurrencia": 5,
    "date|dt|\\w*datum|\\w?date|fecha|day": 2,
    "year|yr|ay|jahr|annee": 1,
    "report\\w*|received|notif\\w*|open\\w*|entry|entered|melde\\w*": -1,
    "uw|underwriting|policy|inception|start|expiry|term|close\\w*|settle\\w*|paid|payment|trans\\w*|last": -2,
    "birth|dob|built|hire\\w*|employ\\w*|valuation|as (of|at)|extract|development|updated?|modified": -9,
}
# A name that says that the column holds dates or years of any kind.
CALENDAR: Weights = {"\\w*date|dt|dol|\\w*datum|fecha|day|\\w*year|yr|ay|\\w*jahr|annee": 1}
AMOUNT: Weights = {
    "incurred|incur|ultimate|aufwand|charge": 6,
    "amount|amt|cost|costs|loss|losses|claim|damage|severity|movement|\\w*betrag|montant|importe": 3,
    f"{_PAID_ABROAD}|paid|payments?|settlement|settled|indemnity": 3,
    "total|gross": 2,
    f"outstanding|reserves?|estimate|os|{_OUTSTANDING_ABROAD}": 1,
    "net|claimed|recover\\w*|expenses?|fees?|cum|cumulative": -1,
    "id|no|nr|num|number|ref|code|count|year|date|age|postcode|zip|type|status|cause|ratio|rate|lag": -20,
    "premium|prem|deduct\\w*|excess|limit|coverage|insured|exposure": -20,
}
LINE: Weights = {
    "lob|line|lines|sparte|branche|ramo": 6,
    "class|cob|business|branch|product|portfolio": 4,
    "segment|coverage|cover|peril": 2,
    "(claim|loss|entity|risk|property|occupancy) type": 1,
    "no|nr|num|number|item|address|amount|limit|status": -20,
}
CLAIM_ID: Weights = {
    "(claim|clm|loss|case|file|incident|report|rpt) ?(id|no|nr|num|number|ref|reference|key)": 6,
    "schaden ?(nr|nummer)|(no|numero) (de )?sinistre": 6,
    "id|ref|reference|claim": 2,
    "policy|customer|client|insured|vehicle|agent|broker|event|trans\\w*|txn|payment|row|type|status": -20,
}
# A name that shows the file's rows to be movements on claims.
MOVEMENT: Weights = {
    "transactions?|trans|txn|movements?|payment|paid date|date paid|posting|booking": 1,
    "last": -1,
}
AS_OF: Weights = {"as ?(of|at)|e?valuation|valued|eval|val (date|dt|year)|extract|snapshot|\\w*stichtag": 1}
PAID: Weights = {f"paid|payments?|{_PAID_ABROAD}": 1}
OUTSTANDING: Weights = {f"outstanding|reserves?|os|o s|{_OUTSTANDING_ABROAD}": 1}
CURRENCY: Weights = {"currency|ccy|curr|wahrung|waehrung|devise|monnaie|moneda|moeda|divisa|valuta|waluta": 1}
# A name that says that the amount is a total, and not a part.
WHOLE: Weights = {"incurred|incur|ultimate|total": 1}
# The words that say which figure of a claim a column holds, whatever part of the claim it is for.
MEASURE: Weights = {"incurred|incur|ultimate|aufwand|charge|costs?|loss(es)?|paid|payments?|outstanding|reserves?": 1}
TOTAL: Weights = {"total|totale|totaal|gesamt\\w*|sum|all": 1}
# Words that make a column another version of an amount, and no part of it.
VERSION: Weights = {
    "gross|net|brutto|netto|prior|prev\\w*|last|current|orig\\w*|initial|opening|closing|capped|limited|ceded": 1,
    "retained|ultimate|trended|developed|adjusted|change|movement|claimed|local|converted|usd|eur|gbp|chf|\\d+": 1,
}
RECOVERY: Weights = {"recover\\w*|salvage|subro\\w*|regress": 1}
# The higher, the better a measure of the volume of business.
EXPOSURE: Weights = {
    "exposures?|expo|exposition|(car|vehicle|policy|risk) years|payroll|mileage": 3,
    "cars|vehicles|policies|employees|units|miles|sum insured|tiv|\\w*cov|coverage": 2,
    "premium|prem|\\w*pramie|prime|gwp|gep": 1,
}
POLICY_ID: Weights = {"pol(icy|ice|iza)?|contract|vertrag\\w*": 1}


def score(name: str, weights: Weights) -> int:
    """The sum of the weights whose words are in the name."""
    words = " ".join(words_of(name))
    return sum(weight for pattern, weight in weights.items() if re.search(rf"\b({pattern})\b", words))


def words_of(name: str) -> list[str]:
    """In lower case and without accents. Both "ClaimNo2" and "claim #2" have "claim", "no" and "2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    unaccented = without_accents(spaced)
    return re.findall(r"[^\W_]+", unaccented.casefold().replace("#", " no "))
