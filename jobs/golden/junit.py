"""A comparison as JUnit XML: one test case for each check, so that the cases are the same from run to run."""

from xml.etree import ElementTree

from ..text import counted, printable
from .result import Result


def junit_xml(result: Result, seconds: float) -> str:
    source = printable(result.source)  # XML cannot hold control characters, even escaped
    totals = {"tests": str(len(result.examples)), "failures": str(len(result.failures)), "errors": "0"}
    root = ElementTree.Element("testsuites", totals, name="burstlock compare", time=f"{seconds:.3f}")
    suite = ElementTree.SubElement(root, "testsuite", totals, name=source, skipped="0", time=f"{seconds:.3f}")
    properties = ElementTree.SubElement(suite, "properties")
    for name in ("golden", "golden_frames", "new_frames", "lowest_psnr_db", "lowest_ssim"):
        if (value := getattr(result, name)) is not None:
            ElementTree.SubElement(
                properties,
                "property",
                name=name,
                value=printable(f"{value:.7g}" if isinstance(value, float) else str(value)),
            )
    for check, examples in result.examples.items():
        case = ElementTree.SubElement(suite, "testcase", classname=source, name=check, time="0")
        if count := result.failures[check]:
            message = f"{counted(count, 'frame')}; {examples[0]}"
            more = [f"and {count - len(examples)} more"] * (count > len(examples))
            ElementTree.SubElement(case, "failure", message=message, type=check).text = "\n".join(examples + more)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root).decode("ascii") + "\n"
