"""Brings the manual up to date with the code. `make docs` runs it.

It writes the generated reference pages, and runs every example to refresh the output that its page shows.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from examples import pages, refreshed
from reference import generated_pages

DOCS = Path(__file__).resolve().parent.parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", type=Path, nargs="*", help="run only the examples of these pages")
    parser.add_argument("--reference-only", action="store_true", help="run no examples")
    options = parser.parse_args()

    for path, text in generated_pages().items():
        _write(DOCS / path, text)
    for page in () if options.reference_only else options.pages or pages(DOCS.parent):
        with TemporaryDirectory() as folder:
            try:
                _write(page, refreshed(page.read_text(encoding="utf-8"), Path(folder)))
            except Exception as error:
                error.add_note(f"in {page}")
                raise


def _write(page: Path, text: str) -> None:
    if not page.exists() or page.read_text(encoding="utf-8") != text:
        page.write_text(text, encoding="utf-8", newline="\n")
        print(f"Updated {page}")


if __name__ == "__main__":
    main()
