"""What each network is shown in a step, and how its answer is marked."""
