"""What-if analyses over any valuation in the catalog."""
