"""Random networks on which the tier planner's formulas are checked."""
