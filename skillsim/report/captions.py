"""The sentences around the tables, in the terminal and on the page."""

from collections.abc import Iterator, Mapping
from typing import Any

from skillsim.report.display import counted
from skillsim.results.results import Results


def setting(results: Results) -> str:
    calls = next(iter(results["policies"].values()))["overall"]["arrived"]["mean"]
    days = f"{counted(len(results['days']), 'day')} and " if "days" in results else ""
    engines = sorted({entry["engine"] for entry in results["policies"].values() if entry["engine"]})
    return (
        f"{counted(results['replications'], 'replication')} of {days}{calls:,.0f} calls; "
        f"seed {results['seed']}; engine: {' and '.join(engines)}"
    )


def check_verdict(check: Mapping[str, Any]) -> str:
    error = check["median_wait_error"]
    wait = "" if error is None else f"the mean wait is off by {error:.0%} on the median day, and "
    return (
        f"The model under {check['policy']} against the log: {wait}abandonment by "
        f"{100 * check['mean_abandonment_error']:.1f} points ({counted(check['days_judged'], 'busy day')})"
    )


def notes(results: Results) -> Iterator[str]:
    if results["replications"] > 1:
        yield "± is a 95% confidence interval. Waits are those of served calls."
    else:
        yield "One replication gives no confidence intervals. Waits are those of served calls."
    relative = results.overall["relative_payoff"]
    if (
        results["reference"].startswith("oracle")
        and relative.max() > 1
        and results.overall["abandoned"].any()
    ):
        yield "The oracle's plan ignores patience, so a policy that loses fewer callers can pass 100%."
    if "log" in results:
        log = results["log"]
        prepared = ", one fast server for each pool, abandoned calls left out" if log["paper"] else ""
        stretched = ", stretched" if log.get("stretched") else ""
        yield f"Payoff is {log['payoff_meaning']}{stretched}. It is observational."
        yield f"Head counts: {log['staffing']}, from the same days{prepared}."


def rows_skipped(log: Mapping[str, Any]) -> str:
    return f"{sum(log['skipped'].values()):,} of the log's {log['rows']:,} rows were skipped"
