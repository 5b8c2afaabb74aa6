"""The `skillsim policies` command."""

from inspect import getdoc


def policies() -> None:
    """List the built-in routing policies, with their parameters and default values."""
    from skillsim.policies.registry import BUILT_IN, parameters_of, policy_class

    width = max(map(len, BUILT_IN)) + 2
    for name in BUILT_IN:
        kind = policy_class(name)
        print(f"{name:{width}}{(getdoc(kind) or '').splitlines()[0]}")
        if defaults := [f"{key}={parameter.default}" for key, parameter in parameters_of(kind).items()]:
            print(f"{'':{width}}parameters: {','.join(defaults)}")
    print("\nSet parameters with --policy ucb-qr:episode=5min. Run your own with --policy file.py:Class.")
