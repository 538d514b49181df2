"""Units in a column's name. Misreading a coin makes every price wrong by a factor of 100."""

import pytest

from optionwatt.errors import InputError
from optionwatt.series.combine import join
from tests.series.files import check, hourly, reading, refused


def named(name):
    return hourly(8, 9, header=f"time;{name}")


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("NBP (GBp/therm)", "p/therm"),
        ("NBP GBp/therm", "p/therm"),
        ("NBP_GBp_per_therm", "p/therm"),
        ("NBP (GBP pence/therm)", "p/therm"),
        ("NBP (GBP/therm)", "GBP/therm"),
        ("Prix (cts €/kWh)", "ct/kWh"),
        ("Prix en centimes d'euro par kWh", "ct/kWh"),
        ("Precio (céntimos de euro/kWh)", "ct/kWh"),
        ("Preis (ct €/kWh)", "ct/kWh"),
        ("Preis Ct./kWh", "ct/kWh"),
        ("Preis in Euro-Cent/kWh", "ct/kWh"),
        ("Preis [Eurocent/kWh]", "ct/kWh"),
        ("Preis in Cent je Kilowattstunde", "ct/kWh"),
        ("Price EURc/kWh", "ct/kWh"),
        ("price_cent_eur_kwh", "ct/kWh"),
        ("priceEuroCentsPerKwh", "ct/kWh"),
        ("Preis Rp./kWh", "rp/kWh"),
        ("Price (US cents/kWh)", "USDc/kWh"),
        ("Price (AUD cents per kWh)", "AUDc/kWh"),
        ("Pris (DKK øre/kWh)", "DKKc/kWh"),
        ("Pris (öre/kWh)", "öre/kWh"),
        ("CT EUR/MWh", "EUR/MWh"),
        ("Algonquin CT USD/MMBtu", "USD/MMBtu"),
        ("CENT USD/MWh", "USD/MWh"),
        ("price_rp_eur_mwh", "EUR/MWh"),
        ("Price EUr/MWh", "EUR/MWh"),
        ("Price Eurocent/MWh", "ct/MWh"),
        ("Central EUR/MWh", "EUR/MWh"),
        ("Tariff C EUR/kWh", "EUR/kWh"),
        ("Recent EUR/kWh", "EUR/kWh"),
    ],
)
def test_a_coin_is_told_from_its_currency(name, unit):
    check(named(name), "2024-01-01", 60, [8, 9], unit)
    check(named(f"value [{unit}]"), "2024-01-01", 60, [8, 9], unit)


@pytest.mark.parametrize(
    ("name", "unit", "first"),
    [("NBP (GBp/therm)", "GBP/MWh", 0.08 / 0.029307107), ("Price (US cents/kWh)", "USD/MWh", 80)],
)
def test_coins_convert_to_their_own_currency_only(name, unit, first):
    assert reading(named(name), unit=unit).series.values[0] == pytest.approx(first)
    refused(named(name), "/unit", "cannot be converted", unit="EUR/MWh")


@pytest.mark.parametrize("name", ["Cena gr/kWh", "Price per kWh", "price_kwh", "Ár (Ft per kWh)"])
def test_a_price_per_kwh_in_unknown_money_is_not_taken_as_per_mwh(name):
    refused(named(name), "/unit", "per kWh", unit="EUR/MWh")
    assert "do not know" in reading(named(name)).detected.warnings[0]
    check(named(name), "2024-01-01", 60, [8, 9], "ct/kWh", unit="ct/kWh")


@pytest.mark.parametrize(
    "name",
    ["Gas $/Mcf", "Price (Dollars per Thousand Cubic Feet)", "Price (cents)", "Output ('000 MWh)"],
)
def test_an_unknown_measure_or_scale_shows(name):
    assert "do not know" in reading(named(name)).detected.warnings[0]


@pytest.mark.parametrize(
    ("name", "unit"),
    [("Leistung / kW", "kW"), ("Power (kWac)", "kW"), ("Consumption Wh", "Wh"), ("power_w", "W")],
)
def test_power_and_energy_as_meters_name_them(name, unit):
    check(named(name), "2024-01-01", 60, [8, 9], unit)


@pytest.mark.parametrize("name", ["Eenheid", "Måleenhed", "Unit Name", "measurement_unit"])
def test_a_column_of_units_is_known_by_its_cells(name):
    file = hourly("500;7;kWh", "250;8;kWh", header=f"time;Volume;Price;{name}")
    check(file, "2024-01-01", 60, [0.5, 0.25], "MW", column="Volume", unit="MW")


def test_a_unit_that_only_labels_the_numbers_says_so():
    (warning,) = check(named("value"), "2024-01-01", 60, [8, 9], "MW", unit="MW").warnings
    assert "taken as MW" in warning


def test_a_price_per_mwh_needs_no_currency():
    check(named("price_per_mwh"), "2024-01-01", 60, [8, 9], None)


def test_crowns_are_no_euros_and_not_each_other():
    refused(named("Pris (öre/kWh)"), "/unit", "öre/kWh", unit="EUR/MWh")
    check(named("Pris (öre/kWh)"), "2024-01-01", 60, [80, 90], "SEK/MWh", unit="SEK/MWh")

    def joined(*units):
        return join([reading(named(f"value [{unit}]")).series for unit in units])

    assert joined("DKK/MWh", "kr/MWh").unit == "DKK/MWh"
    for units in (("kr/MWh", "EUR/MWh"), ("kr/MWh", "DKK/MWh", "NOK/MWh")):
        with pytest.raises(InputError, match="never converted"):
            joined(*units)
