"""A `sh` block is run. A `console` block needs a board, your own files or minutes: it is parsed."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from kinelex.cli.app import app
from support.needs import DATA, DATA_SETS, EVIDENCE, need_sets, sets_named_in

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each([page for page in PAGES if blocks(page, "sh") or blocks(page, "python run")])
def test_the_commands_run(page, tmp_path):
    need_sets(sets_named_in("".join(blocks(page, "sh") + blocks(page, "python run"))))
    (tmp_path / "shared").mkdir()
    (tmp_path / "shared/data").symlink_to(DATA.resolve())
    (folder := tmp_path / "work").mkdir()
    for name in ("tools", "models"):
        (folder / name).symlink_to(ROOT / name)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    scripts = {
        ("bash", "-euo", "pipefail", "-c"): blocks(page, "sh"),
        (sys.executable, "-c"): blocks(page, "python run"),
    }
    for program, parts in scripts.items():
        done = subprocess.run(
            [*program, "\n".join(parts)],
            cwd=folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr


def shown_commands(page):
    text = "".join(blocks(page, "console")).replace("\\\n", " ")
    for line in re.findall(r"^\$ (.*)", text, re.M):
        yield shlex.split(re.split(r" [|>&]", line)[0], comments=True)


@each([page for page in PAGES if blocks(page, "console")])
def test_the_commands_that_cannot_run_here_exist_with_those_options(page):
    for words in shown_commands(page):
        if words[0] == "kinelex":
            command, rest = app, words[1:]
            while isinstance(command, click.Group):
                command = command.get_command(None, rest.pop(0))
            command.make_context(command.name, rest).close()
        for word in words:
            assert not word.startswith("tools/") or (ROOT / word).exists(), word


@each(PAGES)
def test_links_and_named_files_exist(page):
    text = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for name in re.findall(r"`(?:[\w -]* )?((?:tools|tests|firmware|host)/[a-z_/.-]+)[` ]", text):
        assert (ROOT / name).exists(), name


def test_each_set_that_tests_ask_for_has_its_source():
    credits = (ROOT / EVIDENCE).read_text()
    assert [name for name in DATA_SETS if f"`{name}`" not in credits] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@each(sorted(ROOT.glob("tools/models/cards/*.md")))
def test_a_card_has_its_recipes_further_checks_and_they_are_of_that_model(page):
    checks = page.read_text()
    [model_id] = set(re.findall(r"\b[0-9a-f]{12}\b", checks))
    cards = [card.read_text() for card in ROOT.glob("models/**/*.md")]
    [card] = [card for card in cards if model_id in card.partition("\n")[0]]
    assert card.endswith(checks)
