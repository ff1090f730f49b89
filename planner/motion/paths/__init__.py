"""Where to go: paths beside the lane's middle, the route itself, and what each meets that does not move."""
