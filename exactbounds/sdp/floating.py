"""The arithmetic of the interior-point method in float64."""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from exactbounds.sdp.layout import Layout
from exactbounds.sdp.schur import DenseSchur
from exactbounds.sdp.sparse import SparseSchur


class FloatSpace:
    """A laid-out program's linear maps."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.stacks = layout, layout.stacks
        self.rhs, self.cost, self.identity = layout.rhs, layout.cost, layout.identity
        self.free, self.free_cost = layout.free, layout.free_cost
        self.order = max(1, sum(stack.height * stack.size for stack in self.stacks))
        self.mirror = flattened([stack.of(np.arange(layout.length)).mT for stack in self.stacks]).astype(int)
        self.matrix = layout.matrix
        self.transposed = self.matrix.T if layout.dense else csr_array(self.matrix.T)
        self.apply, self.adjoint = self.matrix.dot, self.transposed.dot
        self.free_adjoint = self.free.T.dot
        self.schur = SparseSchur(layout) if layout.is_sparse else DenseSchur(layout)


class Linearisation:
    """What is factored once at an iterate (X, S).

    `solve` gives the (dy, du) with M dy + F du = top and F' dy = bottom, where M_ij = <A_i, X A_j S^-1>.
    """

    def __init__(self, space: FloatSpace, x: np.ndarray, s: np.ndarray) -> None:
        self.stacks, self.mirror = space.stacks, space.mirror
        # For each stack, the inverse Cholesky factors of the blocks of X and then of S.
        self.roots = [_inverse_root(np.concatenate([stack.of(x), stack.of(s)])) for stack in self.stacks]
        halves = [root[len(root) // 2 :] for root in self.roots]
        self.inverses = [half.mT @ half for half in halves]
        self.inverse = flattened(self.inverses)
        blocks = [stack.of(x) for stack in self.stacks]
        self.solve = space.schur.solver(blocks, self.inverses, 0)

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The symmetric part of left * right * S^-1."""
        products = [k.of(left) @ k.of(right) @ z for k, z in zip(self.stacks, self.inverses, strict=True)]
        return 0.5 * ((flat := flattened(products)) + flat[self.mirror])

    def reach(self, dx: np.ndarray, ds: np.ndarray) -> tuple[float, float]:
        """The least eigenvalues of X^-1 dX and of S^-1 dS, or 0 if they are positive."""
        primal = dual = 0.0
        for stack, root in zip(self.stacks, self.roots, strict=True):
            scaled = root @ np.concatenate([stack.of(dx), stack.of(ds)]) @ root.mT
            least = (scaled[:, 0] if stack.size == 1 else np.linalg.eigvalsh(scaled))[:, 0].tolist()
            primal, dual = min(primal, *least[: stack.height]), min(dual, *least[stack.height :])
        return primal, dual


def flattened(stacks: list[np.ndarray]) -> np.ndarray:
    return stacks[0].ravel() if len(stacks) == 1 else np.concatenate([np.zeros(0), *stacks], axis=None)


def _inverse_root(matrices: np.ndarray) -> np.ndarray:
    if matrices.shape[1] == 1:
        return matrices**-0.5
    factors = np.linalg.cholesky(matrices)
    for factor in factors.mT:
        lapack.dtrtri(factor, overwrite_c=True)
    return factors
