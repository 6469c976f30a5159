"""The columns of nodes and loads, and the settings and results of the jobs on whole networks."""

from pipeheat.tables.columns import YES_NO, Column, Schema, results, text
from pipeheat.tables.schemas.segments import FLOW_RESULTS, LOSS_RESULTS
from pipeheat.tables.schemas.settings import CARBON, DISCOUNTING, HEAT_PRICE, POWER_PRICE, PUMP_EFFICIENCY

NODES = Schema(
    "nodes",
    (
        text("id", "Name of the node, as in from_node and to_node; junctions need no row"),
        text("network", "Name of the network"),
        Column("kind", "What stands at the node", words=("plant", "consumer", "junction")),
        Column("elevation_m", "Height; else that of the nearest node towards the plant", -500, 9000),
        Column("x", "Map coordinate"),
        Column("y", "Map coordinate"),
        Column("load_w", "Heat that a consumer wants, or that a plant without pressure_bar gives", 0, 1e11),
        Column("flow_kg_s", "Flow through a consumer, or through a plant without pressure_bar", 0, 1e5),
        Column("t_supply_c", "A plant's supply", 1, 200),
        Column("t_return_c", "A consumer's return", 0, 200),
        Column("delta_t_k", "A consumer's cooling, in place of t_return_c", 0.1, 150),
        Column(
            "bypass_kg_s",
            "Least flow at a consumer; what the load does not need passes uncooled",
            0,
            1e4,
            0.0,
            "no bypass",
        ),
        Column("max_flow_kg_s", "Most that a consumer's valve passes; else by max_flow_ratio", 0, 1e5),
        Column("pressure_bar", "Supply pressure at the one plant that holds it", 0, 100),
        Column("measured_supply_c", "Metered supply temperature", -50, 300),
        Column("measured_return_c", "Metered return temperature at a plant or junction", -50, 300),
        Column("measured_load_w", "Metered output of a plant", 0, 1e11),
        Column(
            "meter_accuracy_k",
            "Standard error of the node's thermometers",
            1e-3,
            50,
            0.5,
            "a heat meter's sensor in the field",
        ),
        Column(
            "meter_accuracy_pct",
            "Standard error of a plant's metered output",
            1e-3,
            100,
            1.0,
            "a calibrated heat meter",
        ),
        Column(
            "meter_excluded",
            "calibrate ignores this node's meters",
            words=YES_NO,
            default="no",
            basis="all meters count",
        ),
    ),
    signature=("kind",),
    key=("network", "id"),
)

LOADS = Schema(
    "loads",
    (
        text("period", "Name of the period, or its number from 1"),
        text("id", "The node; or leave this column out and give each consumer a column of watts"),
        text("network", "Name of the network"),
        Column("hours", "Length of the period, where no other table gives it", 0, 8784, 1.0, "hourly data"),
        *NODES.pick("load_w", "flow_kg_s", "t_supply_c", "t_return_c"),
        *NODES.pick("measured_supply_c", "measured_return_c", "measured_load_w"),
    ),
    signature=("period",),
    key=(),
)

MAX_FLOW_RATIO = Column(
    "max_flow_ratio",
    "A valve's limit, over the flow that the consumer's largest load needs with no loss on the way",
    1,
    1000,
    3.0,
    "a generously sized valve",
)
SIMULATION = (
    MAX_FLOW_RATIO,
    Column("min_differential_bar", "Pressure difference that every consumer needs", 0, 20, 0.5, "a usual substation"),
    PUMP_EFFICIENCY,
    Column("max_rounds", "Rounds after which a period counts as not converged", 1, 1e5, 1000.0, "most need under ten"),
)  # fmt: skip
SIMULATE_RESULTS = (
    Column("flow_kg_s", "In the supply pipe, positive from from_node to to_node"),
    *LOSS_RESULTS,
    *results(t_supply_in_c="Inlet of the supply pipe", t_return_in_c="Inlet of the return pipe"),
    *FLOW_RESULTS,
)
NODE_RESULTS = results(
    t_supply_c="Mixed supply water",
    t_return_c="What a consumer sends back; elsewhere the mixed return water",
    p_supply_bar="Supply pressure",
    p_return_bar="Return pressure, with the least pump head that serves every consumer",
    flow_kg_s="Through the consumer or plant",
    load_w="Heat delivered to a consumer or given by a plant",
    unmet_w="Wanted, less delivered",
)

SIZING = (
    HEAT_PRICE,
    POWER_PRICE,
    *DISCOUNTING,
    *CARBON,
    Column("electricity_co2_t_mwh", "CO2 emitted for electricity", 0, 2, 0.3, "a mixed grid"),
    Column("max_velocity_m_s", "Limit at the design flow", 0.05, 20, 3.0, "usual for steel mains"),
    Column("max_gradient_pa_m", "Limit on each pipe's friction at the design flow; none if empty", 0.1, 1e6),
    Column("max_pump_head_bar", "Limit on the pump's head at the design flow (with nodes); none if empty", 0.01, 200),
    Column(
        "telescopic",
        "No pipe is wider than the one that feeds it (with nodes)",
        words=YES_NO,
        default="no",
        basis="a free choice",
    ),
    Column(
        "diversity_factor",
        "Share of very many consumers' summed load that occurs at once (with nodes)",
        0.05,
        1,
        1.0,
        "all at once",
    ),
)
SIZE_RESULTS = (
    *results(best_dn="Chosen size", best_series="Chosen insulation series"),
    Column("best_layout", "Chosen layout", words=("pair", "single", "twin")),
    *results(
        life_cycle_cost="Investment, plus the present value of heat lost and of pumping",
        investment="Pipe and trench",
        heat_cost="Present value of the heat lost",
        pumping_cost="Present value of pumping; in a network, its share by friction power",
        loss_mwh="Yearly loss of the chosen pipe",
        design_flow_kg_s="Flow that the segment was sized for",
        velocity_m_s="At the design flow",
        gradient_pa_m="Friction at the design flow, in the worse pipe",
        today_dn="Size in the input",
    ),
)

CALIBRATION = (
    Column(
        "multiplier_spread",
        "Standard deviation of the multipliers' logarithm before any meter is read",
        0.01,
        5,
        0.7,
        "a factor of two",
    ),
    Column(
        "folds",
        "Groups of meters left out in turn for the cross-validation; 0 skips it",
        0,
        100,
        5.0,
        "common practice",
    ),
)
CALIBRATE_RESULTS = (
    *results(
        loss_multiplier="The row's own multiplier times the fitted one",
        multiplier_low="Lower end of its 90 % interval",
        multiplier_high="Upper end of its 90 % interval",
    ),
    Column("determined", "Whether the meters at least halve the interval", words=YES_NO),
    *results(loss_w="Calibrated loss", loss_mwh="The same over all the hours", uncalibrated_loss_w="Loss before"),
)
