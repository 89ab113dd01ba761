"""The gradients. Each is an exact mean over the gradient lanes, rounded once."""

from fso_combiner.reference.arithmetic import Arithmetic
from fso_combiner.reference.numbers import Fixed, integers, joined, parts, scaled, sides, total


def lane_mean(a: Arithmetic, terms: Fixed, signal: str) -> Fixed:
    """The mean of [..., lane], in the format of the named gradient.

    Verilog: fso_lane_mean.v. Bench: test_updates.py. Manual: blocks.md#lane_mean.
    """
    return a.quantize(scaled(total(terms, -1), 1 - terms.shape[-1].bit_length()), signal)


def angle_gradients(a: Arithmetic, field: Fixed, combined: Fixed) -> tuple[Fixed, Fixed]:
    """The gradient of φ, and of the polarisation as [..., axis], from V± or pn·V± and from S±.

    Verilog: fso_angle_gradients.v. Bench: test_updates.py. Manual: blocks.md#angle_gradients.
    """
    (v_plus, v_minus), (s_plus, s_minus) = sides(field), sides(combined)
    g_plus, g_minus = v_plus.times_conjugate(s_plus).im, v_minus.times_conjugate(s_minus).im
    # With one output, a turn about axis 0 is the phase's job.
    axes = [(g_plus - g_minus) * integers([a.shape.outputs == 2], field)]
    if a.shape.jones:
        up, down = v_plus.times_conjugate(s_minus), v_minus.times_conjugate(s_plus)
        axes += [up.im + down.im, up.re - down.re]
    phi = lane_mean(a, (g_plus + g_minus) * integers([-1], field), "gradient_phi")
    return phi, joined([lane_mean(a, axis, "gradient_theta") for axis in axes])


def weight_gradient(a: Arithmetic, field: Fixed, feedback: Fixed) -> Fixed:
    """Gn = ½·Re(V+·T+* + V−·T−*), with no half if there is one output.

    Verilog: fso_weight_gradient.v. Bench: test_updates.py. Manual: blocks.md#weight_gradient.
    """
    return lane_mean(a, scaled(total(field * feedback, -1), 1 - a.shape.outputs), "gradient_q")


def global_gradient(a: Arithmetic, error: Fixed, crosstalk: Fixed) -> Fixed:
    """A quarter of the turn that separates x from y, as [..., axis].

    Verilog: fso_global_gradient.v. Bench: test_updates.py. Manual: blocks.md#global_gradient.
    """
    (error_x, error_y), (real, *imaginary) = parts(error), parts(crosstalk)
    axes = [(error_x - error_y) * real]
    for im in imaginary:
        if a.shape.bpsk:
            axes += [real * im * integers([-2], error), (error_x - error_y) * im]
        else:
            axes += [real * im * integers([0], error), (error_y - error_x) * im]
    return joined([lane_mean(a, axis, "gradient_g") for axis in axes])


def common_gradient(a: Arithmetic, error: Fixed, power: Fixed) -> Fixed:
    """c = εx·|Sx|² + εy·|Sy|². It equals Σ pn·Gn, and needs no sum over apertures.

    Verilog: fso_common_gradient.v. Bench: test_updates.py. Manual: blocks.md#common_gradient.
    """
    return lane_mean(a, total(error * power, -1), "gradient_c")
