"""Plain functions that kernels may call. Marking one costs nothing until a kernel needs it.

So the contract can state its steps beside its terms, and a closed form still does without numba.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

f32 = np.float32
ZERO, ONE = f32(0.0), f32(1.0)
_WAITING: list[Callable[..., Any]] = []


def compilable(function: Function) -> Function:
    _WAITING.append(function)
    return function


def exp(x: Any) -> Any:
    return f32(math.exp(x))


def log(x: Any) -> Any:
    return f32(math.log(x))


def share_lost(force: Any) -> Any:
    """1 − exp(−force), with all its digits however small the force is."""
    return f32(-math.expm1(-force))


def offer_to_kernels() -> None:
    """Let kernels call every function marked so far, and vectorised versions of the three above."""
    from numba.extending import overload, register_jitable

    from vapricer.compiled import _INNER, exp32, log32

    def lost(force: Any) -> Any:
        series = ONE - force * (
            f32(1 / 2) - force * (f32(1 / 6) - force * (f32(1 / 24) - force * f32(1 / 120)))
        )
        return force * series if force < f32(0.1) else ONE - exp32(-force)

    def offer(plain: Callable[..., Any], fast: Callable[..., Any]) -> None:
        overload(plain, jit_options=_INNER, strict=False)(lambda x: fast)

    offer(exp, lambda x: exp32(x))
    offer(log, lambda x: log32(x))
    offer(share_lost, lost)
    while _WAITING:
        register_jitable(**_INNER)(_WAITING.pop())
