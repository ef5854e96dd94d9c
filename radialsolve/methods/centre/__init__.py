"""What the paper assumes and leaves open: a strictly feasible centre, its metric, and a bound."""
