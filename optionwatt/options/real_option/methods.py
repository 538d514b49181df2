"""The method of a `real-option` request, and its resolution."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.options import grid_method, grids, least_squares
from optionwatt.options.contract import Contract
from optionwatt.options.grid_method import MAX_STEPS
from optionwatt.options.grids import Resolution, Scheme
from optionwatt.options.solution import Solution
from optionwatt.options.underlying import Underlying
from optionwatt.processes.diffusions import Diffusion
from optionwatt.schema import Input

Method = Literal["lattice", "finite_difference", "least_squares"]
_OWNERS = {
    "lattice": "lattice",
    "nodes": "finite_difference",
    "paths": "least_squares",
    "fitting_paths": "least_squares",
}


class RealOptionMethod(Input):
    """How the options are valued. Every size has a sound default."""

    method: Method = Field("lattice", description="Method.")
    lattice: Literal["binomial", "trinomial"] | None = Field(
        None,
        description="Kind of lattice. By default binomial (Cox, Ross and Rubinstein) if you state "
        "steps that meet every date and the process allows it, and otherwise trinomial.",
    )
    steps: int | None = Field(
        None,
        ge=1,
        le=MAX_STEPS,
        description="Time steps [1]. More are added where dates need them. By default at least "
        "2,000; for least squares, at least 100 dates that stand in for American exercise.",
    )
    nodes: int | None = Field(
        None, ge=21, le=20_000, description="Nodes [1]. For finite differences."
    )
    paths: int | None = Field(
        None,
        ge=1000,
        le=20_000_000,
        description="Pricing paths [1]. For least squares; 100,000 by default.",
    )
    fitting_paths: int | None = Field(
        None,
        ge=1000,
        le=least_squares.MAX_FITTING_PATHS,
        description="Fitting paths [1]. For least squares. By default as many as `paths`, up to "
        "200,000 and to what memory allows.",
    )

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        for name, owner in _OWNERS.items():
            if owner != self.method:
                self.refuse_stated((name,), f"This applies to the {owner} method only.")
        return self

    def refuse_stated(self, names: Iterable[str], reason: str) -> None:
        """Refuse any of these fields that differs from its default, since it would be ignored."""
        for name in names:
            field = type(self).model_fields[name]
            if getattr(self, name) != (field.default if field.default_factory is None else []):
                raise InputError(f"{reason} Remove it.", f"/{name}")

    def work(self, underlying: Underlying, contract: Contract, seed: int) -> float:
        """Return the seconds that `solve` takes, or refuse what it cannot do."""
        if self.method == "least_squares":
            return least_squares.work(
                underlying, contract, self._effort(underlying, contract, seed)
            )
        return grid_method.work(underlying, contract, self.resolution(underlying, contract))

    def solve(self, underlying: Underlying, contract: Contract, seed: int) -> Solution:
        """Value the contract."""
        self.work(underlying, contract, seed)  # a simulated project may differ from its pilot
        if self.method == "least_squares":
            return least_squares.solve(
                underlying, contract, self._effort(underlying, contract, seed)
            )
        resolution = self.resolution(underlying, contract)
        solution = grid_method.solve(underlying, contract, resolution)
        if self.steps in (None, resolution.steps):
            return solution
        raised = f"The steps were raised to {resolution.steps:,}, so that each date falls on one."
        return replace(solution, warnings=[raised])

    def resolution(self, underlying: Underlying, contract: Contract) -> Resolution:
        """Return the grid of a lattice or of finite differences."""
        diffusion = underlying.factors[0]
        default = grid_method.default_steps(diffusion, contract)
        if default > MAX_STEPS:
            raise InputError(
                "A grid cannot follow reversion this fast for this long. Shorten the horizon: the "
                "value soon forgets where it began.",
                "/years",
            )
        steps, scheme = self.steps or default, self._scheme(diffusion, contract)
        needed = grids.fewest_steps(scheme, diffusion, contract.span)
        if scheme == "binomial" and self.steps is None:
            steps = int(min(max(steps, 20 * needed), MAX_STEPS))
        if scheme != "finite_difference" and steps < needed:
            remedy = f"Use at least {needed:.0f} steps, or" if needed <= MAX_STEPS else "Use"
            other = "the trinomial lattice" if scheme == "binomial" else "finite differences"
            raise InputError(
                f"With {steps} steps a probability of the lattice lies outside [0, 1]. "
                f"{remedy} {other}.",
                "/steps",
            )
        if scheme == "binomial":
            common = grids.common_steps(contract, MAX_STEPS)
            if common is None:
                raise InputError(
                    "No equal steps meet all of these dates. Use the trinomial lattice.", "/lattice"
                )
            steps += -steps % common
        return Resolution(scheme, steps, self.nodes)

    def _scheme(self, diffusion: Diffusion, contract: Contract) -> Scheme:
        if self.method == "finite_difference":
            return "finite_difference"
        if diffusion.reversion and self.lattice == "binomial":
            raise InputError("Mean reversion needs the trinomial lattice.", "/lattice")
        if diffusion.reversion or diffusion.sd == 0:
            return "trinomial"
        if self.lattice is not None or self.steps is None:
            return self.lattice or "trinomial"
        common = grids.common_steps(contract, self.steps)
        possible = grids.fewest_steps("binomial", diffusion, contract.span) <= MAX_STEPS
        return "binomial" if possible and common and self.steps % common == 0 else "trinomial"

    def _effort(
        self, underlying: Underlying, contract: Contract, seed: int
    ) -> least_squares.Effort:
        if contract.exercise != "american":
            self.refuse_stated(("steps",), "Least squares simulates these exercise dates exactly.")
        # Dates further apart than a shock lasts miss more than the error estimate can see.
        fastest = max(factor.reversion for factor in underlying.factors)
        needed = max(4, math.ceil(fastest * contract.span))
        steps = self.steps or max(least_squares.DEFAULT_STEPS, needed)
        if steps < needed:
            raise InputError(f"American exercise needs at least {needed} steps here.", "/steps")
        paths = self.paths or least_squares.DEFAULT_PATHS
        return least_squares.Effort(steps, paths, self.fitting_paths, seed)
