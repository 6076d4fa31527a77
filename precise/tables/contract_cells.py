"""A row's contract, from all the columns that name a part of it."""

from precise.contracts import CONTRACTS
from precise.errors import InputError, quoted
from precise.tables.cells import cell_text
from precise.tables.draft import Draft
from precise.tables.names import Meaning, as_argument
from precise.tables.numerals import readings
from precise.tables.products import Terms, combined, contract_of, describes, mentioned, plain_terms, terms_of
from precise.tables.roles import LEVEL_FIELDS, Roles
from precise.tables.survey import Survey
from precise.tables.values import field_text, is_nothing

_FIELD_OF = {
    "style": "contract",
    "product": "contract",
    "strike": "contract",
    "side": "barrier_type",
    "knock": "barrier_type",
}
_SPELLINGS = {
    "contract": {name: name for name in CONTRACTS},
    "kind": {"call": "call", "c": "call", "put": "put", "p": "put"},
}


class ContractReader:
    """`assume` allows a European where nothing names a contract, which is safe only if the flags are known."""

    def __init__(self, roles: Roles, survey: Survey, assume: bool) -> None:
        self._roles = roles
        self._levels = [name for name, meaning in (roles.firm | roles.spare).items() if meaning.field in LEVEL_FIELDS]
        # A column that names no contract anywhere may hold tickers or asset classes.
        self._proven = {
            name
            for name in roles.worded
            if any(roles.terms(name, cell) for cell in (*survey.profiles[name].samples, *survey.profiles[name].words))
        }
        self._contract_columns = [name for name, meaning in roles.worded.items() if meaning == Meaning("contract")]
        # A blank among named contracts is an omission.
        named = self._proven.union(self._contract_columns)
        self._assume = assume and all(roles.worded[name].field != "contract" for name in named)
        fields = [meaning.field for meaning in roles.worded.values()]
        self._may_be_plain = len(set(fields)) == len(fields) and all(
            not meaning.rank and meaning.field in _SPELLINGS for meaning in roles.worded.values()
        )

    def read(self, draft: Draft) -> None:
        if not (self._may_be_plain and self._read_plain(draft)):
            self._read_terms(draft)

    def _read_plain(self, draft: Draft) -> bool:
        """The quick way, for a row that is written in the fields' own words."""
        words = []
        for column, meaning in self._roles.worded.items():
            if not (word := _SPELLINGS[meaning.field].get(str(draft.cells[column]).lower())):
                return False
            words.append((column, meaning.field, word))
        for column, field, word in words:
            draft.take(column, field, word)
        return draft.has("contract") or not (self._assume or self._levels)

    def _read_terms(self, draft: Draft) -> None:
        terms, said, unknown = self._gather(draft)
        in_contract_column = any(contract_of(said.get(name, {})) for name in self._contract_columns)
        flagged = "" if "contract" in draft.case else draft.word("contract")
        if not (in_contract_column or flagged or "product" in terms) and self._has_level(draft):
            terms = {**terms, "product": "barrier"}
        contract = contract_of(terms)
        if flagged and not in_contract_column and describes(terms, flagged):
            contract = flagged
        elif contract and "contract" not in draft.case:
            self._refuse_unpriced(contract, said, draft)
            draft.case["contract"] = contract
        for column in unknown:
            if self._matters(column, terms, in_contract_column, draft):
                raise _not_known(column, self._roles.worded[column].field, draft)
            if self._roles.worded[column].field == "contract" and not in_contract_column:
                draft.notes.append(f"{column} has words that name no contract of ours, and they are ignored")
        if self._assume and not draft.has("contract"):
            draft.case["contract"], draft.assumed_european = "european", True
        _place(terms, contract, draft)

    def _matters(self, column: str, terms: Terms, in_contract_column: bool, draft: Draft) -> bool:
        """Whether a word that is not understood could change the price."""
        field = self._roles.worded[column].field
        if field == "kind":
            return "kind" not in terms and (column in self._proven or not draft.has("kind"))
        if field == "barrier_type":
            return "knock" not in terms and not draft.has("knock", "barrier_type")
        if field == "payout":
            return draft.word("contract") == "digital"
        return not in_contract_column and (column in self._proven or not draft.has("contract"))

    def _gather(self, draft: Draft) -> tuple[Terms, dict[str, Terms], list[str]]:
        """The row's terms, what each column said, and the desk's columns that were not understood."""
        terms: Terms = {}
        said: dict[str, Terms] = {}
        unknown = []
        for column, meaning in self._roles.worded.items():
            cell = draft.cells[column]
            if is_nothing(cell) or (meaning.rank and cell_text(cell).lower() in ("nan", "#n/a")):
                continue
            found = self._roles.terms(column, cell)
            if found and meaning.field == "barrier_type" and "style" in found and self._has_level(draft):
                found = _without_monitoring(found, column, draft)
            if found is None and meaning.rank:
                unknown.append(column)
            elif found is None:
                # The engine refuses it, and lists the words that it knows.
                draft.take(column, meaning.field, field_text(cell, meaning, None) or "")
            elif found:
                if (both := combined(terms, found)) is None:
                    other = next(name for name, earlier in said.items() if combined(earlier, found) is None)
                    problem = f"{_says(other, draft)}, but {_says(column, draft)}"
                    raise InputError(meaning.field, f"{problem}; correct one, or name the one to ignore with --keep")
                terms, said[column] = both, found
                draft.read[column] = " and ".join(dict.fromkeys(_FIELD_OF.get(key, key) for key in found))
        return terms, said, unknown

    def _has_level(self, draft: Draft) -> bool:
        return draft.has("barrier", "barrier_type") or any(_holds_level(draft.cells[name]) for name in self._levels)

    def _refuse_unpriced(self, contract: str, said: dict[str, Terms], draft: Draft) -> None:
        if contract not in CONTRACTS:
            sources = " and ".join(_says(name, draft) for name, found in said.items() if contract_of(found))
            raise InputError(
                "contract",
                f"{sources}, but no {contract} is priced; use one of {', '.join(CONTRACTS)},"
                " or name a column to ignore with --keep",
            )

    def refuse_stray_level(self, draft: Draft) -> None:
        """A desk's Vanilla or Binary that has a barrier is neither. A column called contract has the last word."""
        contract = draft.case.get("contract")
        if self._contract_columns or contract not in ("european", "american", "bermudan", "digital"):
            return
        for column in self._levels:
            if column not in draft.read and _holds_level(draft.cells[column]):
                problem = f"{_says(column, draft)}, but the row would be priced as {contract} with no barrier"
                raise InputError("barrier", f"{problem}; name its barrier type, or add --keep {as_argument(column)}")

    def watch(self, draft: Draft) -> None:
        """Refuse a row whose price a column that is left alone contradicts."""
        contract = draft.word("contract")
        # A style alone does not rule out an exotic: Asians and barriers are European too.
        by_style = contract in ("european", "american") and "contract" in draft.case and not self._contract_columns
        for column in self._roles.watched:
            if contract not in CONTRACTS or not isinstance(cell := draft.cells[column], str):
                continue
            terms = plain_terms(cell) or (mentioned(cell) if draft.assumed_european or by_style else {})
            priced = _priced_terms(draft)
            if not describes(terms, contract) or combined(terms, priced) is None:
                field = "kind" if terms.keys() == {"kind"} else "contract"
                label = " ".join(filter(None, (priced.get("side"), priced.get("knock"), contract, priced.get("kind"))))
                name = as_argument(column)
                raise InputError(
                    field,
                    f"{_says(column, draft)}, but the row would be priced as {label};"
                    f" add --map {field}={name} to read the column, or --keep {name} to ignore it",
                )


