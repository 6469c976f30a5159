"""A solved period's pressures and balance, added to the totals."""

from typing import Any

import numpy as np

from pipeheat.physics.compiler import stage
from pipeheat.physics.maths import GRAVITY_M_S2, larger, select, smaller
from pipeheat.physics.water import water_density, water_temperature
from pipeheat.solvers.network_state import RETURN, SUPPLY, Network, Totals

BAR = 1e5


@stage
def _pressures(net: Network, side: int) -> None:
    """Relative to the plant's. Looped pipes share one density, so that every way round gives the same."""
    joints, pipes, ends = net.joints[side], net.pipes[side], net.ends[side]
    core_density = water_density(water_temperature(joints[0].h))
    joints[0].pressure = 0.0
    for pipe in range(joints.size - 1):
        up = np.uint64(net.up[pipe])
        friction = ends[pipe].drop if (pipes[pipe].flow > 0.0) == (side == SUPPLY) else -ends[pipe].drop
        rise = net.nodes[pipe + 1].elevation - net.nodes[up].elevation
        density = select(net.in_core[pipe], core_density, water_density(pipes[pipe].t_mean))
        joints[pipe + 1].pressure = joints[up].pressure - friction - GRAVITY_M_S2 * rise * density


@stage
def _add_segments(net: Network, means: np.ndarray, weight: float, result: Any) -> None:
    loss, coldest = 0.0, np.inf
    for k in range(means.size):
        mean, out, back = means[k], net.pipes[SUPPLY, k], net.pipes[RETURN, k]
        out_end, back_end = net.ends[SUPPLY, k], net.ends[RETURN, k]
        out_loss = abs(out.flow) * (out.h_in - (out.offset + out.gain * out.h_in))
        back_loss = abs(back.flow) * (back.h_in - (back.offset + back.gain * back.h_in))
        loss += out_loss + back_loss
        coldest = smaller(coldest, smaller(out_end.t_out, back_end.t_out))
        mean.flow_kg_s += weight * out.flow
        mean.loss_supply_w += weight * out_loss
        mean.loss_return_w += weight * back_loss
        mean.loss_supply_w_m += weight * out_end.q
        mean.loss_return_w_m += weight * back_end.q
        mean.t_supply_in_c += weight * out_end.t_in
        mean.t_return_in_c += weight * back_end.t_in
        mean.t_supply_out_c += weight * out_end.t_out
        mean.t_return_out_c += weight * back_end.t_out
        mean.velocity_m_s += weight * out_end.velocity
        mean.pressure_drop_pa += weight * out_end.drop
    result.loss_w, result.coldest_c = loss, coldest


@stage
def _pump_head(net: Network, result: Any) -> float:
    control = net.control[0]
    head, result.critical = -np.inf, -1
    for k in range(control.plants, net.terminals.size):
        t = net.terminals[k]
        needed = net.joints[RETURN, t.node].pressure - net.joints[SUPPLY, t.node].pressure
        if t.flow > 0.0 and needed > head:
            head, result.critical = needed, t.node
    return larger(head + control.min_differential_bar * BAR, 0.0)


@stage
def add_period(net: Network, totals: Totals, weight: float, result: Any) -> None:
    control = net.control[0]
    for side in range(2):
        _pressures(net, side)
    _add_segments(net, totals.segments, weight, result)
    head = _pump_head(net, result)
    result.pump_head_bar, result.flow_kg_s = head / BAR, control.total_flow
    result.t_plant_supply_c = water_temperature(net.joints[SUPPLY, 0].h)
    result.t_plant_return_c = water_temperature(net.joints[RETURN, 0].h)
    result.plant_w = result.delivered_w = result.unmet_w = result.pump_power_w = 0.0
    for k in range(net.terminals.size):
        t = net.terminals[k]
        mean, supply, back = totals.nodes[t.node], net.joints[SUPPLY, t.node], net.joints[RETURN, t.node]
        if k < control.plants:
            t.delivered = t.flow * (t.h_set - back.h)
            result.plant_w += t.delivered
            lift = larger(supply.pressure - back.pressure + head, 0.0)
            result.pump_power_w += t.flow * lift / (water_density(water_temperature(back.h)) * control.pump_efficiency)
        else:
            result.delivered_w += t.delivered
            result.unmet_w += t.unmet
        mean.flow_kg_s += weight * t.flow
        mean.load_w += weight * t.delivered
        mean.unmet_w += weight * t.unmet
    result.balance_residual_w = result.plant_w - result.delivered_w - result.loss_w

    for node in range(net.nodes.size):
        net.nodes[node].h_sent = net.joints[RETURN, node].h
    for k in range(control.plants, net.terminals.size):
        if net.terminals[k].flow > 0.0:
            net.nodes[net.terminals[k].node].h_sent = net.terminals[k].h_back
    lowest = np.inf
    for node in range(net.nodes.size):
        mean, supply = totals.nodes[node], net.joints[SUPPLY, node]
        p_supply = control.pressure_bar + supply.pressure / BAR
        p_return = control.pressure_bar + (net.joints[RETURN, node].pressure - head) / BAR
        lowest = smaller(lowest, smaller(p_supply, p_return))
        mean.t_supply_c += weight * water_temperature(supply.h)
        mean.t_return_c += weight * water_temperature(net.nodes[node].h_sent)
        mean.p_supply_bar += weight * p_supply
        mean.p_return_bar += weight * p_return
    result.lowest_bar = lowest
