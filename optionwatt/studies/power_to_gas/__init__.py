"""The power-to-gas study of Schultes and Madlener (2019): from prices to the decision."""
