import math
import re

import numpy as np
import pytest

from optionwatt.analyses.sobol import VALUATION, indices, saltelli_design
from optionwatt.processes.distributions import UniformDistribution
from validation.analyses import ishigami, ishigami_indices, tables

ANGLE = {"distribution": "uniform", "low": -math.pi, "high": math.pi}
ANGLES = [{"input": pointer, **ANGLE} for pointer in ("/x", "/y", "/z")]


def test_the_exact_ishigami_indices_are_the_published_ones():
    first_order, total = ishigami_indices()
    assert first_order == pytest.approx([0.3139, 0.4424, 0], abs=5e-5)
    assert total == pytest.approx([0.5576, 0.4424, 0.2437], abs=5e-5)


def test_the_ishigami_indices_lie_in_their_intervals(analyse):
    request = {"outputs": ["/ishigami"], "uncertain": ANGLES, "runs": 1024, "confidence": 0.999}
    result = analyse("sobol", **request)
    output, (first_order, total) = result.outputs[0], ishigami_indices()
    assert result.evaluations == 5 * 1024
    assert np.all(np.less(output.first_order_low, first_order))
    assert np.all(np.greater(output.first_order_high, first_order))
    assert np.all(np.less(output.total_low, total) & np.greater(output.total_high, total))
    assert max(output.first_order_standard_error + output.total_standard_error) < 0.05


@pytest.mark.parametrize(
    ("alone", "total", "words"), [(0.3, 0.56, "56% .* 30% by itself"), (0.5, 0.42, r"42% [^%]*\.$")]
)
def test_the_headline_claims_no_part_above_the_whole(analyse, alone, total, words):
    result = analyse("sobol", outputs=["/ishigami"], uncertain=ANGLES, runs=64)
    noisy = {"first_order": [alone, 0, 0], "total": [total, 0, 0]}
    result = result.model_copy(update={"outputs": [result.outputs[0].model_copy(update=noisy)]})
    assert re.search(words, VALUATION.headline(None, result))


def test_the_validation_figures_are_close_to_exact():
    for figure in (figure for table in tables() for figure in table.figures):
        assert figure.ours == pytest.approx(figure.theirs, abs=0.004), figure.name


@pytest.mark.parametrize("sampling", ["random", "latin_hypercube"])
def test_stated_errors_match_the_true_ones_even_under_a_huge_mean(sampling):
    rng, angles = np.random.default_rng(4), [UniformDistribution(**ANGLE)] * 3
    estimates = []
    for _ in range(80):
        design = np.vstack([saltelli_design(angles, 64, rng, sampling) for _ in range(16)])
        values = 1e9 + ishigami(design).reshape(-1, 5)
        estimates.append(indices(values, np.repeat(np.arange(16), 64)))
    shares, errors = np.moveaxis(estimates, -1, 0)
    true_errors = np.sqrt(((shares - ishigami_indices()) ** 2).mean(axis=0))
    assert np.sqrt((errors**2).mean(axis=0)) == pytest.approx(true_errors, rel=0.25)


def test_no_indices_are_given_for_a_constant_or_with_many_runs_lost(analyse):
    constant, patchy = analyse(
        "sobol", outputs=["/spent", "/root"], uncertain=ANGLES, runs=32
    ).outputs
    assert (constant.first_order, constant.first_order_reason) == (
        None,
        "The output does not vary.",
    )
    assert patchy.total is None
    assert "no longer independent" in patchy.first_order_reason


def test_correlated_inputs_are_refused(analyse):
    correlations = [{"between": ["/x", "/y"], "rank_correlation": 0.3}]
    fault = analyse.refusal(
        "sobol", outputs=["/total"], uncertain=ANGLES, correlations=correlations
    )
    assert fault.pointer == "/correlations"
    assert "independent" in fault.detail
