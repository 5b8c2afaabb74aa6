"""The phone systems that can follow a schedule, by name."""

from skillsim.jobs.trial.switches.amazon_connect import AMAZON_CONNECT
from skillsim.jobs.trial.switches.asterisk import ASTERISK
from skillsim.jobs.trial.switches.genesys import GENESYS

SWITCHES = {"amazon-connect": AMAZON_CONNECT, "asterisk": ASTERISK, "genesys": GENESYS}
