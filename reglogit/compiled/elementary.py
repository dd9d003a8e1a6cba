"""exp and log as polynomials. The C library's versions take one number at a time; these vectorise."""

import math
from typing import Any

import numpy as np

from reglogit.compiled.jit import inner, intrinsic

_LOG_2 = math.log(2)
_LOG_2_HIGH = round(_LOG_2 * 2**32) / 2**32  # exact when multiplied by an exponent
_LOG_2_LOW = (_LOG_2 - _LOG_2_HIGH) + 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves a biased exponent in the last bits
_ROUNDER_32 = np.float32(1.5 * 2.0**23 + 127)
_EXP = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_EXP2_32 = tuple(np.float32(_LOG_2**k / math.factorial(k)) for k in range(6, -1, -1))
_ATANH = tuple(2 / k for k in range(19, 0, -2))
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ZERO, _ONE, _LOWEST, _LOG2_E = (np.float32(x) for x in (0, 1, -60, 1 / _LOG_2))
_SAME_WIDTH = {"float64": "int64", "float32": "int32", "int64": "float64", "int32": "float32"}


@intrinsic
def same_bits(typing_context: Any, value: Any) -> Any:
    """Reinterpret a float as the integer with the same bits, or the reverse."""
    from numba import types

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return getattr(types, _SAME_WIDTH[value.name])(value), lower


@intrinsic
def polynomial(typing_context: Any, coefficients: Any, x: Any) -> Any:
    """Evaluate by Horner's rule, unrolled and fused. The highest power comes first."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, *rest = (builder.extract_value(arguments[0], i) for i in range(len(coefficients)))
        for coefficient in rest:
            product = builder.fmul(total, arguments[1], flags=["contract"])
            total = builder.fadd(product, coefficient, flags=["contract"])
        return total

    return x(coefficients, x), lower


@inner
def exp_negative(x: float) -> float:
    """Return e^x for x ≤ 0, to double precision. It levels off at e^−700."""
    x = x if x > -700.0 else -700.0
    rounded = x * (1 / _LOG_2) + _ROUNDER
    twos = rounded - _ROUNDER
    return polynomial(_EXP, x - twos * _LOG_2_HIGH - twos * _LOG_2_LOW) * same_bits(same_bits(rounded) << 52)


@inner
def log_positive(x: float) -> float:
    """Return log x for a finite x ≥ 1e-300, to double precision."""
    bits = same_bits(x)
    twos = (bits - _ROOT_HALF) >> 52
    mantissa = same_bits(bits - (twos << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return float(np.int32(twos)) * _LOG_2 + s * polynomial(_ATANH, s * s)


@inner
def exp_negative32(x: Any) -> Any:
    """Return e^x for x ≤ 0, in single precision. It levels off at 2^−60, since subnormals are slow."""
    x = x * _LOG2_E
    x = x if x > _LOWEST else _LOWEST
    rounded = x + _ROUNDER_32
    return polynomial(_EXP2_32, x - (rounded - _ROUNDER_32)) * same_bits(np.int32(same_bits(rounded) << 23))


@inner
def logistic32(x: Any) -> Any:
    small = exp_negative32(-abs(x))
    return (_ONE if x > _ZERO else small) / (_ONE + small)
