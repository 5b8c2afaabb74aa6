"""Sets the replay of a log under FCFS–ALIS beside what really happened."""

from statistics import fmean, median

from skillsim.results.build import Json

CHECK_POLICY = "fcfs-alis"

_ENOUGH_CALLS = 200  # in a day or a period, for its figures to say anything
_FAR_WAIT, _FAR_SECONDS, _FAR_ABANDONMENT = 0.5, 10, 0.05


def model_check(model: Json, log: Json, days: dict[str, tuple[Json, Json]]) -> Json:
    """Takes the two breakdowns of all days together, and those of each day."""
    by_day = {day: _pair(own["overall"], real["overall"]) for day, (own, real) in days.items()}
    periods = {start: _pair(model["periods"][start], real) for start, real in log["periods"].items()}
    busiest = max(day["calls"] for day in by_day.values())
    telling = [day for day in by_day.values() if day["calls"] >= min(1000, busiest / 2)]
    waits = [
        abs(day["model"]["mean_wait"] / day["log"]["mean_wait"] - 1) for day in telling if _has_waits(day)
    ]
    abandonment = [abs((day["model"]["p_abandon"] or 0) - day["log"]["p_abandon"]) for day in telling]
    return {
        "policy": CHECK_POLICY,
        "median_wait_error": median(waits) if waits else None,
        "mean_abandonment_error": fmean(abandonment),
        "days_judged": len(telling),
        "days": by_day,
        "periods": {start: pair for start, pair in periods.items() if pair["calls"]},
    }


def cautions(check: Json, paper: bool) -> list[str]:
    days = [day for day, pair in check["days"].items() if pair["far_apart"]]
    hours = [
        f"{float(start) / 3600:02.0f}:00" for start, pair in check["periods"].items() if pair["far_apart"]
    ]
    places = [
        f"{word} {_some(names)}" for word, names in (("on", days), ("in the hours from", hours)) if names
    ]
    advice = (
        "the paper's preparation is not meant to match it" if paper else "read the results there with care"
    )
    return (
        [f"the model under {CHECK_POLICY} is far from the log {' and '.join(places)}; {advice}"]
        if places
        else []
    )


def _pair(model: Json, log: Json) -> Json:
    own, real = ({name: of[name]["mean"] for name in ("mean_wait", "p_abandon")} for of in (model, log))
    wait_gap, abandonment_gap = (abs((own[name] or 0) - (real[name] or 0)) for name in own)
    is_far = (
        wait_gap > max(_FAR_WAIT * (real["mean_wait"] or 0), _FAR_SECONDS)
        or abandonment_gap > _FAR_ABANDONMENT
    )
    calls = log["arrived"]["mean"]
    return {"calls": calls, "log": real, "model": own, "far_apart": calls >= _ENOUGH_CALLS and is_far}


def _has_waits(pair: Json) -> bool:
    return bool(pair["log"]["mean_wait"]) and pair["model"]["mean_wait"] is not None


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if names[6:] else "")
