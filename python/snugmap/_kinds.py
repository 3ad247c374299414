"""Kinds of key: how each is held as an unsigned integer or as bytes, and named in a tag.

They are those of the command. docs/format.md has the tags.
"""
import ipaddress
import math
import operator
import socket
import struct
import uuid
from typing import Any

from ._arrays import Array, is_array, is_buffer, numpy_or_none
from ._core import DTYPE, LENGTH, LETTERS, VARIANT, RangeError

_FIRST_DTYPE = DTYPE & -DTYPE

_UNITS = "Y M W D h m s ms us ns ps fs as".split()
# A tag has its type's place here, so the list may only grow.
_TYPES = ["", "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8",
          *(f"{kind}8[{unit}]" for kind in "Mm" for unit in _UNITS)]


def tag_for(letters: str) -> int:
    return int.from_bytes(letters.encode(), "big") << 32


def _listed(batch: Any) -> Any:
    return batch.ravel().tolist() if is_array(batch) else batch


class Kind:
    """Unsigned integers, or the bytes of a wide key, held as they are."""

    letters = "uint"
    converts = False

    def __init__(self, bits: int = 64, type_code: str = "", length: int = 0,
                 variant: bool = False) -> None:
        self.bits, self.type_code, self.length, self.variant = bits, type_code, length, variant

    @property
    def tag(self) -> int:
        return (tag_for(self.letters) | _TYPES.index(self.type_code) * _FIRST_DTYPE
                | VARIANT * self.variant | self.length & LENGTH)

    @property
    def dtype(self) -> Any:
        numpy = numpy_or_none()
        return numpy.dtype(self.type_code) if numpy and self.type_code else self.type_code or None

    @property
    def encoding(self) -> str:
        """Tables that agree in this hold equal keys alike."""
        return "plain"

    def encode(self, key: Any) -> Any:
        return key

    def encode_for_lookup(self, key: Any) -> Any:
        """None, which no table has, for what could not be a key."""
        try:
            return self.encode(key)
        except (TypeError, ValueError):
            return None

    def encode_many(self, batch: Any) -> Any:
        return [self.encode(key) for key in _listed(batch)]

    def check_many(self, array: Array) -> None:
        held = self.encode_many(array)
        if is_array(held) and held.dtype.kind in "iu" and (
                int(held.min()) < 0 or int(held.max()) >> self.bits):
            raise RangeError(f"a key is not in range(2**{self.bits})")

    def decode(self, held: Any) -> Any:
        return held

    def decode_many(self, held: Array) -> Array:
        has_type = self.type_code and is_array(held)
        return held.astype(self.type_code, copy=False) if has_type else held

    # A sorted table gives each key that it could hold a place, from 0 to before `end`.

    def place_from(self, bound: Any, end: int) -> int:
        """The first place whose key is not below the bound. It may be outside the table's."""
        return operator.index(self.encode(bound))

    def held_at(self, place: int, end: int) -> int:
        return place

    def check_places(self, places: range, end: int) -> None:
        if places.start < places.stop and (places.start < 0 or places.stop > end):
            raise RangeError("the range has keys that are too wide for the table")

    def spell(self, key: Any) -> str:
        """As a filter that the command built has it."""
        return str(int(key) if isinstance(key, (str, bytes)) else operator.index(key))


