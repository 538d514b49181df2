import pytest
from pytest import approx  # noqa: PT013

from optionwatt import catalog, progress
from optionwatt.errors import InputError
from tests.staged.extremes import assert_answers_or_refuses
from tests.staged.references import HAGUE, column, hague, hague_phases, investment, quadrature

FLOW = {
    "flow_rate_sd_l_per_s": 15,
    "phases": hague_phases(flow_rate_sd_after_l_per_s=[15, 12, 12, 0, 0]),
    "steps_per_phase": 4,
}


def test_the_npv_is_that_of_knaut_table_9():
    result = hague()
    assert result["thermal_power_kw"] == approx(6496, abs=0.5)
    assert result["annual_heat_mwh"] == approx(28450, abs=5)
    assert result["annual_revenue"] == approx(1.72e6, abs=5e3)
    present_costs = [0.5e6, 0.97e6, 0.08e6, 5.63e6, 22.79e6]
    assert column(result, "present_cost") == approx(present_costs, abs=5e3)
    assert result["finished_value"] == approx(15.64e6, abs=5e3)
    assert result["finished_present_value"] == approx(8.83e6, abs=5e3)
    assert result["npv"] == approx(-21.15e6, abs=5e3)


def test_the_change_of_rate_is_kept_out_of_the_option_value():
    result = hague()
    assert result["value_with_options"] == approx(13_849_310, abs=10)
    assert result["value_without_options"] == result["npv_at_risk_free_rate"]
    parts = result["npv"] + result["rate_effect"] + result["option_value"]
    assert parts == approx(result["value_with_options"])
    assert "56% of that comes from discounting at 0.1%" in result["meta"]["warnings"][0]
    assert hague(risk_free_rate=0.08)["meta"]["warnings"] == []


def test_a_rate_of_four_percent_halves_the_well_and_leaves_little():
    annuity = sum(1.04**-year for year in range(1, 26))
    per_k = 42 * 4.18 * (30 + 8.76 * 0.5 * 53.7) * annuity / 1.04**6
    starts = (0, 0.3, 2.3, 3, 4.5)
    costs = [phase["cost"] / 1.04**at for phase, at in zip(HAGUE["phases"], starts, strict=True)]
    result = hague(risk_free_rate=0.04)
    assert result["npv_at_risk_free_rate"] == approx(37 * per_k - sum(costs))
    sds = [per_k * sd for sd in (34, 30, 14, 2, 0.5, 0)]
    exact, _ = quadrature(37 * per_k, sds, costs)
    assert result["value_with_options"] == approx(exact, rel=1e-4)
    assert exact == approx(1.119e6, abs=1e3)


@pytest.mark.parametrize("changes", [{}, FLOW, {"as_published": True, "risk_free_rate": 0.04}])
def test_the_option_value_is_the_difference_of_two_fields(changes):
    result = hague(**changes)
    assert result["option_value"] == result["value_with_options"] - result["value_without_options"]


def test_a_value_that_is_often_negative_says_what_its_floor_adds():
    wide, narrow = (investment(10, [sd, 0], [12])["meta"]["warnings"] for sd in (50, 5))
    assert "worth 25.34, not 10" in wide[-1]
    assert not any("below zero" in text for text in narrow)


@pytest.mark.parametrize("as_published", [False, True])
def test_geothermal_is_the_general_form_in_other_units(as_published):
    well = hague(phases=hague_phases(years=[1] * 5), risk_free_rate=0, as_published=as_published)
    per_k = 25 * well["annual_revenue"] / 37
    sds = [per_k * sd for sd in (34, 30, 14, 2, 0.5, 0)]
    general = investment(37 * per_k, sds, column(well, "cost"), as_published=as_published)
    assert general["value_with_options"] == approx(well["value_with_options"])
    levels = [per_k * (each - 40) for each in column(well, "threshold_temperature_c")]
    assert column(general, "threshold_project_value") == approx(levels)


