"""Stores a recommendation in a folder: the rule in each form, the JSON document, and a page to read."""

from pathlib import Path

from skillsim._util.csv_export import to_csv
from skillsim._util.safe_write import ResultsFolder
from skillsim.jobs.recommend.result import Recommendation, document_of
from skillsim.jobs.recommend.systems.registry import system_named
from skillsim.report.html.frame import render_page
from skillsim.report.plots.rendering import render
from skillsim.report.recommend import sentences, tables
from skillsim.report.recommend.plots import PLOT_NAMES, plots_of

_RULE_FILE, _CSV_FILE, _JSON_FILE, _PAGE_FILE = "rule.toml", "rule.csv", "recommendation.json", "report.html"


def check_recommendation_folder(folder: Path, system: str) -> None:
    """Raise now what `store_recommendation` would raise."""
    names = [_RULE_FILE, _CSV_FILE, _JSON_FILE, _PAGE_FILE, system_named(system).file]
    ResultsFolder(folder).check_free([*filter(None, names), *(f"{name}.png" for name in PLOT_NAMES)])


def store_recommendation(result: Recommendation, folder: Path) -> list[str]:
    """Write all the files, in place of earlier results. Return the names of those that hold the rule."""
    document = document_of(result)
    system = system_named(document.system)
    texts = {_RULE_FILE: result.to_toml(), _CSV_FILE: to_csv(result.rule_table())}
    if result.configuration is not None:
        texts[system.file] = result.configuration
    files = {
        name: text.encode(errors="replace") for name, text in (texts | {_JSON_FILE: result.to_json()}).items()
    }
    ResultsFolder(folder).write(files, remove_others=True)  # first, so that a plot that fails loses nothing
    pictures = {name: render(ax) for name, ax in plots_of(result)}
    page = render_page(
        "recommendation.html",
        document.name,
        pictures,
        document=document,
        sentences=sentences,
        tables=tables,
        system=system if result.configuration is not None else None,
    )
    files = {f"{name}.png": png for name, png in pictures.items()}
    ResultsFolder(folder).write(files | {_PAGE_FILE: page.encode(errors="replace")})
    return list(texts)
