"""A planner's sheet of stops, and the road matrices that go with it."""
