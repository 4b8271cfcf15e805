"""The one way kernels are compiled, and float32 functions that vectorise inside them.

Numba calls libm for exp, log and sin, which stops a loop from being vectorised. These
polynomial versions are accurate to float32 rounding and inline into straight-line code.
"""

import math
from typing import Any

from vapricer import address_space

address_space.require(address_space.TO_SIMULATE)

import numba
import numpy as np
from numba.extending import intrinsic

from vapricer.kernel_cache import KernelCache

# Every fast-math liberty but the ones that assume no NaN or infinity: those must stay detectable.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy"}
# Kernels allocate nothing, so they do without reference counting, which is slow to compile and to run.
_OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}
# A function left out of line is optimised twice. A first run would call one copy and later runs the other,
# and the two round differently.
_INNER: Any = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
inlined: Any = numba.njit(**_INNER)
_intrinsic: Any = intrinsic

f32 = np.float32
ZERO, HALF, ONE, TWO = f32(0.0), f32(0.5), f32(1.0), f32(2.0)
TINY = f32(1e-30)
_LN2 = f32(math.log(2.0))
_EXP = tuple(f32(math.log(2.0) ** k / math.factorial(k)) for k in range(7, 0, -1))
_LOG = tuple(f32(2.0 / k) for k in (9, 7, 5, 3, 1))
_SIN = tuple(f32((-1) ** (k // 2) * math.pi**k / math.factorial(k)) for k in (11, 9, 7, 5, 3, 1))


def kernel(function: Any) -> Any:
    """`function`, compiled on first use. The package's own kernels are kept on disk for later runs."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if function.__module__.startswith("vapricer."):
        dispatcher._cache = KernelCache(function)
    return dispatcher


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@_intrinsic
def _bits(typing_context: Any, value: Any) -> Any:
    return numba.int32(numba.float32), _bitcast


@_intrinsic
def _from_bits(typing_context: Any, value: Any) -> Any:
    return numba.float32(numba.int32), _bitcast


@inlined
def exp32(x: Any) -> Any:
    """e^x, with x held within ±80."""
    power = min(max(x, f32(-80.0)), f32(80.0)) * f32(1.0 / math.log(2.0))
    whole = np.floor(power + HALF)
    r = power - whole
    a, b, c, d, e, f, g = _EXP
    series = ((((((a * r + b) * r + c) * r + d) * r + e) * r + f) * r + g) * r + ONE
    return series * _from_bits(np.int32(np.int32(whole + f32(127.0)) << 23))


@inlined
def log32(x: Any) -> Any:
    """The natural logarithm of a positive, normal x."""
    bits = _bits(x)
    exponent = np.int32(np.int32(bits - 0x3F3504F3) >> 23)  # centres the mantissa on 1
    mantissa = _from_bits(np.int32(bits - np.int32(exponent << 23)))
    s = (mantissa - ONE) / (mantissa + ONE)
    r = s * s
    a, b, c, d, e = _LOG
    return f32(exponent) * _LN2 + s * ((((a * r + b) * r + c) * r + d) * r + e)


@inlined
def _sin_pi(x: Any) -> Any:
    r = x * x
    a, b, c, d, e, f = _SIN
    return x * (((((a * r + b) * r + c) * r + d) * r + e) * r + f)


@inlined
def cos_sin32(turns: Any) -> tuple[Any, Any]:
    """The cosine and sine of 2π·turns."""
    x = turns - np.floor(turns + HALF)
    half_sine, half_cosine = _sin_pi(x), _sin_pi(HALF - abs(x))
    return (half_cosine - half_sine) * (half_cosine + half_sine), TWO * half_sine * half_cosine


@inlined
def asinh32(x: Any) -> Any:
    """With x held within ±1e15."""
    size = min(abs(x), f32(1e15))
    return math.copysign(log32(size + math.sqrt(size * size + ONE)), x)
