"""The one table of the language's functions.

The parser, NumPy's evaluation, R0, the machine code, the bounds over time, typesetting and a page all read it.
To add a function of one number, give it a `MathFunction` here, and name it in docs/language.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from siminfkit.checks import Bools, Floats


class Shape(Enum):
    """What a function's graph looks like. The kit reads from it who drives a rate, and when a rate may switch."""

    RISING = auto()  # it rises with its argument, and need not be 0 at 0
    FROM_ZERO = auto()  # it is 0 at 0, and its size grows with its argument's size
    STEPS = auto()  # it is 0 at 0, and rises only by jumps
    WAVES = auto()  # it goes both up and down


class Printed(Enum):
    """How a book prints a function of x. A value of two signs is a pair of brackets."""

    BY_NAME = "f"  # any digits at the end of the name are lowered
    AS_A_POWER_OF_E = "e"
    AS_A_ROOT = "√"
    BETWEEN_BARS = "||"
    AS_A_FLOOR = "⌊⌋"
    AS_A_CEILING = "⌈⌉"


class IntervalRule(NamedTuple):
    """The lowest and highest values of an operation, as formulas in the model's language.

    The first argument lies from a to A, the second from b to B, and the third from c to C.
    """

    low: str
    high: str
    may_switch: str | None = None  # true if a jump or a pole may lie within, and then the bounds say nothing


@dataclass(frozen=True, kw_only=True)
class MathFunction:
    """A function of one number, with all that any part of the kit needs to know of it."""

    numpy: Callable[[Floats], Floats]
    c_name: str  # in the C library, for machine code to call
    javascript: str  # the source of the same function, for a published page
    shape: Shape
    bounds: IntervalRule
    derivative: Callable[[Floats], Floats] = np.zeros_like  # between any jumps
    jumps_at: Callable[[Floats], Bools] | None = None  # for steps: whether a jump lies at just this number
    degree: float | None = None  # the d for which f(k*x) = k^d * f(x), if there is one
    is_llvm_intrinsic: bool = False  # LLVM knows it as llvm.<c_name>, and may use one instruction for it
    printed: Printed = Printed.BY_NAME

    fewest_arguments = 1
    most_arguments = 1


class FormKind(Enum):
    OPERATOR = auto()  # written as a function, but worked out wherever + and * are
    ACROSS = auto()  # it reads other nodes, or the day before
    LOOKING_BACK = auto()  # it takes a series and a length of time, so only results can work it out
    RANDOM = auto()


@dataclass(frozen=True)
class SpecialForm:
    """It is written as a function, but the engine or the results give it its meaning."""

    kind: FormKind
    fewest_arguments: int
    most_arguments: float


CROSSES_ZERO = "a < 0 && A > 0"


def _rising_bounds(name: str, may_switch: str | None = None) -> IntervalRule:
    return IntervalRule(f"{name}(a)", f"{name}(A)", may_switch)


def _step_bounds(name: str) -> IntervalRule:
    """Either it is level, or it may switch."""
    return IntervalRule(f"{name}(a)", f"{name}(a)", may_switch=f"{name}(a) < {name}(A)")


def _passes(phase: str, period: str) -> str:
    """Whether the phase, give or take whole periods, lies from a to A."""
    return f"floor((a - {phase})/{period}) < floor((A - {phase})/{period})"


def _wave_bounds(name: str, crest: str) -> IntervalRule:
    """The ends bound it, unless a trough or a crest lies between them."""
    ends = f"{name}(a), {name}(A)"
    passes_trough = _passes(f"({crest} + pi)", period="(2*pi)")
    passes_crest = _passes(crest, period="(2*pi)")
    return IntervalRule(f"{passes_trough} ? -1 : min({ends})", f"{passes_crest} ? 1 : max({ends})")


