"""Valid requests for property tests."""

from hypothesis import strategies as st


def between(low, high):
    """Round numbers, which keep clear of subnormal ones."""
    return st.integers(0, 1000).map(lambda step: low + (high - low) * step / 1000)


DEPRECIATION = st.one_of(
    st.fixed_dictionaries(
        {"method": st.sampled_from(["straight_line", "declining_balance"])},
        optional={"years": st.integers(1, 40), "bonus_share": between(0, 1)},
    ),
    st.builds(dict, method=st.just("macrs"), years=st.sampled_from([3, 5, 7, 10, 15, 20])),
    st.just({"method": "bonus"}),
    st.just({"method": "custom", "shares": [0.5, 0.0, 0.3]}),
)


@st.composite
def finances(draw, linear=False):
    """A `finance` block. A `linear` one has no debt and refunds losses."""
    finance = {
        "lifetime_years": draw(st.integers(1, 35)),
        "discount_rate": draw(st.just(0.0) | between(-0.02, 0.12)),
        "tax_rate": draw(between(0, 0.5)),
        "depreciation": draw(DEPRECIATION),
        "degradation_rate": draw(between(0, 0.02)),
        "degrade_first_year": draw(st.booleans()),
        "inflation_rate": draw(between(0, 0.06)),
        "basis": draw(st.sampled_from(["real", "nominal"])),
        "grant_share": draw(between(0, 0.5)),
        "investment_credit": draw(st.none() | st.just({"share": 0.3})),
    }
    finance["construction_years"], finance["construction_spending"] = draw(
        st.sampled_from([(0, None), (1, None), (3, None), (2, [0.2, 0.5, 0.3])])
    )
    if linear:
        return finance
    finance["tax_losses"] = draw(st.sampled_from(["carried_forward", "refunded"]))
    finance["tax_credits"] = draw(st.sampled_from([None, "carried_forward", "refunded"]))
    sizing = st.one_of(
        st.builds(dict, cover_ratio=between(1.1, 2), max_share=between(0.3, 1)),
        st.builds(
            dict, share=between(0, 0.9), repayment=st.sampled_from([None, "equal_principal"])
        ),
        st.none(),
    )
    if debt := draw(sizing):
        finance["debt"] = debt | {
            "interest_rate": draw(between(0, 0.08)),
            "years": draw(st.integers(1, finance["lifetime_years"])),
            "cover_after_tax": draw(st.booleans()),
        }
        finance["equity_discount_rate"] = draw(between(0.08, 0.15))
    return finance


ESCALATION = between(-0.02, 0.04)


@st.composite
def plants(draw, linear=False):
    """The fields that `lcoe` and `lcoh` share."""
    return {
        "capex_per_kw": draw(between(100, 4000)),
        "fixed_opex_per_kw_year": draw(between(0, 100)),
        "capacity_factor": draw(between(0.1, 1)),
        "carbon_price_per_t": draw(between(0, 150)),
        "salvage_per_kw": draw(between(0, 100)),
        "decommissioning_per_kw": draw(between(0, 200)),
        "fixed_opex_escalation_rate": draw(ESCALATION),
        "variable_cost_escalation_rate": draw(ESCALATION),
        "fuel_escalation_rate": draw(ESCALATION),
        "carbon_escalation_rate": draw(ESCALATION),
        "finance": draw(finances(linear)),
    }


def _credit(draw, plant, **amount):
    years = draw(st.integers(1, plant["finance"]["lifetime_years"]))
    return draw(st.sampled_from([amount | {"years": years, "escalation_rate": 0.01}, None]))


@st.composite
def power_plants(draw, linear=False):
    plant = draw(plants(linear))
    return plant | {
        "variable_cost_per_mwh": draw(between(0, 10)),
        "fuel_cost_per_mwh": draw(between(0, 80)),
        "emissions_t_per_mwh": draw(between(0, 1)),
        "production_credit": _credit(draw, plant, per_mwh=25.0),
    }


@st.composite
def electrolyzers(draw, linear=False):
    plant = draw(plants(linear))
    stack = {"lifetime_hours": 41_234.0, "replacement_cost_per_kw": 300.0, "escalation_rate": -0.02}
    return plant | {
        "electricity_kwh_per_kg": draw(between(45, 65)),
        "electricity_price_per_mwh": draw(between(-10, 100)),
        "purchase_markup_per_mwh": 7.0,
        "electricity_escalation_rate": draw(ESCALATION),
        "water_l_per_kg": 15.0,
        "water_price_per_m3": 3.0,
        "variable_cost_per_kg": 0.05,
        "fuel_cost_per_kg": 0.1,
        "emissions_t_per_kg": 0.001,
        "byproduct_revenue_per_kg": 0.2,
        "byproduct_escalation_rate": draw(ESCALATION),
        "stack": draw(st.sampled_from([stack, None])),
        "efficiency_loss_per_1000_hours": draw(st.sampled_from([0.002, 0.0])),
        "production_credit": _credit(draw, plant, per_kg=1.5),
    }


@st.composite
def projects(draw):
    finance = draw(finances())
    life = finance["lifetime_years"]
    product = {"name": "hydrogen", "quantity_per_year": 100.0, "price": draw(between(0, 5))}
    product["escalation_rate"] = draw(ESCALATION)
    product["production_credit"] = _credit(draw, {"finance": finance}, per_unit=0.5)
    replacement = {"year": draw(st.integers(1, life)), "cost": draw(between(0, 300))}
    replacement["depreciation"] = draw(st.sampled_from([None, {"years": 5}]))
    return {
        "investment": 1000.0,
        "grant": draw(between(0, 100)),
        "products": [product, {"name": "heat", "quantity_per_year": 10.0, "price": 2.0}],
        "inputs": [{"name": "power", "quantity_per_year": 5.0, "price": 20.0, "degrades": False}],
        "fixed_opex_per_year": 20.0,
        "fixed_opex_escalation_rate": draw(ESCALATION),
        "replacements": [replacement],
        "salvage_value": draw(between(0, 100)),
        "decommissioning_cost": draw(between(0, 100)),
        "finance": finance,
    }
