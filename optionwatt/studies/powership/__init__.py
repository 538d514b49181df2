"""A kite-towed ship that stores wind energy, after Schmitz and Madlener (2015)."""

from optionwatt.studies.powership.valuation import VALUATION

__all__ = ["VALUATION"]
