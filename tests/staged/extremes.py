"""Put extreme numbers into a request."""

import random
import warnings

from optionwatt import catalog, pointers
from optionwatt.errors import InputError

EXTREMES = (0, 0, 5e-324, 1e-300, 1e-150, 1e-12, 0.999999, 1, -0.2, 50, 1e5, 1e15, 1e18, 1e308)


def numbers(document, pointer=""):
    """Return the pointer of every number."""
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else enumerate(document)
        return [found for key, item in items for found in numbers(item, f"{pointer}/{key}")]
    return [pointer] if type(document) in (int, float) else []


def assert_answers_or_refuses(name, document, tries, seed=1):
    valuation, rng, answered = catalog.find(name), random.Random(seed), 0
    for _ in range(tries):
        changed = document
        for pointer in rng.sample(numbers(document), rng.randint(1, 3)):
            changed = pointers.replace(changed, pointer, rng.choice(EXTREMES))
        try:
            with warnings.catch_warnings(action="error"):
                request = valuation.parse(changed)
                result = valuation.run(request)
        except InputError:
            continue
        assert result.option_value >= 0, changed
        assert valuation.headline(request, result)
        assert valuation.charts(request, result)
        answered += 1
    assert answered > tries / 10
