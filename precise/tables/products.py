"""What words such as "American Put", "Binary", "One Touch" or "DownOut" say of a contract."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeAlias

from precise.contracts.barrier_type import barrier_type_named

Terms: TypeAlias = Mapping[str, str]
"""Any of style, product, kind, side, knock, payout and, of a lookback, strike."""

# Naming these stops a row, which would otherwise be priced as a vanilla.
_EXOTICS: tuple[str, ...] = (
    "asian",
    "basket",
    "chooser",
    "cliquet",
    "compound",
    "parisian",
    "quanto",
    "rainbow",
    "swaption",
)
_EXOTICS += ("accumulator", "decumulator", "autocall", "autocallable", "tarf", "eko", "eki")
_FILLERS = ("option", "options", "opt", "style", "exercise", "and", "plain", "equity", "eq", "fx", "index", "stock")
_WORDS: dict[str, Terms] = {
    **{word: {} for word in (*_FILLERS, "type", "otc", "listed", "single", "standard", "nobarrier")},
    **{word: {"style": word} for word in ("european", "american", "bermudan")},
    **{word: {"product": word} for word in ("vanilla", "digital", "barrier", "touch", "lookback", *_EXOTICS)},
    **{word: {"kind": word.removesuffix("s")} for word in ("call", "put", "calls", "puts")},
    **{word: {"side": word} for word in ("up", "down", "double")},
    **{start + word: {"knock": word} for word in ("in", "out") for start in ("", "knock")},
    **{f"{word}ornothing": {"product": "digital", "payout": word} for word in ("cash", "asset")},
    **{
        name: {"product": "digital", "payout": payout}
        for payout in ("cash", "asset")
        for word in ("digital", "binary")
        for name in (payout + word, word + payout)
    },
    **{
        name: {"product": "lookback", "strike": word}
        for word in ("fixed", "floating")
        for name in (f"{word}lookback", f"{word}strikelookback", f"lookback{word}", f"lookback{word}strike")
    },
    **{f"average{what}": {"product": "asian"} for what in ("rate", "strike")},
    **{f"rk{word[0]}": {"knock": word} for word in ("in", "out")},
    "binary": {"product": "digital"},
    "onetouch": {"product": "touch", "knock": "in"},
    "notouch": {"product": "touch", "knock": "out"},
}
_WORD = re.compile("|".join(sorted(_WORDS, key=len, reverse=True)))
_KINDS: dict[str, Terms] = {short: {"kind": word} for word in ("call", "put") for short in (word[0], word[0] + "e")}
_STYLES: dict[str, Terms] = {
    **{short: {"style": "european"} for short in ("e", "eu", "eur", "euro")},
    **{short: {"style": "american"} for short in ("a", "am", "ame", "amer")},
    "berm": {"style": "bermudan"},
}
_TOUCHES: dict[str, Terms] = {
    "ot": _WORDS["onetouch"],
    "nt": _WORDS["notouch"],
    "dnt": {**_WORDS["notouch"], "side": "double"},
}
# Short forms count only in a column that is named for them: elsewhere C is a ticker.
_SHORT: dict[str, dict[str, Terms]] = {
    "kind": _KINDS | _STYLES | _TOUCHES,
    "contract": _KINDS | _STYLES | _TOUCHES,
    "product": _TOUCHES,
    "barrier_type": {"u": {"side": "up"}, "d": {"side": "down"}, "no": {}, "0": {}, **_STYLES, **_TOUCHES},
    "payout": {"cash": {"payout": "cash"}, "asset": {"payout": "asset"}},
}
_SIDES = {"lower": "down", "upper": "up", "both": "double"}
_TELLING = r"american|bermudan|digital|binary|barrier|touch|lookback|asian|knock|(down|up)[\W_]*(and)?[\W_]*(in|out)"
_TELLING += r"|quanto|chooser|cliquet|parisian|accumulator|autocall(able)?|average[\W_]*(rate|strike)"
_MENTION = re.compile(rf"(?<![a-z])({_TELLING})(?![a-z])")
MAY_TELL = re.compile(r"an|al|ary|ier|ch|ck|in|ut|[ku]et|und|age|ator|arf|[er]k[io]")
"""Every text in lower case that `plain_terms` or `mentioned` understands has one of these."""


@lru_cache(maxsize=1024)
def terms_of(text: str, field: str) -> Terms | None:
    """What a cell says in a column that is named for `field`, or None if it is not understood."""
    letters = re.sub(r"[\W_]", "", text.lower())
    if (short := _SHORT.get(field, {}).get(letters)) is not None:
        return short
    if (spelt := _spelt_out(letters)) is not None:
        return spelt
    if named := barrier_type_named(letters):
        terms = {"knock": named.knock, "side": _SIDES.get(named.side or ""), "kind": named.kind}
        return {key: word for key, word in terms.items() if word}
    # Such as "EU Call" or "KO put".
    parts = re.findall(r"[^\W_]+", text)
    return _joined([terms_of(part, field) for part in parts]) if 1 < len(parts) < 6 else None


def plain_terms(text: str) -> Terms:
    """What a cell of any column says beyond doubt. "Up" and "In" alone could mean anything."""
    letters = re.sub(r"[\W_]", "", text.lower()) if len(text) < 60 else ""
    return {} if letters in ("up", "down", "double", "in", "out") else _spelt_out(letters) or {}


def mentioned(text: str) -> Terms:
    """What a description such as "ACME American put 150" says that rules out a plain European."""
    found = [_spelt_out(re.sub(r"[\W_]", "", word[0])) or {} for word in _MENTION.finditer(text.lower())]
    return _joined(list(found)) or (found[0] if found else {})


@lru_cache(maxsize=1024)
def _spelt_out(letters: str) -> Terms | None:
    words = _WORD.findall(letters)
    return _joined([_WORDS[word] for word in words]) if words and "".join(words) == letters else None


def _joined(parts: list[Terms | None]) -> Terms | None:
    terms: Terms | None = {}
    for part in parts:
        terms = None if terms is None or part is None else combined(terms, part)
    return terms


def combined(one: Terms, other: Terms) -> Terms | None:
    """All that the two say, or None if they contradict each other."""
    terms = {**one, **other}
    for key in one.keys() & other.keys():
        pair = {one[key], other[key]}
        if pair in ({"touch", "barrier"}, {"touch", "digital"}):
            terms[key] = "touch"
        elif len(pair) > 1:
            return None
    return terms


def contract_of(terms: Terms) -> str | None:
    """The contract that the terms name, which may be one that is not priced, such as "american barrier"."""
    style, product = terms.get("style"), terms.get("product")
    if ("knock" in terms or "side" in terms) and product not in ("barrier", "touch"):
        product = f"{product} barrier" if product else "barrier"
    if product in (None, "vanilla"):
        return style or (product and "european")
    # A touch is watched at all times, for which desks call it American.
    return product if style in (None, "european") or (style, product) == ("american", "touch") else f"{style} {product}"


def describes(terms: Terms, contract: str) -> bool:
    """Whether the style, product and barrier in `terms` are true of this contract."""
    if contract in ("european", "american", "bermudan"):
        own = {"style": contract, "product": "vanilla"}
    else:
        own = {"product": contract}
    both = combined(own, terms)
    return both is not None and contract_of(both) == contract
