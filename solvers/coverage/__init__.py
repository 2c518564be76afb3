"""Maximum coverage with capacity: place units to serve the most exams, then with the least travel."""


def warm_up() -> None:
    """Compile the searches ahead of their first use."""
    from .methods import warm_up as compile_searches

    compile_searches()
