"""The audit's pipe model inside a network: blocks take flows and inlets, and give each pipe's outlet law."""

import numpy as np

from pipeheat.physics.compiler import kernel, stage, wide_vectors
from pipeheat.physics.maths import select
from pipeheat.physics.water import water_enthalpy, water_temperature
from pipeheat.solvers.blocks import LANES, Block, block_type, gather
from pipeheat.solvers.network_state import HEAT_CAPACITY, Network
from pipeheat.solvers.segment_block import PIPE_FIELDS, ROW_FIELDS
from pipeheat.solvers.segment_geometry import prepare_geometry
from pipeheat.solvers.segment_heat import (
    first_guess,
    has_air_films,
    take_air,
    take_flows,
    update_decay,
    update_films,
    update_hydraulics,
    update_temperatures,
)

GEOMETRY_BLOCK = block_type(ROW_FIELDS, PIPE_FIELDS)


@kernel
def fill_blocks(
    blocks: np.ndarray, kept: np.ndarray, scratch: np.ndarray, inputs: np.ndarray, plan: np.ndarray, t_channel_c: float
) -> None:
    whole = scratch[0]
    for k in range(plan.shape[0]):
        b = blocks[k]
        gather(whole, inputs, plan[k], k == 0)
        gather(b, kept, plan[k], True)
        prepare_geometry(whole, t_channel_c)
        for p in range(2 * LANES):
            b.bore[p], b.log_bore[p] = whole.bore[p], whole.log_bore[p]
            b.d_surface[p], b.r_fixed[p] = whole.d_surface[p], whole.r_fixed[p]
        for i in range(LANES):
            b.r_mutual[i] = whole.r_mutual[i]


@stage
def _inlet_temperatures(b: Block) -> None:
    wide_vectors()
    for side in range(2):
        for i in range(LANES):
            p = side * LANES + i
            b.t_in[p] = select(b.flow[p] > 0.0, water_temperature(b.h_in[p]), b.t_ambient[i])


@stage
def _outlet_law(b: Block) -> None:
    wide_vectors()
    for p in range(2 * LANES):
        b.offset[p] = water_enthalpy(b.t_out[p]) - b.outlet_share[p] * b.h_in[p]
        slope = HEAT_CAPACITY * (b.t_in[p] - b.t_out[p]) * b.outlet_share[p] / (b.mean_share[p] * b.flow[p])
        b.slope[p] = select(b.outlet_share[p] > 0.0, slope, 0.0)


@stage
def update_pipes(net: Network, first: bool, step: float) -> None:
    wide_vectors()
    for k in range(net.plan.shape[0]):
        b, rows = net.blocks[k], net.plan[k]
        for side in range(2):
            pipes = net.pipes[side]
            for i in range(LANES):
                pipe = pipes[np.uint64(rows[i])]
                b.flow[side * LANES + i], b.h_in[side * LANES + i] = abs(pipe.flow), pipe.h_in
        _inlet_temperatures(b)
        if first:
            first_guess(b)
            if has_air_films(b):
                take_air(b)
        if b.u_w_mk[0] != b.u_w_mk[0]:
            take_flows(b)
            update_films(b, True)
        update_decay(b)
        update_temperatures(b, step)
        _outlet_law(b)
        for side in range(2):
            pipes = net.pipes[side]
            for i in range(LANES):
                pipe, p = pipes[np.uint64(rows[i])], side * LANES + i
                pipe.gain, pipe.offset, pipe.slope = b.outlet_share[p], b.offset[p], b.slope[p]
                pipe.t_mean = b.t_mean[p]


@stage
def finish_pipes(net: Network) -> None:
    wide_vectors()
    for k in range(net.plan.shape[0]):
        b, rows = net.blocks[k], net.plan[k]
        update_hydraulics(b, 2)
        for side in range(2):
            ends = net.ends[side]
            for i in range(LANES):
                end, p = ends[np.uint64(rows[i])], side * LANES + i
                end.t_in, end.t_out, end.q = b.t_in[p], b.t_out[p], b.q[p] * b.loss_multiplier[i]
                end.velocity, end.drop = b.velocity[p], b.pressure_drop[p]
