"""A batch as JUnit XML, which CI services display."""

from collections.abc import Sequence
from xml.etree import ElementTree

from radialsolve.batch.verdict import Verdict
from radialsolve.model.status import Status
from radialsolve.report.text import error_text, printable, value_text


def junit_xml(verdicts: Sequence[Verdict]) -> bytes:
    """One test case for each file. No answer at all is an error, and a wrong one a failure."""
    totals = {
        "name": "radialsolve",
        "tests": str(len(verdicts)),
        "failures": str(sum(_fault(verdict) == "failure" for verdict in verdicts)),
        "errors": str(sum(_fault(verdict) == "error" for verdict in verdicts)),
        "time": f"{sum(verdict.row.seconds for verdict in verdicts):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped="0")
    suite.extend([_test_case(verdict) for verdict in verdicts])
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _fault(verdict: Verdict) -> str | None:
    if verdict.passed:
        return None
    return "error" if verdict.row.status in (Status.ERROR, Status.INTERRUPTED) else "failure"


def _test_case(verdict: Verdict) -> ElementTree.Element:
    row, detail = verdict.row, printable(verdict.detail)
    case = ElementTree.Element(
        "testcase", classname="radialsolve", name=printable(row.file), time=f"{row.seconds:.3f}"
    )
    if fault := _fault(verdict):
        ElementTree.SubElement(case, fault, type=verdict.word, message=detail).text = detail
    ElementTree.SubElement(case, "system-out").text = (
        f"{row.status}, objective {value_text(row.objective)}, "
        f"bound {value_text(row.bound)}, gap {error_text(row.gap)}"
    )
    if row.warnings:
        ElementTree.SubElement(case, "system-err").text = printable(row.warnings)
    return case
