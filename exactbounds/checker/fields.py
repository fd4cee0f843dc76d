"""Strict reading of JSON, and codecs, each of which reads and writes one kind of value.

Whatever two readers could take differently is refused.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from itertools import chain
from typing import Any, NamedTuple, NoReturn

from flint import fmpq, fmpz

from exactbounds.algebra.rationals import exact_text, parse_rational, shortened
from exactbounds.errors import InputError
from exactbounds.limits import require_memory

_INTEGER = re.compile(r"-?[0-9]+")
_EXPONENT = re.compile(r"[eE][-+]?0*+([0-9]{4,6}+)(?![0-9])")
_FRACTION = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")


def parse_json(text: str) -> Any:
    # Only a number with an exponent can be much larger in memory than in the file.
    require_memory(sum(int(match[1]) for match in _EXPONENT.finditer(text)), "the numbers of the file")
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates, parse_constant=_refuse_constant)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"it is not JSON, or is cut short ({place}: {error.msg})") from None
    except RecursionError:
        raise InputError("its lists or objects are nested too deeply") from None
    except ValueError:
        raise InputError("it has a JSON number that is too long; exact numbers are strings") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {shortened(key, 40)!r} occurs twice in one object")
    return record


def _refuse_constant(name: str) -> NoReturn:
    raise InputError(f"{name} is not a JSON value")


class Field:
    """A JSON value that knows its place in the document, so that a refusal can name it."""

    __slots__ = "place", "value", "variables"

    def __init__(self, value: Any, place: str = "", variables: tuple[str, ...] = ()) -> None:
        """Any polynomials within it are in these variables."""
        self.value, self.place, self.variables = value, place, variables

    def over(self, variables: Iterable[str]) -> "Field":
        return Field(self.value, self.place, tuple(variables))

    def without(self, *keys: str) -> "Field":
        """The rest of an object, for which another reader answers."""
        return Field(
            {key: self.value[key] for key in self.names() if key not in keys}, self.place, self.variables
        )

    def __getitem__(self, key: str) -> "Field":
        place = f"{self.place}.{shortened(key, 40)}".removeprefix(".")
        if key not in self.names():
            raise InputError(f"the key {place!r} is missing")
        return Field(self.value[key], place, self.variables)

    def names(self) -> Collection[str]:
        return self._of_type(dict, "an object").keys()

    def allow_only(self, *keys: str) -> None:
        """An unknown key could seem to be part of what was checked."""
        for key in self.names():
            if key not in keys:
                raise InputError(f"the key {self[key].place!r} is unknown")

    def members(self, *keys: str) -> list["Field"]:
        """The values of an object that has these keys and no others."""
        values = [self[key] for key in keys]
        self.allow_only(*keys)
        return values

    def each(self, read: Callable[["Field"], Any]) -> tuple[Any, ...]:
        entries = self._of_type(list, "a list")
        return tuple(
            read(Field(entry, f"{self.place}[{k}]", self.variables)) for k, entry in enumerate(entries)
        )

    def text(self) -> str:
        return self._of_type(str, "a string")

    def choice(self, options: Collection[str]) -> str:
        if self.text() not in options:
            self._refuse(f"one of {', '.join(options)}")
        return self.value

    def flag(self) -> bool:
        return self._of_type(bool, "true or false")

    def count(self) -> int:
        if type(self.value) is not int or self.value < 0:
            self._refuse("a whole number, at least 0")
        return self.value

    def counts(self) -> tuple[int, ...]:
        if not all(type(k) is int and k >= 0 for k in self._of_type(list, "a list")):
            self._refuse("a list of whole numbers, each at least 0")
        return tuple(self.value)

    def lists_of_counts(self) -> tuple[tuple[int, ...], ...]:
        """As `each(Field.counts)`, but quick for a million lists."""
        if set(map(type, self._of_type(list, "a list"))) <= {list}:
            entries = list(chain.from_iterable(self.value))
            if set(map(type, entries)) <= {int} and min(entries, default=0) >= 0:
                return tuple(map(tuple, self.value))
        return self.each(Field.counts)

    def integers(self) -> tuple[int, ...]:
        if not all(type(text) is str and _INTEGER.fullmatch(text) for text in self._of_type(list, "a list")):
            self._refuse("a list of integers, each written as a string")
        return tuple(map(int, map(fmpz, self.value)))

    def number(self) -> fmpq:
        text = self._of_type(str, 'a number written as a string, such as "7/8"')
        # A plain fraction is no larger than the file, so it needs no limit of its own.
        if match := _FRACTION.fullmatch(text):
            return fmpq(fmpz(match[1]), fmpz(match[2] or 1))
        try:
            return parse_rational(text)
        except InputError as error:
            raise type(error)(f"in {self.place!r}, {error}") from None

    def _of_type(self, kind: type, expected: str) -> Any:
        if type(self.value) is not kind:
            self._refuse(expected)
        return self.value

    def _refuse(self, expected: str) -> NoReturn:
        raise InputError(f"{repr(self.place) if self.place else 'its top level'} must be {expected}")


class Codec(NamedTuple):
    """How one kind of value is read from JSON, and written to it."""

    read: Callable[[Field], Any]
    write: Callable[[Any], Any] = lambda value: value
    kind: Any = None
    """The class of the values, where it must tell this codec from others."""


def listed(codec: Codec) -> Codec:
    return Codec(lambda field: field.each(codec.read), lambda values: list(map(codec.write, values)))


def named(codec: Codec) -> Codec:
    """An object with any keys."""
    return Codec(
        lambda field: {name: codec.read(field[name]) for name in field.names()},
        lambda values: {name: codec.write(value) for name, value in dict(values).items()},
    )


def optional(codec: Codec) -> Codec:
    return Codec(
        lambda field: None if field.value is None else codec.read(field),
        lambda value: None if value is None else codec.write(value),
    )


def ends(codec: Codec) -> Codec:
    """Those of an interval."""

    def read(field: Field) -> tuple[Any, ...]:
        return found if len(found := field.each(codec.read)) == 2 else field._refuse("a list of two numbers")

    return listed(codec)._replace(read=read)


def record(kind: type, /, **codecs: Codec) -> Codec:
    """An object with these keys and no others, for the entries of a tuple or the fields of a dataclass."""

    def read(field: Field) -> Any:
        values = [
            codec.read(member) for codec, member in zip(codecs.values(), field.members(*codecs), strict=True)
        ]
        return tuple(values) if kind is tuple else kind(*values)

    def write(value: Any) -> dict[str, Any]:
        values = value if isinstance(value, tuple) else [getattr(value, key.name) for key in fields(value)]
        return {key: codec.write(each) for (key, codec), each in zip(codecs.items(), values, strict=True)}

    return Codec(read, write, kind)


def one_of(**codecs: Codec) -> Codec:
    """Objects of several kinds, each under a key that only it has. Any other object is held to the last."""
    *_, last = codecs.values()
    return Codec(
        lambda field: next((codecs[key] for key in codecs if key in field.names()), last).read(field),
        lambda value: next(codec for codec in codecs.values() if isinstance(value, codec.kind)).write(value),
    )


TEXT, FLAG, COUNT, COUNTS = (
    Codec(Field.text),
    Codec(Field.flag),
    Codec(Field.count),
    Codec(Field.counts, list),
)
NUMBER, FRACTION = Codec(Field.number, exact_text), Codec(Field.number, str)
"""They read alike. The first writes a decimal where there is one."""
INTERVAL, LIMITS = ends(NUMBER), ends(optional(NUMBER))
