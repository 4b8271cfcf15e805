"""A rough kernel as a sum of exponentials, after Ma and Wu."""

import math

import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from vapricer.arrays import Array
from vapricer.errors import InputError


def sum_of_exponentials(hurst: float, step: float, horizon: float, tolerance: float) -> tuple[Array, Array]:
    """Rates x and weights w with |t^(H − ½) − Σ w·exp(−x·t)| ≤ tolerance for t in [step, horizon].

    t^(−β) = ∫exp(−ts)·s^(β−1) ds/Γ(β), with β = ½ − H. Gauss–Jacobi covers s up to 1/horizon and
    Gauss–Legendre each doubling of s beyond; the order rises until the tolerance is met.
    """
    beta = 0.5 - hurst
    if beta == 0.0:
        return np.zeros(1), np.ones(1)
    first = math.floor(-math.log2(horizon))
    last = math.ceil(math.log2((2.0 + math.log(step**-beta / min(tolerance, 0.1) + 1.0)) / step))
    times = np.geomspace(step, max(horizon, step), 400)
    for order in range(1, 17):
        nodes, masses = roots_jacobi(order, 0.0, beta - 1.0)
        half = 2.0 ** (first - 1)
        rates, weights = [half * (1.0 + nodes)], [half**beta * masses]
        nodes, masses = roots_legendre(order)
        for half in 2.0 ** np.arange(first - 1, last - 1):
            rates.append(half * (3.0 + nodes))
            weights.append(half * masses * rates[-1] ** (beta - 1.0))
        x, w = np.concatenate(rates), np.concatenate(weights) / math.gamma(beta)
        if np.abs(np.exp(-np.outer(times, x)) @ w - times**-beta).max() <= tolerance:
            return x, w
    raise InputError(f"simulation.kernel_tolerance = {tolerance:g} cannot be met. Try 1e-10 or more.")
