"""``alcance:minunits``."""

from ..interface.specs import minunits
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = minunits.SPEC
