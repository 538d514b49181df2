"""Geothermal district heating under uncertain temperature, after Knaut et al. (2012)."""

from optionwatt.studies.geothermal.valuation import VALUATION

__all__ = ["VALUATION"]
