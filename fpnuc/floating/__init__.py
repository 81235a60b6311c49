"""The float twins: each block's equations in float64, without rounding."""
