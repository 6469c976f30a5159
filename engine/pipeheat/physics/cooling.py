"""Shukhov's law: a fluid's excess over its surroundings decays along the pipe."""

from pipeheat.physics.compiler import formula
from pipeheat.physics.maths import Real, exp, polynomial, select

_MEAN_SERIES = (1.0, -1.0 / 2.0, 1.0 / 6.0, -1.0 / 24.0, 1.0 / 120.0, -1.0 / 720.0)


@formula
def decay_shares(transfer_units: Real) -> tuple[Real, Real]:
    """The shares of the inlet's excess left at the outlet and on average, for N = L / (R ṁ c) ≥ 0."""
    outlet = exp(-transfer_units)
    short = polynomial(transfer_units, _MEAN_SERIES)  # 1 - exp(-N) loses its digits for a small N.
    return outlet, select(transfer_units < 0.02, short, (1.0 - outlet) / transfer_units)


@formula
def outlet_shukhov(
    t_in_c: Real, t_ambient_c: Real, length_m: Real, resistance_mk_w: Real, capacity_flow_w_k: Real
) -> Real:
    """t_a + (t_in - t_a) exp(-L / (R ṁ c)), °C. Constant R and c, and a flow above 0."""
    return t_ambient_c + (t_in_c - t_ambient_c) * exp(-length_m / (resistance_mk_w * capacity_flow_w_k))
