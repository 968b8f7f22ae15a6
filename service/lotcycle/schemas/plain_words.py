"""The API's messages and descriptions, put into a planner's words."""

import re
from collections.abc import Iterable

from lotcycle.schemas.labels import CHOICE_LABELS, LABELS, choice_label, label_of

#: Help for the fields whose description names values or other fields as programs send them.
_HELP = {
    "id": "A name for this plant or machine. Saved files are named after it.",
    "period": "Demand, holding costs and results are for this span of time.",
    "machine_time": "The unit of the production rates and setup times.",
    "currency": "A label for money, such as EUR.",
    "min_cycle_time": "The cycle is at least this long.",
    "max_cycle_time": "No product waits longer for its next run, for example for shelf life.",
    "cycle_time_step": "The cycle is a whole multiple of this. In years, a week is 1/52.",
    "frequency": "Whether products run once a cycle, each at its own rhythm, or in any lots.",
    "shipments": "Whether every lot leaves in the same number of shipments.",
    "sequence": "Run the products in the order of their rows, or let lotcycle choose.",
    "delivery": "Whether a lot ships in equal parts once finished, or is drawn on all the time.",
    "effort": "How long to search where not every plan can be tried.",
    "convention": "The paper's count makes too many common parts. It is only for checking it.",
    "name": "Each item needs a name of its own.",
    "defect_rate": "The mean share of a run that is defective. Or give the lowest and the highest.",
    "lot_multiple": "Orders are rounded up to a multiple of this, such as a pallet.",
    "run_every": "In a product wheel, run it every so many cycles. Blank lets lotcycle choose.",
}


#: Labels that would not read as the subject of a sentence.
_NOUNS = {
    "min_shipments": "minimum of shipments",
    "max_shipments": "maximum of shipments",
    "max_runs": "maximum of runs",
    "max_wheel_cycles": "maximum of cycles in the wheel",
    "run_every": "number of cycles between runs",
}
#: What a planner would say for a phrase that suits the API's callers.
_PHRASES = {
    "policy": "plan",
    "Mend those above and evaluate again": "Mend those above first",
    "Mend those above and solve again": "Mend those above first",
    "the unit of machine_time": "the unit of machine time",
    "The published convention": "The paper's count",
    "published makes more": "The paper's count makes more",
    "Send balanced": 'Set the count of common parts to "What the products use"',
    "orders from balanced": 'orders with the count of common parts set to "What the products use"',
    "Send": "Enter",
    "send": "enter",
}
_CHOICES = "|".join(CHOICE_LABELS)
_VALUES = "|".join({value: None for values in CHOICE_LABELS.values() for value in values})
_FIELDS = "|".join(name for name in LABELS if "_" in name)
_SECTION = r"(?:(?:options|constraints|units|policy|schedule|capacity)\.)"
_JARGON = (
    r'(?P<quoted>"[^"]*")'
    r"|(?<=max_utilization (?:to|at) )(?P<share>0\.\d+)\b"
    rf"|\b(?P<phrase>{'|'.join(_PHRASES)})\b(?!\.\w)"
    rf"|\b(?:[Tt]he )?{_SECTION}?(?P<option>{_CHOICES})(?P<link>: | to | is | )"
    rf"(?P<value>{_VALUES})\b(?! (?!(?:to|and|or|if|for) )\w)"
    rf"|\b{_SECTION}(?P<member>[a-z_]+)\b"
    rf"|(?P<article>\b(?:[Aa]n?|[Tt]he|[Ii]ts|[Tt]heir|[Nn]o|own|'s) )?\b(?P<field>{_FIELDS})\b"
    r"|(?P<symbol> \((?:[hPKtθ][0-9]|C[RST]?|[KQTnsxλα])\))"
)


def in_plain_words(message: str, names: Iterable[str] = ()) -> str:
    """A message or description with labels for field names, and without symbols or "Send".

    Quoted text and `names`, the user's own names, stay as they are.

    >>> in_plain_words("max_lot_size of Send kit (800) is low. Send more.", ["Send kit"])
    'The largest lot of Send kit (800) is low. Enter more.'
    >>> in_plain_words("Send a setup_cost (K) above 0.")
    'Enter a setup cost above 0.'
    """
    present = (name for name in names if name in message)
    at_risk = [name for name in present if '"' in name or re.search(_JARGON, f" {name}")]
    at_risk.sort(key=len, reverse=True)
    kept = "".join(rf" ?{re.escape(name)}(?!\w)|" for name in at_risk)
    return re.sub(kept + _JARGON, _plainly, message)


def help_of(field: str, description: str) -> str:
    """What a planner is told of a field that has this description in the API."""
    return _HELP.get(field) or in_plain_words(description)


def _plainly(match: re.Match[str]) -> str:
    before = match.string[: match.start()]
    opens_sentence = not before or before.endswith((". ", "? "))
    if match["share"]:
        return f"{100 * float(match['share']):.12g}%"
    if match["phrase"]:
        return _PHRASES[match["phrase"]]
    if match["symbol"]:
        return ""
    if match["option"]:
        link = " " if match["link"] == ": " else match["link"]
        value = choice_label(match["option"], match["value"])
        return f'{"The" if opens_sentence else "the"} {_noun(match["option"])}{link}"{value}"'
    if field := match["field"] or match["member"]:
        article = match["article"] or ("The " if opens_sentence else "the ")
        if article.lower() in ("a ", "an "):
            article = article[0] + ("n " if _noun(field)[0] in "aeio" else " ")
        return article + _noun(field)
    return match[0]


def _noun(field: str) -> str:
    return _NOUNS.get(field) or label_of(field).lower()
