"""Solve one of our networks with pandapipes, in its own environment: python peer_pandapipes.py FOLDER REPEATS.

Reads segments.parquet and nodes.parquet there; writes peer_nodes.csv, peer_segments.csv and peer_seconds.txt, and
for a small network peer_net.json.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandapipes
import pandas as pd


def build(segments, nodes):
    net, count = pandapipes.create_empty_network(fluid="water"), len(nodes)
    plant, users = nodes[nodes.kind == "plant"].iloc[0], nodes[nodes.kind == "consumer"]
    number = pd.Series(np.arange(count), nodes.id)
    start, end = number[segments.from_node].to_numpy(), number[segments.to_node].to_numpy()
    for side, kelvin in (("", plant.t_supply_c + 273.15), (" back", 320.0)):
        pandapipes.create_junctions(net, count, plant.pressure_bar, kelvin, name=(nodes.id + side).tolist())
    for side, ends in (("", (start, end)), (" back", (end + count, start + count))):
        pandapipes.create_pipes_from_parameters(
            net,
            *ends,
            segments.length_m.to_numpy() / 1000,
            name=(segments.id + side).tolist(),
            k_mm=0.1,
            inner_diameter_mm=1000 * (segments.d_outer_m - 2 * segments.wall_m).to_numpy(),
            outer_diameter_mm=1000 * segments.d_outer_m.to_numpy(),
            u_w_per_m2k=(segments.u_w_mk / (np.pi * segments.d_outer_m)).to_numpy(),
            text_k=segments.t_soil_c.to_numpy() + 273.15,
        )
    at = number[users.id].to_numpy()
    second = (
        {"controlled_mdot_kg_per_s": users.flow_kg_s.to_numpy()}
        if "flow_kg_s" in users
        else {"treturn_k": users.t_return_c.to_numpy() + 273.15}
    )
    pandapipes.create_heat_consumers(net, at, at + count, qext_w=users.load_w.to_numpy(), **second)
    at = number[plant.id]
    pandapipes.create_circ_pump_const_pressure(
        net, at + count, at, plant.pressure_bar, plant.pressure_bar / 2, t_flow_k=plant.t_supply_c + 273.15
    )
    return net


def solve(net):
    start = time.perf_counter()
    pandapipes.pipeflow(net, mode="bidirectional", friction_model="colebrook", iter=100, max_iter_colebrook=100)
    return time.perf_counter() - start


def main(folder, repeats):
    segments, nodes = (pd.read_parquet(folder / f"{name}.parquet") for name in ("segments", "nodes"))
    small = pd.DataFrame(
        {
            "id": ["a", "b"],
            "kind": ["plant", "consumer"],
            "t_supply_c": 80.0,
            "pressure_bar": 8.0,
            "load_w": 1e4,
            "flow_kg_s": 0.5,
        }
    )
    solve(build(segments[:1].assign(from_node="a", to_node="b"), small))  # Compiles its kernels.
    net = build(segments, nodes)
    if len(segments) <= 500:
        pandapipes.to_json(net, str(folder / "peer_net.json"))
    (folder / "peer_seconds.txt").write_text(str(min(solve(net) for _ in range(repeats))))
    kelvin, pipes = net.res_junction.t_k.to_numpy().reshape(2, -1), net.res_pipe[: len(segments)]
    pd.DataFrame({"id": nodes.id, "t_supply_c": kelvin[0] - 273.15, "t_return_c": kelvin[1] - 273.15}).round(6).to_csv(
        folder / "peer_nodes.csv", index=False
    )
    columns = {
        "id": segments.id,
        "flow_kg_s": pipes.mdot_from_kg_per_s,
        "reynolds": pipes.reynolds,
        "pressure_drop_pa": 1e5 * (pipes.p_from_bar - pipes.p_to_bar).abs(),
    }
    pd.DataFrame(columns).round(6).to_csv(folder / "peer_segments.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
