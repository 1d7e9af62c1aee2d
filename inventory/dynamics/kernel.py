"""The inner loop of aggregate dynamics: six counts a box in, grams out. See docs/dynamics.md.

Rows pass through in blocks. Each stage is a loop without branches over a record of fixed-size
arrays, which lets the compiler work on eight boxes at once. All stages share this file because
numba renews its cache only when the file of the outermost function changes.

Speeds are in bins of 7.5 m/s unless their name says otherwise.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic
from numpy import float32 as f32

from network.activity import SPEED_BIN_MPS, SPEED_BINS
from network.arrays import Floats, Ints
from network.roads import BOX_LENGTH_M, Context
from network.units import FOOT_M, GRAVITY_MPS2

BLOCK = 256
REACH = 3  # boxes either side that the long gradient sees
MARGIN = 4  # rows at each end of a block that only serve their neighbours
BLOCK_ROWS = BLOCK - 2 * MARGIN
THIRDS = 3
FREE_FLOW_DEVIATION = 11.1 * FOOT_M / SPEED_BIN_MPS  # the manual's sigma-r
SPREAD_SPEEDS_MPS = (0.0, 10.0, 20.0, 30.0)

# The axes of the rate table: speed, mean acceleration, and the spread around that mean.
SPEED_NODES, MEAN_NODES, SPREAD_NODES = 21, 41, 9
NODES_PER_BIN = 4
MEAN_EDGE = 0.8  # of a / (1 + |a|), in which the nodes are even, so they crowd around cruise
LEAST_LOG_SPREAD, LOG_SPREAD_STEP = -3.2, 0.5
LANES = 12  # channels in a row of the table; more take further passes

ZERO, HALF, ONE, TWO, TINY = f32(0), f32(0.5), f32(1), f32(2), f32(1e-18)

_PER_BOX = ("run", "centre_m", "grade", "place", "stopped_s", "flux", "mean", "deviation")
_PER_BIN = ("counts", "base", "slope", "moving_s", "bin_flux", "speed", "accel_mps2", "log_spread")
_PER_THIRD = ("top", "cubes", "energy_m2_s2", "gradient_mps2")
STEPS = _PER_BOX + _PER_BIN + _PER_THIRD
WORK = np.dtype(
    [(name, f32, (BLOCK,)) for name in _PER_BOX]
    + [(name, f32, (SPEED_BINS, BLOCK)) for name in _PER_BIN]
    + [(name, f32, (THIRDS, BLOCK)) for name in _PER_THIRD]
    + [("corner", np.int32, (SPEED_BINS, BLOCK)), ("way", f32, (3, SPEED_BINS, BLOCK))]
    + [("log_spreads", f32, (len(SPREAD_SPEEDS_MPS),)), ("log_context", f32, (len(Context),))]
    + [(name, f32) for name in ("congestion", "transition", "smoothing_speed", "upstream_lean")]
)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": True, "_nrt": False}
_stage = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
_formula = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)


@_formula
def _within(value: f32, least: f32, most: f32) -> f32:
    return min(max(value, least), most)


@_formula
def _start(speed_bin: int) -> f32:
    return max(f32(speed_bin) - HALF, ZERO)


@_formula
def _width(speed_bin: int) -> f32:
    return HALF if speed_bin == 0 else ONE


@_formula
def _flux(base: f32, slope: f32, start: f32, width: f32) -> f32:
    """The integral of speed x density from `start`, where the density is `base`."""
    square = (base + slope * start) * HALF
    return width * (base * start + width * (square + width * slope * f32(1 / 3)))


@_formula
def _squares_and_cubes(base: f32, slope: f32, start: f32, width: f32) -> tuple[f32, f32]:
    """The same for speed squared and cubed, by three-point Gauss quadrature, which is exact."""
    squares = cubes = ZERO
    for step in range(-1, 2):
        along = width * (HALF + f32(step) * f32(0.15**0.5))
        speed = start + along
        part = f32(5 / 18 if step else 8 / 18) * width * (base + slope * along) * speed * speed
        squares += part
        cubes += part * speed
    return squares, cubes


@_stage
def _fit_density(work: Any) -> None:
    """The manual's continuous fit: a line in each bin, joined from the top bin down."""
    for i in range(BLOCK):
        edge = ZERO
        for j in range(SPEED_BINS - 1, 0, -1):
            count = work.counts[j, i]
            # Where the line would end below zero the manual makes it level at once. We ease it
            # there, so that emissions do not jump.
            base = max(TWO * count - edge, min(edge - TWO * count, count))
            work.base[j, i], work.slope[j, i] = base, TWO * (count - base)
            work.moving_s[j, i] = count
            edge = base
        # Bin 0 moves only under a triangle that rises to meet bin 1. The rest stands still.
        moving_s = min(edge * f32(0.25), work.counts[0, i])
        work.base[0, i], work.slope[0, i] = ZERO, moving_s * f32(8)
        work.moving_s[0, i], work.stopped_s[i] = moving_s, work.counts[0, i] - moving_s


