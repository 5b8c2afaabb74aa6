from skillsim.engine.tables import Split
from skillsim.engine.view import View
from skillsim.policies.value_function.network import Network, NetworkPolicy
from skillsim.policies.value_function.static_split import best_split


class Bernoulli(NetworkPolicy):
    """Deals calls to pools at random, by the static split that costs least."""

    def table(self, view: View, network: Network) -> Split:
        return Split(*best_split(network))
