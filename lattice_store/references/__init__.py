"""References beside the output that they judge, and weights fitted to them."""
