"""`memetic` for real fleets."""
