"""``alcance:pmedian``."""

from ..interface.specs import pmedian
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = pmedian.SPEC
