"""The shape of the bridge prior, as a small picture that spares the first page from loading Plotly."""

import functools
import math

import numpy as np
import streamlit as st

from reglogit.plots import theme

_WIDTH, _BASE, _REACH = 240, 64, 3.0
_TEXT = "#7d8896"  # it reads on both themes, which a picture cannot follow


def prior_picture(alpha: float) -> None:
    name = "lasso" if math.isclose(alpha, 1) else "ridge" if math.isclose(alpha, 2) else "bridge"
    peak = "a rounded peak" if alpha > 1 else "a sharp peak"
    alt = f"The density of the {name} prior with α = {alpha:g}, which has {peak} at β = 0."
    st.image(_svg(alpha, name), width="stretch", alt=alt)


@functools.lru_cache(64)
def _svg(alpha: float, name: str) -> str:
    """Draw exp(−|β/ν|^α), with the lasso's for comparison."""
    half = _REACH * np.linspace(0, 1, 40) ** 2  # dense near the cusp
    beta = np.r_[-half[:0:-1], half]

    def across(value: float) -> float:
        return _WIDTH * (value + _REACH) / (2 * _REACH)

    def curve(power: float) -> str:
        return " ".join(
            f"{across(b):.1f},{_BASE - (_BASE - 3) * math.exp(-(abs(b) ** power)):.1f}" for b in beta
        )

    ticks = "".join(
        f'<path d="M{across(at)} 0V{_BASE}" stroke="{_TEXT}" opacity="0.3"/>'
        f'<text x="{across(at)}" y="{_BASE + 15}" text-anchor="middle">{text}</text>'
        for at, text in {-2: "−2ν", 0: "β = 0", 2: "2ν"}.items()
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_BASE + 20}" fill="{_TEXT}" '
        f'font-family="sans-serif" font-size="12">{ticks}<text y="13">{name} prior</text>'
        f'<polygon points="0,{_BASE} {curve(alpha)} {_WIDTH},{_BASE}" fill="{theme.BLUE}" opacity="0.15"/>'
        f'<polyline points="{curve(1)}" fill="none" stroke="{_TEXT}" stroke-dasharray="2 3"/>'
        f'<polyline points="{curve(alpha)}" fill="none" stroke="{theme.BLUE}" stroke-width="2"/></svg>'
    )
