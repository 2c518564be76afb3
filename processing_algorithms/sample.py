"""``alcance:sample``."""

from ..interface.specs import sample
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = sample.SPEC
