"""Medians, centres and the fewest units: the location models in which every town has a site."""


def warm_up() -> None:
    """Compile the searches, so that no plan waits for that."""
    from ...interface.progress import Progress
    from .warming import prepare

    prepare(Progress(), capacitated=True)
