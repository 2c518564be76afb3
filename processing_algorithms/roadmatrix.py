"""``alcance:roadmatrix``."""

from ..interface.specs import roadmatrix
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = roadmatrix.SPEC
