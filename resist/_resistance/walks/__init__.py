"""The paper's sketch: a truncated series, the walks that sum it, and the table of visits."""
