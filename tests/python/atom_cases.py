"""Terms of condensates in NumPy, for `general_cases.integrated`. They share no code with the
package."""

import numpy as np
import scipy.fft

import nlscert as nls
from general_cases import Grid

PLANE = nls.Box((-8, 8), (-8, 8))
GAUSSIAN, TRAP = "exp(-r^2/2)", "r^2/2"


def trapped(box=PLANE, psi0=GAUSSIAN, T=1, **terms):
    return nls.gross_pitaevskii(box, psi0, T, **{"V": TRAP, **terms})


def spin_matrices(count):
    """F_x, F_y and F_z, for the fields m = F, ..., −F."""
    f = (count - 1) / 2
    m = f - np.arange(count)
    raising = np.diag(np.sqrt(f * (f + 1) - m[1:] * (m[1:] + 1)), 1)
    return np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])


def spinor_terms(u, g_spin, g_singlet=0.0, p=0.0, q=0.0):
    """The derivative by conj(u) of the energy of spin, singlet pairs and Zeeman shifts."""
    matrices, count = spin_matrices(len(u)), len(u)
    turned = np.einsum("ajk,k...->aj...", matrices, u)
    spin = np.einsum("j...,aj...->a...", u.conj(), turned).real
    column = (count, *[1] * (u.ndim - 1))
    m, signs = matrices[2].diagonal().reshape(column), (-1.0) ** np.arange(count).reshape(column)
    singlet = (signs * u * u[::-1]).sum(axis=0) / np.sqrt(count)
    pairs = singlet * signs * u[::-1].conj() / np.sqrt(count)
    zeeman = (q * m**2 - p * m) * u
    return g_spin * np.einsum("a...,aj...->j...", spin, turned) + g_singlet * pairs + zeeman


def angular_momentum(grid, u):
    (x, y), (kx, ky) = grid.x[:2], grid.k[:2]
    return x * grid.times(ky, u) - y * grid.times(kx, u)


def dipolar_potential(half, count, direction):
    """On a cube that is twice as wide, with the interaction cut off at a sphere."""
    k = Grid(nls.Box(*[(-2 * half, 2 * half)] * 3), 2 * count).k
    squares = sum(each**2 for each in k)
    squares[0, 0, 0] = 1
    along = sum(n * each for n, each in zip(direction, k, strict=True)) / np.linalg.norm(direction)
    s = 2 * half * np.sqrt(squares)
    modes = (3 * along**2 / squares - 1) * (1 + 3 * np.cos(s) / s**2 - 3 * np.sin(s) / s**3)
    modes[0, 0, 0] = 0

    def potential(density):
        spectrum = scipy.fft.rfftn(density, modes.shape) * modes[..., : count + 1]
        return scipy.fft.irfftn(spectrum)[:count, :count, :count]

    return potential
