"""``alcance:straightmatrix``."""

from ..interface.specs import straightmatrix
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = straightmatrix.SPEC