def test_operating_costs_that_follow_the_power_act_like_lower_prices():
    costly = hague(variable_cost_per_mwh=10, fixed_opex_per_kw_year=5)
    cheap = hague(heat_price_per_mwh=43.7, capacity_price_per_kw_year=25)
    assert costly["value_with_options"] == approx(cheap["value_with_options"])
    assert costly["npv"] == approx(cheap["npv"])
    net = costly["annual_revenue"] - costly["annual_operating_cost"]
    assert net == approx(cheap["annual_revenue"])


@pytest.mark.parametrize("changes", [{}, {"as_published": True}, FLOW])
def test_heat_that_costs_more_than_it_earns_is_declined(changes):
    result = hague(variable_cost_per_mwh=100, **changes)
    assert (result["decision"], result["value_with_options"]) == ("reject", 0)
    assert result["finished_value"] < 0
    assert column(result, "threshold_temperature_c") == [None] * 5


def test_a_well_that_is_expected_to_be_cold_can_still_be_worth_exploring():
    result = hague(temperature_c=35)
    assert result["thermal_power_kw"] == 0
    assert result["npv"] == approx(-sum(column(result, "present_cost")))
    assert result["decision"] == "invest"
    assert any("no warmer" in text for text in result["meta"]["warnings"])


def test_phases_that_take_no_time_are_not_discounted():
    result = hague(phases=hague_phases(years=[0] * 5), risk_free_rate=0.05)
    assert column(result, "present_cost_at_risk_free_rate") == column(result, "cost")


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        (
            {"phases": hague_phases(temperature_sd_after_k=[30, 31, 2, 1, 0])},
            "/phases/1/temperature_sd_after_k",
        ),
        (FLOW | {"flow_rate_sd_l_per_s": 13}, "/phases/0/flow_rate_sd_after_l_per_s"),
        (FLOW | {"flow_rate_sd_l_per_s": 200}, "/flow_rate_sd_l_per_s"),
        (FLOW | {"as_published": True}, "/flow_rate_sd_l_per_s"),
        ({"flow_rate_sd_l_per_s": 10}, "/flow_rate_sd_l_per_s"),
        ({"displacement_k": 100}, "/displacement_k"),
        ({"as_published": True, "temperature_c": 40}, "/temperature_c"),
        ({"as_published": True, "temperature_c": 40.1}, "/as_published"),
        ({"as_published": True, "temperature_c": 74, "steps_per_phase": 1}, "/steps_per_phase"),
        ({"capacity_factor": 50}, "/capacity_factor"),
        ({"discount_rate": 10}, "/discount_rate"),
        ({"phases": []}, "/phases"),
    ],
)
def test_refusals_come_before_any_work(changes, pointer):
    with pytest.raises(InputError) as refusal:
        catalog.find("geothermal").parse(HAGUE | changes)
    assert refusal.value.faults[0].pointer == pointer


@pytest.mark.parametrize("changes", [{}, {"as_published": True}, FLOW])
def test_progress_only_rises(changes):
    shares = []
    with progress.listening(shares.append):
        hague(**changes)
    assert shares == sorted(shares)
    assert shares[-1] > 0.8


def test_the_charts_show_the_gates_by_flow_rate():
    valuation = catalog.find("geothermal")
    request = valuation.parse(HAGUE | FLOW)
    result = valuation.run(request)
    by_flow = valuation.charts(request, result)[1]
    assert [curve.label for curve in by_flow.curves][:3] == ["modeling", "drilling", "production"]
    assert valuation.headline(request, result).startswith("Start identification")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("geothermal", {"steps_per_phase": 4, "fixed_opex_per_year": 1e5}),
        ("geothermal", FLOW),
        ("geothermal", {"as_published": True, "steps_per_phase": 4, "displacement_k": 1}),
        ("staged-investment", {"steps_per_phase": 4}),
        ("staged-investment", {"as_published": True, "steps_per_phase": 4, "displacement": 1}),
    ],
)
def test_extreme_numbers_get_a_result_or_a_refusal(name, changes):
    assert_answers_or_refuses(name, {**catalog.find(name).example, **changes}, tries=100)
