"""When to add an electrolyzer to a wind farm, after Heinz and Madlener."""