class Signed(Kind):
    """0, -1, 1 and -2 are held as 0, 1, 2 and 3, so that small ones take few bits."""

    letters = "sign"
    converts = True

    @property
    def encoding(self) -> str:
        return "signed"

    def _check(self, number: int) -> int:
        if not -1 << self.bits - 1 <= number < 1 << self.bits - 1:
            raise RangeError(f"key {number} is not in "
                             f"range(-2**{self.bits - 1}, 2**{self.bits - 1})")
        return number

    def encode(self, key: Any) -> int:
        number = self._check(operator.index(key))
        return number << 1 ^ number >> 64

    def encode_for_lookup(self, key: Any) -> Any:
        try:
            return self.encode(int(key)) if int(key) == key else None
        except (TypeError, ValueError, OverflowError):
            return None

    def encode_many(self, batch: Any) -> Any:
        if not is_array(batch) or batch.dtype.kind not in "iu" or batch.size == 0:
            return super().encode_many(batch)
        self._check(int(batch.min()))
        self._check(int(batch.max()))
        numbers = batch.astype("i8", copy=False)
        return (numbers << 1 ^ numbers >> 63).view("u8")

    def place_from(self, bound: Any, end: int) -> int:
        return operator.index(bound) + end // 2

    def held_at(self, place: int, end: int) -> int:
        return Signed.encode(self, place - end // 2)

    def decode(self, held: int) -> Any:
        return held >> 1 ^ -(held & 1)

    def decode_many(self, held: Array) -> Array:
        if not is_array(held):
            return [self.decode(each) for each in held]
        signs = -(held & 1).astype("i1")
        held >>= 1
        numbers = held.view("i8")
        numbers ^= signs
        if self.type_code[1] == "8":
            return numbers.view(self.type_code)
        return numbers.astype(self.type_code)


class Time(Signed):
    """A datetime64 or timedelta64, as its signed number of units."""

    @property
    def encoding(self) -> str:
        return self.type_code

    def _numbers(self, times: Array) -> Array:
        if times.dtype.kind != self.type_code[0]:
            raise TypeError(f"the keys are {self.dtype}, not {times.dtype}")
        converted = times.astype(self.type_code, copy=False)
        if converted is not times and converted.astype(times.dtype).tobytes() != times.tobytes():
            raise RangeError(f"a key is too fine or too far for {self.dtype}")
        return converted.view("i8")

    def encode(self, key: Any) -> int:
        numpy = numpy_or_none()
        if key is None or isinstance(key, (int, float)):
            raise TypeError(f"the keys are {self.dtype}, not {type(key).__name__}")
        key = key.to_numpy() if hasattr(key, "to_numpy") else key
        times = numpy.array([key if isinstance(key, numpy.generic) and not isinstance(key, str)
                             else self.dtype.type(key)])
        return super().encode(int(self._numbers(times)[0]))

    encode_for_lookup = Kind.encode_for_lookup

    def place_from(self, bound: Any, end: int) -> int:
        return super().place_from(super().decode(self.encode(bound)), end)

    def encode_many(self, batch: Any) -> Any:
        if is_array(batch) and batch.dtype.kind not in "OU":
            return super().encode_many(self._numbers(batch))
        return Kind.encode_many(self, batch)

    def decode(self, held: int) -> Any:
        return numpy_or_none().int64(super().decode(held)).view(self.type_code)


class Real(Kind):
    """The bits of a float. All NaNs are one key, and -0.0 is 0.0."""

    letters = "real"
    converts = True

    @property
    def encoding(self) -> str:
        return self.type_code

    @property
    def _format(self) -> str:
        return {16: "<e", 32: "<f", 64: "<d"}[self.length]

    def encode(self, key: Any) -> int:
        try:
            [number] = struct.unpack(self._format, struct.pack(self._format, key))
        except struct.error:
            raise TypeError(f"the keys are floats, not {type(key).__name__}") from None
        except OverflowError:
            raise RangeError(f"key {key} is too large for {self.length} bits") from None
        number = number + 0.0 if number == number else float("nan")
        return int.from_bytes(struct.pack(self._format, number), "little")

    def place_from(self, bound: Any, end: int) -> int:
        try:
            held = self.encode(bound)
        except RangeError:
            held = self.encode(math.copysign(math.inf, bound))
        place = held ^ (end - 1 if held >= end // 2 else end // 2)
        return place + int(self.decode(held) < bound)

    def held_at(self, place: int, end: int) -> int:
        return place ^ (end // 2 if place >= end // 2 else end - 1)

    def encode_many(self, batch: Any) -> Any:
        if not is_array(batch) or batch.dtype.kind not in "iuf":
            return super().encode_many(batch)
        numpy = numpy_or_none()
        with numpy.errstate(all="ignore"):
            numbers = batch.astype(self.type_code)
            numbers += 0
        if (numpy.isinf(numbers) != numpy.isinf(batch)).any():
            raise RangeError(f"a key is too large for {self.length} bits")
        numbers[numbers != numbers] = numpy.nan
        return numbers.view(f"u{self.length // 8}")

    def decode(self, held: int) -> Any:
        return struct.unpack(self._format, held.to_bytes(self.length // 8, "little"))[0]

    def decode_many(self, held: Array) -> Array:
        if not is_array(held):
            return [self.decode(each) for each in held]
        return held.astype(f"u{self.length // 8}", copy=False).view(self.type_code)


class _Spelt(Kind):
    """Keys that may be given as they are held, or as a str."""

    converts = True

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def encode(self, key: Any) -> Any:
        return self.parse(key) if isinstance(key, str) else key

    def encode_many(self, batch: Any) -> Any:
        as_held = batch.dtype.kind not in "OU" if is_array(batch) else is_buffer(batch)
        return batch if as_held else super().encode_many(batch)


class Ipv4(_Spelt):
    letters = "ipv4"

    @property
    def dtype(self) -> Any:
        return ipaddress.IPv4Address if self.variant else None

    def parse(self, text: str) -> Any:
        return ipaddress.IPv4Address(text)

    def place_from(self, bound: Any, end: int) -> int:
        return int(self.encode(bound))

    def decode(self, held: int) -> Any:
        return ipaddress.IPv4Address(held) if self.variant else held

    def spell(self, key: Any) -> str:
        address = ipaddress.ip_address(key)
        address = getattr(address, "ipv4_mapped", None) or address
        return socket.inet_ntop(socket.AF_INET if address.version == 4 else socket.AF_INET6,
                                address.packed)


class Ipv6(Ipv4):
    """An IPv4 address is held mapped."""

    letters = "ipv6"

    @property
    def dtype(self) -> Any:
        return ipaddress.IPv6Address

    def parse(self, text: str) -> Any:
        return ipaddress.ip_address(text)

    def decode(self, held: Any) -> Any:
        address = ipaddress.IPv6Address(held)
        return address.ipv4_mapped or address


class Uuid(_Spelt):
    letters = "uuid"

    @property
    def dtype(self) -> Any:
        return uuid.UUID

    def parse(self, text: str) -> Any:
        return uuid.UUID(text)

    def decode(self, held: bytes) -> Any:
        return uuid.UUID(bytes=held)

    def spell(self, key: Any) -> str:
        return str(self.decode(key) if isinstance(key, bytes) else self.parse(str(key)))


class Hexadecimal(_Spelt):
    letters = "hex "

    def parse(self, text: str) -> Any:
        if self.length <= 16:
            return int(text, 16)
        digits = text.lower().removeprefix("0x")
        if len(digits) != self.length:
            raise ValueError(f"a key has {self.length} hexadecimal digits, not {len(digits)}")
        return bytes.fromhex("0" * (self.length % 2) + digits)

    def spell(self, key: Any) -> str:
        held = self.encode(key)
        return f"{held:016x}" if self.length <= 16 else bytes(held).hex()[-self.length:]


class Kmer(_Spelt):
    letters = "kmer"

    def spell(self, key: Any) -> str:
        bases = (key.decode() if isinstance(key, bytes) else str(key)).upper()
        if len(bases) != self.length or bases.strip("ACGT"):
            raise ValueError(f"a key is {self.length} letters from A, C, G and T, not {key!r}")
        other_strand = bases[::-1].translate(str.maketrans("ACGT", "TGCA"))
        return min(bases, other_strand) if self.variant else bases

    def parse(self, text: str) -> Any:
        number = int(self.spell(text).translate(str.maketrans("ACGT", "0123")), 4)
        if self.length <= 32:
            return number
        return (number << 2 * (-self.length % 4)).to_bytes((self.length + 3) // 4, "big")


class Spelling(Kind):
    """The items of a filter that the command built with --keys."""

    converts = True

    def __init__(self, kind: Kind) -> None:
        super().__init__()
        self.kind = kind

    def encode(self, key: Any) -> str:
        return self.kind.spell(key)

    encode_for_lookup = encode


_KINDS = {tag_for(kind.letters): kind
          for kind in (Kind, Signed, Real, Ipv4, Ipv6, Uuid, Hexadecimal, Kmer)}


def kind_in_tag(tag: int, key_bits: int) -> Kind | None:
    kind, place = _KINDS.get(tag & LETTERS), (tag & DTYPE) // _FIRST_DTYPE
    if not kind or place >= len(_TYPES):
        return None
    length = ((tag - 1) & LENGTH) + 1 if kind in (Real, Hexadecimal, Kmer) else 0
    type_code = (f"f{length // 8}" if kind is Real else _TYPES[place] or "i8" * (kind is Signed))
    if type_code not in _TYPES:
        return None
    return (Time if type_code[:1] in ("M", "m") else kind)(key_bits, type_code, length,
                                                           bool(tag & VARIANT))


def kind_of_dtype(dtype: Any) -> Kind:
    """With as many bits as the type has."""
    if dtype is uuid.UUID:
        return Uuid(128)
    if dtype is ipaddress.IPv6Address:
        return Ipv6(128)
    if dtype is ipaddress.IPv4Address:
        return Ipv4(32, variant=True)
    numpy = numpy_or_none()
    code = numpy.dtype(dtype).str[1:] if numpy else {int: "i8", float: "f8"}.get(dtype, dtype)
    if not code or code not in _TYPES:
        raise TypeError(f"keys cannot be {dtype}: a dtype is an integer, a float of up to 64 bits, "
                        "or a time with a plain unit. StringSet and the like take strings.")
    bits = 8 * int(code[1])
    kind = {"u": Kind, "i": Signed, "f": Real}.get(code[0], Time)
    return kind(bits, code, bits if kind is Real else 0)


def dtype_of_keys(batch: Any) -> Any:
    """None for integers that need no sign, unless they come in an array."""
    if is_array(batch) and batch.dtype.kind != "O":
        return batch.dtype
    keys = list(_listed(batch))
    types = set(map(type, keys))
    if types & {ipaddress.IPv6Address, ipaddress.IPv4Address, uuid.UUID}:
        return next(each for each in (uuid.UUID, ipaddress.IPv6Address, ipaddress.IPv4Address)
                    if each in types)
    if all(hasattr(each, "__index__") for each in types):
        return int if keys and min(keys) < 0 else None
    numpy = numpy_or_none()
    if not numpy or types <= {int, float}:
        return float
    if all(hasattr(each, "isoformat") for each in types):
        keys = [key.to_numpy() if hasattr(key, "to_numpy") else numpy.datetime64(key)
                for key in keys]
    return numpy.array(keys).dtype