@_stage
def _take_moments(work: Any) -> None:
    """Flux, mean and deviation of the moving vehicles, and the speed of each bin."""
    for i in range(BLOCK):
        moving_s = flux = distance = squares = cubes = ZERO
        for j in range(SPEED_BINS):
            line = work.base[j, i], work.slope[j, i], _start(j), _width(j)
            work.bin_flux[j, i] = _flux(*line)
            bin_squares, bin_cubes = _squares_and_cubes(*line)
            moving_s += work.moving_s[j, i]
            flux += work.bin_flux[j, i]
            distance += work.counts[j, i] * f32(j)
            squares += bin_squares
            cubes += bin_cubes
        per_second = ONE / (moving_s + TINY)
        mean = flux * per_second
        work.flux[i], work.mean[i], work.cubes[THIRDS - 1, i] = flux, mean, cubes
        work.deviation[i] = np.sqrt(max(squares * per_second - mean * mean, ZERO))
        # The fit keeps time but not distance. One shift of every speed restores it.
        shift = (distance - flux) * per_second
        for j in range(SPEED_BINS):
            work.speed[j, i] = work.bin_flux[j, i] / (work.moving_s[j, i] + TINY) + shift


@_formula
def _width_holding(flux: f32, base: f32, slope: f32, start: f32, width: f32) -> f32:
    """Inverts `_flux` by halving, then a straight line. Newton's method fails at zero density."""
    low = ZERO
    for _ in range(5):
        width *= HALF
        low = low + width if _flux(base, slope, start, low + width) < flux else low
    below, above = _flux(base, slope, start, low), _flux(base, slope, start, low + width)
    return low + width * _within((flux - below) / max(above - below, TINY), ZERO, ONE)


@_formula
def _cut(work: Any, i: int, flux: f32) -> tuple[f32, f32]:
    """The speed below which this much flux lies, and the integral of speed cubed up to it."""
    base = slope = start = width = left = cubes = below = ZERO
    for j in range(SPEED_BINS):
        reached = flux > ZERO
        base = work.base[j, i] if reached else base
        slope = work.slope[j, i] if reached else slope
        start, width = _start(j) if reached else start, _width(j) if reached else width
        left, cubes = flux if reached else left, below if reached else cubes
        flux -= work.bin_flux[j, i]
        below += _squares_and_cubes(work.base[j, i], work.slope[j, i], _start(j), _width(j))[1]
    width = _width_holding(left, base, slope, start, width)
    return start + width, cubes + _squares_and_cubes(base, slope, start, width)[1]


@_stage
def _split_in_thirds(work: Any) -> None:
    """The kinetic energy of a vehicle in the slowest, middle and fastest third of the flux."""
    for i in range(BLOCK):
        third = work.flux[i] * f32(1 / 3)
        work.top[0, i], slowest = _cut(work, i, third)
        work.top[1, i], slower = _cut(work, i, TWO * third)
        work.cubes[0, i], work.cubes[1, i] = slowest, slower - slowest
        work.cubes[2, i] -= slower
        for k in range(THIRDS):
            work.energy_m2_s2[k, i] = work.cubes[k, i] * f32(SPEED_BIN_MPS**2 / 2) / (third + TINY)


