"""The motion planner: steering and speed together, among traffic, ranked by the same rulebook as the route."""