FUNCTIONS: dict[str, MathFunction | SpecialForm] = {
    "exp": MathFunction(
        numpy=np.exp,
        c_name="exp",
        printed=Printed.AS_A_POWER_OF_E,
        is_llvm_intrinsic=True,
        javascript="Math.exp",
        shape=Shape.RISING,
        bounds=_rising_bounds("exp"),
        derivative=np.exp,
    ),
    "log": MathFunction(
        numpy=np.log,
        c_name="log",
        is_llvm_intrinsic=True,
        javascript="Math.log",
        shape=Shape.RISING,
        bounds=_rising_bounds("log", may_switch=CROSSES_ZERO),
        derivative=np.reciprocal,
    ),
    "log10": MathFunction(
        numpy=np.log10,
        c_name="log10",
        javascript="Math.log10",
        shape=Shape.RISING,
        bounds=_rising_bounds("log10", may_switch=CROSSES_ZERO),
        derivative=lambda x: 1 / (x * math.log(10)),
    ),
    "log2": MathFunction(
        numpy=np.log2,
        c_name="log2",
        javascript="Math.log2",
        shape=Shape.RISING,
        bounds=_rising_bounds("log2", may_switch=CROSSES_ZERO),
        derivative=lambda x: 1 / (x * math.log(2)),
    ),
    "sqrt": MathFunction(
        numpy=np.sqrt,
        c_name="sqrt",
        printed=Printed.AS_A_ROOT,
        is_llvm_intrinsic=True,
        javascript="Math.sqrt",
        shape=Shape.FROM_ZERO,
        bounds=_rising_bounds("sqrt", may_switch=CROSSES_ZERO),
        derivative=lambda x: 0.5 * np.sqrt(x) / x,
        degree=0.5,
    ),
    "sin": MathFunction(
        numpy=np.sin,
        c_name="sin",
        is_llvm_intrinsic=True,
        javascript="Math.sin",
        shape=Shape.WAVES,
        bounds=_wave_bounds("sin", crest="pi/2"),
        derivative=np.cos,
    ),
    "cos": MathFunction(
        numpy=np.cos,
        c_name="cos",
        is_llvm_intrinsic=True,
        javascript="Math.cos",
        shape=Shape.WAVES,
        bounds=_wave_bounds("cos", crest="0"),
        derivative=lambda x: -np.sin(x),
    ),
    "tan": MathFunction(
        numpy=np.tan,
        c_name="tan",
        javascript="Math.tan",
        shape=Shape.WAVES,
        # It rises from pole to pole. The second test finds a pole that rounding hides from the first.
        bounds=_rising_bounds("tan", may_switch=f"{_passes('pi/2', period='pi')} || tan(a) > tan(A)"),
        derivative=lambda x: 1 / np.cos(x) ** 2,
    ),
    "tanh": MathFunction(
        numpy=np.tanh,
        c_name="tanh",
        javascript="Math.tanh",
        shape=Shape.FROM_ZERO,
        bounds=_rising_bounds("tanh"),
        derivative=lambda x: 1 / np.cosh(x) ** 2,
    ),
    "abs": MathFunction(
        numpy=np.abs,
        c_name="fabs",
        printed=Printed.BETWEEN_BARS,
        is_llvm_intrinsic=True,
        javascript="Math.abs",
        shape=Shape.FROM_ZERO,
        bounds=IntervalRule("max(a, -A, 0)", "max(-a, A)"),
        derivative=np.sign,
        degree=1,
    ),
    "floor": MathFunction(
        numpy=np.floor,
        c_name="floor",
        printed=Printed.AS_A_FLOOR,
        is_llvm_intrinsic=True,
        javascript="Math.floor",
        shape=Shape.STEPS,
        bounds=_step_bounds("floor"),
        jumps_at=lambda x: x % 1 == 0,
    ),
    "ceil": MathFunction(
        numpy=np.ceil,
        c_name="ceil",
        printed=Printed.AS_A_CEILING,
        is_llvm_intrinsic=True,
        javascript="Math.ceil",
        shape=Shape.STEPS,
        bounds=_step_bounds("ceil"),
        jumps_at=lambda x: x % 1 == 0,
    ),
    # A half goes to the even neighbour, as in Python and R. C's round and Math.round each do otherwise.
    "round": MathFunction(
        numpy=np.rint,
        c_name="rint",
        is_llvm_intrinsic=True,
        javascript="(x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x))",
        shape=Shape.STEPS,
        bounds=_step_bounds("round"),
        jumps_at=lambda x: np.abs(x) % 1 == 0.5,
    ),
    "total": SpecialForm(FormKind.ACROSS, 1, 1),
    "mixed": SpecialForm(FormKind.ACROSS, 1, 1),
    "rise": SpecialForm(FormKind.ACROSS, 1, 1),
    "new": SpecialForm(FormKind.ACROSS, 1, 1),
    "pow": SpecialForm(FormKind.OPERATOR, 2, 2),  # a ^ b
    "normal": SpecialForm(FormKind.RANDOM, 2, 2),
    "gamma": SpecialForm(FormKind.RANDOM, 2, 2),
    "delayed": SpecialForm(FormKind.LOOKING_BACK, 2, 2),
    "recent": SpecialForm(FormKind.LOOKING_BACK, 2, 2),
    "ifelse": SpecialForm(FormKind.OPERATOR, 3, 3),  # c ? a : b
    "min": SpecialForm(FormKind.OPERATOR, 2, math.inf),
    "max": SpecialForm(FormKind.OPERATOR, 2, math.inf),
}

MATH_FUNCTIONS = {name: entry for name, entry in FUNCTIONS.items() if isinstance(entry, MathFunction)}
_SPECIAL_FORMS = {name: entry for name, entry in FUNCTIONS.items() if isinstance(entry, SpecialForm)}


def _names_of_kind(kind: FormKind) -> tuple[str, ...]:
    return tuple(name for name, form in _SPECIAL_FORMS.items() if form.kind is kind)


def _names_of_shape(shape: Shape) -> tuple[str, ...]:
    return tuple(name for name, function in MATH_FUNCTIONS.items() if function.shape is shape)


ACROSS_NODES_OR_DAYS = _names_of_kind(FormKind.ACROSS)
LOOKING_BACK = _names_of_kind(FormKind.LOOKING_BACK)
RANDOM_FUNCTIONS = _names_of_kind(FormKind.RANDOM)
RISING_FUNCTIONS = _names_of_shape(Shape.RISING)
FUNCTIONS_FROM_ZERO = _names_of_shape(Shape.FROM_ZERO)
STEP_FUNCTIONS = _names_of_shape(Shape.STEPS)
WAVE_FUNCTIONS = _names_of_shape(Shape.WAVES)


def functions_as_javascript() -> str:
    """The lines that go ahead of a published page's worker: the functions by our names, and by C's."""
    lines = ["const MATH_FUNCTIONS = {}", "const C_FUNCTIONS = {}"]
    for name, function in MATH_FUNCTIONS.items():
        lines.append(f"MATH_FUNCTIONS.{name} = {function.javascript}")
        lines.append(f"C_FUNCTIONS.{function.c_name} = MATH_FUNCTIONS.{name}")
    return "".join(f"{line};\n" for line in lines)