@_formula
def _gradients(work: Any, i: int, reach: int, lean: f32) -> tuple[f32, f32, f32]:
    """The slope of each third's energy along the link, by least squares weighted by flux.

    Empty boxes have no say, and at a link's start the line runs on into the intersection.
    """
    total = first = second = TINY
    for step in range(-reach, reach + 1):
        weight, x = _neighbour(work, i, step, lean)
        total, first, second = total + weight, first + weight * x, second + weight * x * x
    centre = first / total
    slow = middle = fast = ZERO
    for step in range(-reach, reach + 1):
        weight, x = _neighbour(work, i, step, lean)
        lever = weight * (x - centre)
        slow += lever * (work.energy_m2_s2[0, i + step] - work.energy_m2_s2[0, i])
        middle += lever * (work.energy_m2_s2[1, i + step] - work.energy_m2_s2[1, i])
        fast += lever * (work.energy_m2_s2[2, i + step] - work.energy_m2_s2[2, i])
    # The last term takes the slope smoothly to zero as the neighbours empty.
    scale = ONE / (second - first * centre + f32(0.25) * total)
    return slow * scale, middle * scale, fast * scale


@_formula
def _neighbour(work: Any, i: int, step: int, lean: f32) -> tuple[f32, f32]:
    weight = work.flux[i + step] * (ONE - lean * f32(step))
    same_link = f32(work.run[i + step] == work.run[i])
    return weight * same_link, work.centre_m[i + step] - work.centre_m[i]


@_stage
def _take_gradients(work: Any) -> None:
    """Energy gained per metre is acceleration. Fast traffic, with few seconds a box, sees further."""
    lean, per_speed = work.upstream_lean, ONE / work.smoothing_speed
    for i in range(MARGIN, BLOCK - MARGIN):
        short, long = _gradients(work, i, 1, lean), _gradients(work, i, REACH, ZERO)
        ratio = work.mean[i] * per_speed
        near = ONE / (ONE + ratio * ratio * ratio * ratio)
        work.gradient_mps2[0, i] = long[0] + near * (short[0] - long[0])
        work.gradient_mps2[1, i] = long[1] + near * (short[1] - long[1])
        work.gradient_mps2[2, i] = long[2] + near * (short[2] - long[2])


@_formula
def _log_spread_at(work: Any, speed: f32) -> f32:
    node = speed * f32(SPEED_BIN_MPS / SPREAD_SPEEDS_MPS[1])
    value = work.log_spreads[0]
    for k in range(len(SPREAD_SPEEDS_MPS) - 1):
        value += (work.log_spreads[k + 1] - work.log_spreads[k]) * _within(node - f32(k), ZERO, ONE)
    return value


@_stage
def _balance_power(work: Any) -> None:
    """Gives each bin the acceleration of the thirds that it lies in, and a spread around it."""
    for i in range(BLOCK):
        deviation = work.deviation[i]
        congested = max(deviation - f32(FREE_FLOW_DEVIATION), ZERO) / (deviation + TINY)
        of_box = work.place[i] + work.congestion * congested
        third, below = work.flux[i] * f32(1 / 3), ZERO
        slow, middle = work.gradient_mps2[0, i], work.gradient_mps2[1, i]
        for j in range(SPEED_BINS):
            per_flux = ONE / (work.bin_flux[j, i] + TINY)
            in_slow = _within((third - below) * per_flux, ZERO, ONE)
            in_fast = ONE - _within((TWO * third - below) * per_flux, ZERO, ONE)
            below += work.bin_flux[j, i]
            accel = middle + in_slow * (slow - middle)
            accel += in_fast * (work.gradient_mps2[2, i] - middle)
            changing = work.transition * abs(accel) / (ONE + abs(accel))
            work.accel_mps2[j, i] = accel
            work.log_spread[j, i] = _log_spread_at(work, work.speed[j, i]) + of_box + changing


@_formula
def _on_axis(position: f32, nodes: int) -> tuple[np.int32, f32]:
    position = _within(position, ZERO, f32(nodes - 1))
    # Clamping the integer too keeps any input, even NaN, inside the table.
    node = np.int32(max(min(np.int32(position), np.int32(nodes - 2)), np.int32(0)))
    return node, position - f32(node)


