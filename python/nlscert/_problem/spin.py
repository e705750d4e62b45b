"""The matrices and the collisions of a spinor. Its fields have m = F, F − 1, ..., −F."""

from __future__ import annotations

import numpy as np

from .._base.types import ComplexArray, RealArray


def projections(count: int) -> RealArray:
    """The m of each field."""
    return (count - 1) / 2 - np.arange(count, dtype=np.float64)


def field_names(count: int) -> list[str]:
    return [f"m={m:+g}" if m else "m=0" for m in projections(count).tolist()]


def spin_matrices(count: int) -> ComplexArray:
    """F_x, F_y and F_z."""
    m = projections(count)
    raising = np.diag(np.sqrt(m[0] * (m[0] + 1) - m[1:] * (m[1:] + 1)), 1)
    return np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])


def spin_exchange(count: int) -> RealArray:
    """As a mixing tensor: the derivative of the energy |F|²/2, where F is the spin density."""
    matrices = spin_matrices(count)
    return np.einsum("ajk,aml->jklm", matrices, matrices).real


def singlet_pairing(count: int) -> RealArray:
    """The same for |A|²/2, where A = Σ (−1)^m u_m u_(−m)/√(2F + 1)."""
    pairs = np.fliplr(np.diag((-1.0) ** np.arange(count))) / np.sqrt(count)
    return np.einsum("jm,kl->jklm", pairs, pairs)
