"""The C++ peer: OMPL's RRT* on the same cases."""
