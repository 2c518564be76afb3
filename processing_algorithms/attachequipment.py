"""``alcance:attachequipment``."""

from ..interface.specs import attachequipment
from ..plugin.job_algorithm import JobAlgorithm


class Algorithm(JobAlgorithm):
    SPEC = attachequipment.SPEC
