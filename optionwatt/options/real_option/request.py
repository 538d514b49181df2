"""The request of a `real-option`, and the contract and underlying that it describes."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError, inside
from optionwatt.finance.discounting import continuous_rate, discount_factor
from optionwatt.finance.project_input import ProjectInput
from optionwatt.options.contract import (
    ENTRIES,
    OPERATING,
    RESIZINGS,
    Closing,
    Contract,
    Exercise,
    Right,
)
from optionwatt.options.fields import CompoundingChoice, RiskFreeRate
from optionwatt.options.real_option import methods, project
from optionwatt.options.real_option.motion import (
    RealOptionCorrelation,
    RealOptionFactor,
    RealOptionMotion,
    SignedMoney,
)
from optionwatt.options.real_option.project import RealOptionProject, RealOptionUncertainty
from optionwatt.options.real_option.terms import (
    AnyOption,
    ClosingTerms,
    DeferOption,
    Money,
    RealOptionStage,
    RealOptionTerms,
    StagesOption,
    Years,
)
from optionwatt.options.underlying import Combination, Underlying
from optionwatt.processes.correlation import Correlation, correlation_matrix
from optionwatt.schema import Seed

MAX_RESIZINGS = 4
MAX_DATES = 8000
_AMOUNTS = {
    "defer": "investment",
    "sell_rights": "price",
    "abandon": "salvage_value",
    "expand": "investment",
    "contract": "savings",
}


class RealOptionInput(RealOptionMotion, methods.RealOptionMethod):
    """Options on one project. Its value is a `project_value`, a `project` or `factors`."""

    project_value: SignedMoney | None = Field(
        None,
        description="Project value [currency]. Today's present value of the finished project's "
        "cash flows, before the investment.",
    )
    project: ProjectInput | None = Field(
        None, description="A cash flow model that gives the value and the investment."
    )
    uncertainty: RealOptionUncertainty | None = Field(
        None, description="The project's uncertain inputs, in place of a volatility."
    )
    factors: list[RealOptionFactor] | None = Field(
        None, min_length=2, max_length=5, description="Parts of the value, for least squares."
    )
    factor_correlations: list[RealOptionCorrelation] = Field(
        default_factory=list, max_length=10, description="Correlations between the factors."
    )
    combine: Combination = Field(
        "sum",
        description="How factors make the project: their sum, or the largest, as when the "
        "investor chooses one of several designs.",
    )
    risk_free_rate: RiskFreeRate
    compounding: CompoundingChoice = "annual"
    years: Years = Field(description="Horizon [years]. The deadline of options that state none.")
    options: list[AnyOption] = Field(min_length=1, max_length=7, description="Options.")
    investment: Money | None = Field(
        None,
        description="Investment [currency]. Paid today, where there is no deferral and no stages. "
        "By default none, or a `project`'s own.",
    )
    exclusive: bool = Field(
        False, description="Whether only one of abandoning, expanding and contracting can be done."
    )
    exercise: Exercise = Field(
        "american", description="When options can be exercised: always, on dates, or at deadlines."
    )
    decisions_per_year: float | None = Field(
        None,
        ge=0.01,
        le=366,
        description="Bermudan dates [1/year]. They start one period in; deadlines are dates too.",
    )
    seed: Seed = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_underlying()
        self._check_exercise()
        self._check_combination()
        self._check_deadlines()
        if self.project is not None and self.uncertainty is not None:
            project.check(self.project, self.uncertainty)
        self.seconds()
        return self

    def seconds(self) -> float:
        """Estimate the work, and refuse what cannot be valued."""
        pilot, simulating = None, 0.0
        if self.project is not None:
            logarithmic = self.process.type != "arithmetic"
            pilot = project.pilot(self.project, self.uncertainty, logarithmic)
            lines = len(self.project.products) + len(self.project.inputs)
            simulating = (self.uncertainty.runs if self.uncertainty else 1) * (2e-4 + 3e-5 * lines)
        solves = 1 + (len(project.nudged(pilot)) if pilot else 0)
        solving = self.work(self.underlying(pilot), self.contract(pilot), self.seed)
        return simulating + solves * solving

    @property
    def holds_project(self) -> bool:
        """Whether the holder has the project from the start."""
        return not any(option.type in ENTRIES for option in self.options)

    @property
    def implies_payout(self) -> bool:
        """Whether the payout follows from the `project`."""
        geometric = self.process.type == "geometric"
        return self.project is not None and geometric and self.payout_yield is None

    def underlying(self, figures: RealOptionProject | None) -> Underlying:
        """Return the underlying. `figures` are those of the `project`, if there is one."""
        rate = continuous_rate(self.risk_free_rate, self.compounding)
        if self.factors is None:
            value, sd = self.project_value or 0.0, None
            if figures is not None:
                value = figures.project_value
                sd = figures.sd if figures.volatility is None else figures.volatility
            one = self.diffusion(value, rate, self.compounding, self.years, sd)
            if figures and self.project and self.implies_payout:
                one = project.paying_out(one, self.project, figures, self.holds_project)
            return Underlying((one,), rate)
        diffusions = []
        for index, factor in enumerate(self.factors):
            with inside(f"/factors/{index}"):
                diffusions.append(
                    factor.diffusion(factor.value, rate, self.compounding, self.years)
                )
        pairs = [
            Correlation(between=pair.between, rank_correlation=pair.correlation)
            for pair in self.factor_correlations
        ]
        with inside("/factor_correlations"):
            matrix = correlation_matrix(pairs, [factor.name for factor in self.factors])
        signs = tuple(-1.0 if factor.is_cost else 1.0 for factor in self.factors)
        return Underlying(tuple(diffusions), rate, signs, matrix, self.combine)

    def contract(self, figures: RealOptionProject | None) -> Contract:
        """Return the contract. `figures` are those of the `project`, if there is one."""
        rights = tuple(right for _, right in self._rights(figures))
        entries = (one for one in self.options if isinstance(one, DeferOption | StagesOption))
        lag = sum(entry.construction_years for entry in entries)
        return Contract(rights, self.exercise, self.decisions_per_year or 1.0, lag, self.exclusive)

    def _rights(self, figures: RealOptionProject | None) -> Iterator[tuple[str, Right]]:
        """Yield each right with its pointer."""
        own_investment = figures.investment if figures else 0.0
        for index, option in enumerate(self.options):
            at, closing = f"/options/{index}", self._closing(option, figures)
            if isinstance(option, StagesOption):
                for number, stage in enumerate(option.stages):
                    last = number == len(option.stages) - 1
                    taken_on, extra = (closing, own_investment) if last else (Closing(), 0.0)
                    name = f"stage {number + 1}"
                    right = self._right(stage, index, name, stage.cost, taken_on, extra)
                    yield f"{at}/stages/{number}", right
            else:
                stated = getattr(option, _AMOUNTS[option.type])
                alike = [one.type == option.type for one in self.options]
                name = f"{option.type} {sum(alike[: index + 1])}" if sum(alike) > 1 else option.type
                amount = own_investment if stated is None else stated
                yield at, self._right(option, index, name, amount, closing)

    def _closing(self, option: AnyOption, figures: RealOptionProject | None) -> Closing:
        """Return the option's part in the project's decommissioning."""
        if self.project is None or figures is None or option.type == "sell_rights":
            return Closing()
        rate, share = self.project.finance.discount_rate, getattr(option, "share", 1.0)
        later = float(discount_factor(rate, getattr(option, "construction_years", 0.0)))
        pays = isinstance(option, ClosingTerms) and option.pays_decommissioning
        return Closing(
            liability=share * later * project.liability(self.project, figures),
            rate=continuous_rate(rate) if self.holds_project else 0.0,
            due=share * pays * figures.decommissioning_cost,
        )

    def _right(
        self,
        terms: RealOptionTerms,
        option: int,
        name: str,
        amount: float,
        closing: Closing,
        extra: float = 0.0,
    ) -> Right:
        later = ((point.years, point.amount + extra) for point in terms.schedule)
        default = self.years
        if self.options[option].type == "sell_rights":
            default = self._entry_deadline()
        return Right(
            name=terms.name or name,
            kind=self.options[option].type,
            option=option,
            deadline=terms.years or default,
            amounts=((0.0, amount + extra), *later),
            growth_rate=continuous_rate(terms.growth_rate, self.compounding),
            share=getattr(terms, "share", 0.0),
            closing=closing,
        )

    def _entry_deadline(self) -> float:
        """Return when the deferral or the last stage expires."""
        last = [one.stages[-1] if one.type == "stages" else one for one in self.options]
        entry = next(one for one in last if isinstance(one, DeferOption | RealOptionStage))
        return entry.years or self.years

    def _check_underlying(self) -> None:
        if [self.project_value, self.project, self.factors].count(None) != 2:
            raise InputError("Give one of project_value, project and factors.", "/project_value")
        if self.uncertainty is not None and self.project is None:
            raise InputError("This needs a `project`. Add one, or remove this.", "/uncertainty")
        if self.factors is None:
            self.refuse_stated(
                ("factor_correlations", "combine"), "This applies to `factors` only."
            )
            return
        own = ("volatility", "process", *(["payout_yield"] if self.payout_yield else []))
        self.refuse_stated(own, "Each factor has its own.")
        if self.method != "least_squares":
            raise InputError("Several factors need the least_squares method.", "/method")
        for index, factor in enumerate(self.factors):
            if any(factor.name == other.name for other in self.factors[:index]):
                raise InputError("Give each factor a name of its own.", f"/factors/{index}/name")
        kinds = {option.type for option in self.options}
        if self.combine == "max" and kinds - {"sell_rights", *ENTRIES}:
            raise InputError(
                "Once the best factor is chosen, the project is that factor alone, so `max` goes "
                "with defer, stages and sell_rights only.",
                "/combine",
            )

    def _check_exercise(self) -> None:
        at = "/decisions_per_year"
        if self.exercise != "bermudan":
            self.refuse_stated(("decisions_per_year",), "This applies to Bermudan exercise only.")
        elif self.decisions_per_year is None:
            raise InputError("Bermudan exercise needs its dates: 1 is yearly, 12 monthly.", at)
        elif self.decisions_per_year * self.years > MAX_DATES:
            raise InputError(f"At most {MAX_DATES:,} dates fit. Use American exercise.", at)

    def _check_combination(self) -> None:
        kinds = [option.type for option in self.options]
        limits = {ENTRIES: 1, ("sell_rights",): 1, ("abandon",): 1, RESIZINGS: MAX_RESIZINGS}
        for group, most in limits.items():
            if len(found := [at for at, kind in enumerate(kinds) if kind in group]) > most:
                what = " or ".join(group)
                raise InputError(f"List at most {most} of type {what}.", f"/options/{found[most]}")
        operating = sum(kind in OPERATING for kind in kinds)
        if operating < 2:
            self.refuse_stated(("exclusive",), "This needs two of abandon, expand and contract.")
        given_up = sum(option.share for option in self.options if option.type == "contract")
        if given_up >= 1 and not self.exclusive:
            raise InputError("The contractions must leave some of the project.", "/options")
        if not self.holds_project:
            self.refuse_stated(("investment",), "The investment belongs in the defer or stages.")
        elif "sell_rights" in kinds:
            at = f"/options/{kinds.index('sell_rights')}"
            raise InputError(
                "There are no rights to sell without defer or stages. Use abandon.", at
            )
        for index, option in enumerate(self.options):
            if option.type == "defer" and option.investment is None and self.project is None:
                raise InputError("This field is required.", f"/options/{index}/investment")
            lag = getattr(option, "construction_years", 0)
            if lag and self.project is not None and self.project.finance.construction_years:
                raise InputError(
                    "The project's value already allows for its construction years. Remove this.",
                    f"/options/{index}/construction_years",
                )

    def _check_deadlines(self) -> None:
        if self.project is not None and self.holds_project:
            life = self.project.finance.closing_time
            if self.years > life:
                raise InputError(f"The project closes after {life} years. Shorten this.", "/years")
        lag, names, due = self.contract(None).construction_years, set(), 0.0
        for at, right in self._rights(None):
            if right.deadline > self.years:
                raise InputError("This is after the horizon. Raise `years`.", at + "/years")
            if right.name in names:
                raise InputError("Give each option and stage a name of its own.", at + "/name")
            if right.kind == "stages" and right.deadline < due:
                raise InputError("A stage cannot be due before the one ahead of it.", at + "/years")
            if right.kind in OPERATING and right.deadline < lag:
                raise InputError("This ends before construction can. Extend it.", at + "/years")
            if right.kind == "sell_rights" and right.deadline > self._entry_deadline():
                raise InputError("The rights expire before this. Shorten it.", at + "/years")
            names.add(right.name)
            due = right.deadline if right.kind == "stages" else due
