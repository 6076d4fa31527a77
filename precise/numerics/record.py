"""Frozen, validated values whose fields are declared once for Python, flags, columns and JSON."""

import inspect
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar, Generic, Self, TypeVar, dataclass_transform

from precise.errors import InputError, quoted, suggestion
from precise.numerics.exact import Number, as_text, brief, exact

Given = TypeVar("Given")
Held = TypeVar("Held")

REQUIRED: Any = inspect.Parameter.empty


class Field(Generic[Given, Held]):
    """One named input: what it means, how it is read, and how it is written back."""

    def __init__(
        self,
        meaning: str,
        read: Callable[[Any, str], Held],
        write: Callable[[Held], str] = str,
        *,
        default: Any = REQUIRED,
    ) -> None:
        self.meaning, self.read, self.write, self.default = meaning, read, write, default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, record: object, owner: type | None = None) -> Held:
        return self if record is None else vars(record)[self.name]  # type: ignore[return-value]

    def __set__(self, record: object, value: Given) -> None:
        raise AttributeError(f"{type(record).__name__} is frozen; use replace({self.name}=...)")


Real = Field[Number, Fraction]
OptionalReal = Field[Number | None, Fraction | None]
Word = Field[str, str]


def real(
    meaning: str,
    *,
    above: int | None = None,
    least: int | None = None,
    below: int | None = None,
    most: int | None = None,
    why: str = "",
    default: Any = REQUIRED,
) -> Field[Any, Any]:
    """A rational field within the given limits; `why` explains a limit that is not obvious."""
    limits = {"greater than": above, "at least": least, "less than": below, "at most": most}
    wanted = " and ".join(f"{words} {limit}" for words, limit in limits.items() if limit is not None)

    def read(value: object, name: str) -> Fraction:
        number = exact(value, name)
        if (
            (above is not None and number <= above)
            or (least is not None and number < least)
            or (below is not None and number >= below)
            or (most is not None and number > most)
        ):
            raise InputError(name, f"got {brief(number)}, but it must be {wanted}{why and ', ' + why}")
        return number

    return Field(meaning, read, as_text, default=default)


def word(meaning: str, *options: str, default: Any = REQUIRED) -> Word:
    """A field that takes one of a few words."""
    return Field(
        f"{meaning}: {' or '.join(options)}",
        lambda value, name: one_of(value, name, options),
        default=default,
    )


def one_of(value: object, field: str, options: tuple[str, ...]) -> str:
    """The option that `value` spells, ignoring case and the choice of separator."""
    text = value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else ""
    if text not in options:
        raise InputError(field, f"{quoted(value)} is not known; {suggestion(text, options)}")
    return text


@dataclass_transform(field_specifiers=(Field, real, word))
class Record:
    """Base of models, markets and contracts. Like a frozen dataclass, but every fault is an InputError."""

    name: ClassVar[str]
    fields: ClassVar[dict[str, Field[Any, Any]]] = {}
    hints: ClassVar[dict[str, str]] = {}
    """The remedy for a name that is no field, but is easily taken for one."""
    stand_ins: ClassVar[dict[str, str]] = {}
    """Keywords that may be given in place of fields, with their meanings. `_resolved` turns them into fields."""
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls) -> None:
        cls.fields = cls.fields | {key: item for key, item in vars(cls).items() if isinstance(item, Field)}
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        cls.__signature__ = inspect.Signature(
            [inspect.Parameter(key, kind, default=item.default) for key, item in cls.fields.items()]
            + [inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None) for key in cls.stand_ins],
            __validate_parameters__=False,
        )

    def __init__(self, *args: object, **given: object) -> None:
        listing = ", ".join(self.fields)
        if len(args) > len(self.fields):
            raise InputError(self.name, f"too many arguments; it takes {listing}")
        for key, value in zip(self.fields, args, strict=False):
            if key in given:
                raise InputError(key, "given twice, by position and by name; drop one")
            given[key] = value
        for key in given.keys() - self.fields.keys() - self.stand_ins.keys():
            raise InputError(key, f"not a field of {self.name}; {self.hints.get(key) or suggestion(key, self.fields)}")
        given = self._resolved({key: value for key, value in given.items() if value is not None})
        for key, field in self.fields.items():
            value = field.default if given.get(key) is None else given[key]
            if value is REQUIRED:
                raise InputError(key, f"missing; give it ({field.meaning}). {self.name} takes {listing}")
            vars(self)[key] = None if value is None else field.read(value, key)
        self._check()

    @classmethod
    def takes(cls, key: str) -> bool:
        return key in cls.fields or key in cls.stand_ins

    @classmethod
    def _resolved(cls, given: dict[str, Any]) -> dict[str, Any]:
        """What was given, with each stand-in turned into the fields that it stands for."""
        return given

    def _check(self) -> None:
        """Raise InputError if the fields do not fit together."""

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        return type(self)(**(self._values() | changes))

    def as_fields(self) -> dict[str, str]:
        """The fields that are set, as text that reads back exactly."""
        texts = {k: self.fields[k].write(value) for k, value in self._values().items() if value is not None}
        return {key: text for key, text in texts.items() if text}

    def _values(self) -> dict[str, Any]:
        return {key: vars(self)[key] for key in self.fields}

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen; use replace({key}=...)")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._values() == self._values()

    def __hash__(self) -> int:
        return hash((type(self), *self._values().values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.as_fields().items())})"


def is_infinity(value: object) -> bool:
    """Whether `value` spells plus infinity."""
    if isinstance(value, float):
        return value == math.inf
    return not isinstance(value, int | Fraction) and str(value).strip().lower() in _INFINITIES


_INFINITIES = {"inf", "+inf", "infinity", "+infinity", "perpetual"}


def require(value: object, kind: type, field: str) -> None:
    """Refuse an argument of the wrong class, such as a model and a market in each other's place."""
    if not isinstance(value, kind):
        raise InputError(field, f"expected a {kind.__name__}, got {quoted(value)}; check the argument order")


def flag(value: object, field: str) -> bool:
    """A yes or a no, as Python, a file or a spreadsheet writes it."""
    text = str(value).strip().lower()
    if text in ("true", "yes", "y", "1"):
        return True
    if text in ("false", "no", "n", "0", "none", ""):
        return False
    raise InputError(field, f"{quoted(value)} is not known; write true or false")