@_stage
def _locate(work: Any) -> None:
    """Each bin's place in the table. Climbing enters as acceleration, as in the manual."""
    for j in range(SPEED_BINS):
        for i in range(BLOCK):
            sine = work.grade[i] / np.sqrt(ONE + work.grade[i] * work.grade[i])
            demand = work.accel_mps2[j, i] + f32(GRAVITY_MPS2) * sine
            mean = (demand / (ONE + abs(demand)) * f32(1 / MEAN_EDGE) + ONE) * f32(MEAN_NODES // 2)
            spread = (work.log_spread[j, i] - f32(LEAST_LOG_SPREAD)) * f32(1 / LOG_SPREAD_STEP)
            x, work.way[0, j, i] = _on_axis(work.speed[j, i] * f32(NODES_PER_BIN), SPEED_NODES)
            y, work.way[1, j, i] = _on_axis(mean, MEAN_NODES)
            z, work.way[2, j, i] = _on_axis(spread, SPREAD_NODES)
            work.corner[j, i] = ((x * MEAN_NODES + y) * SPREAD_NODES + z) * LANES


@intrinsic
def _add_rates(_: Any, grams: Any, at: Any, table: Any, corner: Any, weights: Any) -> Any:
    """grams[at:][:LANES] += seconds * the table, interpolated a way along each axis from `corner`.

    `weights` holds the seconds, then the three ways. Written as vector instructions, since
    numba leaves so short a loop scalar.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)
        index = ir.IntType(64)
        seconds, *ways = (builder.extract_value(arguments[4], k) for k in range(4))

        def address(array: int, offset: int) -> Any:
            data = context.make_array(signature.args[array])(
                context, builder, arguments[array]
            ).data
            element = builder.gep(data, [builder.add(arguments[array + 1], index(offset))])
            return builder.bitcast(element, vector.as_pointer())

        def add_scaled(base: Any, rates: Any, factor: Any) -> Any:
            one = builder.insert_element(vector(None), factor, index(0))
            every = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))
            return builder.fadd(base, builder.fmul(rates, every, flags=["fast"]), flags=["fast"])

        def interpolate(axis: int, offset: int) -> Any:
            if axis == len(ways):
                return builder.load(address(2, offset), align=4)
            stride = (MEAN_NODES * SPREAD_NODES, SPREAD_NODES, 1)[axis] * LANES
            low, high = interpolate(axis + 1, offset), interpolate(axis + 1, offset + stride)
            return add_scaled(low, builder.fsub(high, low), ways[axis])

        total = add_scaled(builder.load(address(0, 0), align=4), interpolate(0, 0), seconds)
        builder.store(total, address(0, 0), align=4)

    return types.void(grams, types.int64, table, types.int64, weights), generate


@_stage
def _add_up(work: Any, table: Floats, idle: Floats, grams: Floats, first: int, rows: int) -> None:
    for row in range(first, first + rows):
        i = row - first + MARGIN
        for lane in range(LANES):
            grams[row, lane] = work.stopped_s[i] * idle[lane]
    for j in range(SPEED_BINS):
        for row in range(first, first + rows):
            i = row - first + MARGIN
            seconds = work.moving_s[j, i]
            if seconds > ZERO:
                weights = seconds, work.way[0, j, i], work.way[1, j, i], work.way[2, j, i]
                _add_rates(grams, row * LANES, table, work.corner[j, i], weights)


@njit(cache=True, nogil=True, **_OPTIONS)
def box_grams(
    works: Any,
    counts: Floats,
    first_row: Ints,
    first_box: Ints,
    length_m: Floats,
    grade: Floats,
    context: Ints,
    table: Floats,
    idle: Floats,
    grams: Floats,
    start: int,
    stop: int,
) -> None:
    """Fills rows `start` to `stop` of `grams`. `works[0]` is left holding the last block's steps.

    `first_row` and `first_box` are by link-hour, and the three arrays after them by box.
    """
    work, run = works[0], 0
    for first in range(start, stop, BLOCK_ROWS):
        while run > 0 and first_row[run] > first - MARGIN:
            run -= 1
        first_run = run
        for i in range(BLOCK):
            wanted = first - MARGIN + i
            row = min(max(wanted, 0), len(counts) - 1)
            while first_row[run + 1] <= row:
                run += 1
            along = row - first_row[run]
            box = first_box[run] + along
            work.run[i] = run - first_run if row == wanted else -1
            work.centre_m[i] = along * BOX_LENGTH_M + length_m[box] / 2
            work.grade[i], work.place[i] = grade[box], work.log_context[context[box]]
            for j in range(SPEED_BINS):
                work.counts[j, i] = counts[row, j]
        _fit_density(work)
        _take_moments(work)
        _split_in_thirds(work)
        _take_gradients(work)
        _balance_power(work)
        _locate(work)
        _add_up(work, table, idle, grams, first, min(BLOCK_ROWS, stop - first))
