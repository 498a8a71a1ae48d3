"""The HTTP service: routes, access, limits and the console. It never solves a network."""