def _holds_level(cell: object) -> bool:
    return any(float(number) for number in readings(cell_text(cell)).values())


def _without_monitoring(found: Terms, column: str, draft: Draft) -> Terms:
    """Said of a barrier, American means watched at all times, and European means watched at expiry only."""
    if found["style"] != "american":
        problem = f"{_says(column, draft)}, but a barrier is watched at all times"
        raise InputError("barrier_type", f"{problem}; drop the row, or add --keep {as_argument(column)} to price it so")
    return {key: word for key, word in found.items() if key != "style"}


def _place(terms: Terms, contract: str | None, draft: Draft) -> None:
    case = draft.case
    # Desks fill in call or put for a touch too, which pays the same either way.
    if "kind" in terms and contract != "touch":
        case.setdefault("kind", terms["kind"])
    if "payout" in terms and (contract == "digital" or terms["payout"] == "asset"):
        case.setdefault("payout", terms["payout"])
    if (contract == "touch" or terms.get("strike") == "floating") and not case.get("strike", "1").strip("0."):
        del case["strike"]
    if "strike" in terms and draft.has("strike") != (terms["strike"] == "fixed"):
        needs = "needs one" if terms["strike"] == "fixed" else "has none"
        raise InputError("strike", f"a lookback with a {terms['strike']} strike {needs}; correct the row")
    side, knock = terms.get("side"), terms.get("knock")
    if side and not knock and (knock := (terms_of(draft.value("knock"), "barrier_type") or {}).get("knock")) is None:
        raise InputError("barrier_type", f"missing; {side} does not say whether the barrier knocks in or out")
    if knock:
        case.setdefault("barrier_type", f"{side}-and-{knock}" if side else knock)


def _priced_terms(draft: Draft) -> Terms:
    terms = {"kind": draft.word("kind")} if draft.has("kind") else {}
    if draft.has("lower") != draft.has("upper"):
        terms["side"] = "down" if draft.has("lower") else "up"
    for field in ("knock", "barrier_type"):
        terms.update(terms_of(draft.value(field), "barrier_type") or {})
    return terms | {"payout": draft.word("payout") or "cash"}


def _says(column: str, draft: Draft) -> str:
    return f"the column {quoted(column)} says {quoted(cell_text(draft.cells[column]))}"


def _not_known(column: str, field: str, draft: Draft) -> InputError:
    usual = {"kind": "call or put", "barrier_type": "down-and-out or such", "payout": "cash or asset"}
    return InputError(
        field,
        f"{_says(column, draft)}, which is not known; write {usual.get(field) or 'one of ' + ', '.join(CONTRACTS)},"
        f" or add --keep {as_argument(column)} to ignore the column",
    )
