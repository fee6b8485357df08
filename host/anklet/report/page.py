"""report.html: one page that needs no network and runs no script."""

import base64
from dataclasses import dataclass

import jinja2

from anklet import __version__
from anklet.analysis import constants
from anklet.analysis.results import Analysis, Summary
from anklet.report.figures import recording_svg
from anklet.report.glossary import MEASURES


@dataclass(frozen=True)
class Section:
    summary: Summary
    figure_url: str


def draw_section(analysis: Analysis) -> Section:
    """All that the page needs of one recording, so that its samples need not be kept."""
    image = base64.b64encode(recording_svg(analysis)).decode()
    return Section(analysis.summary, f"data:image/svg+xml;base64,{image}")


def render_page(title: str, sections: list[Section], problems: list[str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("anklet.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    has_logs = any(section.summary.device_strides is not None for section in sections)
    return environment.get_template("report.html.jinja").render(
        title=title,
        sections=sections,
        problems=problems,
        measures=[m for m in MEASURES if has_logs or not m.column.startswith("device_")],
        version=__version__,
        fixed=constants,
    )
