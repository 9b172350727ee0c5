"""Energies of quantum circuits, estimated from a few measurements (shots) of a simulated state."""

import functools
import math

import numpy as np

import thalweg as tw


def _spins(qubits: int) -> tw.Array:
    """For each basis state, a row with the value ±1 of Z on each qubit."""
    return np.where(np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1, -1.0, 1.0)


def _hadamard(qubits: int) -> tw.Array:
    """The change between the Z and X bases on all qubits."""
    one = np.array([[1.0, 1.0], [1.0, -1.0]]) / math.sqrt(2)
    return np.asarray(functools.reduce(np.kron, [one] * qubits), dtype=float)


class _ShotEnergy:
    """The energy is a sum over measurement bases. In each, a shot gives one outcome, which has an energy."""

    shots: int

    def _measurements(self, x: tw.Array) -> list[tuple[tw.Array, tw.Array]]:
        """For each basis, the probabilities and the energies of its outcomes."""
        raise NotImplementedError

    def draw(self, x: tw.Array, rng: np.random.Generator) -> float:
        total = 0.0
        for probabilities, energies in self._measurements(x):
            outcomes = probabilities.cumsum()[:-1].searchsorted(rng.random(self.shots))
            total += energies[outcomes].sum()
        return float(total / self.shots)

    def mean(self, x: tw.Array) -> float:
        return float(sum(probabilities @ energies for probabilities, energies in self._measurements(x)))


class Vqe(_ShotEnergy):
    """A variational eigensolver for four spins in a transverse field: H = -Σ ZᵢZᵢ₊₁ - Σ Xᵢ.

    The circuit is a Y rotation of each qubit, a chain of controlled Z gates, and Y rotations again.
    The variables are the eight angles, in radians.
    """

    shots = 32
    start: tuple[float, ...] = (0.1, -0.2, 0.3, -0.1, 0.2, 0.1, -0.3, 0.2)
    bounds: tuple[tuple[float, float], ...] = ((-math.pi, math.pi),) * 8
    minimizer: tuple[float, ...] = (
        0.3858004,
        -0.6043364,
        0.5462054,
        -0.6451725,
        0.7630312,
        1.414787,
        0.5028675,
        1.662269,
    )

    _z = _spins(4)
    _to_x = _hadamard(4)
    _phase = 1j ** (_z < 0).sum(axis=1)
    _to_y = _to_x * _phase.conj()
    _entangler = np.where((_z[:, :-1] < 0) & (_z[:, 1:] < 0), -1.0, 1.0).prod(axis=1)
    _coupling = -(_z[:, :-1] * _z[:, 1:]).sum(axis=1)
    _field = -_z.sum(axis=1)

    def _rotate(self, state: tw.Array, angles: tw.Array) -> tw.Array:
        turned = np.exp(-0.5j * (self._z @ angles)) * (self._to_y @ state)
        return np.asarray((self._phase * (self._to_x @ turned)).real)

    def _measurements(self, x: tw.Array) -> list[tuple[tw.Array, tw.Array]]:
        state = np.zeros(len(self._z))
        state[0] = 1
        state = self._rotate(self._entangler * self._rotate(state, x[:4]), x[4:])
        return [(state**2, self._coupling), ((self._to_x @ state) ** 2, self._field)]


class Qaoa(_ShotEnergy):
    """Two rounds of the quantum approximate optimization algorithm for the largest cut of a weighted graph.

    The energy is minus the weight of the cut. The variables are the angles γ₁, β₁, γ₂, β₂, in radians.
    """

    shots = 32
    start: tuple[float, ...] = (0.1, 0.1, 0.1, 0.1)
    bounds: tuple[tuple[float, float], ...] = ((0.0, math.pi), (0.0, math.pi / 2)) * 2
    minimizer: tuple[float, ...] = (0.4873286, 0.4901952, 0.8988796, 0.2760743)

    # A triangular prism: six vertices, of degree three.
    _ends = np.array([[0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5]])
    _weights = np.array([1.0, 0.6, 1.3, 0.8, 1.2, 0.5, 0.9, 1.4, 0.7])
    _z = _spins(6)
    _to_x = _hadamard(6).astype(complex)
    _cut = (_z[:, _ends[0]] != _z[:, _ends[1]]) @ _weights
    _mixer = _z.sum(axis=1)

    def _measurements(self, x: tw.Array) -> list[tuple[tw.Array, tw.Array]]:
        state = self._to_x[0]
        for gamma, beta in x.reshape(-1, 2):
            state = np.exp(-1j * gamma * self._cut) * state
            state = self._to_x @ (np.exp(-1j * beta * self._mixer) * (self._to_x @ state))
        return [(np.abs(state) ** 2, -self._cut)]
