"""The heat transfer coefficient of plate exchangers, with both wall temperatures iterated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeheat.physics.compiler import kernel, stage, wide_vectors
from pipeheat.physics.maths import exp, given_or, larger, log, reciprocal, select, smaller
from pipeheat.physics.plates import plate_log_nusselt, plate_wall_factor
from pipeheat.physics.water import water_conductivity, water_density, water_log_prandtl, water_log_viscosity
from pipeheat.solvers.blocks import LANES, Block, block_type, gather, run_in_blocks, scatter

TOLERANCE_K = 1e-6
MAX_ROUNDS = 50
BEST_VELOCITY_M_S, TOP_VELOCITY_M_S = 0.3, 0.4
PLATE_INPUTS = (
    "channel_area_m2",
    "channel_diameter_m",
    "nusselt_factor",
    "reynolds_exponent",
    "prandtl_exponent",
    "r_wall",
)
# The network's side comes first; `return_` names the radiators' side.
_SIDE_INPUTS = ("t_mean", "flow", "given_channels")
_BLOCK = block_type(
    (*PLATE_INPUTS, "k", "moving"), (*_SIDE_INPUTS, "channels", "velocity", "scale", "t_wall", "r_film")
)
RESULTS = ("k", "moving", "channels", "return_channels", "velocity", "return_velocity")


@stage
def _choose_channels(b: Block) -> None:
    wide_vectors()
    for side in range(2):
        for i in range(LANES):
            p = side * LANES + i
            t, section, diameter = b.t_mean[p], b.channel_area_m2[i], b.channel_diameter_m[i]
            in_one = b.flow[p] * reciprocal(water_density(t) * section)
            chosen = larger(np.rint(in_one / BEST_VELOCITY_M_S), np.ceil(in_one / TOP_VELOCITY_M_S))
            channels = b.channels[p] = given_or(b.given_channels[p], chosen)
            b.velocity[p] = in_one * reciprocal(channels)
            log_re = log(b.flow[p] * diameter * reciprocal(channels * section)) - water_log_viscosity(t)
            log_nu = plate_log_nusselt(
                log_re, water_log_prandtl(t), b.nusselt_factor[i], b.reynolds_exponent[i], b.prandtl_exponent[i]
            )
            b.scale[p] = exp(-log_nu) * diameter * reciprocal(water_conductivity(t))
    for i in range(LANES):
        difference = b.t_mean[i] - b.t_mean[LANES + i]
        per_scale = difference / (b.scale[i] + b.scale[LANES + i] + 0.77 * b.r_wall[i])  # The wall factor is near 1.3.
        b.t_wall[i] = b.t_mean[i] - per_scale * b.scale[i]
        b.t_wall[LANES + i] = b.t_mean[LANES + i] + per_scale * b.scale[LANES + i]


@stage
def _round(b: Block) -> int:
    wide_vectors()
    for p in range(2 * LANES):
        b.r_film[p] = b.scale[p] * plate_wall_factor(water_log_prandtl(b.t_wall[p]))
    moving = 0
    for i in range(LANES):
        j = LANES + i
        b.k[i] = reciprocal(b.r_film[i] + b.r_wall[i] + b.r_film[j])
        flux = b.k[i] * (b.t_mean[i] - b.t_mean[j])
        hot, cold = b.t_mean[i] - flux * b.r_film[i], b.t_mean[j] + flux * b.r_film[j]
        change = larger(abs(hot - b.t_wall[i]), abs(cold - b.t_wall[j]))
        # The walls just found are off by about the next round's change: a film moves under 1 % a kelvin.
        change *= smaller(0.01 * abs(b.t_mean[i] - b.t_mean[j]), 1.0)
        b.t_wall[i], b.t_wall[j] = (
            select(change > TOLERANCE_K, hot, b.t_wall[i]),
            select(change > TOLERANCE_K, cold, b.t_wall[j]),
        )
        b.moving[i] = select(change <= TOLERANCE_K, 0.0, 1.0)
        moving += change > TOLERANCE_K
    return moving


@kernel
def _solve(blocks: np.ndarray, inputs: np.ndarray, outputs: np.ndarray, plan: np.ndarray) -> None:
    b = blocks[0]
    for k in range(plan.shape[0]):
        gather(b, inputs, plan[k], k == 0)
        _choose_channels(b)
        for _ in range(MAX_ROUNDS):
            if _round(b) == 0:
                break
        scatter(b, outputs, plan[k])


def plate_coefficients(
    inputs: Mapping[str, Any], wanted: np.ndarray, results: tuple[str, ...] = RESULTS
) -> dict[str, np.ndarray]:
    """Channels that are not given (NaN) are chosen for 0.3 m/s, and never more than 0.4."""
    return run_in_blocks(_solve, _BLOCK, inputs, results, wanted.astype(np.int8) - 1)
