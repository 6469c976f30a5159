"""Solve a network's periods: flows, temperatures and pressures, each period from a cold start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeheat.physics.compiler import kernel, stage
from pipeheat.physics.maths import larger
from pipeheat.physics.water import water_enthalpy, water_temperature
from pipeheat.solvers import network_state as state
from pipeheat.solvers.blocks import LANES, Links, new_blocks, plan_blocks
from pipeheat.solvers.network_loops import Core
from pipeheat.solvers.network_pipes import GEOMETRY_BLOCK, fill_blocks, finish_pipes, update_pipes
from pipeheat.solvers.network_results import add_period
from pipeheat.solvers.network_state import HEAT_CAPACITY, RETURN, SUPPLY, Network, Schedule, Totals
from pipeheat.solvers.network_sweeps import carry_heat, clear_responses, follow_flows, predict_supply, tree_flows
from pipeheat.solvers.network_terminals import (
    ask_valves,
    begin_terminals,
    move_valves,
    serve_consumers,
    share_among_plants,
)
from pipeheat.solvers.segment_block import INPUT_NAMES, segment_kinds
from pipeheat.solvers.segment_heat import enter_weather
from pipeheat.solvers.topology import Tree, adjacency

TOLERANCE_K = 1e-5
FLOW_TOLERANCE = 1e-6
_UNDAMPED_ROUNDS = 10


@stage
def _begin_period(net: Network, filled: np.ndarray, schedule: Schedule, index: int) -> None:
    """A node's surroundings are the mean of its pipes'."""
    nodes = net.nodes
    for node in range(nodes.size):
        nodes[node].h_ambient = 0.0
    for k in range(filled.size):
        b = net.blocks[k]
        enter_weather(b, schedule.periods[index])
        for i in range(filled[k]):
            nodes[net.up[net.plan[k, i]]].h_ambient += b.t_ambient[i]
            nodes[net.down[net.plan[k, i]]].h_ambient += b.t_ambient[i]
    for node in range(nodes.size):
        pipes = net.adjacent_starts[node + 1] - net.adjacent_starts[node]
        nodes[node].h_ambient = water_enthalpy(nodes[node].h_ambient / pipes)
    guesses = begin_terminals(net, schedule, index)
    for side in range(2):
        t = water_temperature(guesses[side])
        for pipe in range(net.up.size):
            net.pipes[side, pipe].h_in, net.pipes[side, pipe].t_mean = guesses[side], t
        for node in range(nodes.size):
            net.joints[side, node].h = guesses[side]
    share_among_plants(net, False)


@stage
def _round(net: Network) -> float:
    """Heat at the present flows, then better flows. Returns the change in tolerances; NaN if all is lost."""
    control = net.control[0]
    damping = control.round >= _UNDAMPED_ROUNDS
    control.supply_sweep, control.return_sweep = follow_flows(net, np.int64(SUPPLY)), follow_flows(net, np.int64(RETURN))
    if control.core_failed or control.supply_sweep < 0 or control.return_sweep < 0:
        return np.nan
    update_pipes(net, control.round == 0, 1.0 if control.round < 10 * _UNDAMPED_ROUNDS else 0.5)
    change = carry_heat(net, np.int64(SUPPLY), control.supply_sweep)
    serve_consumers(net)
    change += carry_heat(net, np.int64(RETURN), control.return_sweep)
    change /= TOLERANCE_K * HEAT_CAPACITY
    clear_responses(net)
    if ask_valves(net):
        predict_supply(net)
    change = larger(change, move_valves(net, damping) / FLOW_TOLERANCE)
    if change > 1.0 or control.round == 0:
        for k in range(control.plants, net.terminals.size):
            net.terminals[k].flow = net.terminals[k].next_flow
        share_among_plants(net, damping)
        return larger(change, 2.0)
    return change


@kernel
def _advance(net: Network, filled: np.ndarray, schedule: Schedule, totals: Totals) -> bool:
    """Run until all periods are solved (False), or until the loops need their flows from Python (True)."""
    control = net.control[0]
    while control.period < schedule.weights.size:
        if not control.waiting:
            if control.round == 0:
                _begin_period(net, filled, schedule, control.period)
            tree_flows(net)
            if net.up.size >= net.nodes.size:
                control.waiting = 1
                return True
        control.waiting = 0
        change = _round(net)
        control.round += 1
        if not change > 1.0 or control.round >= control.max_rounds:
            result = totals.periods[control.period]
            result.rounds, result.converged = control.round, change <= 1.0
            if result.converged:
                finish_pipes(net)
                add_period(net, totals, schedule.weights[control.period], result)
            control.period += 1
            control.round = 0
    return False


def _aligned(shape: Any, dtype: np.dtype) -> np.ndarray:
    return new_blocks(dtype, int(np.prod(shape))).reshape(shape)


class NetworkSolver:
    """One plant's network. `terminals` and `own` are as in `Network`; `settings` are CONTROL's."""

    def __init__(
        self, tree: Tree, terminals: np.ndarray, own: np.ndarray, elevation_m: np.ndarray, settings: Mapping[str, Any]
    ) -> None:
        pipes, nodes = tree.up.size, tree.nodes.size
        self.core = Core(tree) if tree.loops else None
        in_core = np.zeros(pipes, bool)
        in_core[self.core.pipes if self.core else []] = True
        self._filled = np.zeros(0, np.int64)
        self.net = Network(
            np.zeros(1, state.CONTROL), tree.up, tree.down, in_core, *adjacency(tree.up, tree.down, nodes),
            new_blocks(state.BLOCK, 0), np.zeros((0, LANES), np.int64),
            _aligned((2, pipes), state.PIPE), _aligned((2, pipes), state.PIPE_END), _aligned((2, nodes), state.JOINT),
            _aligned(nodes, state.RESPONSE), _aligned(nodes, state.NODE), terminals.copy(), own, np.empty_like(own),
            np.zeros((2, pipes), np.int8), np.zeros((2, pipes, 3), np.uint32), np.zeros((2, nodes), np.int64),
        )  # fmt: skip
        self.net.nodes["elevation"] = elevation_m
        for name, value in settings.items():
            self.net.control[name] = value

    def take_pipes(self, inputs: Mapping[str, np.ndarray], t_channel_c: float) -> None:
        """The segments' inputs, in the tree's order."""
        count = self.net.up.size
        plan, self._filled = plan_blocks(segment_kinds(inputs, count))
        self.net = self.net._replace(blocks=new_blocks(state.BLOCK, len(plan)), plan=plan)
        kept = Links(state.BLOCK, {name: inputs[name] for name in state.KEPT_INPUTS}, count)
        every = Links(GEOMETRY_BLOCK, {name: inputs[name] for name in INPUT_NAMES}, count)
        fill_blocks(self.net.blocks, kept.table, new_blocks(GEOMETRY_BLOCK), every.table, plan, t_channel_c)
        if self.core:
            bores = np.empty((2, count))
            for side in range(2):
                bores[side, plan] = self.net.blocks["bore"][:, side * LANES : (side + 1) * LANES]
            self.core.take_pipes(bores, *(np.broadcast_to(inputs[name], count) for name in ("roughness_m", "length_m")))

    def set_multipliers(self, multipliers: np.ndarray) -> None:
        self.net.blocks["loss_multiplier"][:, :LANES] = multipliers[self.net.plan]

    def solve(self, schedule: Schedule) -> Totals:
        """Afterwards `net` holds the last period's state."""
        net, control = self.net, self.net.control[0]
        totals = Totals(
            np.zeros(net.up.size, state.SEGMENT_MEAN),
            np.zeros(net.nodes.size, state.NODE_MEAN),
            np.zeros(schedule.weights.size, state.PERIOD_RESULT),
        )
        control["period"] = 0
        while _advance(net, self._filled, schedule, totals):
            assert self.core
            control["core_failed"] = not self.core.solve(net.pipes, control["total_flow"], control["round"])
        return totals
