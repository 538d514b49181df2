"""A toy valuation whose every output is known exactly, with each kind of field and of trouble."""

import math
from functools import cache
from typing import Annotated, Literal

import numpy as np
import pytest
from pydantic import Field, model_validator

from optionwatt import catalog
from optionwatt.errors import InputError
from optionwatt.processes.moments import Moments
from optionwatt.schema import Input, Meta, Output, Result, Seed
from optionwatt.series.input import SeriesInput
from optionwatt.valuation import Sharded, Valuation


class Flat(Input):
    type: Literal["flat"] = "flat"
    level: float = Field(1.0, description="Level [currency].")


class Sloped(Input):
    type: Literal["sloped"] = "sloped"
    level: float = Field(1.0, description="Level [currency].")
    slope: float = Field(2.0, description="Slope [currency/year].")


class ToyInput(Input):
    x: float = Field(0.0, le=100, description="First input [m].")
    y: float = Field(0.0, description="Second input [m].")
    z: float = Field(0.0, description="Third input [m].")
    count: int = Field(4, ge=1, description="Count [1].")
    costs: list[float] = Field([10.0, 20.0], description="Costs [currency].")
    shape: Annotated[Flat | Sloped, Field(discriminator="type")] = Field(
        Sloped(level=5.0), description="Shape."
    )
    prices: SeriesInput | None = Field(None, description="Prices.")
    seconds: float = Field(1e-4, description="Stated work for each count [s].")
    seed: Seed = 1

    @model_validator(mode="after")
    def _check(self):
        if self.y < -50:
            raise InputError(f"y is {self.y}, which is too low.", "/y")
        return self


class Noisy(Output):
    mean: float = Field(description="Mean [m].")
    standard_error: float = Field(description="Standard error [m].")


class ToyResult(Result):
    total: float = Field(description="Total [m].")
    square: float = Field(description="Square [m²].")
    step: float = Field(description="Step [1].")
    payoff: float = Field(description="Payoff [m].")
    floor: int = Field(description="Whole part [m].")
    ishigami: float = Field(description="Ishigami function [1].")
    root: float | None = Field(description="Root [1].")
    root_reason: str | None = Field(description="Why there is no root.")
    spent: float = Field(description="Spending [currency].")
    parts: list[float] = Field(description="Parts [currency].")
    is_positive: bool = Field(description="Positive.")
    decision: str = Field(description="Decision.")
    noisy: Noisy = Field(description="Simulated length.")


def _run(request, shard):
    if request.z > 1000:
        raise InputError("z is out of reach.", "/z")
    return _noise(request.seed, shard)


@cache
def _noise(seed, shard):
    return Moments.of(np.random.default_rng([seed, shard]).normal(size=50))


def _merge(request, summaries):
    x, y, z, noise = request.x, request.y, request.z, Moments.merged(summaries)
    price = request.prices.read("price").values.mean() if request.prices else 0
    slope = request.shape.slope if request.shape.type == "sloped" else 0
    return ToyResult(
        total=x + 2 * y + z,
        square=x**2,
        step=x + 10 * (x > 1),
        payoff=max(x - 1.7, 0),
        floor=math.floor(x),
        ishigami=math.sin(x) * (1 + 0.1 * z**4) + 7 * math.sin(y) ** 2,
        root=math.sqrt(x) if x >= 0 else None,
        root_reason=None if x >= 0 else "x is negative.",
        spent=sum(request.costs) + request.shape.level + slope * request.count + price,
        parts=request.costs,
        is_positive=x > 0,
        decision="go" if x > 0 else "wait",
        noisy=Noisy(mean=2 * x + noise.means[0], standard_error=noise.squares[0] ** 0.5 / 50),
        meta=Meta.of(request, ["A toy.", *[f"x is {x}, which is large."] * (x > 5)]),
    )


TOY = Valuation(
    title="Toy",
    method="Known functions.",
    input=ToyInput,
    result=ToyResult,
    evaluate=Sharded(lambda request: 1 + 2 * (request.seconds >= 1), _run, Moments, _merge),
    example={},
    headline=lambda request, result: "A toy.",
    work=lambda request: request.seconds * request.count,
)


class Analyser:
    """Runs analyses of the toy as the workers do, with every summary passing through JSON."""

    def parse(self, name, series=None, **request):
        return catalog.find(name).parse({"valuation": "toy", "input": {}, **request}, series)

    def __call__(self, name, series=None, **request):
        analysis, parsed = catalog.find(name), self.parse(name, series, **request)
        if isinstance(sharded := analysis.evaluate, Sharded):
            texts = [sharded.run(parsed, n).model_dump_json() for n in range(sharded.count(parsed))]
            result = sharded.merge(parsed, [sharded.summary.model_validate_json(t) for t in texts])
        else:
            result = analysis.run(parsed)
        assert analysis.headline(parsed, result).endswith(".")
        analysis.charts(parsed, result)
        return result

    def refusal(self, name, **request):
        with pytest.raises(InputError) as refused:
            self.parse(name, **request)
        return refused.value.faults[0]


@pytest.fixture
def analyse(monkeypatch):
    find = catalog.find
    monkeypatch.setattr(catalog, "find", lambda name: TOY if name == "toy" else find(name))
    return Analyser()
