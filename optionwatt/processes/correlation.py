"""Rank correlation between uncertain inputs: stating it, imposing it and measuring it."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Input

_ROUNDING = 1e-10


class Correlation(Input):
    """Spearman's rank correlation between two uncertain inputs. Pairs not listed have none."""

    between: list[Annotated[str, Field(max_length=200)]] = Field(
        min_length=2, max_length=2, description="Inputs. The two that move together."
    )
    rank_correlation: float = Field(ge=-1, le=1, description="Rank correlation [1].")


def correlation_matrix(correlations: Sequence[Correlation], names: Sequence[str]) -> Floats:
    """Return the rank correlations between `names`, refusing a set that cannot hold at once.

    The pointers of refusals are relative to the list of correlations.
    """
    matrix = np.eye(len(names))
    stated: set[frozenset[str]] = set()
    for index, correlation in enumerate(correlations):
        for side, name in enumerate(correlation.between):
            if name not in names:
                near = get_close_matches(name, names, n=1, cutoff=0)
                hint = f" Did you mean '{near[0]}'?" if near else ""
                raise InputError(
                    f"This is not an uncertain input.{hint}", f"/{index}/between/{side}"
                )
        pair = frozenset(correlation.between)
        if len(pair) == 1:
            raise InputError("Name two different inputs.", f"/{index}/between")
        if pair in stated:
            raise InputError("This pair is listed twice. Keep one entry.", f"/{index}/between")
        stated.add(pair)
        row, column = (names.index(name) for name in correlation.between)
        matrix[row, column] = matrix[column, row] = correlation.rank_correlation
    if correlations and (smallest := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise InputError(
            "These correlations cannot all hold at once: their matrix is not positive "
            f"semi-definite (smallest eigenvalue {smallest:.3g}). Weaken them, or add the pairs "
            "that they imply; a pair that is not listed counts as zero."
        )
    return matrix


def correlation_warnings(matrix: Floats) -> list[str]:
    """Say so if a Gaussian copula can only come close to these rank correlations."""
    root = _copula_root(matrix)
    gap = np.abs(6 / np.pi * np.arcsin(root @ root.T / 2) - matrix).max(initial=0)
    if gap < 1e-4:
        return []
    return [
        "The rank correlations are at the edge of what can hold at once. Those drawn differ from "
        f"them by up to {gap:.2g}."
    ]


def tie_warnings(
    correlations: Sequence[Correlation], names: Sequence[str], draws: Floats
) -> list[str]:
    """Say which correlations are weakened by inputs that take few values, in many `draws`."""
    columns = dict(zip(names, draws.T, strict=True))
    tied = {name for name, column in columns.items() if np.unique(column).size < column.size}
    warnings = []
    for stated in correlations:
        first, second = stated.between
        if tied.isdisjoint(stated.between):
            continue
        drawn = spearman(columns[first], columns[second]) or 0
        if abs(drawn) < abs(stated.rank_correlation) - 0.02:
            warnings.append(
                f"The rank correlation drawn between {first} and {second} is about {drawn:.2f}, "
                f"not {stated.rank_correlation:g}, because equal values share a rank."
            )
    return warnings


def correlate(uniforms: Floats, matrix: Floats) -> Floats:
    """Give independent uniform columns these rank correlations, through a Gaussian copula.

    Columns that are correlated with no other come back as they are.
    """
    linked = np.count_nonzero(matrix, axis=0) > 1
    if not linked.any():
        return uniforms
    root = _copula_root(matrix[np.ix_(linked, linked)])
    correlated = uniforms.copy()
    correlated[:, linked] = ndtr(ndtri(uniforms[:, linked]) @ root.T).clip(2**-53, 1 - 2**-53)
    return correlated


def _copula_root(matrix: Floats) -> Floats:
    """Return the symmetric root of the normals' correlation, 2 sin(π ρ / 6) (Pearson 1907).

    That map can leave a nearly singular matrix just short of semi-definite, hence the clipping.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(2 * np.sin(np.pi / 6 * matrix))
    root = (
        eigenvectors * np.sqrt(np.where(eigenvalues > _ROUNDING, eigenvalues, 0)) @ eigenvectors.T
    )
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


def spearman(first: Floats, second: Floats) -> float | None:
    """Return the rank correlation of two samples, or None if either is constant."""
    correlation = float(spearman_with_each(first[:, None], second)[0])
    return None if np.isnan(correlation) else correlation


def spearman_with_each(columns: Floats, sample: Floats) -> Floats:
    """Return a sample's rank correlation with each column, or NaN where either is constant."""
    ranks = _centred_ranks(sample)
    others = np.array([_centred_ranks(column) for column in columns.T])
    lengths = np.sqrt((ranks @ ranks) * (others**2).sum(axis=1))
    return np.asarray((others @ ranks / np.where(lengths > 0, lengths, np.nan)).clip(-1, 1))


def _centred_ranks(sample: Floats) -> Floats:
    """Return ranks less their mean, with ties averaged. SciPy's `rankdata` is far slower."""
    _, position, ties = np.unique(sample, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - (ties + sample.size) / 2)[position])
