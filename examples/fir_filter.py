"""A low-pass FIR filter with the least ripple in its pass band, given 60 dB in its stop band.

The taps are not symmetric: the delay is a third of the filter's length, so the error is complex.
"""

import dikin
import numpy as np

TAPS, DELAY, STOP_GAIN = 24, 8, 1e-3
passed, stopped = np.linspace(0, 0.2 * np.pi, 200), np.linspace(0.45 * np.pi, np.pi, 600)


def squared_error(frequencies, wanted, unit):
    """|response - wanted|² at each frequency in this unit, and its Jacobian."""
    response = np.exp(-1j * np.outer(frequencies, np.arange(TAPS))) / unit
    return (
        lambda taps: abs(response @ taps - wanted / unit) ** 2,
        lambda taps: 2 * ((response @ taps - wanted / unit).conj()[:, None] * response).real,
    )


ripple, ripple_jac = squared_error(passed, np.exp(-1j * DELAY * passed), 1e-2)
leak, leak_jac = squared_error(stopped, 0, STOP_GAIN)
problem = dikin.ConvexProblem(
    ripple,
    np.zeros(TAPS),
    jac=ripple_jac,
    constraints=lambda taps: leak(taps) - 1,
    constraints_jac=leak_jac,
)
result = dikin.solve(problem)
print(f"{result.status}: the ripple is {np.sqrt(result.objective):.4f}%")
