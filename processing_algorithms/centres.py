"""``alcance:centres``."""

from ..interface.specs import centres
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = centres.SPEC
