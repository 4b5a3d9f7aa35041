"""Every walkthrough, played to its end in the real window; and the manual."""

import pytest
from PySide6.QtCore import QPoint, QUrl
from support import example, slow

from hydroapp.base.about import MANUAL, RESOURCES
from hydroapp.base.problems import InputError
from hydroapp.files.walkthroughs import Walkthrough, walkthroughs

BUNDLED = sorted(path.stem for path in (RESOURCES / "walkthroughs").glob("*.toml"))
LONG = {"2-price-maker", "3-next-year", "4-rivals", "5-audit", "6-bids"}


def start(planner, name):
    card = planner.window.centralWidget().walkthroughs[name]
    planner.wait(card.isVisible)
    planner.click(card)
    return planner.window.guide


def press_ring(planner, guide):
    """Click the middle of whatever the ring is around."""
    planner.wait(lambda: guide._look() or (guide.control and guide.highlight.isVisible()))
    control = guide.control
    at = control.widget.mapFrom(planner.window, guide.highlight.geometry().center())
    planner.click(control.widget, at)
    guide._look()


def test_there_are_eight():
    assert len(BUNDLED) == 8


@pytest.mark.parametrize("name", [slow(name) if name in LONG else name for name in BUNDLED])
def test_it_plays_to_its_end(planner, name, tmp_path):
    planner.will_choose_file(tmp_path / "exported.csv")
    guide = start(planner, name)
    for step in guide.walkthrough.step:
        assert guide.title.text() == step.title
        planner.wait(  # a step may turn out to be done already
            lambda step=step: (
                guide.next.isEnabled()
                or (
                    guide.do.isEnabled()
                    and (guide.highlight.isVisible() or step.do.action == "open")
                )
            )
        )
        if not guide.next.isEnabled():
            planner.click(guide.do)
            planner.wait(guide.next.isEnabled)
        assert not guide.trouble.text(), f"{step.title}: {guide.outcome.text()}"
        assert "<b>?</b>" not in guide.text.text() + guide.outcome.text()
        assert planner.window.width() == 1366, f"{step.title} does not fit"
        planner.click(guide.next)
    assert planner.window.guide is None


def test_it_waits_for_the_planner_and_can_be_left_and_resumed(planner):
    guide = start(planner, "1-first-river")
    planner.click(guide.next)
    press_ring(planner, guide)
    assert not guide.next.isEnabled()
    planner.type("Weir\n")
    planner.wait(guide.next.isEnabled)
    planner.click(guide.next)
    for text in ("0.3", "80"):
        press_ring(planner, guide)
        planner.press("Ctrl+A")
        planner.type(text + "\n")
        guide._look()
    planner.wait(guide.next.isEnabled)

    planner.press("Ctrl+W")  # nothing is asked, since nothing is lost
    planner.will_answer("Resume")
    guide = start(planner, "1-first-river")
    assert guide.title.text() == "Connect the two"
    assert planner.column("hydro", "max_turbine") == [100, 80]
    planner.click(guide.leave)
    assert planner.window.guide is None and planner.session.document.path is None


def test_a_utility_can_write_its_own(planner, home):
    (folder := home / "walkthroughs").mkdir(parents=True)
    (folder / "broken.toml").write_text('title = "Broken"')
    (folder / "ours.toml").write_text("""
        title = "Ours"
        project = "two-periods"
        [[step]]
        title = "<i>Run</i>"
        text = "a <b>tag</b> and **bold**"
        do = { action = "run", study = "strategic", label = "one" }
        then = "It earns {one.objective}."
        expect = ["one.objective < 5"]
        [[step]]
        title = "Gone"
        text = ""
        do = { action = "run", study = "absent", label = "two" }""")
    assert str(walkthroughs()[-2]) == "broken.toml: project: Field required"
    planner.window.set_document(None)
    guide = start(planner, "ours")
    assert "a &lt;b&gt;tag&lt;/b&gt; and <b>bold</b>" in guide.text.text()
    press_ring(planner, guide)
    press_ring(planner, guide)
    planner.wait(guide.next.isEnabled)
    assert "It earns <b>44,250\u00a0USD</b>." in guide.outcome.text()
    assert "differ" in guide.trouble.text()
    planner.click(guide.next)
    assert "absent" in guide.trouble.text() and guide.next.isEnabled()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('then = "{lost.objective}"', "step 1 uses 'lost'"),
        ('expect = ["__import__(1) > 0"]', "step 1, expect"),
        (
            'do = { action = "set", table = "hydro", row = "A", values = { size = 1 } }',
            "column 'size'",
        ),
        ('do = { action = "fly" }', "step 1, do"),
    ],
)
def test_a_fault_in_a_walkthrough_is_named(tmp_path, line, message):
    (path := tmp_path / "w.toml").write_text(
        f'title = "T"\nproject = "p"\n[[step]]\ntitle = "S"\ntext = ""\n{line}'
    )
    with pytest.raises(InputError, match=message):
        Walkthrough.read(path)


def test_f1_opens_the_page_about_what_is_on_screen(planner):
    planner.open(example("two-periods"))
    planner.go("study", "strategic")
    planner.press("F1")
    manual = planner.window.manual
    assert manual.text.toPlainText().startswith("Price maker")
    assert manual.contents.count() == len(list(MANUAL.rglob("*.md")))
    manual.text.anchorClicked.emit(QUrl("../options.md"))
    assert manual.text.toPlainText().startswith("Options")
    manual.text.anchorClicked.emit(QUrl("../README.md"))
    assert manual.text.toPlainText().startswith("Options")
    manual.close()


def test_f1_on_an_input_page_goes_to_the_heading_about_its_tables(planner):
    planner.open(example("two-periods"))
    planner.go("input", "units")
    planner.press("F1")
    text = planner.window.manual.text
    top = text.cursorForPosition(QPoint(30, 5)).block()
    assert "Waterways, turbines and units" in (top.text(), top.next().text())
    planner.window.manual.close()
