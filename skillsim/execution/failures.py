"""The errors of the policies that failed during a study."""

from skillsim.errors import PolicyError


class Failures:
    """Collects errors by policy. `label in failures` says whether that policy has failed in any run."""

    def __init__(self) -> None:
        self._errors: dict[str, list[PolicyError]] = {}

    def __contains__(self, label: object) -> bool:
        return label in self._errors

    def add(self, label: str, error: PolicyError) -> None:
        self._errors.setdefault(label, []).append(error)

    def as_error(self) -> PolicyError | None:
        """Return one error with a line for each policy that failed, or None if none did."""
        if not self._errors:
            return None
        lines = [
            f"{first} (and in {len(others):,} more runs)" if others else str(first)
            for first, *others in self._errors.values()
        ]
        error = PolicyError("\n".join(lines))
        error.__cause__ = next(iter(self._errors.values()))[0].__cause__
        return error
