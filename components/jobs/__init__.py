"""Background jobs: what they compute, and the two back ends that queue and run them."""
