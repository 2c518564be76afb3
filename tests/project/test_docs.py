import re

from support.commands import REPOSITORY

from alcance.interface.catalogue import all_specs
from alcance.interface.options import flag_of
from tools import reference

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]


def test_the_reference_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.reference(), "run: make generated"


def test_every_link_leads_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [f"{page.name}: {link}" for page, link in links if not (page.parent / link).exists()] == []


def test_every_printed_command_uses_flags_that_its_job_has():
    flags = {
        spec.name: {
            *map(flag_of, spec.options.declared),
            "--output",
            "--layers",
            "--layer",
            "--json",
            "--help",
        }
        for spec in all_specs()
    }
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", " ")
    commands = re.findall(r"^\s*alcance ([a-z]+)(.*)", text, re.MULTILINE)
    assert commands
    assert [
        (job, flag)
        for job, rest in commands
        for flag in re.findall(r"--[a-z-]+", rest)
        if flag not in flags[job]
    ] == []
