"""``alcance:buildnetwork``."""

from ..interface.specs import buildnetwork
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = buildnetwork.SPEC
