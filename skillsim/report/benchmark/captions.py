"""The sentences around the tables, in the terminal and on the page."""

from collections.abc import Iterator

from skillsim.report.display import counted
from skillsim.report.findings import has_payoffs, overall_means, payoff_base
from skillsim.results.document import LogSummary, ModelCheck, ResultsDocument


def what_ran(document: ResultsDocument) -> str:
    """Say how many replications and calls a study had, and with which seed and engines."""
    calls = overall_means(document, "arrived")[0]
    days = f"{counted(len(document.days), 'day')} and " if document.days else ""
    engines = sorted({policy.engine for policy in document.policies.values() if policy.engine})
    return (
        f"{counted(document.replications, 'replication')} of {days}{calls:,.0f} calls; "
        f"seed {document.seed}; engine: {' and '.join(engines)}"
    )


def check_verdict(check: ModelCheck) -> str:
    """Say how far the model of a log is from the log itself."""
    error = check.median_wait_error
    wait = "" if error is None else f"the mean wait is off by {error:.0%} on the median day, and "
    return (
        f"The model under {check.policy} against the log: {wait}abandonment by "
        f"{100 * check.mean_abandonment_error:.1f} points ({counted(check.days_judged, 'busy day')})"
    )


def notes(document: ResultsDocument) -> Iterator[str]:
    """Yield the footnotes that tell how to read a study's tables."""
    if document.replications > 1:
        yield "± is a 95% confidence interval. Waits are those of served calls."
    else:
        yield "One replication gives no confidence intervals. Waits are those of served calls."
    if (
        payoff_base(document)[1].startswith("oracle")
        and (overall_means(document, "relative_payoff") > 1).any()
        and overall_means(document, "abandoned").any()
    ):
        yield "The oracle's plan ignores patience, so a policy that loses fewer callers can pass 100%."
    if best := document.best:
        if best.cost:
            yield "A gap is a policy's cost over the best cost, less 1."
        if best.states is not None and best.cut_effect is not None:
            yield (
                f"The optimum is over all routing without pre-emption, on {best.states:,} states; "
                f"{best.cut_effect:.3%} of it rests on where the queues were cut."
            )
        elif not document.log:
            yield f"Why there is only a bound: {best.why_not_exact}."
    if log := document.log:
        prepared = ", one fast server for each pool, abandoned calls left out" if log.paper else ""
        stretched = ", stretched" if log.stretched else ""
        yield f"Payoff is {log.payoff_meaning}{stretched}. It is observational."
        if document.held_out and has_payoffs(document):
            yield (
                "Only the held-out figures are free of two flaws: elsewhere a policy is scored by the very "
                "estimates that it was told, and gains by letting hard calls hang up."
            )
        yield f"Head counts: {log.staffing}, from the same days{prepared}."
        if log.keep_learning:
            yield "Learning policies kept what they had seen from each day to the next."


def rows_skipped(log: LogSummary) -> str:
    """Say how many of a log's rows were skipped."""
    return f"{sum(log.skipped.values()):,} of the log's {log.rows:,} rows were skipped"
